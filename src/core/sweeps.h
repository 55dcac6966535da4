// The kernel's method, for any vector type V. A pass is three sweeps over time.
//
//   filter      forwards:   eta[t] = theta . x[t], where x[t] holds lags of eta
//   score       backwards:  each term's score s[t] and weight w[t], and the total effect of eta[t]
//                           on the log-likelihood, lambda[t] = s[t] + beta lambda[t + 1]
//   accumulate  forwards:   D[t] = d eta[t] / d theta = x[t] + beta D[t - 1], and from it
//                           gradient = sum s[t] D[t] and -Hessian = sum w[t] D[t] D[t]' - M - M'
//
// M is zero but for a row for each memory, sum lambda[t] D[t - lag]. So lambda spares us a
// recursion for the second derivatives of eta.
//
// The number of coefficients K is fixed at compile time where it is small, and is 0 otherwise. A
// "plain" pass has one memory, feedback at lag 1, and keeps it in registers.
#ifndef GAB_CORE_SWEEPS_H
#define GAB_CORE_SWEEPS_H

#include <memory>

#include "core/family.h"
#include "core/kernel.h"

namespace gab::sweeps {

constexpr int kLargestUnrolled = 8;
constexpr Index kWorkSeries = 7;

// Periods whose probabilities are multiplied before a log is taken: kMargin^32 does not underflow.
constexpr Index kStretch = 32;

GAB_INLINE bool stands_in(const Pass& pass) {
  for (const Memory& memory : pass.memories) {
    if (memory.stands_in) return true;
  }
  return false;
}

GAB_INLINE bool is_plain(const Pass& pass) {
  return pass.memories.size() == 1 && pass.memories[0].lag == 1 && !stands_in(pass);
}

GAB_INLINE Index ring_rows(const Pass& pass) {
  Index rows = 2;
  while (rows <= pass.longest_lag) rows *= 2;
  return rows;
}

GAB_INLINE Index workspace_entries(const Pass& pass) {
  const Index series = stands_in(pass) ? kWorkSeries : kWorkSeries - 3;
  return series * (pass.rows + 2 * pass.longest_lag) + ring_rows(pass) * pass.size() + 1;
}

template <class V>
GAB_INLINE V load(const Vector& from, Index entry) {
  V x;
  __builtin_memcpy(&x, &from[entry * kMostLanes], sizeof(V));
  return x;
}

template <class V>
GAB_INLINE void store(Vector& to, Index entry, V x) {
  __builtin_memcpy(&to[entry * kMostLanes], &x, sizeof(V));
}

// The series that one sweep leaves for the next. Each can be read `longest_lag` past either end.
template <class V>
struct Work {
  V* ring;  // the latest rows of D
  V* eta;
  V* score;
  V* weight;
  V* lambda;
  V* own = nullptr;  // the outcome or its stand-in, and the latter's derivatives in eta
  V* own_slope = nullptr;
  V* own_bend = nullptr;

  GAB_INLINE explicit Work(Pass& pass) {
    void* memory = pass.workspace.data();
    std::size_t space = pass.workspace.size() * sizeof(double);
    const Index span = pass.rows + 2 * pass.longest_lag;
    ring = static_cast<V*>(std::align(sizeof(V), sizeof(V), memory, space));
    eta = ring + ring_rows(pass) * pass.size() + pass.longest_lag;
    score = eta + span;
    weight = score + span;
    lambda = weight + span;
    if (stands_in(pass)) {
      own = lambda + span;
      own_slope = own + span;
      own_bend = own_slope + span;
    }
    for (Index lag = 1; lag <= pass.longest_lag; ++lag) {
      __builtin_memcpy(&eta[-lag], pass.initial.data(), sizeof(V));
      lambda[pass.rows + lag - 1] = V{};
      if (own != nullptr) own_slope[-lag] = V{};
    }
  }

  GAB_INLINE const V* lagged(const Memory& memory) const {
    return (memory.stands_in ? own : eta) - memory.lag;
  }
};

template <int K>
constexpr int kCapacity = K > 0 ? K : kMostKernelCoefficients;

template <class V, int K>
void filter_plain(const Pass& pass, const Work<V> work) {
  const Index size = K > 0 ? K : pass.size();
  std::array<V, kCapacity<K>> theta{};
  std::array<LanePointers, kCapacity<K>> x{};
  for (Index k = 0; k < size; ++k) theta[k] = load<V>(pass.theta, k);
  for (Index k = 1; k < size - 1; ++k) x[k] = pass.regressors[k - 1];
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

template <class V, class Policy, bool Expected>
void score(Pass& pass, const Work<V> work) {
  const LanePointers scored = pass.scored;
  const V beta = is_plain(pass) ? load<V>(pass.theta, pass.size() - 1) : V{};
  V value{};
  V lambda{};
  for (Index end = pass.rows; end > 0;) {
    // Stretches are counted from the start, so that a lane's sum ignores the others' lengths.
    const Index begin = (end - 1) / kStretch * kStretch;
    V product = lanes::all<V>(1);
    V sum{};
    for (Index t = end - 1; t >= begin; --t) {
      const V y = lanes::gather<V>(scored.data(), t);
      const Term<V> term = Policy::term(work.eta[t], y);
      const auto missing = y < 0.0;
      product *= missing ? lanes::all<V>(1) : term.factor;
      sum += missing ? V{} : term.addend;
      const V score = missing ? V{} : term.score;
      work.score[t] = score;
      work.weight[t] = missing ? V{} : (Expected ? term.information : term.curvature);
      lambda = score + beta * lambda;
      work.lambda[t] = Expected ? V{} : lambda;
    }
    value += sum + lanes::log(product);
    end = begin;
  }
  store(pass.value, 0, value);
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
      work.weight[t] -= through_own * work.own_bend[t];
    }
    work.lambda[t] += direct;
  }
}

