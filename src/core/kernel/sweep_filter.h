// The kernel's first sweep, which sweeps.h describes: the predictor, and the trails that follow it.
#ifndef GAB_CORE_KERNEL_SWEEP_FILTER_H
#define GAB_CORE_KERNEL_SWEEP_FILTER_H

#include "core/kernel/sweep_decay.h"
#include "core/model/link.h"

namespace gab::sweeps {

template <class V>
void start_trails(Work<V>& work) {
  for (Index c = 0; c < length(work.trails); ++c) {
    const TrailWork<V>& trail = work.trails[c];
    for (Index lag = 1; lag <= work.pass.depth; ++lag) {
      trail.value[-lag] = entry<V>(work.pass.trails[c].past, lag - 1);
      if (trail.slope != nullptr) trail.slope[-lag] = V{};
    }
  }
}

template <class V>
GAB_INLINE void extend_trail(const Work<V>& work, Index c, Range tile, Index t, V eta) {
  const Trail& about = work.pass.trails[c];
  const TrailWork<V>& trail = work.trails[c];
  const V outcome =
      about.quantity == Quantity::outcome ? trail.outcomes[t] : lanes::all<V>(kMissing);
  JetOf<V> curve;
  if (work.pass.link.is_identity || lanes::any<V>(outcome < 0.0)) {
    curve = mean_jet(work.pass.link.id, eta, about.logged);
  }
  trail.value[tile.first + t] = outcome < 0.0 ? curve.value : outcome;
  trail.slope[tile.first + t] = outcome < 0.0 ? curve.first : V{};
  trail.bend[tile.first + t] = outcome < 0.0 ? curve.second : V{};
}

// What the memories add in one period of a tile, and the program with them.
template <class V>
GAB_INLINE V remembered(const Work<V>& work, Range tile, Index t) {
  V sum = decayed_memories(work, tile, t);
  for (const Memory& memory : work.pass.memories) {
    if (memory.column >= 0) sum += work.theta[memory.column] * work.lagged(memory, tile)[t];
  }
  V* const* nodes = work.nodes.data();
  for (const Index n : work.program.during) {
    const Node& node = work.program.nodes[n];
    nodes[n][t] = operations::apply(node.operation, nodes[node.left][t], nodes[node.right][t]);
  }
  return work.program.empty() ? sum : sum + nodes[work.program.result][t];
}

// A plain pass has no program, and no memory but feedback at lag 1 and perhaps an echo.
template <class V, bool Plain>
void step_through(const Work<V>& work, Range tile) {
  const V omega = work.theta[0];
  const V beta = work.beta;
  const Index count = length(work.pass.regressors);
  const auto slope = [&](Index r) { return work.theta[work.pass.regressors[r].column]; };
  // The first two regressors ride on the recursion, which has time to spare while it waits.
  const V* first = count > 0 ? work.regressors[0] : work.zeros;
  const V* second = count > 1 ? work.regressors[1] : work.zeros;
  const V first_slope = count > 0 ? slope(0) : V{};
  const V second_slope = count > 1 ? slope(1) : V{};
  const V* rest = work.zeros;
  for (Index r = 2; r < count; ++r) {
    const V times = slope(r);
    const V* values = work.regressors[r];
    for (Index t = 0; t < tile.size; ++t) work.spare[t] = rest[t] + times * values[t];
    rest = work.spare;
  }
  V* etas = work.trails[0].value + tile.first;
  const V echo = work.echo;
  V eta = etas[-1];
  V earlier = work.pass.has_echo() ? etas[-2] : V{};
  for (Index t = 0; t < tile.size; ++t) {
    V drive = omega + rest[t] + first_slope * first[t] + second_slope * second[t];
    drive += Plain ? echo * earlier : remembered(work, tile, t);
    earlier = eta;
    etas[t] = eta = drive + beta * eta;
    for (Index c = 1; !Plain && c < length(work.trails); ++c) extend_trail(work, c, tile, t, eta);
  }
}

template <class V>
void keep_effects(Work<V>& work, Range tile) {
  work.compute(work.program.after, tile.size);
  for (Index m = 0; m < length(work.effects); ++m) {
    if (work.effects[m] == nullptr) continue;
    const V* slopes = work.nodes[work.program.variables[work.pass.memories[m].variable].slope];
    V* kept = work.effects[m] + tile.first;
    for (Index t = 0; t < tile.size; ++t) kept[t] = finite_or_zero(slopes[t]);
  }
}

template <class V>
void filter(Work<V>& work) {
  const Pass& pass = work.pass;
  const bool plain = (!pass.remembers() || pass.has_echo()) && work.program.empty();
  start_trails(work);
  start_decays(work);
  for (Index n = 0; n < work.tiles().count(); ++n) {
    const Range tile = work.tiles()[n];
    work.allow_interrupt();
    work.read_inputs(tile);
    average_regressors(work, tile.size);
    if (plain) {
      step_through<V, true>(work, tile);
    } else {
      for (Index c = 1; c < length(pass.trails); ++c) {
        if (pass.trails[c].quantity != Quantity::outcome) continue;
        read(pass.trails[c].outcomes, tile, work.trails[c].outcomes);
      }
      work.compute(work.program.before, tile.size);
      step_through<V, false>(work, tile);
      keep_effects(work, tile);
    }
    if (tile.first + tile.size <= pass.shortest) continue;
    for (const TrailWork<V>& trail : work.trails) {
      for (V* series : {trail.value, trail.slope, trail.bend}) {
        if (series != nullptr) work.clear_ended(tile, series + tile.first);
      }
    }
  }
}

}  // namespace gab::sweeps

#endif
