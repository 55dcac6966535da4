// The distribution of one count, Poisson or negative binomial, without calling R.
#ifndef GAB_CORE_MODEL_COUNTS_H
#define GAB_CORE_MODEL_COUNTS_H

#include "core/base/types.h"

namespace gab {

// Probabilities of the whole numbers from `first` on. Those left out are negligible.
struct Distribution {
  Index first = 0;
  Vector mass;
};

// The variance is mean + dispersion * mean^2.
Distribution count_distribution(double mean, double dispersion);

// The same, or that of an event.
inline Distribution outcome_distribution(bool binary, double mean, double dispersion) {
  return binary || mean == 0 ? Distribution{0, {1 - mean, mean}}
                             : count_distribution(mean, dispersion);
}

// The smallest count whose cumulative probability reaches `level`.
double count_quantile(double mean, double dispersion, double level);

}  // namespace gab

#endif
