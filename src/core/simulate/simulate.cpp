// Units interact in every period, so a path's recursion runs on one thread. A second can draw the
// shocks of the next stretch of periods meanwhile. Results are wanted by unit, so they are gathered
// in a tile that fits the cache, and written out a tile at a time.
#include "core/simulate/simulate.h"

#include <numeric>

#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/model/counts.h"

namespace gab {
namespace {

constexpr Index kTilePeriods = 32;
constexpr Index kStretchCells = 1 << 15;

// What all paths start from.
struct Past {
  const Sample& sample;
  Recursion recursion;
  Index periods;              // that the recursion has been through
  std::vector<bool> present;  // after the sample's end
};

// The compiler vectorises a loop whose length is a known multiple.
void decide_events(const double* __restrict means, const Shock* __restrict shocks, Index units,
                   int* __restrict whole, double* __restrict outcomes) {
  const auto decide = [&](Index i) {
    outcomes[i] = uniform(shocks[i]) <= means[i] ? 1 : 0;
    whole[i] = static_cast<int>(outcomes[i]);
  };
  const Index most = units / 4 * 4;
  for (Index i = 0; i < most; ++i) decide(i);
  for (Index i = most; i < units; ++i) decide(i);
}

// The probabilities of an outcome above `outcome`, and of one at least as high.
std::pair<double, double> tails_at(const Distribution& law, double outcome) {
  const Index place =
      std::clamp<Index>(static_cast<Index>(outcome) - law.first, 0, length(law.mass) - 1);
  const double above = std::accumulate(law.mass.rbegin(), law.mass.rend() - place - 1, 0.0);
  return {std::min(above, 1.0), place == 0 ? 1 : std::min(above + law.mass[place], 1.0)};
}

class Walk {
 public:
  Walk(const Past& past, const Simulation& simulation, Index number, Path path)
      : past_(past),
        recursion_(past.recursion),
        simulation_(simulation),
        path_(path),
        number_(number),
        units_(recursion_.units()),
        start_(past.periods),
        burn_in_(past.sample.data().lead),
        stretches_{burn_in_ + simulation.periods, std::max<Index>(kStretchCells / units_, 1)},
        shocks_(std::min(2 * stretches_.size, stretches_.total) * units_),
        rho_(simulation.rho),
        outcomes_(units_),
        tile_outcomes_(std::min(kTilePeriods, simulation.periods) * units_),
        tile_means_(tile_outcomes_.size()) {}

  Trouble run(int threads) {
    with_threads(stretches_.count() > 1 && !drifts() ? std::min(threads, 2) : 1,
                 [&] { walk(threads); });
    return {strays_, broke_at_};
  }

 private:
  void walk(int threads) {
    if (drifts()) return step_through({0, stretches_.total});
    draw(stretches_[0]);
    for (Index s = 0; s < stretches_.count() && broke_at_ < 0; ++s) {
      const Index jobs = s + 1 < stretches_.count() ? 2 : 1;
      for_each_block({jobs, 1}, threads, [&](Range job) {
        job.first == 0 ? step_through(stretches_[s]) : draw(stretches_[s + 1]);
      });
    }
  }

  // The shocks then depend on the outcomes before them, and cannot be drawn ahead.
  bool drifts() const { return simulation_.drift && !simulation_.expected; }

  Shock* shocks_of(Index period) { return &shocks_[period % (2 * stretches_.size) * units_]; }

  void draw(Range periods) {
    for (Index s = periods.first; s < periods.first + periods.size && !simulation_.expected; ++s) {
      draw_shocks(simulation_.seed, number_, s, rho_, units_, shocks_of(s));
    }
  }

  void step_through(Range periods) {
    for (Index s = periods.first; s < periods.first + periods.size; ++s) {
      const Index kept = std::max<Index>(s - burn_in_, 0);
      const Index row = kept % kTilePeriods;
      if (drifts()) draw({s, 1});
      recursion_.predict(start_ + s);
      const double* means = recursion_.means(start_ + s);
      int* whole = &tile_outcomes_[row * units_];
      if (recursion_.broke_at() >= 0 || !decide(start_ + s, means, shocks_of(s), whole)) {
        broke_at_ = s;
        return;
      }
      follow_sample(start_ + s, whole);
      if (simulation_.drift && drifts()) move_rho(*simulation_.drift, start_ + s, means);
      for (const Index i : recursion_.strays())
        strays_ += static_cast<Index>(present(start_ + s, i));
      if (simulation_.means) std::copy_n(means, units_, &tile_means_[row * units_]);
      recursion_.record(start_ + s, outcomes_.data());
      if (row + 1 == kTilePeriods || s + 1 == stretches_.total) store({kept - row, row + 1});
    }
  }

  bool present(Index t, Index i) const {
    return t < past_.sample.periods() ? observed(past_.sample.outcomes(i)[t]) : past_.present[i];
  }

