// What each sweep does for the terms that decay. Such a term adds weight * m[t], where
//
//   m[t] = rate * m[t - 1] + (1 - rate) * x[t]
//
// Given x, m is a regressor, and its derivatives in the rate are two more averages. If x is an
// outcome that is sometimes imputed by the mean, m also depends on earlier predictors. The second
// half of this file handles such decays of a state.
#ifndef GAB_CORE_KERNEL_SWEEP_DECAY_H
#define GAB_CORE_KERNEL_SWEEP_DECAY_H

#include "core/kernel/sweep_work.h"

namespace gab::sweeps {

// To be called before each forward sweep.
template <class V>
void start_decays(const Work<V>& work) {
  for (Index n = 0; n < length(work.decays); ++n) {
    const DecayWork<V>& decay = work.decays[n];
    decay.jet[0] = lanes::load<V>(work.pass.decays[n].start.data());
    decay.jet[1] = decay.jet[2] = V{};
    std::fill_n(decay.tangent, work.pass.columns, V{});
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
    V average = work.decays[n].jet[0];
    for (Index t = 0; t < periods; ++t) {
      values[t] = average = rate * average + (1.0 - rate) * values[t];
    }
    work.decays[n].jet[0] = average;
  }
}

// Fills the tiles of decay n, and subtracts its two entries of M from the curvature.
template <class V>
void differentiate_decay(const Work<V>& work, Index n, Range tile) {
  const Decay& about = work.pass.decays[n];
  const DecayWork<V>& decay = work.decays[n];
  const V weight = work.theta[about.column];
  const V rate = work.theta[about.column + 1];
  const V* inputs = about.regressor < 0 ? work.lagged(about.recurrence, tile) : decay.values;
  const V* lambdas = work.lambda + tile.first;
  V* values = decay.values;
  V* by_rate = decay.by_rate;
  V average = decay.jet[0];
  V first = decay.jet[1];
  V second = decay.jet[2];
  V first_sum{};
  V second_sum{};
  for (Index t = 0; t < tile.size; ++t) {
    second = rate * second + (first + first);
    first = rate * first + (average - inputs[t]);
    values[t] = average = rate * average + (1.0 - rate) * inputs[t];
    by_rate[t] = weight * first;
    first_sum += lambdas[t] * first;
    second_sum += lambdas[t] * second;
  }
  decay.jet[0] = average;
  decay.jet[1] = first;
  decay.jet[2] = second;
  if (work.pass.output != Output::hessian) return;
  work.curvature[triangle_entry(about.column, about.column + 1)] -= first_sum;
  work.curvature[triangle_entry(about.column + 1, about.column + 1)] -= weight * second_sum;
}

// What the decays of a state add to the predictor, in one period of a tile.
template <class V>
GAB_INLINE V decayed_states(const Work<V>& work, Range tile, Index t) {
  V sum{};
  for (Index n = 0; n < length(work.decays); ++n) {
    const Decay& about = work.pass.decays[n];
    if (about.regressor >= 0) continue;
    const V rate = work.theta[about.column + 1];
    V& average = work.decays[n].jet[0];
    average = rate * average + (1.0 - rate) * work.lagged(about.recurrence, tile)[t];
    sum += work.theta[about.column] * average;
  }
  return sum;
}

// The adjoint of the predictor at row t, through the decays of a state. Each average's adjoint is
// first computed for row t + 1.
template <class V>
GAB_INLINE V adjoint_through_decays(const Work<V>& work, Index t) {
  V total{};
  for (Index n = 0; n < length(work.decays); ++n) {
    const Decay& about = work.pass.decays[n];
    if (about.regressor >= 0) continue;
    const V rate = work.theta[about.column + 1];
    V* adjoint = work.decays[n].adjoint;
    const bool last = t + 1 == work.pass.longest;
    if (last) std::fill_n(adjoint + t + 1, work.pass.depth, V{});
    if (!last)
      adjoint[t + 1] = work.theta[about.column] * work.lambda[t + 1] + rate * adjoint[t + 2];
    const V input_adjoint = (1.0 - rate) * adjoint[t + about.recurrence.lag];
    const StateWork<V>& state = work.states[about.recurrence.state];
    total += input_adjoint * state.first[t];
    if (work.pass.output == Output::hessian) work.weight[t] -= input_adjoint * state.second[t];
  }
  return total;
}

// What the decays of a state add to column k of D in row t. `d` points to that entry. Row 0 has no
// earlier predictor, so they add nothing there.
template <class V>
GAB_INLINE V tangent_through_decays(const Work<V>& work, Index t, Index k, const V* d) {
  V sum{};
  for (Index n = 0; n < length(work.decays) && t > 0; ++n) {
    const Decay& about = work.pass.decays[n];
    const DecayWork<V>& decay = work.decays[n];
    if (about.regressor >= 0) continue;
    const V rate = work.theta[about.column + 1];
    const Index lag = about.recurrence.lag;
    const V input = work.states[about.recurrence.state].first[t - lag] * d[-lag];
    decay.rows[work.pass.columns + k] += decay.adjoint[t] * (decay.tangent[k] - input);
    decay.tangent[k] = rate * decay.tangent[k] + (1.0 - rate) * input;
    decay.rows[k] += work.lambda[t] * decay.tangent[k];
    sum += work.theta[about.column] * decay.tangent[k];
  }
  return sum;
}

}  // namespace gab::sweeps

#endif
