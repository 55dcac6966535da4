// The correlation that changes, by maximum likelihood.
#ifndef GAB_CORE_FACTOR_DYNAMIC_CORRELATION_H
#define GAB_CORE_FACTOR_DYNAMIC_CORRELATION_H

#include "core/factor/correlation.h"

namespace gab {

// `rho` is the panel's constant estimate, which must have been made.
Drift estimate_drift(ShockPanel& panel, double rho);

// The outer product of the periods' scores in its level, persistence and reaction.
Vector drift_information(ShockPanel& panel, const Drift& drift);

}  // namespace gab

#endif