  // Sets a period's outcomes, or returns false if a count would be too large. A low shock means an
  // event, or many.
  bool decide(Index t, const double* means, const Shock* shocks, int* whole) {
    if (simulation_.expected) {
      std::copy_n(means, units_, outcomes_.begin());
      return true;
    }
    if (recursion_.model().family == Family::bernoulli) {
      decide_events(means, shocks, units_, whole, outcomes_.data());
      return true;
    }
    for (Index i = 0; i < units_; ++i) {
      if (!present(t, i)) continue;
      if (means[i] > kLargestIntensity) return false;
      pace_.worked(100);
      outcomes_[i] = count_quantile(means[i], recursion_.dispersion(i), 1 - uniform(shocks[i]));
      if (!(outcomes_[i] <= std::numeric_limits<int>::max())) return false;
      whole[i] = static_cast<int>(outcomes_[i]);
    }
    return true;
  }

  // Takes out the units that are absent, and puts back the outcomes that are to be kept.
  void follow_sample(Index t, int* whole) {
    const Sample& sample = past_.sample;
    const bool keeps = simulation_.course == Course::after_held_rows && t < recursion_.settled();
    for (Index i = 0; i < units_ && (keeps || sample.data().incomplete); ++i) {
      if (!present(t, i)) {
        outcomes_[i] = kMissing;
        whole[i] = kAbsent;
      } else if (keeps && t < sample.origin(i).begin) {
        outcomes_[i] = std::min(sample.outcomes(i)[t], kLargestIntensity);
        whole[i] = static_cast<int>(outcomes_[i]);
      }
    }
  }

  void move_rho(const Drift& drift, Index t, const double* means) {
    const bool binary = recursion_.model().family == Family::bernoulli;
    Shocks seen(units_);
    for (Index i = 0; i < units_; ++i) {
      if (!observed(outcomes_[i]) || t < recursion_.origin(i).begin) continue;
      const Distribution law = outcome_distribution(binary, means[i], recursion_.dispersion(i));
      const auto [above, at_least] = tails_at(law, outcomes_[i]);
      seen.set(i, normal_quantile(above), normal_quantile(at_least));
    }
    rho_ = drift.after(rho_, seen, choose_kernel(kMostLanes));
    pace_.worked(1000 * units_);
  }

  template <class Value>
  void transpose(const std::vector<Value>& tile, Range periods, Value* matrix) const {
    constexpr Index kAhead = 4;  // columns are too far apart for the processor to foresee
    constexpr Index kPerLine = 64 / sizeof(Value);
    const Index units = units_;
    for (Index i = 0; i < units; ++i) {
      Value* column = matrix + i * simulation_.periods + periods.first;
      for (Index s = 0; s < periods.size && i + kAhead < units; s += kPerLine) {
        __builtin_prefetch(column + kAhead * simulation_.periods + s, 1);
      }
      for (Index s = 0; s < periods.size; ++s) column[s] = tile[s * units + i];
    }
  }

  void store(Range periods) const {
    if (simulation_.means) transpose(tile_means_, periods, path_.means);
    if (!simulation_.expected) transpose(tile_outcomes_, periods, path_.outcomes);
  }

  const Past& past_;
  Recursion recursion_;
  const Simulation& simulation_;
  Path path_;
  Index number_;
  Index units_;
  Index start_;
  Index burn_in_;
  Blocks stretches_;
  Index strays_ = 0;
  Index broke_at_ = -1;
  std::vector<Shock> shocks_;  // two stretches in turn, by period
  double rho_;
  Vector outcomes_;
  std::vector<int> tile_outcomes_;  // by period
  Vector tile_means_;
  Pace pace_;
};

}  // namespace

Trouble simulate(const Model& model, const Data& data, const View& theta,
                 const Simulation& simulation, const std::vector<Path>& paths) {
  const Range units{0, data.outcomes.units};
  const Sample sample(model, data, units);
  Past past{sample, Recursion(sample, coefficients_of(theta, units)),
            simulation.course == Course::onward ? sample.periods() : 0,
            data.incomplete ? still_present(data.outcomes) : std::vector<bool>(units.size, true)};
  Vector outcomes(units.size);
  for (Index t = 0; t < past.periods; ++t) {
    past.recursion.predict(t);
    sample.read_period(t, outcomes.data());
    past.recursion.record(t, outcomes.data());
  }
  past.recursion.leave_sample();

  const int threads = model.custom ? 1 : simulation.threads;
  const bool by_path = length(paths) >= threads;
  std::vector<Trouble> troubles(paths.size());
  for_each_block({length(paths), 1}, by_path ? threads : 1, [&](Range one) {
    Walk walk(past, simulation, simulation.first_path + one.first, paths[one.first]);
    troubles[one.first] = walk.run(by_path ? 1 : threads);
  });
  Trouble all;
  for (const Trouble& trouble : troubles) all.add(trouble);
  return all;
}

}  // namespace gab
