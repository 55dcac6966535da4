// Averages over the units that are observed in a period: of the panel, a group, or neighbours.
#ifndef GAB_CORE_DATA_NETWORK_H
#define GAB_CORE_DATA_NETWORK_H

#include "core/base/types.h"

namespace gab {

// Compressed rows: unit i listens to neighbour[e] with weight[e], for e in [start[i], start[i+1]).
struct Links {
  const int* start = nullptr;
  const int* neighbour = nullptr;
  const double* weight = nullptr;
  bool summed =
      false;  // are the weights used as they are, not as shares of the neighbours present?
  // Or else, each unit listens to all of its group, itself included.
  const int* group = nullptr;
  Index groups = 0;
};

// One set of links for all time, or one for each period.
struct Network {
  std::vector<Links> by_period;

  const Links& at(Index t) const {
    return by_period[std::clamp<Index>(t, 0, length(by_period) - 1)];
  }
};

// A linear map from one value for each unit to the average that each unit sees.
class Average {
 public:
  // Without `links` every unit sees the panel's mean, or its sum if `total`. Units whose outcome
  // is missing are left out, unless all are. A unit that sees nobody gets zero.
  Average(const Links* links, bool total, const double* outcomes, Index units);

  void apply(const double* from, double* to) const;
  void apply_transposed(const double* from, double* to) const;

 private:
  bool counts(Index unit) const { return outcomes_ == nullptr || observed(outcomes_[unit]); }
  double scale_of(Index unit) const;
  void apply_groups(const double* from, bool transposed, double* to) const;

  const Links* links_;
  const double* outcomes_;  // null when every unit counts
  Index units_;
  double panel_scale_ = 1;
};

}  // namespace gab

#endif
