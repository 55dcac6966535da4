// The memory that the kernel's sweeps share, and the steps that more than one of them takes.
#ifndef GAB_CORE_KERNEL_SWEEP_WORK_H
#define GAB_CORE_KERNEL_SWEEP_WORK_H

#include "core/base/threads.h"
#include "core/kernel/tiles.h"
#include "core/kernel/workspace.h"
#include "core/model/operations.h"

namespace gab::sweeps {

// A lagged state, with its first two derivatives in the predictor. They are null for the predictor.
template <class V>
struct StateWork {
  V* value = nullptr;
  V* first = nullptr;
  V* second = nullptr;
  V* outcomes = nullptr;  // a tile
};

// A composite term. The last three members are used only if it reads a state.
template <class V>
struct CompositeWork {
  // For each input: its average, and the first two derivatives of that in the rate.
  V* averages = nullptr;
  V* weight = nullptr;        // a series if the weight is an exponential, and otherwise a tile
  V* covariates = nullptr;    // a tile for each column of the weight
  V* by_weight = nullptr;     // likewise: the predictor's derivative in that column
  V* by_rate = nullptr;       // a tile of the predictor's derivative in the rate
  V* by_power = nullptr;      // likewise, shared by the terms that have the same power
  V* lambda = nullptr;        // a tile: lambda, times the weight if that is an exponential
  V* weight_block = nullptr;  // a lower triangle: the entries of M within an exponential
  V* adjoint = nullptr;       // a series: the average's adjoint
  V* tangent = nullptr;       // by columns: the average's derivative through the imputed outcomes
  V* rows = nullptr;  // what that adds to M: a row for each column of the weight, then the rate's
};

// A "series" has every row, and can be read `depth` past either end.
template <class V>
struct Work {
  Work(const Pass& given, Workspace& space) : pass(given), program(*given.program) {
    lay_out(nullptr);
    lay_out(static_cast<V*>(space.take(used_ * sizeof(V))));
    for (Index k = 0; k < pass.size(); ++k) theta[k] = entry<V>(pass.theta, k);
    beta = pass.feedback < 0 ? V{} : theta[pass.feedback];
    beta2 = pass.has_second_feedback() ? theta[pass.recurrences[0].column] : V{};
    rows = rows_of<V>(pass);
  }

  Blocks tiles() const { return {pass.longest, kTile}; }

  // To be called as each tile begins.
  void allow_interrupt() { poller_.poll(kTile * (pass.size() * pass.size() + length(nodes)) / 16); }

  // Past its last row a lane computes nonsense, which must not reach the sums.
  void clear_ended(Range tile, V* values) const {
    for (Index t = std::max<Index>(pass.shortest - tile.first, 0); t < tile.size; ++t) {
      values[t] = static_cast<double>(tile.first + t) < rows ? values[t] : V{};
    }
  }

  V* lagged(const Recurrence& recurrence, Range tile) const {
    return states[recurrence.state].value + (tile.first - recurrence.lag);
  }

  // Fills the tiles of the regressors, and points the program at its inputs. Tiles come in order.
  void read_inputs(Range tile) {
    for (Index r = length(regressors) - 1; r > 0 && tile.first > 0; --r) {
      if (follows(r)) regressors[r][0] = regressors[r][kTile];
    }
    for (Index r = 0; r < length(pass.regressors); ++r) {
      if (!follows(r)) {
        read_regressor(pass.regressors[r], tile, regressors[r], spare);
      } else if (tile.first == 0) {
        read(pass.regressors[r].values, {0, 1}, spare);
        regressors[r][0] = spare[0];
      }
    }
    for (Index r = 0; r < length(pass.reads); ++r) {
      read(pass.reads[r], tile, nodes[program.reads[r].node]);
    }
    for (const Recurrence& recurrence : pass.recurrences) {
      if (recurrence.variable >= 0)
        nodes[program.variables[recurrence.variable].node] = lagged(recurrence, tile);
    }
  }

  void compute(const Indices& which, Index count) {
    for (const Index n : which) {
      const Node& node = program.nodes[n];
      if (node.operation == Operation::constant) {
        std::fill_n(nodes[n], count, lanes::all<V>(node.constant));
      } else if (node.operation == Operation::coefficient) {
        std::fill_n(nodes[n], count, theta[node.left]);
      } else {
        operations::apply(node.operation, nodes[node.left], nodes[node.right], nodes[n], count);
      }
    }
  }

  const Pass& pass;
  const Program& program;
  V beta;   // of the feedback at lag 1, or 0
  V beta2;  // of the feedback at lag 2 if has_second_feedback(), or 0
  V rows;
  V* theta = nullptr;
  V* gradient = nullptr;
  V* curvature = nullptr;
  V* feedback_row = nullptr;

