// Each family and link as a small policy, on lanes. Its
// term(eta, y, dispersion) is one observation's log-likelihood, with derivatives in the predictor.
#ifndef GAB_CORE_MODEL_FAMILY_H
#define GAB_CORE_MODEL_FAMILY_H

#include "core/base/normal_lanes.h"
#include "core/model/model.h"
#include "core/model/negbin.h"

namespace gab {

template <class V>
struct Curve {
  V value;
  V slope;
  V bend;
};

// Under the cloglog link, events arrive at the rate exp(eta).
template <class V>
struct Arrivals {
  V rate;
  V none;   // the probability of no event
  V share;  // that of an event, over the rate
};

template <class V>
GAB_INLINE Arrivals<V> arrivals(V eta) {
  const V u = lanes::exp(eta);
  const V none = u > 700.0 ? V{} : lanes::exp(-u);
  const V v = lanes::at_most(u, 0.02);
  const V rest = 1.0 / 24 - v * (1.0 / 120 - v * (1.0 / 720 - v * (1.0 / 5040)));
  const V series = 1.0 - v * (1.0 / 2 - v * (1.0 / 6 - v * rest));
  return {u, none, u < 0.02 ? series : (1.0 - none) / u};
}

// The mean as a function of the predictor; or, if `logged`, log(1 + mean).
template <class V>
GAB_INLINE Curve<V> mean_curve(Link link, V eta, bool logged) {
  if (link == Link::identity) return {eta, lanes::all<V>(1), V{}};
  if (link == Link::probit) {
    const lanes::Tail<V> tail = lanes::tail_beyond(lanes::abs(eta));
    return {eta > 0.0 ? 1.0 - tail.mass : tail.mass, tail.density, -eta * tail.density};
  }
  if (link == Link::cloglog) {
    const Arrivals<V> at = arrivals(eta);
    return {at.rate * at.share, at.rate * at.none, at.rate * at.none * (1.0 - at.rate)};
  }
  const V odds = lanes::exp(eta);
  if (link == Link::log && !logged) return {odds, odds, odds};
  const V rest = 1.0 / (1.0 + odds);
  const V share = odds * rest;
  if (link == Link::log) return {lanes::log(1.0 + odds), share, share * rest};
  return {share, share * rest, share * rest * (rest - share)};
}

// A term as it is where there is an outcome, and otherwise one that adds nothing.
template <class V>
GAB_INLINE Term<V> scored(const Term<V>& term, V outcome) {
  const auto missing = outcome < 0.0;
  return {missing ? V{} : term.addend,
          missing ? lanes::all<V>(1) : term.factor,
          missing ? V{} : term.score,
          missing ? V{} : term.curvature,
          missing ? V{} : term.information,
          missing ? V{} : term.dispersion_score,
          missing ? V{} : term.dispersion_curvature,
          missing ? V{} : term.mixed};
}

struct Undispersed {
  static constexpr bool kDispersed = false;
};

struct BernoulliIdentity : Undispersed {
  template <class V>
  static GAB_INLINE Term<V> term(V p, V y, V /*dispersion*/) {
    const V signed_chance = p + (y - 1.0);
    const V score = 1.0 / signed_chance;
    return {V{}, lanes::abs(signed_chance), score, score * score, 1.0 / (p * (1.0 - p))};
  }
};

struct BernoulliLogit : Undispersed {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y, V /*dispersion*/) {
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

struct BernoulliProbit : Undispersed {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y, V /*dispersion*/) {
    const V sign = y + y - 1.0;
    const V margin = sign * eta;
    const lanes::LogCdf<V> tail = lanes::log_cdf(margin);
    return {tail.addend, tail.factor, sign * tail.hazard, tail.curvature, tail.information};
  }
};

struct BernoulliCloglog : Undispersed {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y, V /*dispersion*/) {
    const Arrivals<V> at = arrivals(eta);
    const V score = at.none / at.share;  // of an event
    const V factor = eta < 0.0 ? at.share : 1.0 - at.none;
    return {y > 0.0 ? lanes::at_most(eta, 0) : -at.rate, y > 0.0 ? factor : lanes::all<V>(1),
            y > 0.0 ? score : -at.rate, y > 0.0 ? score * (at.rate + score - 1.0) : at.rate,
            at.rate * score};
  }
};

// The Poisson terms are measured from the saturated model: see Tally::saturated. Both of their
// parts use one rounded ratio of count to mean, whose error then cancels however large the count.
struct PoissonIdentity : Undispersed {
  template <class V>
  static GAB_INLINE Term<V> term(V mean, V y, V /*dispersion*/) {
    const V inverse = 1.0 / lanes::at_least(mean, 1e-300);  // a mean of 0 allows a count of 0
    const V ratio = y * inverse;
    const V addend = mean * (ratio - 1.0) - y * lanes::log(y > 0.0 ? ratio : lanes::all<V>(1));
    const V least = y * 1e-300;
    return {mean >= least ? addend : lanes::all<V>(-kInfinity), lanes::all<V>(1), ratio - 1.0,
            ratio * inverse, inverse};
  }
};

