// Finds where the common coefficients would do better if some units swapped local maxima.
//
// Each local maximum of each unit gives a smooth profile in the common coefficients, and the unit
// takes the highest. The sum over units has a kink wherever one overtakes another. So it has many
// small local maxima, at any of which a Newton search stops. Near a point each profile is a known
// quadratic, so the choices can be searched without evaluating the likelihood.
#ifndef GAB_CORE_OPTIMISE_SWAPS_H
#define GAB_CORE_OPTIMISE_SWAPS_H

#include "core/optimise/newton_step.h"

namespace gab {

// A local maximum of one unit that is not its highest.
struct LocalMaximum {
  Index unit;
  Vector theta;
  Evaluation change;  // in the panel's profile, if the unit moved there
};

struct Swap {
  Indices local_maxima;  // those that are taken
  Vector target;         // the common coefficients that would then be best
  double value;          // the log-likelihood that is predicted there
};

void add(const Evaluation& part, Evaluation& sum, double times = 1);

// The points `errors` standard errors to each side of `theta`, along each of the first few common
// coefficients, with the others at their best. `profile` is the panel's at `theta`.
std::vector<Vector> points_around(const Region& region, const Indices& common, const Vector& theta,
                                  const Evaluation& profile, double errors);

// The swaps predicted to reach at least `least`, best first. `local_maxima` are in order of units.
std::vector<Swap> find_swaps(const Region& region, const Indices& common, const Vector& theta,
                             const Evaluation& profile,
                             const std::vector<LocalMaximum>& local_maxima, double least);

}  // namespace gab

#endif
