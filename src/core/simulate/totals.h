// Totals of outcomes whose shocks share one Gaussian factor: shock = sqrt(rho) factor + sqrt(1 -
// rho) noise. Given the factor, units are independent, so their total is an integral over it.
#ifndef GAB_CORE_SIMULATE_TOTALS_H
#define GAB_CORE_SIMULATE_TOTALS_H

#include "core/model/traits.h"

namespace gab {

struct Summands {
  View means;    // the expected outcomes, periods by units
  View weights;  // whole numbers: likewise, or one row or column for all
  FamilyTraits family;
  View dispersion;  // like `weights`
  View rho;         // one row, or one for each period; at 0 the sum is a plain convolution
  View trials;      // empty, or like `weights`. Each trial has its own shock.

  Law law(Index t, Index i) const {
    const double size = trials.empty() ? 1 : trials(t, i);
    return {size > 0 ? std::min(means(t, i) / size, family.largest_mean) : 0, dispersion(t, i),
            size};
  }
};

// The distribution of the weighted sum over units, in each period.
std::vector<Distribution> total_distributions(const Summands& summands, int threads);

}  // namespace gab

#endif
