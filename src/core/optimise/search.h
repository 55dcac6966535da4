// The search for one problem's maximum: a scan of the feedback, if any is scanned, then a climb
// from each of its peaks and from each given start.
#ifndef GAB_CORE_OPTIMISE_SEARCH_H
#define GAB_CORE_OPTIMISE_SEARCH_H

#include "core/model/likelihood.h"
#include "core/optimise/scan.h"

namespace gab {

// Two climbs that end this close in height have reached the same peak.
constexpr double kSamePeak = 1e-6;

struct Problem {
  Index number = 0;  // in its likelihood
  Freedom freedom;
  Indices followed;            // held coefficients whose effect on the maximum is wanted
  Vector scan_start;           // read if any feedback is scanned
  std::vector<Vector> starts;  // each is first moved into the region
  std::vector<Vector> spares;  // further starts, tried only while no climb has converged
  // First climb from each start in the linear coefficients alone, so that a start with a long
  // memory is not thrown off its peak by a poor omega.
  bool settle = false;
  double reach = 0;  // peaks that may be this close to the best are climbed too, and kept as rivals
  Index periods = 0;
  Index breadth = 1;  // the climbs that may be under way at once, to fill lanes that would idle
};

struct Summit {
  Foothold best;  // not defined() if the likelihood was defined at no start
  std::vector<Foothold> rivals;
  int passes = 0;
};

// Searches every problem, keeping the likelihood's lanes full. A problem's result does not depend
// on which others are searched with it.
std::vector<Summit> search(Likelihood& likelihood, const std::vector<Problem>& problems,
                           ClimbOptions options);

}  // namespace gab

#endif
