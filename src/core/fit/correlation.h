// The correlation of shocks that share one Gaussian factor: sqrt(rho) factor + sqrt(1 - rho) noise.
#ifndef GAB_CORE_FIT_CORRELATION_H
#define GAB_CORE_FIT_CORRELATION_H

#include "core/likelihood/kernel.h"

namespace gab {

// The rho, from 0 to 0.99, at which it is likeliest that every shock lay between its `lower` and
// `upper`. Both are periods by units, and NaN where there is no outcome.
double estimate_correlation(const View& lower, const View& upper, const Kernel& kernel,
                            int threads);

}  // namespace gab

#endif
