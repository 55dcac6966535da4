#include "core/simulate/simulate.h"

#include "core/base/eigen.h"
#include "core/base/threads.h"

namespace gab {
namespace {

constexpr Index kMostParts = 16;

// Calls work(part, simulator) for each part of the paths.
template <class Work>
Faults for_each_part(const PathStart& start, const Simulation& simulation, Blocks parts,
                     Work work) {
  std::vector<Faults> part_faults(parts.count());
  for_each_block(parts, start.sample.model().custom ? 1 : simulation.threads, [&](Range part) {
    PathSimulator simulator(start, simulation);
    part_faults[part.first / parts.size] = work(part, simulator);
  });
  return combined(part_faults);
}

// A path is drawn by period and stored by unit. So it is gathered in a tile that fits the cache,
// and transposed a tile at a time.
class PathWriter {
 public:
  PathWriter(const Path& path, const Simulation& simulation, Index units, bool absorbing)
      : path_(path),
        simulation_(simulation),
        periods_(simulation.periods),
        units_(units),
        absorbing_(absorbing),
        outcomes_(std::min(kTilePeriods, periods_) * units),
        means_(outcomes_.size()) {}

  void operator()(Index period, const Drawn& drawn) {
    const double* outcomes = drawn.outcomes;
    const Index row = period % kTilePeriods;
    if (path_.outcomes != nullptr) make_whole(outcomes, &outcomes_[row * units_]);
    if (path_.means != nullptr)
      std::copy_n(drawn.reported(simulation_), units_, &means_[row * units_]);
    for (Index i = 0; i < units_ && absorbing_; ++i) {
      if (!observed(outcomes[i])) means_[row * units_ + i] = path_.no_mean;
    }
    if (row + 1 < kTilePeriods && period + 1 < periods_) return;
    if (path_.means != nullptr) transpose(means_, {period - row, row + 1}, path_.means);
    if (path_.outcomes != nullptr) transpose(outcomes_, {period - row, row + 1}, path_.outcomes);
  }

 private:
  static constexpr Index kTilePeriods = 32;

  // The compiler vectorises a loop whose length is a known multiple.
  void make_whole(const double* __restrict from, int* __restrict to) const {
    const auto convert = [&](Index i) {
      const int whole = static_cast<int>(from[i]);
      to[i] = whole < 0 ? kAbsent : whole;
    };
    const Index units = units_;
    const Index most = units / 4 * 4;
    for (Index i = 0; i < most; ++i) convert(i);
    for (Index i = most; i < units; ++i) convert(i);
  }

  template <class Value>
  void transpose(const std::vector<Value>& tile, Range periods, Value* matrix) const {
    constexpr Index kAhead = 4;  // columns are too far apart for the hardware to prefetch
    constexpr Index kPerLine = 64 / sizeof(Value);
    const Index units = units_;
    for (Index i = 0; i < units; ++i) {
      Value* column = matrix + i * periods_ + periods.first;
      for (Index s = 0; s < periods.size && i + kAhead < units; s += kPerLine) {
        __builtin_prefetch(column + kAhead * periods_ + s, 1);
      }
      for (Index s = 0; s < periods.size; ++s) column[s] = tile[s * units + i];
    }
  }

  Path path_;
  const Simulation& simulation_;
  Index periods_;
  Index units_;
  bool absorbing_;
  std::vector<int> outcomes_;  // by period
  Vector means_;
};

// Writes a period's outcomes to the cells of a ragged horizon.
void write_ragged(const Spans& spans, Index units, Index period, const Drawn& drawn, int* cells) {
  const Selection* selection = drawn.selection;
  for (Index i = 0; i < (selection == nullptr ? units : length(selection->units)); ++i) {
    const Index unit = selection == nullptr ? i : selection->units[i];
    const Index place = period - spans.of(unit).first;
    if (place < 0 || place >= spans.of(unit).size) continue;
    const double outcome = drawn.outcomes[i];
    cells[spans.offset(unit) + place] = observed(outcome) ? static_cast<int>(outcome) : kAbsent;
  }
}

Recorder writer_of(const Path& path, const Simulation& simulation, Index units, bool absorbing) {
  if (!simulation.ragged) return PathWriter(path, simulation, units, absorbing);
  return [&simulation, units, cells = path.outcomes](Index period, const Drawn& drawn) {
    write_ragged(simulation.horizon.spans, units, period, drawn, cells);
  };
}

// A view of periods by units, with the units of each period side by side.
class ByPeriod {
 public:
  ByPeriod(const View& view, Index units) : view_(view), units_(units) {
    if (view.columns == 1) return;
    grow(values_, view.rows * units);
    for (Index first = 0; first < units; first += kRun) {
      for (Index t = 0; t < view.rows; ++t) {
        for (Index i = first; i < std::min(first + kRun, units); ++i)
          values_[t * units + i] = view(t, i);
      }
    }
  }

  // Null if all units have the value shared(t).
  const double* row(Index t) const {
    return values_.empty() ? nullptr : &values_[view_.rows == 1 ? 0 : t * units_];
  }
  double shared(Index t) const { return view_(t, 0); }
  double operator()(Index t, Index i) const { return values_.empty() ? shared(t) : row(t)[i]; }

