// Units interact in every period, so a path runs on one thread.
#include "core/simulate/path_simulator.h"

#include <numeric>

#include "core/base/eigen.h"
#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/model/family.h"

namespace gab {
namespace {

// The probabilities of an outcome above `outcome`, and of one at least as high.
std::pair<double, double> tails_at(const Distribution& law, double outcome) {
  const Index place =
      std::clamp<Index>(static_cast<Index>(outcome) - law.first, 0, length(law.mass) - 1);
  const double above = std::accumulate(law.mass.rbegin(), law.mass.rend() - place - 1, 0.0);
  return {std::min(above, 1.0), place == 0 ? 1 : std::min(above + law.mass[place], 1.0)};
}

// A recursion that has been through the first `periods` of its sample.
Recursion after_data(const Sample& sample, Vector theta, Index periods) {
  Recursion recursion(sample, std::move(theta));
  Vector outcomes(sample.units().size);
  for (Index t = periods > 0 ? recursion.first_needed() : 0; t < periods; ++t) {
    recursion.predict(t);
    sample.read_period(t, outcomes.data());
    recursion.record(t, outcomes.data());
  }
  recursion.leave_sample();
  const Kernel kernel = choose_kernel(kMostLanes);
  if (recursion.units() >= kernel.lanes) {
    recursion.use_lanes(kernel.add_terms, sample.model().family.binary ? kernel.means : nullptr);
  }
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

// See PathStart::all_drawn.
std::vector<bool> rows_all_drawn(const Horizon& horizon, Index units) {
  std::vector<bool> drawn(horizon.empty() ? 1 : horizon.spans.periods, true);
  for (Index row = 0; row < length(drawn) && !horizon.empty(); ++row) {
    Index i = 0;
    while (i < units && horizon(row, i) == kUnknownOutcome) ++i;
    drawn[row] = i == units;
  }
  return drawn;
}

}  // namespace

PathStart::PathStart(const Model& model, const Data& data, const View& theta,
                     const Simulation& simulation)
    : sample(model, data, {0, data.outcomes.units}),
      periods(simulation.seen(sample.periods())),
      recursion(after_data(sample, coefficients_of(theta, sample.units()), periods)),
      all_drawn(rows_all_drawn(simulation.horizon, data.outcomes.units)),
      segments(simulation.ragged ? Segments(sample, simulation.horizon) : Segments()) {
  if (model.random.empty()) return;
  if (simulation.expected) throw Damage("a path with random effects needs a seed");
  effects.emplace(model, data, theta, periods, simulation.threads);
}

void PathStart::begin_path(const Seed& seed, Index number, Recursion& copy) const {
  copy.rewind(recursion);
  if (!effects) return;
  Vector theta = effects->coefficients(seed, number);
  if (state_depends_on_effects(sample.model(), sample.data())) {
    copy = after_data(sample, std::move(theta), periods);
  } else {
    copy.set_coefficients(std::move(theta));
  }
}

PathSimulator::PathSimulator(const PathStart& start, const Simulation& simulation)
    : start_(start),
      simulation_(simulation),
      recursion_(start.recursion),
      units_(recursion_.units()),
      kernel_(choose_kernel(kMostLanes)),
      shocks_(simulation.seed, units_),
      cohorts_(recursion_.model().family.binary && recursion_.model().size_channel >= 0),
      outcomes_(units_) {
  if (!start.segments.empty()) initial_ = start.recursion;
}

void PathSimulator::begin(Index number) {
  start_.begin_path(simulation_.seed, number, initial_ ? *initial_ : recursion_);
  if (initial_) recursion_ = *initial_;
  number_ = number;
  rho_ = simulation_.rho;
  absorbed_.clear();
}

void PathSimulator::select(const Selection& selection) {
  for (Index& i : absorbed_) i = selection.position_of(recursion_.unit_of(i));
  absorbed_.erase(std::remove(absorbed_.begin(), absorbed_.end(), -1), absorbed_.end());
  if (initial_) recursion_.select(selection, *initial_);
  shocks_.select(selection.units);
  selection_ = &selection;
  units_ = recursion_.units();
}

// Here and below, `s` is a period's number in the path and `t` its number in the recursion.
Faults PathSimulator::run(Index number, const Recorder& record) {
  begin(number);
  Faults faults;
  for (Index s = 0; horizon_row(s) < simulation_.periods; ++s) {
    const Index t = start_.periods + s;
    if (const Selection* selection = start_.segments.starting_at(s)) select(*selection);
    recursion_.predict(t);
    const double* means = recursion_.means(t);
    const Drawn drawn{means,
                      expected_outcomes(t),
                      given_factor(t, s),
                      recursion_.sizes(t),
                      outcomes_.data(),
                      all_drawn(s),
                      selection_};
    if (!decide(s, drawn)) {
      faults.failed_at = s;
      break;
    }
    if (!drawn.none_set) follow_horizon(s);
    if (recursion_.model().absorbing) absorb();
    if (simulation_.dynamics && !simulation_.expected) update_rho(*simulation_.dynamics, t, means);
    for (const Index i : recursion_.out_of_range())
      faults.out_of_range += static_cast<Index>(observed(outcomes_[i]));
    if (horizon_row(s) >= 0) record(horizon_row(s), drawn);
    recursion_.record(t, outcomes_.data());
  }
  return faults;
}

const double* PathSimulator::expected_outcomes(Index t) {
  if (recursion_.sizes(t) == nullptr) return recursion_.means(t);
  expected_.resize(units_);
  for (Index i = 0; i < units_; ++i) expected_[i] = recursion_.means(t)[i] * recursion_.size(t, i);
  return expected_.data();
}

// See Drawn::given.
const double* PathSimulator::given_factor(Index t, Index s) {
  const double* means = recursion_.means(t);
  if (!cohorts_ || rho_ == 0 || simulation_.expected) return means;
  const double common = std::sqrt(rho_) * shocks_.factor(number_, s);
  const double noise = std::max(std::sqrt(1 - rho_), 1e-150);
  given_.resize(units_);
  for (Index i = 0; i < units_; ++i)
    given_[i] = normal_cdf((normal_quantile(means[i]) - common) / noise);
  return given_.data();
}

bool PathSimulator::all_drawn(Index s) const {
  return start_.all_drawn[std::clamp<Index>(horizon_row(s), 0, length(start_.all_drawn) - 1)];
}

// Sets a period's outcomes. Returns false if a mean is not finite or a count would be too large.
bool PathSimulator::decide(Index s, const Drawn& period) {
  if (recursion_.failed_at() >= 0) return false;
  bool drawn = true;
  if (simulation_.expected) {
    std::copy_n(period.expected, units_, outcomes_.begin());
  } else if (recursion_.model().family.binary && !cohorts_) {
    draw_events(s, period.rates);
  } else {
    with_family(recursion_.model().family.id,
                [&](auto policy) { drawn = draw_unknown<decltype(policy)>(s, period); });
  }
  return drawn;
}

void PathSimulator::draw_events(Index s, const double* chances) {
  const Shock* shocks = shocks_.for_units(number_, s, rho_, {chances, recursion_.largest_mean()});
  if (units_ >= kernel_.lanes) return kernel_.events(chances, shocks, units_, outcomes_.data());
  for (Index i = 0; i < units_; ++i)
    outcomes_[i] = Binomial::draw({chances[i]}, uniform(shocks[i]));
}

// A count is costly to draw, so only the unknown outcomes are drawn.
template <class Policy>
bool PathSimulator::draw_unknown(Index s, const Drawn& period) {
  const Shock* shocks = shocks_.for_units(number_, s, cohorts_ ? 0 : rho_);
  for (Index i = 0; i < units_; ++i) {
    if (!period.none_set && horizon_at(s, i) != kUnknownOutcome) continue;
    if (period.expected[i] > kLargestIntensity) return false;
    poller_.poll(100);
    outcomes_[i] = Policy::draw({period.given[i], recursion_.dispersion(i), period.size(i)},
                                uniform(shocks[i]));
    if (!(outcomes_[i] <= std::numeric_limits<int>::max())) return false;
  }
  return true;
}

// Takes out the units that are absent, and puts in the outcomes that are set.
void PathSimulator::follow_horizon(Index s) {
  for (Index i = 0; i < units_; ++i) {
    const int given = horizon_at(s, i);
    if (given != kUnknownOutcome) outcomes_[i] = given < 0 ? kMissing : given;
  }
}

// Takes out the units that have had an event, and notes those that have one now.
void PathSimulator::absorb() {
  double* outcomes = outcomes_.data();
  for (const Index i : absorbed_) outcomes[i] = kMissing;
  // Events are rare, so most runs of units have none.
  constexpr Index kShortRun = 8;
  using Run = Eigen::Map<const Eigen::Array<double, kShortRun, 1>>;
  for (Index first = 0; first < units_; first += kShortRun) {
    if (first + kShortRun <= units_ && Run(outcomes + first).maxCoeff() < 1) continue;
    // A branch on each outcome would be mispredicted at every event.
    Index events[kShortRun];
    Index found = 0;
    for (Index i = first; i < std::min(first + kShortRun, units_); ++i) {
      events[found] = i;
      found += static_cast<Index>(outcomes[i] == 1);
    }
    for (Index k = 0; k < found; ++k) absorbed_.push_back(events[k]);
  }
}

void PathSimulator::update_rho(const DynamicCorrelation& dynamics, Index t, const double* means) {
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
  rho_ = dynamics.after(rho_, seen, kernel_);
  poller_.poll(1000 * units_);
}

}  // namespace gab
