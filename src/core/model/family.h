// One policy for each family, and the only code that tests a family's enumerator. A policy has:
//
//   kBinary                         whether outcomes count events among trials
//   kLargestMean                    the upper end of the mean's range
//   kDispersed                      whether the family has a parameter, the dispersion
//   variance(law)                   the variance of an outcome
//   distribution(law)               the probability of each outcome
//   draw(law, u)                    the outcome for a uniform u. A low u gives a high outcome.
//   log_ratio(law, y)               the log-probability of y, less its value at an expectation of y
//   term(link, eta, y, dispersion)  on lanes: the log-likelihood of an outcome of size 1, with its
//                                   derivatives
//   constant(y, size)               what a term leaves out because no coefficient changes it
//   constants(outcomes, from, to)   the sum of those, over outcomes of size 1
//
// A dispersed family's term() also leaves out a part that depends on the outcome and the dispersion
// alone. Its `Saturated` computes that part, and its scalar_term() is term() for one number.
#ifndef GAB_CORE_MODEL_FAMILY_H
#define GAB_CORE_MODEL_FAMILY_H

#include "core/model/binomial.h"
#include "core/model/link.h"
#include "core/model/negbin.h"

namespace gab {

// A term that counts `weight` times. It has no factor, so its logarithm is taken if it is `Binary`.
template <bool Binary, class V>
GAB_INLINE Term<V> weighted(const Term<V>& term, V weight) {
  const auto counts = weight > 0.0;
  const auto times = [&](V x) __attribute__((always_inline)) { return counts ? weight * x : V{}; };
  return {times(Binary ? term.addend + lanes::log(term.factor) : term.addend),
          lanes::all<V>(1),
          times(term.score),
          times(term.curvature),
          times(term.information),
          times(term.dispersion_score),
          times(term.dispersion_curvature),
          times(term.mixed)};
}

// With one trial this is the Bernoulli family.
struct Binomial {
  static constexpr bool kBinary = true;
  static constexpr double kLargestMean = 1;
  static constexpr bool kDispersed = false;

  static double variance(const Law& law) {
    return law.expected() * (1 - law.mean + (law.size - 1) * law.mean * law.dispersion);
  }
  static Distribution distribution(const Law& law) {
    if (law.size == 1) return {0, {1 - law.mean, law.mean}};
    return binomial_distribution(law.mean, law.dispersion, law.size);
  }
  static double draw(const Law& law, double u) {
    if (law.size == 1) return u <= law.mean ? 1 : 0;
    return binomial_quantile(law.mean, law.size, 1 - u);
  }
  static double log_ratio(const Law& law, double y) {
    if (law.size == 1) return y > 0 ? std::log(law.mean) : std::log1p(-law.mean);
    return binomial_log_ratio(law.mean, law.size, y);
  }
  static double constant(double y, double size) { return log_choose(size, y); }
  static double constants(const Series& /*outcomes*/, Index /*from*/, Index /*to*/) { return 0; }

  template <class LinkPolicy, class V>
  static GAB_INLINE Term<V> term(LinkPolicy /*link*/, V eta, V y, V /*dispersion*/) {
    return LinkPolicy::bernoulli_term(eta, y);
  }

  // The term of a cohort with some `events` and some `others`, under the identity link.
  template <class V>
  static GAB_INLINE Term<V> cohort_term(IdentityLink /*link*/, V p, V events, V others) {
    const V one = lanes::all<V>(1);
    const V chance = events > 0.0 ? p : one;
    const V rest = others > 0.0 ? 1.0 - p : one;
    const V inverse = 1.0 / (chance * rest);
    const V per_chance = inverse * rest;
    const V per_rest = inverse * chance;
    return {lanes::sum_of_logs(events, lanes::abs(chance), others, lanes::abs(rest)), one,
            events * per_chance - others * per_rest,
            events * per_chance * per_chance + others * per_rest * per_rest,
            (events + others) / (p * (1.0 - p))};
  }

