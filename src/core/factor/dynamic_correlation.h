// Maximum likelihood for a dynamic correlation.
#ifndef GAB_CORE_FACTOR_DYNAMIC_CORRELATION_H
#define GAB_CORE_FACTOR_DYNAMIC_CORRELATION_H

#include "core/factor/correlation.h"

namespace gab {

// `rho` is the result of panel.estimate(), which must have been called.
DynamicCorrelation estimate_dynamic_correlation(ShockPanel& panel, double rho);

// The outer product of the periods' scores in the equilibrium, the persistence and the reaction.
Vector dynamic_correlation_information(ShockPanel& panel, const DynamicCorrelation& dynamics);

}  // namespace gab

#endif
