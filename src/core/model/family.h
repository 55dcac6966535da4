// Each family and link as a small policy, written once for a double and for vector lanes.
//
//   term(eta, y)      one observation's log-likelihood, with derivatives in the predictor eta
//   stand_in(eta)     what enters own() in place of a missing outcome, with its derivatives
#ifndef GAB_CORE_MODEL_FAMILY_H
#define GAB_CORE_MODEL_FAMILY_H

#include "core/base/lanes.h"
#include "core/base/normal.h"

namespace gab {

// The log-likelihood is `addend + log(factor)`, so that one log can serve a stretch of periods.
template <class V>
struct Term {
  V addend;
  V factor;
  V score;
  V curvature;    // minus the second derivative
  V information;  // its expectation
};

template <class V>
struct Curve {
  V value;
  V slope;
  V bend;
};

struct IdentityLink {
  template <class V>
  static GAB_INLINE Curve<V> stand_in(V eta) {
    return {eta, lanes::all<V>(1), V{}};
  }
};

struct BernoulliIdentity : IdentityLink {
  template <class V>
  static GAB_INLINE Term<V> term(V p, V y) {
    const V signed_chance = p + (y - 1.0);
    const V score = 1.0 / signed_chance;
    return {V{}, lanes::abs(signed_chance), score, score * score, 1.0 / (p * (1.0 - p))};
  }
};

struct BernoulliLogit {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y) {
    const V sign = y + y - 1.0;
    const V margin = sign * eta;
    const V odds = lanes::exp(-lanes::abs(eta));
    const V likelier = 1.0 / (1.0 + odds);
    const V rarer = odds * likelier;
    const V variance = rarer * likelier;
    return {lanes::at_most(margin, 0), likelier, sign * (margin > 0.0 ? rarer : likelier), variance,
            variance};
  }

  template <class V>
  static GAB_INLINE Curve<V> stand_in(V eta) {
    const V p = 1.0 / (1.0 + lanes::exp(-eta));
    const V slope = p * (1.0 - p);
    return {p, slope, slope * (1.0 - 2.0 * p)};
  }
};

struct BernoulliProbit {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y) {
    const V sign = y + y - 1.0;
    const V margin = sign * eta;
    if constexpr (std::is_same_v<V, double>) {
      const NormalTail tail = normal_tail(margin);
      return {tail.log_cdf, 1, sign * tail.hazard, tail.curvature, tail.information};
    } else {
      Term<V> all{V{}, lanes::all<V>(1), sign, V{}, V{}};
      for (int lane = 0; lane < lanes::kCount<V>; ++lane) {
        const NormalTail tail = normal_tail(margin[lane]);
        all.addend[lane] = tail.log_cdf;
        all.score[lane] *= tail.hazard;
        all.curvature[lane] = tail.curvature;
        all.information[lane] = tail.information;
      }
      return all;
    }
  }

  template <class V>
  static GAB_INLINE Curve<V> stand_in(V eta) {
    const V density = lanes::each(normal_density, eta);
    return {lanes::each(normal_cdf, eta), density, -eta * density};
  }
};

// The Poisson terms are measured from the saturated model: see Sample::saturated(). Both of their
// parts use one rounded ratio of count to mean, whose error then cancels however large the count.
struct PoissonIdentity : IdentityLink {
  template <class V>
  static GAB_INLINE Term<V> term(V mean, V y) {
    const V inverse = 1.0 / lanes::at_least(mean, 1e-300);  // a mean of 0 allows a count of 0
    const V ratio = y * inverse;
    const V addend = mean * (ratio - 1.0) - y * lanes::log(y > 0.0 ? ratio : lanes::all<V>(1));
    const V least = y * 1e-300;
    return {mean >= least ? addend : lanes::all<V>(-kInfinity), lanes::all<V>(1), ratio - 1.0,
            ratio * inverse, inverse};
  }
};

struct PoissonLog {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y) {
    // Below this predictor the ratio could overflow, and the term is linear.
    constexpr double kLinearBelow = -256;
    constexpr double kMeanThere = 6.616261056709485e-112;
    const V mean = lanes::exp(eta);
    const V floored = lanes::at_least(mean, kMeanThere);
    const V ratio = lanes::at_least(y, 1) / floored;
    const V log_ratio = lanes::log(ratio) + lanes::at_least(kLinearBelow - eta, 0);
    const V addend = y > 0.0 ? floored * (ratio - 1.0) - y * log_ratio : -mean;
    return {addend, lanes::all<V>(1), y - mean, mean, mean};
  }

  template <class V>
  static GAB_INLINE Curve<V> stand_in(V eta) {
    const V mean = lanes::exp(eta);
    const V share = mean / (1.0 + mean);
    return {lanes::log(1.0 + mean), share, share * (1.0 - share)};
  }
};

}  // namespace gab

#endif
