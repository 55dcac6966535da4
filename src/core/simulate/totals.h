// Totals of outcomes whose shocks share one Gaussian factor: shock = sqrt(rho) factor + sqrt(1 -
// rho) noise. Given the factor, units are independent, so their total is an integral over it.
#ifndef GAB_CORE_SIMULATE_TOTALS_H
#define GAB_CORE_SIMULATE_TOTALS_H

#include "core/model/counts.h"

namespace gab {

// The distribution of the sum over units, for each row of `means`. Counts have a `dispersion` for
// each unit. `rho` has one row, or one for each; at 0 this is a plain convolution.
std::vector<Distribution> total_distributions(const View& means, bool binary,
                                              const Vector& dispersion, const View& rho,
                                              int threads);

}  // namespace gab

#endif
