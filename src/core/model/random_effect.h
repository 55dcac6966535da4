// A coefficient that varies over units. Its centre and its spread are both coefficients of the
// model, and a unit's effect is the spread times a standard normal.
//
// The effect adds to a coefficient that has no limits. With one limit, it adds to the log of the
// distance from that limit. With two, it adds to the logit of the share of the room between them.
#ifndef GAB_CORE_MODEL_RANDOM_EFFECT_H
#define GAB_CORE_MODEL_RANDOM_EFFECT_H

#include <array>

#include "core/base/types.h"

namespace gab {

// A limit is a linear function of the other coefficients. An infinite constant means no limit.
struct Limit {
  double constant = 0;
  Vector slopes;

  double at(const double* theta) const;
};

// How far an effect moves its coefficient. The derivatives are in three arguments: the centre's
// distance from the lower limit, its distance from the upper limit, and the effect.
struct Shift {
  enum Argument { kBelow, kAbove, kEffect, kArguments };

  double value = 0;
  std::array<double, kArguments> first{};
  std::array<double, kArguments*(kArguments + 1) / 2> second{};  // the lower triangle
};

struct RandomEffect {
  Index coefficient = 0;
  Index spread = 0;
  Limit lower;
  Limit upper;
  // Are the limits those that keep the mean in its range? A fit then finds them from its region.
  bool follows_range = false;

  // `z` is the effect in standard deviations.
  Shift shift(const double* theta, double z) const;
};

}  // namespace gab

#endif
