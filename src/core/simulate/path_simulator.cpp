// Units interact in every period, so a path's recursion runs on one thread. Meanwhile a second
// thread can draw the shocks of the next chunk of periods.
#include "core/simulate/path_simulator.h"

#include <numeric>

#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/model/family.h"

namespace gab {
namespace {

constexpr Index kChunkCells = 1 << 15;

// The compiler vectorises a loop whose length is a known multiple.
template <class Policy>
void draw_all(const double* __restrict means, const Shock* __restrict shocks, Index units,
              double* __restrict outcomes) {
  const auto decide = [&](Index i) { outcomes[i] = Policy::draw({means[i]}, uniform(shocks[i])); };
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

class PathSimulator {
 public:
  PathSimulator(const PathStart& start, const Simulation& simulation, Index number,
                const Recorder& record)
      : recursion_(start.for_path(simulation.seed, number)),
        simulation_(simulation),
        record_(record),
        number_(number),
        units_(recursion_.units()),
        first_period_(start.periods),
        burn_in_(start.sample.data().burn_in),
        chunks_{burn_in_ + simulation.periods, std::max<Index>(kChunkCells / units_, 1)},
        shocks_(std::min(2 * chunks_.size, chunks_.total) * units_),
        rho_(simulation.rho),
        cohorts_(recursion_.model().family.binary && recursion_.model().size_channel >= 0),
        outcomes_(units_),
        remains_(units_, 1) {}

  Faults run(int threads) {
    draws_ahead_ = threads > 1 && chunks_.count() > 1 && !is_dynamic();
    with_threads(draws_ahead_ ? 2 : 1, [&] { go(threads); });
    return {out_of_range_, failed_at_};
  }

 private:
  void go(int threads) {
    if (!draws_ahead_) return step_through({0, chunks_.total});
    draw(chunks_[0]);
    for (Index s = 0; s < chunks_.count() && failed_at_ < 0; ++s) {
      const Index jobs = s + 1 < chunks_.count() ? 2 : 1;
      for_each_block({jobs, 1}, threads, [&](Range job) {
        job.first == 0 ? step_through(chunks_[s]) : draw(chunks_[s + 1]);
      });
    }
  }

  // Under a dynamic correlation the shocks depend on earlier outcomes, and cannot be drawn ahead.
  bool is_dynamic() const { return simulation_.dynamics && !simulation_.expected; }

  Shock* shocks_of(Index period) { return &shocks_[period % (2 * chunks_.size) * units_]; }

  void draw(Range periods, double ceiling = 1) {
    for (Index s = periods.first; s < periods.first + periods.size && !simulation_.expected; ++s) {
      draw_shocks(simulation_.seed, number_, s, cohorts_ ? 0 : rho_, ceiling, units_, shocks_of(s));
    }
  }

  // No shock above this gives an event. With few units, finding it saves no time.
  double highest_shock(const double* means) const {
    const bool saves = rho_ > 0 && units_ > 16 && recursion_.model().family.binary;
    return saves && recursion_.failed_at() < 0 ? *std::max_element(means, means + units_) : 1;
  }

  void step_through(Range periods) {
    for (Index s = periods.first; s < periods.first + periods.size; ++s) {
      const Index t = first_period_ + s;
      recursion_.predict(t);
      const double* means = recursion_.means(t);
      if (!draws_ahead_) draw({s, 1}, highest_shock(means));
      const Drawn drawn{means, expected_outcomes(t), given_factor(t, s), recursion_.sizes(t),
                        outcomes_.data()};
      if (!decide(t, drawn, shocks_of(s))) {
        failed_at_ = s;
        return;
      }
      follow_horizon(t);
      if (simulation_.dynamics && is_dynamic()) update_rho(*simulation_.dynamics, t, means);
      for (const Index i : recursion_.out_of_range())
        out_of_range_ += static_cast<Index>(observed(outcomes_[i]));
      if (s >= burn_in_) record_(s - burn_in_, drawn);
      recursion_.record(t, outcomes_.data());
    }
  }

  const double* expected_outcomes(Index t) {
    if (recursion_.sizes(t) == nullptr) return recursion_.means(t);
    expected_.resize(units_);
    for (Index i = 0; i < units_; ++i)
      expected_[i] = recursion_.means(t)[i] * recursion_.size(t, i);
    return expected_.data();
  }

  // See Drawn::given. `s` is the period's number in the path.
  const double* given_factor(Index t, Index s) {
    const double* means = recursion_.means(t);
    if (!cohorts_ || rho_ == 0 || simulation_.expected) return means;
    const double common = std::sqrt(rho_) * draw_factor(simulation_.seed, number_, s);
    const double noise = std::max(std::sqrt(1 - rho_), 1e-150);
    given_.resize(units_);
    for (Index i = 0; i < units_; ++i)
      given_[i] = normal_cdf((normal_quantile(means[i]) - common) / noise);
    return given_.data();
  }

  // What the horizon says of unit i in period t, given the absorbing events so far.
  int state(Index t, Index i) const {
    return remains_[i] == 0 ? kAbsent : simulation_.horizon(t - first_period_ - burn_in_, i);
  }

  // Sets a period's outcomes. Returns false if a mean is not finite or a count would be too large.
  bool decide(Index t, const Drawn& period, const Shock* shocks) {
    if (recursion_.failed_at() >= 0) return false;
    if (simulation_.expected) {
      std::copy_n(period.expected, units_, outcomes_.begin());
      return true;
    }
    bool drawn = true;
    with_family(recursion_.model().family.id, [&](auto policy) {
      if constexpr (decltype(policy)::kBinary) {
        if (!cohorts_)
          return draw_all<decltype(policy)>(period.rates, shocks, units_, outcomes_.data());
      }
      drawn = draw_unknown<decltype(policy)>(t, period, shocks);
    });
    return drawn;
  }

  // A count is costly to draw, so only the unknown outcomes are drawn.
  template <class Policy>
  bool draw_unknown(Index t, const Drawn& period, const Shock* shocks) {
    for (Index i = 0; i < units_; ++i) {
      if (state(t, i) != kUnknownOutcome) continue;
      if (period.expected[i] > kLargestIntensity) return false;
      poller_.poll(100);
      outcomes_[i] = Policy::draw({period.given[i], recursion_.dispersion(i), period.size(i)},
                                  uniform(shocks[i]));
      if (!(outcomes_[i] <= std::numeric_limits<int>::max())) return false;
    }
    return true;
  }

  // Takes out the units that are absent, and puts in the outcomes that are set.
  void follow_horizon(Index t) {
    const bool absorbs = recursion_.model().absorbing;
    if (simulation_.horizon.empty() && !absorbs) return;
    for (Index i = 0; i < units_; ++i) {
      const int given = state(t, i);
      if (given != kUnknownOutcome) outcomes_[i] = given < 0 ? kMissing : given;
      if (absorbs && outcomes_[i] == 1) remains_[i] = 0;
    }
  }

  void update_rho(const DynamicCorrelation& dynamics, Index t, const double* means) {
    const FamilyTraits& family = recursion_.model().family;
    Shocks seen(cohorts_ ? 2 * units_ : units_);
    for (Index i = 0; i < units_; ++i) {
      if (!observed(outcomes_[i]) || t < recursion_.origin(i).begin) continue;
      const double weight = recursion_.weights(t) == nullptr ? 1 : recursion_.weights(t)[i];
      if (cohorts_) {
        const double threshold = normal_quantile(means[i]);
        seen.set(i, -kInfinity, threshold, weight * outcomes_[i]);
        seen.set(units_ + i, threshold, kInfinity, weight * (recursion_.size(t, i) - outcomes_[i]));
        continue;
      }
      const auto [above, at_least] =
          tails_at(family.distribution(recursion_.law(t, i)), outcomes_[i]);
      seen.set(i, normal_quantile(above), normal_quantile(at_least), weight);
    }
    rho_ = dynamics.after(rho_, seen, choose_kernel(kMostLanes));
    poller_.poll(1000 * units_);
  }

  Recursion recursion_;
  const Simulation& simulation_;
  const Recorder& record_;
  Index number_;
  Index units_;
  Index first_period_;
  Index burn_in_;
  Blocks chunks_;
  bool draws_ahead_ = false;
  Index out_of_range_ = 0;
  Index failed_at_ = -1;
  std::vector<Shock> shocks_;  // two chunks in turn, by period
  double rho_;
  bool cohorts_;  // does each trial have its own shock? A unit's shock then only picks the count.
  Vector outcomes_;
  Vector expected_;
  Vector given_;
  std::vector<char> remains_;  // 0 once a unit has had an absorbing event
  InterruptPoller poller_;
};

// A recursion that has been through the first `periods` of its sample.
Recursion after_data(const Sample& sample, Vector theta, Index periods) {
  Recursion recursion(sample, std::move(theta));
  Vector outcomes(sample.units().size);
  for (Index t = 0; t < periods; ++t) {
    recursion.predict(t);
    sample.read_period(t, outcomes.data());
    recursion.record(t, outcomes.data());
  }
  recursion.leave_sample();
  return recursion;
}

// Does what the recursion keeps from the data depend on the random effects?
bool state_depends_on_effects(const Model& model, const Data& data) {
  const auto varies = [&](const Channel& channel) {
    return channel.quantity != Quantity::decayed && channel.varies(data.incomplete);
  };
  const Indices rates = model.coefficients_of(Quantity::decayed);
  const auto of_rate = [&](const RandomEffect& one) { return contains(rates, one.coefficient); };
  return model.has_equilibrium() ||
         std::any_of(model.channels.begin(), model.channels.end(), varies) ||
         std::any_of(model.random.begin(), model.random.end(), of_rate);
}

}  // namespace

PathStart::PathStart(const Model& model, const Data& data, const View& theta,
                     const Simulation& simulation)
    : sample(model, data, {0, data.outcomes.units}),
      periods(simulation.seen(sample.periods())),
      recursion(after_data(sample, coefficients_of(theta, sample.units()), periods)) {
  if (model.random.empty()) return;
  if (simulation.expected) throw Damage("a path with random effects needs a seed");
  effects.emplace(model, data, theta, periods, simulation.threads);
}

Recursion PathStart::for_path(const Seed& seed, Index number) const {
  if (!effects) return recursion;
  Vector theta = effects->coefficients(seed, number);
  if (state_depends_on_effects(sample.model(), sample.data())) {
    return after_data(sample, std::move(theta), periods);
  }
  Recursion own = recursion;
  own.set_coefficients(std::move(theta));
  return own;
}

Faults simulate_path(const PathStart& start, const Simulation& simulation, Index number,
                     int threads, const Recorder& record) {
  return PathSimulator(start, simulation, number, record).run(threads);
}

}  // namespace gab
