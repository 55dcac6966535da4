// The constrained Newton step: the best point of a quadratic model within a region.
#ifndef GAB_CORE_OPTIMISE_NEWTON_STEP_H
#define GAB_CORE_OPTIMISE_NEWTON_STEP_H

#include <utility>

#include "core/optimise/region.h"

namespace gab {

struct Step {
  // Makes this the step that stays at `theta`. It keeps its memory.
  void reset(const Vector& theta) {
    target = theta;
    gain = linear_gain = 0;
    active.clear();
    outer_gradient.clear();
    sensitivities.clear();
  }
  const double* sensitivity(Index outer) const { return &sensitivities[outer * length(target)]; }

  Vector target;
  double gain = 0;         // the increase that the quadratic model predicts at the target
  double linear_gain = 0;  // the gradient times the step
  std::vector<Cut> active;

  // For each outer coefficient: the derivative in it of the model's maximum, and that of the
  // target. The latter is a full vector, with 1 in the coefficient's own place.
  Vector outer_gradient;
  Vector sensitivities;
};

// The coefficients that are fixed in a step, but that an enclosing search varies. A step gets its
// derivatives in them only if its gain is below `wanted_below`.
struct Outer {
  const Indices* coefficients = nullptr;
  double wanted_below = kInfinity;
};

// Moves only the `free` coefficients. On entry, `step.active` has the constraints that are expected
// to bind, across which the likelihood need not be concave. Returns false if there is no step, and
// then leaves `step` as it was.
bool newton_step(const Region& region, const Indices& free, const Vector& theta,
                 const Evaluation& at_theta, Step& step, Outer outer = {});

// The nearest point of the region that differs from `theta` only in `free`, if there is one.
std::optional<Vector> project(const Region& region, const Indices& free, const Vector& theta);

}  // namespace gab

#endif
