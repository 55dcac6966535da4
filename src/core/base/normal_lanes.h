// The standard normal distribution on lanes, to about 1e-14 of each value however far out.
#ifndef GAB_CORE_BASE_NORMAL_LANES_H
#define GAB_CORE_BASE_NORMAL_LANES_H

#include "core/base/lanes.h"
#include "core/base/normal.h"

namespace gab::lanes {

// The upper tail beyond some z >= 0.
template <class V>
struct Tail {
  V density;
  V hazard;  // density / mass
  V excess;  // hazard - z
  V mills;   // 1 / hazard
  V mass;
};

template <class V>
GAB_INLINE Tail<V> tail_beyond(V z) {
  // data-raw/normal-tail.R makes these.
  constexpr double kShift = 4;
  constexpr double kTerms[] = {
      1.8048571559157534,      -1.1822045015192744,     0.40195670381070864,
      0.067517927921277754,    -0.13822449169407855,    0.033703667727222511,
      0.031656531531793215,    -0.020800455724913559,   -0.0044886292189777136,
      0.007961425122039071,    -0.00037335960565216061, -0.00248587392868105,
      0.00059402680909369362,  0.00066580030562926108,  -0.00028728074329727231,
      -0.00015108588354973077, 0.00010160456495531431,  2.6864969250139573e-05,
      -2.8115959995420269e-05, -2.8958112155915259e-06, 5.551934906643432e-06,
      -4.3411476453214809e-08, -5.7573949234419179e-07, 4.8627965381787908e-08};
  const V inverse = 1.0 / (z + kShift);
  const V t = 1.0 - 2 * kShift * inverse;
  const V t2 = t * t;
  const V t4 = t2 * t2;
  V sum{};
  GAB_UNROLL
  for (int n = 20; n >= 0; n -= 4) {
    sum = sum * t4 + ((kTerms[n] + t * kTerms[n + 1]) + t2 * (kTerms[n + 2] + t * kTerms[n + 3]));
  }
  const V excess = sum * inverse;
  const V density = z > 37.6 ? V{} : exp(-0.5 * z * z - kLogRootTwoPi);
  const V mills = 1.0 / (z + excess);
  return {density, z + excess, excess, mills, density * mills};
}

// The log of the cdf at any x is `addend + log(factor)`.
template <class V>
struct LogCdf {
  V addend;
  V factor;
  V hazard;       // the first derivative
  V curvature;    // minus its second derivative
  V information;  // the hazard at x times that at -x
};

template <class V>
GAB_INLINE LogCdf<V> log_cdf(V x) {
  const Tail<V> tail = tail_beyond(abs(x));
  const V inner = tail.density / (1.0 - tail.mass);
  // A tail mass too small to subtract from 1 accurately goes into the addend.
  const V small = tail.mass < 1e-5 ? tail.mass : V{};
  const V near_one = -small * (1.0 + small * (0.5 + small * (1.0 / 3)));
  return {x > 0.0 ? near_one : -0.5 * x * x - kLogRootTwoPi,
          x > 0.0 ? 1.0 - (tail.mass - small) : tail.mills, x > 0.0 ? inner : tail.hazard,
          x > 0.0 ? inner * (inner + x) : tail.hazard * tail.excess, inner * tail.hazard};
}

}  // namespace gab::lanes

#endif
