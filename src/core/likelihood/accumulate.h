// The kernel's last sweep, which sweeps.h describes. It works a stretch of periods at a time: first
// the recursion for D, into a tile that stays in the cache, then the sums over that tile.
#ifndef GAB_CORE_LIKELIHOOD_ACCUMULATE_H
#define GAB_CORE_LIKELIHOOD_ACCUMULATE_H

#include "core/likelihood/sweep_work.h"

namespace gab::sweeps {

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
  const Index last = size - 1;
  const V beta = load<V>(pass.theta, last);
  const auto x = regressors_of<K>(pass);
  std::array<V, kCapacity<K>> d{};
  std::array<V, kCapacity<K>> gradient{};  // score() has summed the first and the last
  std::array<V, kCapacity<K>> memory_row{};
  for (Index begin = 0; begin < pass.rows; begin += kStretch) {
    const Index end = std::min(begin + kStretch, pass.rows);
    allow_interrupt(begin);
    V* kept = work.tile;
    for (Index t = begin; t < end; ++t, kept += size) {
      const V lambda = work.lambda[t];
      GAB_UNROLL
      for (Index k = 0; k < size; ++k) memory_row[k] += lambda * d[k];
      kept[last] = d[last] = work.eta[t - 1] + beta * d[last];
      kept[0] = d[0] = 1.0 + beta * d[0];
      GAB_UNROLL
      for (Index k = 1; k < last; ++k) {
        const V regressor = lanes::gather<V>(x[k].data(), t);
        gradient[k] += lambda * regressor;
        kept[k] = d[k] = regressor + beta * d[k];
      }
    }
    add_outer_products<V, K>(pass, work.tile, work.weight + begin, end - begin);
  }
  GAB_UNROLL
  for (Index k = 1; k < last; ++k) store(pass.gradient, k, gradient[k]);
  if (pass.expected) return;
  GAB_UNROLL
  for (Index k = 0; k < size; ++k) subtract_memory(pass, last, k, memory_row[k]);
}

// Takes memory j's row of M, over a stretch whose D is in the tile, from the curvature.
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

// Adds to d[t] what it inherits, through each memory, from the rows of the tile before `row`.
template <class V, int K>
GAB_INLINE void inherit(const Pass& pass, const Work<V>& work, Index t, const V* row, V* d) {
  const Index size = K > 0 ? K : pass.size();
  Index coefficient = size - length(pass.memories);
  for (const Memory& memory : pass.memories) {
    V carried = load<V>(pass.theta, coefficient++);
    if (memory.stands_in) carried *= work.own_slope[t - memory.lag];
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) d[k] += carried * row[k - memory.lag * size];
  }
}

// Fills the tile with D for one stretch, and adds the stretch to the gradient.
template <class V, int K>
void fill_tile(Pass& pass, const Work<V> work, Index begin, Index end) {
  const Index size = K > 0 ? K : pass.size();
  const Index first = size - length(pass.memories);
  const auto x = regressors_of<K>(pass);
  std::array<const V*, kCapacity<K>> past{};
  for (Index k = first; k < size; ++k) past[k] = work.lagged(pass.memories[k - first]);
  std::array<V, kCapacity<K>> gradient{};
  V* row = work.tile;
  for (Index t = begin; t < end; ++t, row += size) {
    std::array<V, kCapacity<K>> d;
    d[0] = lanes::all<V>(1);
    GAB_UNROLL
    for (Index k = 1; k < size; ++k)
      d[k] = k < first ? lanes::gather<V>(x[k].data(), t) : past[k][t];
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) gradient[k] += work.lambda[t] * d[k];
    inherit<V, K>(pass, work, t, row, d.data());
    GAB_UNROLL
    for (Index k = 0; k < size; ++k) row[k] = d[k];
  }
  GAB_UNROLL
  for (Index k = 0; k < size; ++k) store(pass.gradient, k, load<V>(pass.gradient, k) + gradient[k]);
}

// The tile is preceded by the last rows of the stretch before, as far back as the longest lag.
template <class V, int K>
void accumulate(Pass& pass, const Work<V> work) {
  const Index history = pass.longest_lag * pass.size();
  for (Index entry = -history; entry < 0; ++entry) work.tile[entry] = V{};
  for (Index k = 0; k < pass.size(); ++k) store(pass.gradient, k, V{});
  for (Index begin = 0; begin < pass.rows; begin += kStretch) {
    const Index end = std::min(begin + kStretch, pass.rows);
    allow_interrupt(begin);
    fill_tile<V, K>(pass, work, begin, end);
    add_outer_products<V, K>(pass, work.tile, work.weight + begin, end - begin);
    for (Index j = 0; j < length(pass.memories) && !pass.expected; ++j) {
      subtract_memory_row<V, K>(pass, work, j, begin, end);
    }
    V* oldest = work.tile - history;
    __builtin_memmove(oldest, oldest + (end - begin) * pass.size(), history * sizeof(V));
  }
}

}  // namespace gab::sweeps

#endif
