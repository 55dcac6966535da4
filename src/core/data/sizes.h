// The size and the weight of each outcome. A size is a number of trials or an exposure. The
// recursion then models a rate, and the expected outcome is the size times that rate. Everywhere in
// the core, a unit's "mean" is that rate.
#ifndef GAB_CORE_DATA_SIZES_H
#define GAB_CORE_DATA_SIZES_H

#include <cmath>

#include "core/data/table.h"

namespace gab {

struct Sizes {
  Table size;    // empty if every size is 1
  Table weight;  // likewise
  // Does each unit have one weight? It then multiplies the unit's whole log-likelihood, after any
  // random effects are integrated out.
  bool by_unit = false;
  double overall_rate = 0;  // of the sample

  bool sized() const { return !size.empty(); }
  bool any() const { return sized() || !weight.empty(); }
  bool weighs_rows() const { return !weight.empty() && !by_unit; }

  // Rows are periods.
  PaddedSeries sizes_of(Index unit) const { return sized() ? size.of(unit) : kOnes; }
  PaddedSeries weights_of(Index unit) const { return weight.empty() ? kOnes : weight.of(unit); }
  double size_at(Index t, Index unit) const { return sized() ? size(t, unit) : 1; }
  double weight_at(Index t, Index unit) const { return weight.empty() ? 1 : weight(t, unit); }
  // The weight is the product of these two.
  double row_weight(Index t, Index unit) const { return by_unit ? 1 : weight_at(t, unit); }
  double unit_weight(Index t, Index unit) const { return by_unit ? weight_at(t, unit) : 1; }
  // How much the unit counts in an average over units.
  double mass_at(Index t, Index unit) const { return size_at(t, unit) * weight_at(t, unit); }

  // What a term reads for an outcome of some size. If it is `logged`, an outcome at the overall
  // rate reads 0, whatever its size.
  double entered(bool logged, double outcome, double its_size) const {
    if (!sized()) return logged ? log1p_count(outcome) : outcome;
    if (logged) return std::log((1 + outcome) / (1 + overall_rate * its_size));
    return its_size > 0 ? outcome / its_size : 0;
  }
  // The same for a mean that stands in for the outcome.
  double entered_mean(bool logged, double mean, double its_size) const {
    return logged ? entered(true, mean * its_size, its_size) : mean;
  }
};

}  // namespace gab

#endif
