// One policy for each link, and the only code that tests a link's enumerator. With eta for the
// predictor, a policy has:
//
//   predictor(mean), mean(eta)  the link and its inverse, for one number
//   mean_derivative(eta, mean)  the derivative of the mean in eta
//   mean_jet(eta, logged)       on lanes: the mean, with its first two derivatives in eta. The log
//                               link gives log(1 + mean) instead if `logged`.
//   bernoulli_term(eta, y)      on lanes, if the link is for events: one outcome's log-likelihood,
//                               in a form that stays accurate in both tails
//
// A link for counts also needs a term() in each count family of family.h.
#ifndef GAB_CORE_MODEL_LINK_H
#define GAB_CORE_MODEL_LINK_H

#include <cmath>

#include "core/base/jet.h"
#include "core/base/normal_lanes.h"
#include "core/model/term.h"

namespace gab {

// What a policy has unless it says otherwise.
struct LinkDefaults {
  static constexpr bool kIsIdentity = false;
  static constexpr bool kForEvents = true;
  static constexpr bool kForCounts = false;

  // The predictor before the sample, when the start rule takes `value` from the first outcome or
  // sets it to zero.
  static double presample_predictor(double value, double /*size*/) { return value; }
};

struct IdentityLink : LinkDefaults {
  static constexpr bool kIsIdentity = true;
  static constexpr bool kForCounts = true;

  static double predictor(double mean) { return mean; }
  static double mean(double eta) { return eta; }
  static double mean_derivative(double /*eta*/, double /*mean*/) { return 1; }

  template <class V>
  static GAB_INLINE JetOf<V> mean_jet(V eta, bool /*logged*/) {
    return {eta, lanes::all<V>(1), V{}};
  }

  template <class V>
  static GAB_INLINE Term<V> bernoulli_term(V p, V y) {
    const V signed_chance = p + (y - 1.0);
    const V score = 1.0 / signed_chance;
    return {V{}, lanes::abs(signed_chance), score, score * score, 1.0 / (p * (1.0 - p))};
  }
};

struct LogitLink : LinkDefaults {
  static double predictor(double mean) { return std::log(mean) - std::log1p(-mean); }
  static double mean(double eta) { return 1 / (1 + std::exp(-eta)); }
  static double mean_derivative(double /*eta*/, double mean) { return mean * (1 - mean); }

  template <class V>
  static GAB_INLINE JetOf<V> mean_jet(V eta, bool /*logged*/) {
    const V odds = lanes::exp(eta);
    const V rest = 1.0 / (1.0 + odds);
    const V share = odds * rest;
    return {share, share * rest, share * rest * (rest - share)};
  }

  template <class V>
  static GAB_INLINE Term<V> bernoulli_term(V eta, V y) {
    const V sign = y + y - 1.0;
    const V margin = sign * eta;
    const V odds = lanes::exp(-lanes::abs(eta));
    const V likelier = 1.0 / (1.0 + odds);
    const V rarer = odds * likelier;
    const V variance = rarer * likelier;
    return {lanes::at_most(margin, 0), likelier, sign * (margin > 0.0 ? rarer : likelier), variance,
            variance};
  }
};

struct ProbitLink : LinkDefaults {
  static double predictor(double mean) { return normal_quantile(mean); }
  static double mean(double eta) { return normal_cdf(eta); }
  static double mean_derivative(double eta, double /*mean*/) { return normal_density(eta); }

  template <class V>
  static GAB_INLINE JetOf<V> mean_jet(V eta, bool /*logged*/) {
    const lanes::Tail<V> tail = lanes::tail_beyond(lanes::abs(eta));
    return {eta > 0.0 ? 1.0 - tail.mass : tail.mass, tail.density, -eta * tail.density};
  }

  template <class V>
  static GAB_INLINE Term<V> bernoulli_term(V eta, V y) {
    const V sign = y + y - 1.0;
    const V margin = sign * eta;
    const lanes::LogCdf<V> tail = lanes::log_cdf(margin);
    return {tail.addend, tail.factor, sign * tail.hazard, tail.curvature, tail.information};
  }
};

// Events arrive at the rate exp(eta), and the mean is the probability of at least one.
struct CloglogLink : LinkDefaults {
  static double predictor(double mean) { return std::log(-std::log1p(-mean)); }
  static double mean(double eta) { return -std::expm1(-std::exp(eta)); }
  static double mean_derivative(double eta, double mean) {
    return mean < 1 ? std::exp(eta) * (1 - mean) : 0;
  }

  template <class V>
  static GAB_INLINE JetOf<V> mean_jet(V eta, bool /*logged*/) {
    const Arrivals<V> at = arrivals(eta);
    return {at.rate * at.share, at.rate * at.none, at.rate * at.none * (1.0 - at.rate)};
  }

  template <class V>
  static GAB_INLINE Term<V> bernoulli_term(V eta, V y) {
    const Arrivals<V> at = arrivals(eta);
    const V score = at.none / at.share;  // of an event
    const V factor = eta < 0.0 ? at.share : 1.0 - at.none;
    return {y > 0.0 ? lanes::at_most(eta, 0) : -at.rate, y > 0.0 ? factor : lanes::all<V>(1),
            y > 0.0 ? score : -at.rate, y > 0.0 ? score * (at.rate + score - 1.0) : at.rate,
            at.rate * score};
  }

 private:
  template <class V>
  struct Arrivals {
    V rate;
    V none;   // the probability of no event
    V share;  // that of an event, over the rate
  };

  template <class V>
  static GAB_INLINE Arrivals<V> arrivals(V eta) {
    const V u = lanes::exp(eta);
    const V none = u > 700.0 ? V{} : lanes::exp(-u);
    const V v = lanes::at_most(u, 0.02);
    const V rest = 1.0 / 24 - v * (1.0 / 120 - v * (1.0 / 720 - v * (1.0 / 5040)));
    const V series = 1.0 - v * (1.0 / 2 - v * (1.0 / 6 - v * rest));
    return {u, none, u < 0.02 ? series : (1.0 - none) / u};
  }
};

struct LogLink : LinkDefaults {
  static constexpr bool kForEvents = false;
  static constexpr bool kForCounts = true;

  static double predictor(double mean) { return std::log(mean); }
  static double mean(double eta) { return std::exp(eta); }
  static double mean_derivative(double /*eta*/, double mean) { return mean; }
  static double presample_predictor(double value, double size) {
    return std::log1p(value * size) - std::log(size);
  }

  template <class V>
  static GAB_INLINE JetOf<V> mean_jet(V eta, bool logged) {
    const V mean = lanes::exp(eta);
    if (!logged) return {mean, mean, mean};
    const V rest = 1.0 / (1.0 + mean);
    const V share = mean * rest;
    return {lanes::log(1.0 + mean), share, share * rest};
  }
};

// Calls visit(policy). The compiler warns if a link has no case.
template <class Visit>
GAB_INLINE void with_link(Link link, Visit visit) {
  switch (link) {
    case Link::identity: return visit(IdentityLink());
    case Link::logit: return visit(LogitLink());
    case Link::probit: return visit(ProbitLink());
    case Link::log: return visit(LogLink());
    case Link::cloglog: return visit(CloglogLink());
  }
}

template <class V>
GAB_INLINE JetOf<V> mean_jet(Link link, V eta, bool logged) {
  JetOf<V> jet;
  with_link(
      link, [&](auto policy)
                __attribute__((always_inline)) { jet = policy.mean_jet(eta, logged); });
  return jet;
}

}  // namespace gab

#endif
