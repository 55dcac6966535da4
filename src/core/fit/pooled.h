// The search over the common coefficients of a separable model.
#ifndef GAB_CORE_FIT_POOLED_H
#define GAB_CORE_FIT_POOLED_H

#include "core/fit/job.h"

namespace gab {

void fit_pooled(const Job& job, const Estimates& out);

}  // namespace gab

#endif
