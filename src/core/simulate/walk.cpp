// Units interact in every period, so a path's recursion runs on one thread. A second can draw the
// shocks of the next stretch of periods meanwhile.
#include "core/simulate/walk.h"

#include <numeric>

#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/model/family.h"

namespace gab {
namespace {

constexpr Index kStretchCells = 1 << 15;

// The compiler vectorises a loop whose length is a known multiple.
template <class Policy>
void draw_all(const double* __restrict means, const Shock* __restrict shocks, Index units,
              double* __restrict outcomes) {
  const auto decide = [&](Index i) { outcomes[i] = Policy::draw(means[i], 0, uniform(shocks[i])); };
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
  Walk(const Past& past, const Simulation& simulation, Index number, const Recorder& record)
      : past_(past),
        recursion_(past.recursion),
        simulation_(simulation),
        record_(record),
        number_(number),
        units_(recursion_.units()),
        start_(past.periods),
        burn_in_(past.sample.data().lead),
        stretches_{burn_in_ + simulation.periods, std::max<Index>(kStretchCells / units_, 1)},
        shocks_(std::min(2 * stretches_.size, stretches_.total) * units_),
        rho_(simulation.rho),
        outcomes_(units_),
        stays_(units_, 1) {}

  Trouble run(int threads) {
    draws_ahead_ = threads > 1 && stretches_.count() > 1 && !drifts();
    with_threads(draws_ahead_ ? 2 : 1, [&] { go(threads); });
    return {strays_, broke_at_};
  }

 private:
  void go(int threads) {
    if (!draws_ahead_) return step_through({0, stretches_.total});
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

  void draw(Range periods, double ceiling = 1) {
    for (Index s = periods.first; s < periods.first + periods.size && !simulation_.expected; ++s) {
      draw_shocks(simulation_.seed, number_, s, rho_, ceiling, units_, shocks_of(s));
    }
  }

  // No shock above this gives an event. For a few units it is not worth knowing.
  double highest_shock(const double* means) const {
    const bool saves = rho_ > 0 && units_ > 16 && recursion_.model().family.binary;
    return saves && recursion_.broke_at() < 0 ? *std::max_element(means, means + units_) : 1;
  }

  void step_through(Range periods) {
    for (Index s = periods.first; s < periods.first + periods.size; ++s) {
      const Index t = start_ + s;
      recursion_.predict(t);
      const double* means = recursion_.means(t);
      if (!draws_ahead_) draw({s, 1}, highest_shock(means));
      if (!decide(t, means, shocks_of(s))) {
        broke_at_ = s;
        return;
      }
      follow_sample(t);
      if (simulation_.drift && drifts()) move_rho(*simulation_.drift, t, means);
      for (const Index i : recursion_.strays())
        strays_ += static_cast<Index>(observed(outcomes_[i]));
      if (s >= burn_in_) record_(s - burn_in_, means, outcomes_.data());
      recursion_.record(t, outcomes_.data());
    }
  }

  bool present(Index t, Index i) const {
    if (stays_[i] == 0) return false;
    return t < past_.sample.periods() ? observed(past_.sample.outcomes(i)[t]) : past_.present[i];
  }

  // Sets a period's outcomes, or returns false if a mean is broken or a count would be too large. A
  // low shock means an event, or many.
  bool decide(Index t, const double* means, const Shock* shocks) {
    if (recursion_.broke_at() >= 0) return false;
    if (simulation_.expected) {
      std::copy_n(means, units_, outcomes_.begin());
      return true;
    }
    bool drawn = true;
    with_family(recursion_.model().family.id, [&](auto policy) {
      if constexpr (decltype(policy)::kBinary) {
        draw_all<decltype(policy)>(means, shocks, units_, outcomes_.data());
      } else {
        drawn = draw_present<decltype(policy)>(t, means, shocks);
      }
    });
    return drawn;
  }

  // A count is costly to draw, so absent units are skipped.
  template <class Policy>
  bool draw_present(Index t, const double* means, const Shock* shocks) {
    for (Index i = 0; i < units_; ++i) {
      if (!present(t, i)) continue;
      if (means[i] > kLargestIntensity) return false;
      pace_.worked(100);
      outcomes_[i] = Policy::draw(means[i], recursion_.dispersion(i), uniform(shocks[i]));
      if (!(outcomes_[i] <= std::numeric_limits<int>::max())) return false;
    }
    return true;
  }

  // Takes out the units that are absent, and puts back the outcomes that are to be kept.
  void follow_sample(Index t) {
    const Sample& sample = past_.sample;
    const bool keeps = simulation_.course == Course::after_held_rows && t < recursion_.settled();
    const bool absorbs = sample.model().absorbing;
    for (Index i = 0; i < units_ && (keeps || sample.data().incomplete); ++i) {
      if (!present(t, i)) {
        outcomes_[i] = kMissing;
      } else if (keeps && t < sample.origin(i).begin) {
        outcomes_[i] = std::min(sample.outcomes(i)[t], kLargestIntensity);
      }
      if (absorbs && outcomes_[i] == 1) stays_[i] = 0;
    }
  }

  void move_rho(const Drift& drift, Index t, const double* means) {
    const FamilyTraits& family = recursion_.model().family;
    Shocks seen(units_);
    for (Index i = 0; i < units_; ++i) {
      if (!observed(outcomes_[i]) || t < recursion_.origin(i).begin) continue;
      const Distribution law = family.distribution(means[i], recursion_.dispersion(i));
      const auto [above, at_least] = tails_at(law, outcomes_[i]);
      seen.set(i, normal_quantile(above), normal_quantile(at_least));
    }
    rho_ = drift.after(rho_, seen, choose_kernel(kMostLanes));
    pace_.worked(1000 * units_);
  }

  const Past& past_;
  Recursion recursion_;
  const Simulation& simulation_;
  const Recorder& record_;
  Index number_;
  Index units_;
  Index start_;
  Index burn_in_;
  Blocks stretches_;
  bool draws_ahead_ = false;
  Index strays_ = 0;
  Index broke_at_ = -1;
  std::vector<Shock> shocks_;  // two stretches in turn, by period
  double rho_;
  Vector outcomes_;
  std::vector<char> stays_;  // 0 once a unit has had an absorbing event
  Pace pace_;
};

}  // namespace

Past::Past(const Model& model, const Data& data, const View& theta, const Simulation& simulation)
    : sample(model, data, {0, data.outcomes.units}),
      recursion(sample, coefficients_of(theta, sample.units())),
      periods(simulation.seen(sample.periods())),
      present(data.incomplete ? still_present(data.outcomes, model.absorbing)
                              : std::vector<bool>(data.outcomes.units, true)) {
  Vector outcomes(data.outcomes.units);
  for (Index t = 0; t < periods; ++t) {
    recursion.predict(t);
    sample.read_period(t, outcomes.data());
    recursion.record(t, outcomes.data());
  }
  recursion.leave_sample();
}

Trouble walk(const Past& past, const Simulation& simulation, Index number, int threads,
             const Recorder& record) {
  return Walk(past, simulation, number, record).run(threads);
}

}  // namespace gab
