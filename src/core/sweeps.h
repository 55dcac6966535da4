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
#ifndef GAB_CORE_SWEEPS_H
#define GAB_CORE_SWEEPS_H

#include <memory>

#include "core/family.h"
#include "core/kernel.h"

namespace gab::sweeps {

constexpr int kLargestUnrolled = 8;
constexpr Index kWorkSeries = 6;

// Periods whose probabilities are multiplied before the product is rescaled: kMargin^32 is safe.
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

GAB_INLINE Index workspace_entries(const Pass& pass) {
  const Index series = stands_in(pass) ? kWorkSeries : kWorkSeries - 3;
  return series * (pass.rows + 2 * pass.longest_lag) + (pass.longest_lag + kStretch) * pass.size() +
         1;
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
  V* tile;  // D in one stretch of periods
  V* eta;
  V* weight;
  V* lambda;
  V* own = nullptr;  // the outcome or its stand-in, and the latter's derivatives in eta
  V* own_slope = nullptr;
  V* own_bend = nullptr;

  GAB_INLINE explicit Work(Pass& pass) {
    void* memory = pass.workspace.data();
    std::size_t space = pass.workspace.size() * sizeof(double);
    const Index span = pass.rows + 2 * pass.longest_lag;
    tile = static_cast<V*>(std::align(sizeof(V), sizeof(V), memory, space));
    tile += pass.longest_lag * pass.size();
    eta = tile + kStretch * pass.size() + pass.longest_lag;
    weight = eta + span;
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
  V product = lanes::all<V>(1);
  V lambda{};
  V by_omega{};
  V by_beta{};
  for (Index end = pass.rows; end > 0;) {
    // Stretches are counted from the start, so that a lane's sum ignores the others' lengths.
    const Index begin = (end - 1) / kStretch * kStretch;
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

// Adds rows [first, last) of sum w[t] D[t] D[t]' over a tile to the curvature. `d` holds D, a
// period at a time.
template <class V, int K>
GAB_INLINE void add_rows(Pass& pass, Index first, Index last, const V* d, const V* weight,
                         Index periods) {
  const Index size = K > 0 ? K : pass.size();
  const Index offset = first * (first + 1) / 2;
  const Index count = last * (last + 1) / 2 - offset;
  std::array<V, std::max(kCapacity<K>, 10)> sums;
  GAB_UNROLL
  for (Index entry = 0; entry < count; ++entry)
    sums[entry] = load<V>(pass.curvature, offset + entry);
  for (Index t = 0; t < periods; ++t, d += size) {
    GAB_UNROLL
    for (Index k = first; k < last; ++k) {
      const V weighted = weight[t] * d[k];
      GAB_UNROLL
      for (Index l = 0; l <= k; ++l) sums[k * (k + 1) / 2 + l - offset] += weighted * d[l];
    }
  }
  GAB_UNROLL
  for (Index entry = 0; entry < count; ++entry) store(pass.curvature, offset + entry, sums[entry]);
}

// Rows are taken a few at a time, so that their sums stay in registers.
template <class V, int K>
void add_outer_products(Pass& pass, const V* d, const V* weight, Index periods) {
  const Index size = K > 0 ? K : pass.size();
  add_rows<V, K>(pass, 0, size < 4 ? size : 4, d, weight, periods);
  GAB_UNROLL
  for (Index k = 4; k < size; ++k) add_rows<V, K>(pass, k, k + 1, d, weight, periods);
}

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
  std::array<V, kCapacity<K>> gradient{};
  std::array<V, kCapacity<K>> memory_row{};
  for (Index begin = 0; begin < pass.rows; begin += kStretch) {
    const Index end = std::min(begin + kStretch, pass.rows);
    V* kept = work.tile;
    for (Index t = begin; t < end; ++t, kept += size) {
      const V lambda = work.lambda[t];
      const V last_eta = work.eta[t - 1];
      GAB_UNROLL
      for (Index k = 0; k < size; ++k) {
        const V regressor = k == size - 1 ? last_eta
                            : k == 0      ? lanes::all<V>(1)
                                          : lanes::gather<V>(x[k].data(), t);
        if (k > 0 && k < size - 1) gradient[k] += lambda * regressor;
        memory_row[k] += lambda * d[k];
        kept[k] = d[k] = regressor + beta * d[k];
      }
    }
    add_outer_products<V, K>(pass, work.tile, work.weight + begin, end - begin);
  }
  GAB_UNROLL
  for (Index k = 0; k < size; ++k) {
    if (k > 0 && k < size - 1) store(pass.gradient, k, gradient[k]);
    if (!pass.expected) subtract_memory(pass, size - 1, k, memory_row[k]);
  }
}

// The same for one memory of a pass that is not plain, over a tile whose D is known.
template <class V, int K>
void subtract_memory_row(Pass& pass, const Work<V>& work, Index j, Index begin, Index end) {
  const Index size = K > 0 ? K : pass.size();
  const Memory memory = pass.memories[j];
  std::array<V, kCapacity<K>> row{};
  const V* earlier = work.tile - memory.lag * size;
  for (Index t = begin; t < end; ++t, earlier += size) {
    const V effect =
        memory.stands_in ? work.lambda[t] * work.own_slope[t - memory.lag] : work.lambda[t];
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) row[k] += effect * earlier[k];
  }
  GAB_UNROLL
  for (Index k = 0; k < size; ++k)
    subtract_memory(pass, size - length(pass.memories) + j, k, row[k]);
}

template <class V, int K>
void accumulate(Pass& pass, const Work<V> work) {
  const Index size = K > 0 ? K : pass.size();
  const Index memories = length(pass.memories);
  const Index first = size - memories;
  const Index history = pass.longest_lag * size;
  for (Index entry = -history; entry < 0; ++entry) work.tile[entry] = V{};
  std::array<LanePointers, kCapacity<K>> x{};
  std::array<const V*, kCapacity<K>> past{};
  std::array<Memory, kCapacity<K>> memory{};
  std::array<V, kCapacity<K>> theta{};
  for (Index k = 1; k < first; ++k) x[k] = pass.regressors[k - 1];
  for (Index j = 0; j < memories; ++j) {
    memory[j] = pass.memories[j];
    past[first + j] = work.lagged(memory[j]);
    theta[j] = load<V>(pass.theta, first + j);
  }
  std::array<V, kCapacity<K>> gradient{};
  for (Index begin = 0; begin < pass.rows; begin += kStretch) {
    const Index end = std::min(begin + kStretch, pass.rows);
    V* kept = work.tile;
    for (Index t = begin; t < end; ++t, kept += size) {
      std::array<V, kCapacity<K>> d;
      GAB_UNROLL
      for (Index k = 0; k < size; ++k) {
        d[k] = k == 0      ? lanes::all<V>(1)
               : k < first ? lanes::gather<V>(x[k].data(), t)
                           : past[k][t];
        gradient[k] += work.lambda[t] * d[k];
      }
      for (Index j = 0; j < memories; ++j) {
        const V carried =
            memory[j].stands_in ? theta[j] * work.own_slope[t - memory[j].lag] : theta[j];
        const V* earlier = kept - memory[j].lag * size;
        GAB_UNROLL
        for (Index k = 0; k < size; ++k) d[k] += carried * earlier[k];
      }
      GAB_UNROLL
      for (Index k = 0; k < size; ++k) kept[k] = d[k];
    }
    add_outer_products<V, K>(pass, work.tile, work.weight + begin, end - begin);
    for (Index j = 0; j < memories && !pass.expected; ++j) {
      subtract_memory_row<V, K>(pass, work, j, begin, end);
    }
    __builtin_memmove(work.tile - history, kept - history, history * sizeof(V));
  }
  GAB_UNROLL
  for (Index k = 0; k < size; ++k) store(pass.gradient, k, gradient[k]);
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
