// The memory that the kernel's sweeps share.
#ifndef GAB_CORE_LIKELIHOOD_SWEEP_WORK_H
#define GAB_CORE_LIKELIHOOD_SWEEP_WORK_H

#include <memory>

#include "core/base/lanes.h"
#include "core/base/threads.h"
#include "core/likelihood/pass.h"

namespace gab::sweeps {

constexpr Index kWorkSeries = 6;

// Periods whose probabilities are multiplied before the product is rescaled: kMargin^32 is safe.
constexpr Index kStretch = 32;

// To be called as each stretch begins.
GAB_INLINE void allow_interrupt(Index begin) {
  if (begin > 0 && begin % (512 * kStretch) == 0) check_interrupt();
}

GAB_INLINE bool is_plain(const Pass& pass) {
  return pass.memories.size() == 1 && pass.memories[0].lag == 1 && !pass.stands_in;
}

GAB_INLINE Index workspace_entries(const Pass& pass) {
  const Index series = pass.stands_in ? kWorkSeries : kWorkSeries - 3;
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
    if (pass.stands_in) {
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

// A local copy, by coefficient, so that the pointers can stay in registers.
template <int K>
GAB_INLINE std::array<LanePointers, kCapacity<K>> regressors_of(const Pass& pass) {
  std::array<LanePointers, kCapacity<K>> x{};
  for (Index k = 1; k < kCapacity<K> && k <= length(pass.regressors); ++k)
    x[k] = pass.regressors[k - 1];
  return x;
}

}  // namespace gab::sweeps

#endif
