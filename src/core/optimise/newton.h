// The constrained Newton step: the best point of a quadratic model within a region.
#ifndef GAB_CORE_OPTIMISE_NEWTON_H
#define GAB_CORE_OPTIMISE_NEWTON_H

#include <utility>

#include "core/optimise/region.h"

namespace gab {

struct Step {
  Step() = default;
  explicit Step(Vector to) : target(std::move(to)) {}

  Vector target;
  double gain = 0;  // what the model promises at the target
  double rise = 0;  // the gradient times the step
  std::vector<Cut> active;

  // For each followed coefficient: the derivative of the model's maximum in it, and how the target
  // moves with it (a full vector, 1 in its own place).
  Vector slopes;
  std::vector<Vector> sensitivities;
};

// Moves only the `free` coefficients; `followed` are some of the others. `likely_active` are the
// constraints expected to bind, across which the likelihood need not be concave.
std::optional<Step> newton_step(const Region& region, const Indices& free, const Indices& followed,
                                const Vector& theta, const Evaluation& at_theta,
                                const std::vector<Cut>& likely_active);

// The nearest point of the region that differs from `theta` only in `free`, if there is one.
std::optional<Vector> project(const Region& region, const Indices& free, const Vector& theta);

}  // namespace gab

#endif
