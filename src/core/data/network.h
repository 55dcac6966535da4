// The neighbours, or the groups, over which a term averages.
#ifndef GAB_CORE_DATA_NETWORK_H
#define GAB_CORE_DATA_NETWORK_H

#include "core/base/types.h"

namespace gab {

// Compressed rows: unit i reads neighbour[e] with weight[e], for e in [start[i], start[i + 1]).
struct Links {
  const int* start = nullptr;
  const int* neighbour = nullptr;
  const double* weight = nullptr;
  // Are the weights used as given, rather than rescaled over the neighbours that are present?
  bool summed = false;
  // If `group` is given instead, each unit reads all units of its group, itself included.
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

}  // namespace gab

#endif