  // Series.
  std::vector<StateWork<V>> states;
  // For each recurrence, the predictor's derivative in it. Null where that is a coefficient.
  std::vector<V*> effects;
  std::vector<CompositeWork<V>> composites;
  V* weight = nullptr;
  V* lambda = nullptr;
  V* mixed = nullptr;  // minus the second derivative in the predictor and the dispersion

  // Tiles.
  std::vector<V*> regressors;  // the next lag of a series starts one place before it
  V* carried = nullptr;        // for each recurrence: c[t], the multiplier of the lagged D
  V* ones = nullptr;
  V* zeros = nullptr;
  V* spare = nullptr;
  V* sizes = nullptr;
  V* row_weights = nullptr;
  std::array<V*, 5> scratch{};  // for the composite terms
  std::vector<V*> nodes;

  // D by columns. Each column holds `depth` earlier periods and then `span` more.
  V* derivatives = nullptr;
  Index span = 0;

 private:
  V* take(Index count) {
    used_ += count;
    return start_ == nullptr ? nullptr : start_ + (used_ - count);
  }

  V* take_series() {
    V* series = take(pass.longest + 2 * pass.depth);
    return series == nullptr ? nullptr : series + pass.depth;
  }

  bool follows(Index r) const { return r > 0 && regressors[r] + 1 == regressors[r - 1]; }

  void lay_out_regressors() {
    const std::vector<Regressor>& given = pass.regressors;
    regressors.resize(given.size());
    for (Index r = length(given) - 1; r >= 0; --r) {
      const bool leads = r > 0 && !given[r].multiplied && !given[r - 1].multiplied &&
                         lags_by_one(given[r].values, given[r - 1].values, lanes::kCount<V>);
      regressors[r] = take(leads ? 1 : kTile);
    }
  }

  void lay_out_composites() {
    composites.clear();
    for (V*& tile : scratch) tile = take(pass.composites.empty() ? 0 : kTile);
    for (const Composite& about : pass.composites) {
      const Index width = about.weight.size;
      const auto same_power = [&](const Composite& other) { return other.power == about.power; };
      const Index sharer =
          std::find_if(pass.composites.begin(), pass.composites.end(), same_power) -
          pass.composites.begin();
      CompositeWork<V> term;
      term.averages = take(3 * Index{kOrders});
      term.weight = about.exponential ? take_series() : take(kTile);
      term.covariates = about.exponential ? take(width * kTile) : ones;
      term.by_weight = take(width * kTile);
      term.by_rate = take(kTile);
      term.by_power = sharer < length(composites) ? composites[sharer].by_power : take(kTile);
      term.lambda = take(kTile);
      term.weight_block = take(width * (width + 1) / 2);
      term.adjoint = about.reads_state() ? take_series() : nullptr;
      term.tangent = take(about.reads_state() ? pass.columns : 0);
      term.rows = take(about.reads_state() ? (width + 1) * pass.columns : 0);
      composites.push_back(term);
    }
  }

  // Sets the pointers. If `start` is null, only counts the memory needed.
  void lay_out(V* start) {
    start_ = start;
    used_ = 0;
    const Index size = pass.size();
    theta = take(size);
    gradient = take(size);
    feedback_row = take(size);
    curvature = take(size * (size + 1) / 2);
    lay_out_regressors();
    carried = take(length(pass.recurrences) * kTile);
    ones = take(kTile);
    zeros = take(kTile);
    spare = take(kTile);
    sizes = take(pass.general() ? kTile : 0);
    row_weights = take(pass.general() ? kTile : 0);
    span = (pass.depth + kTile - 1) / kTile * kTile;
    derivatives = take(pass.columns * (pass.depth + span));
    nodes.resize(program.nodes.size());
    for (const Indices* list :
         {&program.fixed, &program.before, &program.during, &program.after, &program.backward}) {
      for (const Index n : *list) nodes[n] = take(kTile);
    }
    for (const Program::Read& read : program.reads) nodes[read.node] = take(kTile);
    states.assign(1, {take_series()});
    while (states.size() < pass.states.size()) {
      states.push_back({take_series(), take_series(), take_series(), take(kTile)});
    }
    effects.clear();
    for (const Recurrence& recurrence : pass.recurrences) {
      effects.push_back(recurrence.variable < 0 ? nullptr : take_series());
    }
    lay_out_composites();
    weight = take_series();
    lambda = take_series();
    if (pass.family.dispersed) mixed = take_series();
  }

  V* start_ = nullptr;
  Index used_ = 0;
  InterruptPoller poller_;
};

// An infinite derivative, as of sqrt(y) at 0, belongs to an input that cannot vary.
template <class V>
GAB_INLINE V finite_or_zero(V x) {
  return lanes::abs(x) < kInfinity ? x : V{};
}

}  // namespace gab::sweeps

#endif