template <class V, int K>
struct Sums {
  std::array<V, kCapacity<K>> gradient{};
  std::array<V, (kCapacity<K> + 1) * kCapacity<K> / 2> triangle{};

  GAB_INLINE void add(Index size, const V* d, V score, V weight) {
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) {
      gradient[k] += score * d[k];
      const V weighted = weight * d[k];
      GAB_UNROLL
      for (Index l = 0; l <= k; ++l) triangle[k * (k + 1) / 2 + l] += weighted * d[l];
    }
  }

  GAB_INLINE void write(Index size, Pass& pass) const {
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) {
      store(pass.gradient, k, gradient[k]);
      GAB_UNROLL
      for (Index l = 0; l <= k; ++l) {
        store(pass.curvature, k * (k + 1) / 2 + l, triangle[k * (k + 1) / 2 + l]);
      }
    }
  }
};

// Takes entry (k, l) of M, and its mirror image, from the curvature.
template <class V>
GAB_INLINE void subtract_memory(Pass& pass, Index k, Index l, V entry) {
  const Index at = k > l ? k * (k + 1) / 2 + l : l * (l + 1) / 2 + k;
  store(pass.curvature, at, load<V>(pass.curvature, at) - (k == l ? entry + entry : entry));
}

template <class V, int K>
void accumulate_plain(Pass& pass, const Work<V> work) {
  const Index size = K > 0 ? K : pass.size();
  const V beta = load<V>(pass.theta, size - 1);
  std::array<LanePointers, kCapacity<K>> x{};
  for (Index k = 1; k < size - 1; ++k) x[k] = pass.regressors[k - 1];
  std::array<V, kCapacity<K>> d{};
  std::array<V, kCapacity<K>> memory_row{};
  Sums<V, K> sums;
  for (Index t = 0, rows = pass.rows; t < rows; ++t) {
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) {
      memory_row[k] += work.lambda[t] * d[k];
      const V regressor = k == size - 1 ? work.eta[t - 1]
                          : k == 0      ? lanes::all<V>(1)
                                        : lanes::gather<V>(x[k].data(), t);
      d[k] = regressor + beta * d[k];
    }
    sums.add(size, d.data(), work.score[t], work.weight[t]);
  }
  sums.write(size, pass);
  GAB_UNROLL
  for (Index k = 0; k < size; ++k) subtract_memory(pass, size - 1, k, memory_row[k]);
}

template <class V, int K>
void accumulate(Pass& pass, const Work<V> work) {
  const Index size = K > 0 ? K : pass.size();
  const Index memories = length(pass.memories);
  const Index first = size - memories;
  const Index wrap = ring_rows(pass) - 1;
  for (Index entry = 0; entry < (wrap + 1) * size; ++entry) work.ring[entry] = V{};
  std::array<const V*, kCapacity<K>> past{};
  for (Index j = 0; j < memories; ++j) past[first + j] = work.lagged(pass.memories[j]);
  std::array<V, kCapacity<K>> d{};
  std::array<std::array<V, kCapacity<K>>, kCapacity<K>> memory_rows{};
  Sums<V, K> sums;
  for (Index t = 0, rows = pass.rows; t < rows; ++t) {
    d[0] = lanes::all<V>(1);
    GAB_UNROLL
    for (Index k = 1; k < size; ++k) {
      d[k] = k < first ? lanes::gather<V>(pass.regressors[k - 1].data(), t) : past[k][t];
    }
    for (Index j = 0; j < memories; ++j) {
      const Index then = t - pass.memories[j].lag;
      const V slope = pass.memories[j].stands_in ? work.own_slope[then] : lanes::all<V>(1);
      const V carried = slope * load<V>(pass.theta, first + j);
      const V effect = slope * work.lambda[t];
      const V* earlier = work.ring + (then & wrap) * size;
      GAB_UNROLL
      for (Index k = 0; k < size; ++k) {
        d[k] += carried * earlier[k];
        memory_rows[j][k] += effect * earlier[k];
      }
    }
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) work.ring[(t & wrap) * size + k] = d[k];
    sums.add(size, d.data(), work.score[t], work.weight[t]);
  }
  sums.write(size, pass);
  for (Index j = 0; j < memories; ++j) {
    for (Index k = 0; k < size; ++k) subtract_memory(pass, first + j, k, memory_rows[j][k]);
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
  if (!plain && !pass.expected) carry_back(pass, work);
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
