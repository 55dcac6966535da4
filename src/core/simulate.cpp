// Units interact in every period, so a path's recursion runs on one thread. Its other work, drawing
// the shocks and storing the results by unit, is done a tile of periods at a time and can be
// shared.
#include "core/simulate.h"

#include "core/counts.h"
#include "core/threads.h"

namespace gab {
namespace {

constexpr Index kTileCells = 1 << 16;
constexpr Index kUnitsPerTask = 64;

class Walk {
 public:
  Walk(Recursion recursion, const Sample& past, const Simulation& simulation, Index number,
       Path path)
      : recursion_(std::move(recursion)),
        simulation_(simulation),
        path_(path),
        number_(number),
        units_(recursion_.units()),
        start_(past.periods()),
        burn_in_(past.data().lead),
        tiles_{burn_in_ + simulation.periods,
               std::max<Index>(kTileCells / units_ / kShockStride, 4) * kShockStride},
        outcomes_(std::min(tiles_.size, tiles_.total) * units_),
        means_(outcomes_) {}

  Trouble run(int threads) {
    const Index earlier_strays = recursion_.strays();
    for (Index tile = 0; tile <= tiles_.count(); ++tile) {
      for_each_block({units_, kUnitsPerTask}, threads, [&](Range units) {
        if (tile > 0) store(tiles_[tile - 1], units);
        if (tile == tiles_.count() || simulation_.expected) return;
        draw_shocks(simulation_.seed, number_, simulation_.rho, tiles_[tile], units, units_,
                    outcomes_.data());
      });
      for (Index s = 0; s < tiles_[tile].size; ++s) {
        if (!step(tiles_[tile].first + s, &outcomes_[s * units_], &means_[s * units_])) {
          return {0, tiles_[tile].first + s};
        }
      }
    }
    return {recursion_.strays() - earlier_strays, -1};
  }

 private:
  // Turns a period's shocks into its outcomes, in place. A low shock means an event, or many.
  bool step(Index period, double* outcomes, double* kept_means) {
    const Index t = start_ + period;
    recursion_.predict(t);
    if (recursion_.broke_at() >= 0) return false;
    const double* means = recursion_.means(t);
    std::copy_n(means, units_, kept_means);
    if (simulation_.expected) {
      std::copy_n(means, units_, outcomes);
    } else if (recursion_.model().family == Family::bernoulli) {
      for (Index i = 0; i < units_; ++i) outcomes[i] = static_cast<double>(outcomes[i] <= means[i]);
    } else {
      for (Index i = 0; i < units_; ++i) {
        if (means[i] > kLargestIntensity) return false;
        outcomes[i] = count_quantile(means[i], recursion_.dispersion(i), 1 - outcomes[i]);
        if (outcomes[i] > std::numeric_limits<int>::max()) return false;
      }
    }
    recursion_.record(t, outcomes);
    return true;
  }

  void store(Range tile, Range units) const {
    const Index from = std::max<Index>(burn_in_ - tile.first, 0);
    for (Index i = units.first; i < units.first + units.size; ++i) {
      const Index column = i * simulation_.periods + tile.first - burn_in_;
      for (Index s = from; s < tile.size; ++s) path_.means[column + s] = means_[s * units_ + i];
      if (simulation_.expected) continue;
      for (Index s = from; s < tile.size; ++s) {
        path_.outcomes[column + s] = static_cast<int>(outcomes_[s * units_ + i]);
      }
    }
  }

  Recursion recursion_;
  const Simulation& simulation_;
  Path path_;
  Index number_;
  Index units_;
  Index start_;
  Index burn_in_;
  Blocks tiles_;
  Vector outcomes_;  // a tile, by period; shocks until their period is stepped
  Vector means_;
};

}  // namespace

Trouble simulate(const Model& model, const Data& data, const View& theta,
                 const Simulation& simulation, const std::vector<Path>& paths) {
  const Range units{0, data.outcomes.units};
  const Sample past(model, data, units);
  Recursion recursion(past, units, coefficients_of(theta, units));
  Vector outcomes(units.size);
  for (Index t = 0; t < past.periods(); ++t) {
    recursion.predict(t);
    past.read_period(t, units, outcomes.data());
    recursion.record(t, outcomes.data());
  }

  const int threads = model.custom ? 1 : simulation.threads;
  const bool by_path = length(paths) >= threads;
  std::vector<Trouble> troubles(paths.size());
  for_each_block({length(paths), 1}, by_path ? threads : 1, [&](Range one) {
    Walk walk(recursion, past, simulation, simulation.first_path + one.first, paths[one.first]);
    troubles[one.first] = walk.run(by_path ? 1 : threads);
  });
  Trouble all;
  for (const Trouble& trouble : troubles) all.add(trouble);
  return all;
}

}  // namespace gab
