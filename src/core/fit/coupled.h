// Fits a model whose units read one another's means, as one problem in all the coefficients.
#ifndef GAB_CORE_FIT_COUPLED_H
#define GAB_CORE_FIT_COUPLED_H

#include "core/fit/job.h"

namespace gab {

void fit_coupled(const Job& job, const Estimates& out);

}  // namespace gab

#endif
