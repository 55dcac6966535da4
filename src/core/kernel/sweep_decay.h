// What each sweep does for the terms that decay. Such a term adds weight * m[t], where
//
//   m[t] = rate * m[t - 1] + (1 - rate) * x[t]
//
// Given x, m is a regressor, and its derivatives in the rate are two more averages. Where x is an
// outcome for which the mean stands in, m is also a memory of the predictor, which the second half
// of this file carries through each sweep.
#ifndef GAB_CORE_KERNEL_SWEEP_DECAY_H
#define GAB_CORE_KERNEL_SWEEP_DECAY_H

#include "core/kernel/sweep_work.h"

namespace gab::sweeps {

// To be called before each forward sweep.
template <class V>
void start_decays(const Work<V>& work) {
  for (Index n = 0; n < length(work.decays); ++n) {
    const DecayWork<V>& decay = work.decays[n];
    decay.state[0] = lanes::load<V>(work.pass.decays[n].start.data());
    decay.state[1] = decay.state[2] = V{};
    std::fill_n(decay.moved, work.pass.columns, V{});
    std::fill_n(decay.rows, 2 * work.pass.columns, V{});
  }
}

// Replaces the tile of each regressor that decays with its average.
template <class V>
void average_regressors(const Work<V>& work, Index periods) {
  for (Index n = 0; n < length(work.decays); ++n) {
    if (work.pass.decays[n].regressor < 0) continue;
    const V rate = work.theta[work.pass.decays[n].column + 1];
    V* values = work.decays[n].values;
    V average = work.decays[n].state[0];
    for (Index t = 0; t < periods; ++t) {
      values[t] = average = rate * average + (1.0 - rate) * values[t];
    }
    work.decays[n].state[0] = average;
  }
}

// Fills the tiles of decay n, and takes its two entries of M from the curvature.
template <class V>
void differentiate_decay(const Work<V>& work, Index n, Range tile) {
  const Decay& about = work.pass.decays[n];
  const DecayWork<V>& decay = work.decays[n];
  const V weight = work.theta[about.column];
  const V rate = work.theta[about.column + 1];
  const V* inputs = about.regressor < 0 ? work.lagged(about.memory, tile) : decay.values;
  const V* lambdas = work.lambda + tile.first;
  V* values = decay.values;
  V* by_rate = decay.by_rate;
  V average = decay.state[0];
  V slope = decay.state[1];
  V bend = decay.state[2];
  V slopes{};
  V bends{};
  for (Index t = 0; t < tile.size; ++t) {
    bend = rate * bend + (slope + slope);
    slope = rate * slope + (average - inputs[t]);
    values[t] = average = rate * average + (1.0 - rate) * inputs[t];
    by_rate[t] = weight * slope;
    slopes += lambdas[t] * slope;
    bends += lambdas[t] * bend;
  }
  decay.state[0] = average;
  decay.state[1] = slope;
  decay.state[2] = bend;
  if (work.pass.output != Output::hessian) return;
  work.curvature[triangle_entry(about.column, about.column + 1)] -= slopes;
  work.curvature[triangle_entry(about.column + 1, about.column + 1)] -= weight * bends;
}

// What the terms that average a memory add to the predictor, in one period of a tile.
template <class V>
GAB_INLINE V decayed_memories(const Work<V>& work, Range tile, Index t) {
  V sum{};
  for (Index n = 0; n < length(work.decays); ++n) {
    const Decay& about = work.pass.decays[n];
    if (about.regressor >= 0) continue;
    const V rate = work.theta[about.column + 1];
    V& average = work.decays[n].state[0];
    average = rate * average + (1.0 - rate) * work.lagged(about.memory, tile)[t];
    sum += work.theta[about.column] * average;
  }
  return sum;
}

// What later periods owe through them to the predictor of row t. Their worth is first brought back
// to the row after.
template <class V>
GAB_INLINE V owed_by_decays(const Work<V>& work, Index t) {
  V total{};
  for (Index n = 0; n < length(work.decays); ++n) {
    const Decay& about = work.pass.decays[n];
    if (about.regressor >= 0) continue;
    const V rate = work.theta[about.column + 1];
    V* worth = work.decays[n].worth;
    const bool last = t + 1 == work.pass.longest;
    if (last) std::fill_n(worth + t + 1, work.pass.depth, V{});
    if (!last) worth[t + 1] = work.theta[about.column] * work.lambda[t + 1] + rate * worth[t + 2];
    const V owed = (1.0 - rate) * worth[t + about.memory.lag];
    const TrailWork<V>& trail = work.trails[about.memory.trail];
    total += owed * trail.slope[t];
    if (work.pass.output == Output::hessian) work.weight[t] -= owed * trail.bend[t];
  }
  return total;
}

// What they add to column k of D in row t, where `d` points to that entry. Row 0 has no earlier
// predictor to inherit from.
template <class V>
GAB_INLINE V inherit_by_decays(const Work<V>& work, Index t, Index k, const V* d) {
  V sum{};
  for (Index n = 0; n < length(work.decays) && t > 0; ++n) {
    const Decay& about = work.pass.decays[n];
    const DecayWork<V>& decay = work.decays[n];
    if (about.regressor >= 0) continue;
    const V rate = work.theta[about.column + 1];
    const Index lag = about.memory.lag;
    const V input = work.trails[about.memory.trail].slope[t - lag] * d[-lag];
    decay.rows[work.pass.columns + k] += decay.worth[t] * (decay.moved[k] - input);
    decay.moved[k] = rate * decay.moved[k] + (1.0 - rate) * input;
    decay.rows[k] += work.lambda[t] * decay.moved[k];
    sum += work.theta[about.column] * decay.moved[k];
  }
  return sum;
}

}  // namespace gab::sweeps

#endif
