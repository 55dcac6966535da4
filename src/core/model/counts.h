// The distribution of one count, Poisson or negative binomial, without calling R.
#ifndef GAB_CORE_MODEL_COUNTS_H
#define GAB_CORE_MODEL_COUNTS_H

#include "core/data/series.h"

namespace gab {

// Probabilities of the whole numbers from `first` on. Those left out are negligible.
struct Distribution {
  Index first = 0;
  Vector mass;
};

// What the distribution of one outcome depends on. See data/sizes.h.
struct Law {
  double mean = 0;
  double dispersion = 0;
  double size = 1;

  double expected() const { return mean * size; }
};

// The variance is mean + dispersion * mean^2.
Distribution count_distribution(double mean, double dispersion);

// The log of the Poisson probability of a positive `count` whose mean is `count`.
double saturated_poisson(double count);
// The sum of that over some periods, where they are observed.
double saturated_poisson(const Series& counts, Index from, Index to);

// The smallest count whose cumulative probability is at least `probability`.
double count_quantile(double mean, double dispersion, double probability);

}  // namespace gab

#endif
