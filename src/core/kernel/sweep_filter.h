// The kernel's first sweep, which sweeps.h describes: the predictor and the other lagged states.
#ifndef GAB_CORE_KERNEL_SWEEP_FILTER_H
#define GAB_CORE_KERNEL_SWEEP_FILTER_H

#include "core/kernel/sweep_composite_state.h"
#include "core/model/link.h"

namespace gab::sweeps {

template <class V>
void start_states(Work<V>& work) {
  for (Index c = 0; c < length(work.states); ++c) {
    const StateWork<V>& state = work.states[c];
    for (Index lag = 1; lag <= work.pass.depth; ++lag) {
      state.value[-lag] = entry<V>(work.pass.states[c].past, lag - 1);
      if (state.first != nullptr) state.first[-lag] = V{};
    }
  }
}

template <class V>
GAB_INLINE void extend_state(const Work<V>& work, Index c, Range tile, Index t, V eta) {
  const LaggedState& about = work.pass.states[c];
  const StateWork<V>& state = work.states[c];
  const V outcome =
      about.quantity == Quantity::outcome ? state.outcomes[t] : lanes::all<V>(kMissing);
  JetOf<V> curve;
  const bool rescaled = about.logged && work.pass.sized;
  if (work.pass.link.is_identity || lanes::any<V>(outcome < 0.0)) {
    const V expected = rescaled ? eta + lanes::log(work.sizes[t]) : eta;
    curve = mean_jet(work.pass.link.id, expected, about.logged);
  }
  V value = outcome < 0.0 ? curve.value : outcome;
  if (rescaled) {
    value = (outcome < 0.0 ? value : lanes::log(1.0 + outcome)) -
            lanes::log(1.0 + work.pass.overall_rate * work.sizes[t]);
  }
  state.value[tile.first + t] = value;
  state.first[tile.first + t] = outcome < 0.0 ? curve.first : V{};
  state.second[tile.first + t] = outcome < 0.0 ? curve.second : V{};
}

// What the recurrences and the program add to the predictor, in one period of a tile.
template <class V>
GAB_INLINE V recurrent_part(const Work<V>& work, Range tile, Index t) {
  V sum = composite_states(work, tile, t);
  for (const Recurrence& recurrence : work.pass.recurrences) {
    if (recurrence.column >= 0)
      sum += work.theta[recurrence.column] * work.lagged(recurrence, tile)[t];
  }
  V* const* nodes = work.nodes.data();
  for (const Index n : work.program.during) {
    const Node& node = work.program.nodes[n];
    nodes[n][t] = operations::apply(node.operation, nodes[node.left][t], nodes[node.right][t]);
  }
  return work.program.empty() ? sum : sum + nodes[work.program.result][t];
}

// A plain pass has no program, and no recurrence but feedback at lags 1 and 2. `rest` is the sum of
// the composite terms that are known from the data.
template <class V, bool Plain>
void step_through(const Work<V>& work, Range tile, const V* rest) {
  const V omega = work.theta[0];
  const V beta = work.beta;
  const Index count = length(work.pass.regressors);
  const auto coefficient = [&](Index r) { return work.theta[work.pass.regressors[r].column]; };
  // The first two regressors are added inside the recursion's loop, where its latency hides them.
  const V* first = count > 0 ? work.regressors[0] : work.zeros;
  const V* second = count > 1 ? work.regressors[1] : work.zeros;
  const V first_theta = count > 0 ? coefficient(0) : V{};
  const V second_theta = count > 1 ? coefficient(1) : V{};
  for (Index r = 2; r < count; ++r) {
    const V times = coefficient(r);
    const V* values = work.regressors[r];
    for (Index t = 0; t < tile.size; ++t) work.spare[t] = rest[t] + times * values[t];
    rest = work.spare;
  }
  V* etas = work.states[0].value + tile.first;
  const V beta2 = work.beta2;
  V eta = etas[-1];
  V earlier = work.pass.has_second_feedback() ? etas[-2] : V{};
  for (Index t = 0; t < tile.size; ++t) {
    V sum = omega + rest[t] + first_theta * first[t] + second_theta * second[t];
    sum += Plain ? beta2 * earlier : recurrent_part(work, tile, t);
    earlier = eta;
    etas[t] = eta = sum + beta * eta;
    for (Index c = 1; !Plain && c < length(work.states); ++c) extend_state(work, c, tile, t, eta);
  }
}

template <class V>
void keep_effects(Work<V>& work, Range tile) {
  work.compute(work.program.after, tile.size);
  for (Index m = 0; m < length(work.effects); ++m) {
    if (work.effects[m] == nullptr) continue;
    const V* derivatives =
        work.nodes[work.program.variables[work.pass.recurrences[m].variable].derivative];
    V* kept = work.effects[m] + tile.first;
    for (Index t = 0; t < tile.size; ++t) kept[t] = finite_or_zero(derivatives[t]);
  }
}

template <class V>
void read_state_inputs(Work<V>& work, Range tile) {
  const Pass& pass = work.pass;
  for (Index c = 1; c < length(pass.states); ++c) {
    if (pass.states[c].quantity != Quantity::outcome) continue;
    read(pass.states[c].outcomes, tile, work.states[c].outcomes);
  }
  if (pass.sized) read(pass.sizes, tile, work.sizes);
}

template <class V>
void filter(Work<V>& work) {
  const Pass& pass = work.pass;
  const bool plain = (!pass.recurrent() || pass.has_second_feedback()) && work.program.empty();
  start_states(work);
  const Index composites = length(pass.composites);
  for (Index c = 0; c < composites; ++c) CompositeTerm<V>(work, c).start();
  for (Index n = 0; n < work.tiles().count(); ++n) {
    const Range tile = work.tiles()[n];
    work.allow_interrupt();
    work.read_inputs(tile);
    const V* known = work.zeros;
    for (Index c = 0; c < composites; ++c) known = CompositeTerm<V>(work, c).add_to(known, tile);
    if (plain) {
      step_through<V, true>(work, tile, known);
    } else {
      read_state_inputs(work, tile);
      work.compute(work.program.before, tile.size);
      step_through<V, false>(work, tile, known);
      keep_effects(work, tile);
    }
    if (tile.first + tile.size <= pass.shortest) continue;
    for (const StateWork<V>& state : work.states) {
      for (V* series : {state.value, state.first, state.second}) {
        if (series != nullptr) work.clear_ended(tile, series + tile.first);
      }
    }
  }
}

}  // namespace gab::sweeps

#endif