  template <class LinkPolicy, class V>
  static GAB_INLINE Term<V> cohort_term(LinkPolicy link, V eta, V events, V others) {
    const Term<V> yes = weighted<true>(term(link, eta, lanes::all<V>(1), V{}), events);
    const Term<V> no = weighted<true>(term(link, eta, V{}, V{}), others);
    return {yes.addend + no.addend, yes.factor, yes.score + no.score, yes.curvature + no.curvature,
            yes.information + no.information};
  }
};

// What the Poisson and the negative binomial share. A Poisson count has a dispersion of zero. Both
// measure their terms from the saturated Poisson model, so that sums stay small when counts are in
// the millions.
struct CountFamily {
  static constexpr bool kBinary = false;
  static constexpr double kLargestMean = kInfinity;

  static double variance(const Law& law) {
    return law.expected() * (1 + law.expected() * law.dispersion);
  }
  static Distribution distribution(const Law& law) {
    if (law.expected() == 0) return {0, {1, 0}};
    return count_distribution(law.expected(), law.dispersion);
  }
  static double draw(const Law& law, double u) {
    return count_quantile(law.expected(), law.dispersion, 1 - u);
  }
  static double log_ratio(const Law& law, double y) {
    return negbin_log_ratio(law.expected(), y, law.dispersion);
  }
  static double constant(double y, double /*size*/) { return saturated_poisson(y); }
  static double constants(const Series& outcomes, Index from, Index to) {
    return saturated_poisson(outcomes, from, to);
  }
};

// Both parts of a term use one rounded ratio of count to mean, so its rounding error cancels
// however large the count is.
struct Poisson : CountFamily {
  static constexpr bool kDispersed = false;

  template <class V>
  static GAB_INLINE Term<V> term(IdentityLink /*link*/, V mean, V y, V /*dispersion*/) {
    const V inverse = 1.0 / lanes::at_least(mean, 1e-300);  // a mean of 0 allows a count of 0
    const V ratio = y * inverse;
    const V addend = mean * (ratio - 1.0) - y * lanes::log(y > 0.0 ? ratio : lanes::all<V>(1));
    const V least = y * 1e-300;
    return {mean >= least ? addend : lanes::all<V>(-kInfinity), lanes::all<V>(1), ratio - 1.0,
            ratio * inverse, inverse};
  }

