// The Moments of quadrature.h, with the units of a period on lanes.
#ifndef GAB_CORE_KERNEL_QUADRATURE_LANES_H
#define GAB_CORE_KERNEL_QUADRATURE_LANES_H

#include "core/base/normal_lanes.h"
#include "core/kernel/quadrature.h"

namespace gab {

template <class V>
Moments condition(const Intervals& intervals, double shift, double scale) {
  V value{};
  V by_shift{};
  V by_scale{};
  V shift_shift{};
  V shift_scale{};
  V scale_scale{};
  V product = lanes::all<V>(1);
  for (Index i = 0; i < intervals.count; i += lanes::kCount<V>) {
    // An interval is mirrored into the lower tail, where probabilities keep their digits.
    const V lower = lanes::load<V>(intervals.lower + i);
    const V upper = lanes::load<V>(intervals.upper + i);
    const V sign = scale * (lower + upper) > 2 * shift ? lanes::all<V>(-1) : lanes::all<V>(1);
    const V near = sign < 0.0 ? -lower : upper;
    const V far = sign < 0.0 ? -upper : lower;
    const V x = scale * near - sign * shift;
    const V y = scale * far - sign * shift;

    // The density at each end, over the interval's probability.
    const lanes::LogCdf<V> below = lanes::log_cdf(x);
    V at_x = below.hazard;
    V at_y{};
    product *= below.factor;
    if (intervals.two_sided) {
      const lanes::LogCdf<V> beyond = lanes::log_cdf(y);
      const V lost = lanes::exp(beyond.addend - below.addend) * beyond.factor / below.factor;
      const V kept = lanes::at_least(1.0 - lost, 1e-16);
      at_x /= kept;
      at_y = beyond.hazard * lost / kept;
      product *= kept;
    }
    V times = lanes::all<V>(1);
    if (intervals.times == nullptr) {
      value += below.addend + lanes::factor_out_log(product);
    } else {
      times = lanes::load<V>(intervals.times + i);
      value += times * (below.addend + lanes::log(product));
      product = lanes::all<V>(1);
    }

    const V shift_term = at_x - at_y;
    const V scale_term = at_x * near - at_y * far;
    by_shift -= times * sign * shift_term;
    by_scale += times * scale_term;
    shift_shift += times * (y * at_y - x * at_x - shift_term * shift_term);
    shift_scale += times * sign * (x * at_x * near - y * at_y * far + shift_term * scale_term);
    scale_scale +=
        times * (y * at_y * far * far - x * at_x * near * near - scale_term * scale_term);
  }
  return {lanes::sum(value + lanes::log(product)),
          lanes::sum(by_shift),
          lanes::sum(by_scale),
          lanes::sum(shift_shift),
          lanes::sum(shift_scale),
          lanes::sum(scale_scale)};
}

}  // namespace gab

#endif
