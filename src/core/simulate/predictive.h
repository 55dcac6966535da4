// Each unit's predictive distribution: from simulated paths, or exact given its mean.
#ifndef GAB_CORE_SIMULATE_PREDICTIVE_H
#define GAB_CORE_SIMULATE_PREDICTIVE_H

#include "core/simulate/path_simulator.h"
#include "core/simulate/totals.h"

namespace gab {

// Cells are numbered as in a matrix of periods by the chosen units.
struct DrawsWanted {
  Indices units;            // may be empty
  bool cumulative = false;  // sum each unit's outcomes up to each period?
  View observed;            // optional, by cell: the outcomes to score, or NaN
};

struct DrawsSummary {
  // Each value that occurred in a cell, and in how many paths. They are sorted by cell and value.
  Vector cell;
  Vector value;
  Vector count;
  // By cell: the log of the sum over paths of exp(log_ratio()) of the observed outcome.
  Vector log_ratio;
};

// Collects some units' outcomes from many paths. Different threads may record different paths.
//
// A unit that an absorbing event has removed has an outcome of 0. Any other absent unit has the
// outcome that it would have if it were present in that period alone.
class Draws {
 public:
  Draws(const PathStart& start, const Simulation& simulation, const DrawsWanted& wanted,
        Index paths);

  // The periods of one path must come in order. `path` counts from 0.
  void record(Index path, Index period, const Drawn& drawn);
  DrawsSummary summarise() const;

 private:
  const Recursion& recursion_;
  const Simulation& simulation_;
  const DrawsWanted& wanted_;
  Index paths_;
  Index cells_;
  Vector values_;      // cells by paths
  Vector log_ratios_;  // likewise, if there are outcomes to score
};

// The ranked probability score of each `observed` outcome under its family's distribution. Both
// matrices are like `summands.means`. The score is left as it is where the outcome is NaN.
void ranked_scores(const Summands& summands, const View& observed, int threads, double* scores);

}  // namespace gab

#endif
