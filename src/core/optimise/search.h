// The global search for one problem's maximum. It scans the feedback, if any is to be scanned, and
// then runs a Newton search from each candidate of the scan and from each given start.
#ifndef GAB_CORE_OPTIMISE_SEARCH_H
#define GAB_CORE_OPTIMISE_SEARCH_H

#include "core/model/likelihood.h"
#include "core/optimise/scan.h"

namespace gab {

// Two searches whose values are this close have reached the same maximum.
constexpr double kSameMaximum = 1e-6;

// A Newton search that only prepares another may stop once its predicted gain is below this.
constexpr double kRoughTolerance = 0.05;

struct Problem {
  Index number = 0;  // in its likelihood
  Partition partition;
  Indices outer;               // fixed coefficients in which the maximum's derivatives are wanted
  Vector scan_start;           // read if any feedback is scanned
  std::vector<Vector> starts;  // each is first moved into the region
  std::vector<Vector> fallback_starts;  // tried only while no search has converged
  // First search from each start in the linear coefficients alone, so that a poor omega does not
  // move a start with a long memory away from its local maximum.
  bool linear_first = false;
  // Local maxima that may be this close to the best are found too, and kept.
  double local_range = 0;
  Index periods = 0;
  // How many Newton searches may run at once, to fill lanes that would otherwise be idle.
  Index most_concurrent = 1;
};

struct Maximum {
  Iterate best;  // not defined() if the likelihood was defined at no start
  std::vector<Iterate> local_maxima;
  int passes = 0;
};

// Searches every problem, keeping the likelihood's lanes full. A problem's result does not depend
// on which others are searched with it.
std::vector<Maximum> search(Likelihood& likelihood, const std::vector<Problem>& problems,
                            NewtonOptions options);

}  // namespace gab

#endif
