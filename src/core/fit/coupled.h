// A model whose units see one another's means: one problem in all the panel's coefficients.
#ifndef GAB_CORE_FIT_COUPLED_H
#define GAB_CORE_FIT_COUPLED_H

#include "core/fit/job.h"

namespace gab {

void fit_coupled(const Job& job, const Estimates& out);

}  // namespace gab

#endif
