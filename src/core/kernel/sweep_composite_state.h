// What each sweep adds for the composite terms that read a state: see sweep_composite.h.
#ifndef GAB_CORE_KERNEL_SWEEP_COMPOSITE_STATE_H
#define GAB_CORE_KERNEL_SWEEP_COMPOSITE_STATE_H

#include "core/kernel/sweep_composite.h"

namespace gab::sweeps {

// What they add to the predictor, in one period of a tile.
template <class V>
GAB_INLINE V composite_states(const Work<V>& work, Range tile, Index t) {
  V sum{};
  for (Index n = 0; n < length(work.composites); ++n) {
    const CompositeTerm<V> term(work, n);
    if (!term.about.reads_state()) continue;
    V& average = term.own.averages[0];
    average = term.rate * average + (1.0 - term.rate) * work.lagged(term.about.recurrence, tile)[t];
    sum += term.weight_at(tile.first + t) * average;
  }
  return sum;
}

// The adjoint of the predictor at row t, through them. Each average's adjoint is first computed for
// row t + 1.
template <class V>
GAB_INLINE V adjoint_through_composites(const Work<V>& work, Index t) {
  V total{};
  for (Index n = 0; n < length(work.composites); ++n) {
    const CompositeTerm<V> term(work, n);
    if (!term.about.reads_state()) continue;
    V* adjoint = term.own.adjoint;
    const bool last = t + 1 == work.pass.longest;
    if (last) std::fill_n(adjoint + t + 1, work.pass.depth, V{});
    if (!last)
      adjoint[t + 1] = term.weight_at(t + 1) * work.lambda[t + 1] + term.rate * adjoint[t + 2];
    const V input_adjoint = (1.0 - term.rate) * adjoint[t + term.about.recurrence.lag];
    const StateWork<V>& state = work.states[term.about.recurrence.state];
    total += input_adjoint * state.first[t];
    if (work.pass.output == Output::hessian) work.weight[t] -= input_adjoint * state.second[t];
  }
  return total;
}

// What they add to column k of D in row t. `d` points to that entry. Row 0 has no earlier
// predictor, so they add nothing there.
template <class V>
GAB_INLINE V tangent_through_composites(const Work<V>& work, Index t, Index k, const V* d) {
  const Index columns = work.pass.columns;
  V sum{};
  for (Index n = 0; n < length(work.composites) && t > 0; ++n) {
    const CompositeTerm<V> term(work, n);
    if (!term.about.reads_state()) continue;
    const Index width = term.about.weight.size;
    const Index lag = term.about.recurrence.lag;
    const V input = work.states[term.about.recurrence.state].first[t - lag] * d[-lag];
    V& tangent = term.own.tangent[k];
    term.own.rows[width * columns + k] += term.own.adjoint[t] * (tangent - input);
    tangent = term.rate * tangent + (1.0 - term.rate) * input;
    const V weighted = term.own.lambda[t % kTile] * tangent;
    for (Index a = 0; a < width; ++a) {
      term.own.rows[a * columns + k] += weighted * term.covariate(a)[t % kTile];
    }
    sum += term.weight_at(t) * tangent;
  }
  return sum;
}

}  // namespace gab::sweeps

#endif
