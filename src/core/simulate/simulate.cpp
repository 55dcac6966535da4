#include "core/simulate/simulate.h"

#include "core/base/threads.h"

namespace gab {
namespace {

// Calls work(part, threads) for each part of the paths. If there are too few parts to share out,
// each has all the threads in turn.
template <class Work>
Faults for_each_part(const Model& model, Blocks parts, int threads, Work work) {
  if (model.custom) threads = 1;
  const bool by_part = parts.count() >= threads;
  std::vector<Faults> part_faults(parts.count());
  for_each_block(parts, by_part ? threads : 1, [&](Range part) {
    part_faults[part.first / parts.size] = work(part, by_part ? 1 : threads);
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

// Adds period t of one path to its totals. The sums of one group are kept in registers until the
// group changes, which with a single group is never.
void add_totals(const TotalsWanted& wanted, const Simulation& simulation, Index path, Index t,
                Index units, const double* means, const double* y, const Summary& out) {
  for (Index i = 0; i < units;) {
    const double group = wanted.groups(t, i);
    double total = 0;
    double expected = 0;
    for (; i < units && wanted.groups(t, i) == group; ++i) {
      if (!observed(y[i])) continue;
      total += wanted.weights(t, i) * y[i];
      expected += wanted.weights(t, i) * (simulation.horizon(t, i) < 0 ? means[i] : y[i]);
    }
    const Index place = (path * wanted.count + static_cast<Index>(group) - 1) * simulation.periods;
    out.totals[place + t] += total;
    out.expected[place + t] += expected;
  }
}

}  // namespace

Faults simulate(const Model& model, const Data& data, const View& theta,
                const Simulation& simulation, const std::vector<Path>& paths) {
  const PathStart start(model, data, theta, simulation);
  return for_each_part(model, {length(paths), 1}, simulation.threads, [&](Range one, int threads) {
    return simulate_path(
        start, simulation, simulation.first_path + one.first, threads,
        PathWriter(paths[one.first], simulation, data.outcomes.units, model.absorbing));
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
  const Index most_parts = std::clamp<Index>((1 << 24) / (cells + 1), 2, 64);
  const Blocks parts = Blocks::at_most(most_parts, out.paths);
  std::vector<Vector> sums(parts.count());
  const auto add = [&](Index path, Vector& sum, Index t, const Drawn& drawn) {
    add_totals(totals, simulation, path, t, units, drawn.expected, drawn.outcomes, out);
    draws.record(path, t, drawn);
    const double* means = drawn.reported(simulation);
    for (Index i = 0; i < units && cells > 0; ++i) {
      if (observed(drawn.outcomes[i]) || !model.absorbing) sum[t * units + i] += means[i];
    }
  };
  const Faults all = for_each_part(model, parts, simulation.threads, [&](Range part, int threads) {
    Vector& sum = sums[part.first / parts.size];
    grow(sum, cells);
    Faults faults;
    for (Index path = part.first; path < part.first + part.size; ++path) {
      faults.add(simulate_path(start, simulation, simulation.first_path + path, threads,
                               [&](Index t, const Drawn& drawn) { add(path, sum, t, drawn); }));
      check_interrupt();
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
