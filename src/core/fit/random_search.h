// The search of a model with random effects. It searches from each start with a few quadrature
// points. From the best results it then searches again, with as many points as accuracy takes.
//
// The likelihood is even in each spread, so a spread of 0 is always a stationary point, and a bound
// there could trap a search. The spreads are therefore free to change sign until the end.
#ifndef GAB_CORE_FIT_RANDOM_SEARCH_H
#define GAB_CORE_FIT_RANDOM_SEARCH_H

#include "core/fit/pooled_likelihood.h"

namespace gab {

// Leaves `likelihood` with the quadrature that the result needs, and reports that in `out`.
Iterate search_with_random_effects(const Job& job, PooledLikelihood& likelihood, Problem problem,
                                   const Estimates& out);

}  // namespace gab

#endif