struct PoissonLog : Undispersed {
  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y, V /*dispersion*/) {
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
};

// Minus half the deviance, in the form and the notation of negbin.cpp.
template <bool Logged>
struct Negbin {
  static constexpr bool kDispersed = true;

  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y, V d) {
    const V mean = Logged ? lanes::exp(eta) : eta;
    Term<V> found = moderate(mean, lanes::at_least(y, 0), d);
    const V largest = mean + y + d;
    const V extreme = y < 0.0 ? V{} : (mean > 1e-60 ? largest : lanes::all<V>(kInfinity));
    if (!lanes::any<V>(extreme > 1e60)) return found;
    for (int lane = 0; lane < lanes::kCount<V>; ++lane) {
      if (extreme[lane] > 1e60)
        put(negbin_deviance(Logged, eta[lane], y[lane], d[lane]), lane, found);
    }
    return found;
  }

 private:
  // g(u) = u - log(1 + u), given also q = 1 + u. Near u = 0 it is u^2 (1/2 + u k).
  template <class V>
  struct Gap {
    V power;  // 0 where u is near 0
    V k;
    V value;
  };

  template <class V>
  static GAB_INLINE Gap<V> gap(V u, V q) {
    const V power = lanes::factor_out_log(q);
    const V above = power == 0.0 ? u : q - 1.0;
    const V inverse = 1.0 / (2.0 + above);
    const V s = above * inverse;
    const V series = lanes::log_series(s * s);
    const V k = -inverse * (0.5 + series * inverse * inverse);
    return {power, k,
            power == 0.0 ? u * u * (0.5 + u * k) : u - power - s * (2.0 + s * s * series)};
  }

  template <class V>
  static GAB_INLINE Term<V> moderate(V mean, V y, V d) {
    const V inflation = 1.0 + d * mean;
    const V deflation = 1.0 / inflation;
    const V e = (y - mean) * deflation;
    const V rate = mean * deflation;
    const V u = e * d;
    const V q = (1.0 + d * y) * deflation;

    // h = g(u) / u^2, with its slope. One division gives the inverses of u and q.
    const Gap<V> of_u = gap(u, q);
    const V far = of_u.power == 0.0 ? lanes::all<V>(1) : u;
    const V inverses = 1.0 / (far * q);
    const V per_u = inverses * q;
    const V per_q = inverses * far;
    const V per_y = 1.0 / lanes::at_least(y, 1);
    const V h = of_u.power == 0.0 ? 0.5 + u * of_u.k : of_u.value * per_u * per_u;
    const V h_slope = of_u.power == 0.0 ? -per_q - 2.0 * of_u.k : (per_q - 2.0 * h) * per_u;
    const V of_y = y > 0.0 ? y * gap(-e * per_y, mean * q * per_y).value : -e;

    const V slope = Logged ? lanes::all<V>(1) : 1.0 / mean;  // of log(mean)
    return {-of_y - e * u * h,
            lanes::all<V>(1),
            e * slope,
            Logged ? rate * q : y * slope * slope - d * q * deflation,
            Logged ? rate : deflation * slope,
            e * e * h,
            e * e * (2.0 * rate * h - e * deflation * h_slope),
            e * rate * slope};
  }

  template <class V>
  static GAB_INLINE void put(const Term<double>& one, int lane, Term<V>& all) {
    all.addend[lane] = one.addend;
    all.score[lane] = one.score;
    all.curvature[lane] = one.curvature;
    all.information[lane] = one.information;
    all.dispersion_score[lane] = one.dispersion_score;
    all.dispersion_curvature[lane] = one.dispersion_curvature;
    all.mixed[lane] = one.mixed;
  }
};

// Returns visit(policy).
template <class Visit>
GAB_INLINE auto with_policy(Family family, Link link, Visit visit) {
  if (family == Family::negbin)
    return link == Link::log ? visit(Negbin<true>()) : visit(Negbin<false>());
  if (family == Family::poisson)
    return link == Link::log ? visit(PoissonLog()) : visit(PoissonIdentity());
  if (link == Link::identity) return visit(BernoulliIdentity());
  if (link == Link::cloglog) return visit(BernoulliCloglog());
  return link == Link::logit ? visit(BernoulliLogit()) : visit(BernoulliProbit());
}

}  // namespace gab

#endif
