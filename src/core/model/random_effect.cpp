#include "core/model/random_effect.h"

#include <cmath>
#include <numeric>

namespace gab {
namespace {

// The cube of exp() of this is still finite.
constexpr double kLargestEffect = 200;

// With `sign` 1 the limit is `distance` below the centre, and with -1 it is that far above.
Shift one_sided(Shift::Argument side, double sign, double distance, double effect) {
  const double growth = std::exp(sign * effect);
  Shift shift{sign * distance * (growth - 1)};
  shift.first[side] = sign * (growth - 1);
  shift.first[Shift::kEffect] = distance * growth;
  shift.second[triangle_entry(side, Shift::kEffect)] = growth;
  shift.second[triangle_entry(Shift::kEffect, Shift::kEffect)] = sign * distance * growth;
  return shift;
}

// The lower limit is `a` below the centre, and the upper limit is `b` above.
Shift two_sided(double a, double b, double effect) {
  const double e = std::exp(effect);
  const double total = a * e + b;
  if (total <= 0) return {};
  const double share = a * e / total;  // of the room, after the shift
  const double rest = b / total;
  const double factor = 2 * (e - 1) / total;
  const double by_effect = (a + b) * share * rest;
  return {a * rest * (e - 1),
          {(e - 1) * rest * rest, (1 - 1 / e) * share * share, by_effect},
          {-factor * e * rest * rest, factor * share * rest, -factor * share * share / e,
           rest * rest * (e - 2 * (e - 1) * share),
           share * share * (1 / e + 2 * (1 - 1 / e) * rest), by_effect * (rest - share)}};
}

}  // namespace

double Limit::at(const double* theta) const {
  return std::isinf(constant) ? constant
                              : std::inner_product(slopes.begin(), slopes.end(), theta, constant);
}

Shift RandomEffect::shift(const double* theta, double z) const {
  const double below = std::max(theta[coefficient] - lower.at(theta), 0.0);
  const double above = std::max(upper.at(theta) - theta[coefficient], 0.0);
  if (std::isinf(below) && std::isinf(above)) return {theta[spread] * z, {0, 0, 1}};
  const double effect = std::clamp(theta[spread] * z, -kLargestEffect, kLargestEffect);
  if (std::isinf(above)) return one_sided(Shift::kBelow, 1, below, effect);
  if (std::isinf(below)) return one_sided(Shift::kAbove, -1, above, effect);
  return two_sided(below, above, effect);
}

}  // namespace gab
