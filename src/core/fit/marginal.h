// The search under the marginal start, in a better parametrisation.
//
// Every presample value is the equilibrium m = omega / room, where room is 1 minus the sum of the
// dynamic coefficients. As room tends to zero, the likelihood depends only on that ratio. It then
// has a narrow curved ridge, along which Newton's method takes hundreds of steps. With m in the
// place of omega the likelihood is well conditioned.
#ifndef GAB_CORE_FIT_MARGINAL_H
#define GAB_CORE_FIT_MARGINAL_H

#include "core/fit/job.h"

namespace gab {

// Can this job's units be searched with m as a coefficient?
bool searchable_by_equilibrium(const Job& job);

// Searches each problem in m, and makes the result its only start. Returns each one's passes.
std::vector<int> search_by_equilibrium(const Job& job, UnitLikelihood& likelihood,
                                       std::vector<Problem>& problems);

}  // namespace gab

#endif
