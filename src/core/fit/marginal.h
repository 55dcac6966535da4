// The search under the marginal start, in coefficients that suit it.
//
// Every value before the sample is m = omega / room, where room is what the dynamic terms leave
// of 1. As room vanishes, the likelihood becomes a function of that ratio, along a curved and
// narrowing valley that takes Newton's method hundreds of steps. With m in the place of omega it is
// smooth.
#ifndef GAB_CORE_FIT_MARGINAL_H
#define GAB_CORE_FIT_MARGINAL_H

#include "core/fit/job.h"

namespace gab {

// Can this job's units be searched with m as a coefficient?
bool searchable_by_level(const Job& job);

// Searches each problem in m, and leaves it with that answer as its only start. Returns the passes.
std::vector<int> search_by_level(const Job& job, UnitLikelihood& likelihood,
                                 std::vector<Problem>& problems);

}  // namespace gab

#endif
