// Each family and link as a small policy, written once for a double and for vector lanes.
//
//   term(eta, y)      one observation's log-likelihood, with derivatives in the predictor eta
//   stand_in(eta)     what enters own() in place of a missing outcome, with its derivatives
#ifndef GAB_CORE_FAMILY_H
#define GAB_CORE_FAMILY_H

#include "core/lanes.h"
#include "core/normal.h"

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
    V log_chance{};
    V hazard{};
    if constexpr (std::is_same_v<V, double>) {
      const NormalTail tail = normal_tail(margin);
      log_chance = tail.log_cdf;
      hazard = tail.hazard;
    } else {
      for (int lane = 0; lane < lanes::kCount<V>; ++lane) {
        const NormalTail tail = normal_tail(margin[lane]);
        log_chance[lane] = tail.log_cdf;
        hazard[lane] = tail.hazard;
      }
    }
    const V chance = lanes::exp(log_chance);
    return {log_chance, lanes::all<V>(1), sign * hazard, hazard * (hazard + margin),
            hazard * hazard * chance / lanes::at_least(1.0 - chance, 1e-16)};
  }

  template <class V>
  static GAB_INLINE Curve<V> stand_in(V eta) {
    const V density = lanes::each(normal_density, eta);
    return {lanes::each(normal_cdf, eta), density, -eta * density};
  }
};

// The Poisson terms are measured from the saturated model: see Sample::saturated().
struct PoissonIdentity : IdentityLink {
  template <class V>
  static GAB_INLINE Term<V> term(V mean, V y) {
    const V inverse = 1.0 / mean;
    const V ratio = y * inverse;
    const V addend = y - mean - y * lanes::log(y > 0.0 ? ratio : lanes::all<V>(1));
    return {mean > 0.0 ? addend : lanes::all<V>(-kInfinity), lanes::all<V>(1), ratio - 1.0,
            ratio * inverse, inverse};
  }
};

struct PoissonLog {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y) {
    const V mean = lanes::exp(eta);
    const V addend = y - mean + y * (eta - lanes::log(lanes::at_least(y, 1)));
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