  template <class V>
  static GAB_INLINE Term<V> term(LogLink /*link*/, V eta, V y, V /*dispersion*/) {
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

// A term is minus half the deviance, in the form and the notation of negbin.cpp.
struct Negbin : CountFamily {
  static constexpr bool kDispersed = true;
  using Saturated = NegbinSaturated;

  template <class LinkPolicy>
  static Term<double> scalar_term(LinkPolicy /*link*/, double eta, double y, double d) {
    return negbin_deviance(is_log<LinkPolicy>(), eta, y, d);
  }

  template <class LinkPolicy, class V>
  static GAB_INLINE Term<V> term(LinkPolicy /*link*/, V eta, V y, V d) {
    constexpr bool kLog = is_log<LinkPolicy>();
    const V mean = kLog ? lanes::exp(eta) : eta;
    Term<V> found = moderate<kLog>(mean, lanes::at_least(y, 0), d);
    const V largest = mean + y + d;
    const V extreme = y < 0.0 ? V{} : (mean > 1e-60 ? largest : lanes::all<V>(kInfinity));
    if (!lanes::any<V>(extreme > 1e60)) return found;
    for (int lane = 0; lane < lanes::kCount<V>; ++lane) {
      if (extreme[lane] > 1e60)
        put(negbin_deviance(kLog, eta[lane], y[lane], d[lane]), lane, found);
    }
    return found;
  }

 private:
  template <class LinkPolicy>
  static constexpr bool is_log() {
    static_assert(LinkPolicy::kIsIdentity || std::is_same_v<LinkPolicy, LogLink>);
    return !LinkPolicy::kIsIdentity;
  }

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

  template <bool Log, class V>
  static GAB_INLINE Term<V> moderate(V mean, V y, V d) {
    const V inflation = 1.0 + d * mean;
    const V deflation = 1.0 / inflation;
    const V e = (y - mean) * deflation;
    const V rate = mean * deflation;
    const V u = e * d;
    const V q = (1.0 + d * y) * deflation;

    // h = g(u) / u^2, with its derivative. One division gives the inverses of u and q.
    const Gap<V> of_u = gap(u, q);
    const V far = of_u.power == 0.0 ? lanes::all<V>(1) : u;
    const V inverses = 1.0 / (far * q);
    const V per_u = inverses * q;
    const V per_q = inverses * far;
    const V per_y = 1.0 / lanes::at_least(y, 1);
    const V h = of_u.power == 0.0 ? 0.5 + u * of_u.k : of_u.value * per_u * per_u;
    const V h_first = of_u.power == 0.0 ? -per_q - 2.0 * of_u.k : (per_q - 2.0 * h) * per_u;
    const V of_y = y > 0.0 ? y * gap(-e * per_y, mean * q * per_y).value : -e;

    // The derivative of log(mean) in the predictor.
    const V log_first = Log ? lanes::all<V>(1) : 1.0 / mean;
    return {-of_y - e * u * h,
            lanes::all<V>(1),
            e * log_first,
            Log ? rate * q : y * log_first * log_first - d * q * deflation,
            Log ? rate : deflation * log_first,
            e * e * h,
            e * e * (2.0 * rate * h - e * deflation * h_first),
            e * rate * log_first};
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

// Calls visit(policy). The compiler warns if a family has no case.
template <class Visit>
GAB_INLINE void with_family(Family family, Visit visit) {
  switch (family) {
    case Family::bernoulli:
    case Family::binomial: return visit(Binomial());
    case Family::poisson: return visit(Poisson());
    case Family::negbin: return visit(Negbin());
  }
}

// A family under one link: what a likelihood is compiled for.
template <class FamilyPolicy, class LinkPolicy>
struct Density : FamilyPolicy {
  using Link = LinkPolicy;

  // Is each term a factor alone, whose curvature is the square of its score?
  static constexpr bool kSquaredScore = FamilyPolicy::kBinary && LinkPolicy::kIsIdentity;

  template <class V>
  static GAB_INLINE Term<V> term(V eta, V y, V dispersion) {
    return FamilyPolicy::term(LinkPolicy(), eta, y, dispersion);
  }

  // The term of an outcome with a weight and, if it is `sized`, a size.
  template <class V>
  static GAB_INLINE Term<V> general_term(V eta, V y, V dispersion, V weight, bool sized, V size) {
    if constexpr (FamilyPolicy::kBinary) {
      if (!sized) return weighted<true>(term(eta, y, V{}), weight);
      return FamilyPolicy::cohort_term(LinkPolicy(), eta, weight * y, weight * (size - y));
    } else if constexpr (LinkPolicy::kIsIdentity) {
      Term<V> found = weighted<false>(term(eta * size, y, dispersion), weight);
      found.score *= size;
      found.curvature *= size * size;
      found.information *= size * size;
      found.mixed *= size;
      return found;
    } else {
      return weighted<false>(term(sized ? eta + lanes::log(size) : eta, y, dispersion), weight);
    }
  }
};

template <class FamilyPolicy, class Visit>
GAB_INLINE void with_density_of(Link link, Visit visit) {
  with_link(link, [&](auto policy) {
    using LinkPolicy = decltype(policy);
    if constexpr (FamilyPolicy::kBinary ? LinkPolicy::kForEvents : LinkPolicy::kForCounts) {
      visit(Density<FamilyPolicy, LinkPolicy>());
    } else {
      throw Damage("the link does not suit the family");
    }
  });
}

// Calls visit(density).
template <class Visit>
GAB_INLINE void with_density(Family family, Link link, Visit visit) {
  with_family(family, [&](auto policy) { with_density_of<decltype(policy)>(link, visit); });
}

// Replaces a term by one that adds nothing, in each lane whose outcome is missing.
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

}  // namespace gab

#endif
