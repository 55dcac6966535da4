// The kernel's method, for any vector type V. A pass is three sweeps over time.
//
//   filter      forwards:   eta[t] = theta . x[t], where x[t] holds lags of eta
//   score       backwards:  each term's score s[t] and weight w[t], and the total effect of eta[t]
//                           on the log-likelihood, lambda[t] = s[t] + beta lambda[t + 1]
//   accumulate  forwards:   D[t] = d eta[t] / d theta = x[t] + beta D[t - 1], and from it
//                           gradient = sum lambda[t] x[t], -Hessian = sum w[t] D[t] D[t]' - M - M'
//
// M is zero but for a row for each memory, sum lambda[t] D[t - lag]. So lambda spares us a
// recursion for the second derivatives of eta.
//
// The number of coefficients K is fixed at compile time where it is small, and is 0 otherwise. A
// "plain" pass has one memory, feedback at lag 1, and keeps it in registers.
#ifndef GAB_CORE_LIKELIHOOD_SWEEPS_H
#define GAB_CORE_LIKELIHOOD_SWEEPS_H

#include "core/likelihood/accumulate.h"
#include "core/model/family.h"

namespace gab::sweeps {

constexpr int kLargestUnrolled = 8;

template <class V, int K>
void filter_plain(const Pass& pass, const Work<V> work) {
  const Index size = K > 0 ? K : pass.size();
  std::array<V, kCapacity<K>> theta{};
  const auto x = regressors_of<K>(pass);
  for (Index k = 0; k < size; ++k) theta[k] = load<V>(pass.theta, k);
  V eta = work.eta[-1];
  for (Index t = 0, rows = pass.rows; t < rows; ++t) {
    V drive = theta[0];
    GAB_UNROLL
    for (Index k = 1; k < size - 1; ++k) drive += theta[k] * lanes::gather<V>(x[k].data(), t);
    eta = drive + theta[size - 1] * eta;
    work.eta[t] = eta;
  }
}

template <class V, class Policy>
void filter(const Pass& pass, const Work<V> work) {
  const Index regressors = length(pass.regressors);
  const Index memories = length(pass.memories);
  std::array<V, kCapacity<0>> theta;
  std::array<const V*, kCapacity<0>> past{};
  for (Index k = 0; k < pass.size(); ++k) theta[k] = load<V>(pass.theta, k);
  for (Index j = 0; j < memories; ++j) {
    past[j] = work.lagged(pass.memories[j]);
    if (!pass.memories[j].stands_in) continue;
    for (Index t = -pass.memories[j].lag; t < 0; ++t) {
      work.own[t] = lanes::gather<V>(pass.own.data(), t);
    }
  }
  for (Index t = 0, rows = pass.rows; t < rows; ++t) {
    V eta = theta[0];
    for (Index k = 0; k < regressors; ++k) {
      eta += theta[1 + k] * lanes::gather<V>(pass.regressors[k].data(), t);
    }
    for (Index j = 0; j < memories; ++j) eta += theta[1 + regressors + j] * past[j][t];
    work.eta[t] = eta;
    if (work.own == nullptr) continue;
    const V outcome = lanes::gather<V>(pass.own.data(), t);
    const Curve<V> curve = Policy::stand_in(eta);
    work.own[t] = outcome < 0.0 ? curve.value : outcome;
    work.own_slope[t] = outcome < 0.0 ? curve.slope : V{};
    work.own_bend[t] = outcome < 0.0 ? curve.bend : V{};
  }
}

// Where a stretch has made `product` underflow, puts it back to `before` and returns the log of the
// stretch's factors, taken one by one.
template <class V, class Policy>
GAB_INLINE V rescue(const Pass& pass, const V* eta, Range stretch, V before, V& product) {
  const auto lost = product < 1e-300;
  if (!lanes::any<V>(lost)) return V{};
  V sum{};
  for (Index t = stretch.first; t < stretch.first + stretch.size; ++t) {
    const V y = lanes::gather<V>(pass.scored.data(), t);
    sum += y < 0.0 ? V{} : lanes::log(Policy::term(eta[t], y).factor);
  }
  product = lost ? before : product;
  return lost ? sum : V{};
}

template <class V, class Policy, bool Expected>
void score(Pass& pass, const Work<V> work) {
  const LanePointers scored = pass.scored;
  const V beta = is_plain(pass) ? load<V>(pass.theta, pass.size() - 1) : V{};
  V value{};
  V product = lanes::all<V>(1);
  V lambda{};
  V by_omega{};
  V by_beta{};
  for (Index end = pass.rows; end > 0;) {
    // Stretches are counted from the start, so that a lane's sum ignores the others' lengths.
    const Index begin = (end - 1) / kStretch * kStretch;
    allow_interrupt(begin);
    const V carried = product;
    V sum{};
    for (Index t = end - 1; t >= begin; --t) {
      const V y = lanes::gather<V>(scored.data(), t);
      const Term<V> term = Policy::term(work.eta[t], y);
      const auto missing = y < 0.0;
      product *= missing ? lanes::all<V>(1) : term.factor;
      sum += missing ? V{} : term.addend;
      work.weight[t] = missing ? V{} : (Expected ? term.information : term.curvature);
      by_beta += lambda * work.eta[t];
      lambda = (missing ? V{} : term.score) + beta * lambda;
      by_omega += lambda;
      work.lambda[t] = lambda;
    }
    sum += rescue<V, Policy>(pass, work.eta, {begin, end - begin}, carried, product);
    value += sum + lanes::factor_out_log(product);
    end = begin;
  }
  store(pass.value, 0, value + lanes::log(product));
  // These two of a plain pass's gradient are summed here, where there are registers to spare.
  store(pass.gradient, 0, by_omega);
  store(pass.gradient, pass.size() - 1, by_beta + lambda * work.eta[-1]);
}

// Completes lambda for a pass that is not plain.
template <class V>
void carry_back(const Pass& pass, const Work<V> work) {
  const Index first = 1 + length(pass.regressors);
  const Index memories = length(pass.memories);
  for (Index t = pass.rows - 1; t >= 0; --t) {
    V direct{};
    V through_own{};
    for (Index j = 0; j < memories; ++j) {
      const V effect = load<V>(pass.theta, first + j) * work.lambda[t + pass.memories[j].lag];
      if (pass.memories[j].stands_in) {
        through_own += effect;
      } else {
        direct += effect;
      }
    }
    if (work.own != nullptr) {
      direct += through_own * work.own_slope[t];
      if (!pass.expected) work.weight[t] -= through_own * work.own_bend[t];
    }
    work.lambda[t] += direct;
  }
}

template <class V, class Policy, int K = kLargestUnrolled>
void run_family(Pass& pass) {
  if constexpr (K > 0) {
    if (pass.size() != K) return run_family<V, Policy, K - 1>(pass);
  }
  const Work<V> work(pass);
  const bool plain = is_plain(pass);
  plain ? filter_plain<V, K>(pass, work) : filter<V, Policy>(pass, work);
  pass.expected ? score<V, Policy, true>(pass, work) : score<V, Policy, false>(pass, work);
  if (!plain && !pass.memories.empty()) carry_back(pass, work);
  plain ? accumulate_plain<V, K>(pass, work) : accumulate<V, K>(pass, work);
}

template <class V>
void run(Pass& pass) {
  switch (pass.link) {
    case Link::logit: return run_family<V, BernoulliLogit>(pass);
    case Link::probit: return run_family<V, BernoulliProbit>(pass);
    case Link::log: return run_family<V, PoissonLog>(pass);
    default:
      return pass.family == Family::bernoulli ? run_family<V, BernoulliIdentity>(pass)
                                              : run_family<V, PoissonIdentity>(pass);
  }
}

}  // namespace gab::sweeps

#endif
