// Where the common coefficients would do better if some units changed peaks.
//
// Each peak of each unit gives a smooth profile in the common coefficients, and a unit takes the
// highest. Their sum has a kink wherever one peak overtakes another, and so has many small peaks of
// its own, which no climb sees past. Near a point each profile is a known quadratic, so the choices
// can be searched without evaluating the likelihood.
#ifndef GAB_CORE_OPTIMISE_RIVALS_H
#define GAB_CORE_OPTIMISE_RIVALS_H

#include "core/optimise/newton.h"

namespace gab {

// A peak of one unit that is not its highest.
struct Rival {
  Index unit;
  Vector theta;
  Evaluation change;  // in the panel's profile, if the unit moved there
};

struct Swap {
  Indices rivals;  // those that are taken
  Vector target;   // the common coefficients that would then be best
  double value;    // and the log-likelihood that they promise
};

void add(const Evaluation& part, Evaluation& sum, double times = 1);

// The points `errors` standard errors to each side of `theta`, along each of the first few common
// coefficients, with the others at their best. `profile` is the panel's at `theta`.
std::vector<Vector> points_around(const Region& region, const Indices& common, const Vector& theta,
                                  const Evaluation& profile, double errors);

// The swaps that promise at least `least`, best first. `rivals` are in order of their units.
std::vector<Swap> find_swaps(const Region& region, const Indices& common, const Vector& theta,
                             const Evaluation& profile, const std::vector<Rival>& rivals,
                             double least);

}  // namespace gab

#endif
