// Many paths: in full, or only what a forecast needs of them.
#ifndef GAB_CORE_SIMULATE_SIMULATE_H
#define GAB_CORE_SIMULATE_SIMULATE_H

#include "core/simulate/path_simulator.h"

namespace gab {

// Stands for the outcome of a unit that is absent.
constexpr int kAbsent = std::numeric_limits<int>::min();

// Periods by units. Either may be null.
struct Path {
  int* outcomes;
  double* means;
  double no_mean = 0;  // stands for that of an absent unit, if events are absorbing
};

Faults simulate(const Model& model, const Data& data, const View& theta,
                const Simulation& simulation, const std::vector<Path>& paths);

// The arrays must start at zero. If events are absorbing, an absent unit's mean counts as 0.
struct Summary {
  Index paths;
  View weights;      // periods by units, or one row or column for all
  double* totals;    // periods by paths: the weighted sum of the outcomes
  double* expected;  // likewise, that of the means of the units present
  double* means;     // periods by units: the sum over the paths; or null
};

// Takes the memory of a few paths, however many there are.
Faults summarise_paths(const Model& model, const Data& data, const View& theta,
                       const Simulation& simulation, const Summary& out);

}  // namespace gab

#endif
