// The constrained Newton step: the best point of a quadratic model within a region.
#ifndef GAB_CORE_OPTIMISE_NEWTON_STEP_H
#define GAB_CORE_OPTIMISE_NEWTON_STEP_H

#include <utility>

#include "core/optimise/region.h"

namespace gab {

struct Step {
  Step() = default;
  explicit Step(Vector to) : target(std::move(to)) {}

  Vector target;
  double gain = 0;         // the increase that the quadratic model predicts at the target
  double linear_gain = 0;  // the gradient times the step
  std::vector<Cut> active;

  // For each outer coefficient: the derivative in it of the model's maximum, and that of the
  // target. The latter is a full vector, with 1 in the coefficient's own place.
  Vector outer_gradient;
  std::vector<Vector> sensitivities;
};

// Moves only the `free` coefficients. The `outer` ones are fixed here, but an enclosing search
// varies them. `likely_active` are the constraints expected to bind, across which the likelihood
// need not be concave.
std::optional<Step> newton_step(const Region& region, const Indices& free, const Indices& outer,
                                const Vector& theta, const Evaluation& at_theta,
                                const std::vector<Cut>& likely_active);

// The nearest point of the region that differs from `theta` only in `free`, if there is one.
std::optional<Vector> project(const Region& region, const Indices& free, const Vector& theta);

}  // namespace gab

#endif
