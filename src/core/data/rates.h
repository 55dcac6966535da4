// The sums from which the rate of each unit's outcomes, or of a panel's, is computed.
#ifndef GAB_CORE_DATA_RATES_H
#define GAB_CORE_DATA_RATES_H

#include "core/data/data.h"

namespace gab {

// Writes a units-by-2 matrix: each unit's weighted sum of outcomes, and that of their sizes. Both
// omit the cells in which the optional table `left_out` is not 0.
inline void weighted_totals(const Outcomes& outcomes, const Sizes& sizes, const Table& left_out,
                            double* totals) {
  Vector y(outcomes.periods);
  InterruptPoller poller;
  for (Index i = 0; i < outcomes.units; ++i) {
    const Range span = outcomes.spans.of(i);
    const PaddedSeries size = sizes.sizes_of(i).from(span.first);
    const PaddedSeries weight = sizes.weights_of(i).from(span.first);
    const PaddedSeries omitted =
        (left_out.empty() ? PaddedSeries{} : left_out.of(i)).from(span.first);
    poller.poll(span.size);
    outcomes.read(i, y.data());
    double of_outcomes = 0;
    double of_sizes = 0;
    for (Index k = 0; k < span.size; ++k) {
      if (!observed(y[k]) || (!left_out.empty() && omitted[k] != 0)) continue;
      of_outcomes += weight[k] * y[k];
      of_sizes += weight[k] * size[k];
    }
    totals[i] = of_outcomes;
    totals[outcomes.units + i] = of_sizes;
  }
}

}  // namespace gab

#endif