 private:
  View view_;
  Index units_;
  Vector values_;
};

// Adds the periods of paths to their totals.
class PathTotals {
 public:
  PathTotals(const TotalsWanted& wanted, const Simulation& simulation, Index units,
             const Summary& out)
      : simulation_(simulation),
        units_(units),
        count_(wanted.count),
        weights_(wanted.weights, units),
        groups_(wanted.groups, units),
        out_(out) {}

  // The sums of one group are kept in registers until the group changes.
  void add(Index path, Index t, const Drawn& drawn) const {
    if (drawn.none_set && groups_.row(t) == nullptr && units_ >= kernel_.lanes) {
      return add_in_lanes(path, t, drawn);
    }
    const double* y = drawn.outcomes;
    for (Index i = 0; i < units_;) {
      const double group = groups_(t, i);
      double total = 0;
      double expected = 0;
      for (; i < units_ && groups_(t, i) == group; ++i) {
        if (!observed(y[i])) continue;
        const bool is_set = !drawn.none_set && simulation_.horizon(t, i) >= 0;
        total += weights_(t, i) * y[i];
        expected += weights_(t, i) * (is_set ? y[i] : drawn.expected[i]);
      }
      add_to(path, t, group, total, expected);
    }
  }

 private:
  // The usual case, of one group and no outcome that is set.
  void add_in_lanes(Index path, Index t, const Drawn& drawn) const {
    const double* weights = weights_.row(t);
    const double shared = weights == nullptr ? weights_.shared(t) : 1;
    const RowTotals sums = kernel_.totals(drawn.outcomes, drawn.expected, weights, units_);
    add_to(path, t, groups_.shared(t), shared * sums.outcomes, shared * sums.means);
  }

  void add_to(Index path, Index t, double group, double total, double expected) const {
    const Index place = (path * count_ + static_cast<Index>(group) - 1) * simulation_.periods + t;
    out_.totals[place] += total;
    out_.expected[place] += expected;
  }

  const Simulation& simulation_;
  Index units_;
  Index count_;
  ByPeriod weights_;
  ByPeriod groups_;
  const Summary& out_;
  Kernel kernel_ = choose_kernel(kMostLanes);
};

void add_means(const double* means, const double* outcomes, bool absorbing, Index units,
               double* sums) {
  if (!absorbing) Row(sums, units) += ConstRow(means, units);
  for (Index i = 0; i < units && absorbing; ++i) sums[i] += observed(outcomes[i]) ? means[i] : 0;
}

}  // namespace

Faults simulate(const Model& model, const Data& data, const View& theta,
                const Simulation& simulation, const std::vector<Path>& paths) {
  const PathStart start(model, data, theta, simulation);
  const Blocks parts = Blocks::at_most(kMostParts, length(paths));
  return for_each_part(start, simulation, parts, [&](Range part, PathSimulator& simulator) {
    Faults faults;
    for (Index path = part.first; path < part.first + part.size; ++path) {
      faults.add(
          simulator.run(simulation.first_path + path,
                        writer_of(paths[path], simulation, data.outcomes.units, model.absorbing)));
      check_interrupt();
    }
    return faults;
  });
}

// Each of a few fixed parts of the paths has its own sum of the means, by period.
Faults summarise_paths(const Model& model, const Data& data, const View& theta,
                       const Simulation& simulation, const TotalsWanted& totals,
                       const DrawsWanted& wanted, const Summary& out) {
  const PathStart start(model, data, theta, simulation);
  Draws draws(start, simulation, wanted, out.paths);
  const Index periods = simulation.periods;
  const Index units = data.outcomes.units;
  const Index cells = out.means == nullptr ? 0 : periods * units;
  const Index most_parts = std::clamp<Index>((1 << 24) / (cells + 1), 2, kMostParts);
  const Blocks parts = Blocks::at_most(most_parts, out.paths);
  const PathTotals path_totals(totals, simulation, units, out);
  std::vector<Vector> sums(parts.count());
  const Faults all =
      for_each_part(start, simulation, parts, [&](Range part, PathSimulator& simulator) {
        Vector& sum = sums[part.first / parts.size];
        grow(sum, cells);
        Index path = part.first;
        const Recorder record = [&](Index t, const Drawn& drawn) {
          path_totals.add(path, t, drawn);
          if (!wanted.units.empty()) draws.record(path, t, drawn);
          if (cells > 0)
            add_means(drawn.reported(simulation), drawn.outcomes, model.absorbing, units,
                      &sum[t * units]);
        };
        Faults faults;
        InterruptPoller poller;
        for (; path < part.first + part.size; ++path) {
          faults.add(simulator.run(simulation.first_path + path, record));
          poller.poll(1000);
        }
        return faults;
      });
  for (const Vector& sum : sums) {
    for (Index cell = 0; cell < cells; ++cell)
      out.means[cell % units * periods + cell / units] += sum[cell];
  }
  *out.draws = draws.summarise();
  return all;
}

}  // namespace gab
