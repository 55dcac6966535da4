// Many paths: in full, or only what a forecast needs of them.
#ifndef GAB_CORE_SIMULATE_SIMULATE_H
#define GAB_CORE_SIMULATE_SIMULATE_H

#include "core/simulate/predictive.h"

namespace gab {

// Periods by units. Either may be null. A ragged path has the horizon's layout, and no means.
struct Path {
  int* outcomes;
  double* means;
  double no_mean = 0;  // stands for that of an absent unit, if events are absorbing
};

Faults simulate(const Model& model, const Data& data, const View& theta,
                const Simulation& simulation, const std::vector<Path>& paths);

// The totals to take in each path. Both views are periods by units, or one row or column for all.
struct TotalsWanted {
  View weights;
  View groups;  // the total that a unit belongs to, counted from 1
  Index count;  // of groups
};

// The arrays must start at zero. If events are absorbing, an absent unit's mean counts as 0.
struct Summary {
  Index paths;
  double* totals;    // periods by groups by paths: the weighted sum of the outcomes
  double* expected;  // likewise, of the means of the units present, or of the outcomes that are set
  double* means;     // periods by units: the sum over the paths; or null
  DrawsSummary* draws;
};

// Apart from the draws that are `wanted`, this takes the memory of a few paths, however many there
// are.
Faults summarise_paths(const Model& model, const Data& data, const View& theta,
                       const Simulation& simulation, const TotalsWanted& totals,
                       const DrawsWanted& wanted, const Summary& out);

}  // namespace gab

#endif
