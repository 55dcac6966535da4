// Simulates paths, period by period. A path continues the data, which may have no periods, or
// replaces them. The horizon says which units are present. Under absorbing events a unit also
// leaves after its first event.
#ifndef GAB_CORE_SIMULATE_PATH_SIMULATOR_H
#define GAB_CORE_SIMULATE_PATH_SIMULATOR_H

#include <optional>

#include "core/factor/factor.h"
#include "core/model/filter.h"
#include "core/simulate/effect_draws.h"
#include "core/simulate/segments.h"

namespace gab {

// A count's mean may not pass this, so that the count fits an integer.
constexpr double kLargestIntensity = 2e9;

struct Simulation {
  Index periods = 0;     // to keep
  Index first_path = 0;  // a path's number decides its shocks
  Seed seed{};
  double rho = 0;
  bool expected = false;  // let each outcome equal its mean: the exact forecast of a linear model
  int threads = 1;
  // How `rho` changes after the first period, if it is dynamic.
  std::optional<DynamicCorrelation> dynamics = {};
  Horizon horizon = {};
  bool replaces_data = false;  // if so, the data say only where each unit's recursion starts
  bool rates = false;          // report each expected outcome over its size?
  // Are only the outcomes in the spans of a ragged horizon wanted? It must then replace the data.
  bool ragged = false;

  // The periods of the data that come before the paths.
  Index seen(Index of) const { return replaces_data ? 0 : of; }
};

// What all paths start from.
struct PathStart {
  PathStart(const Model& model, const Data& data, const View& theta, const Simulation& simulation);
  PathStart(const PathStart&) = delete;  // the recursion points to the sample

  // Makes a copy of `recursion` that of the path with this number, at the end of the data.
  void begin_path(const Seed& seed, Index number, Recursion& copy) const;

  Sample sample;
  Index periods;  // that the recursion has been through
  Recursion recursion;
  std::optional<EffectDraws> effects;
  // For each row of the horizon: is every unit present, with an outcome to be drawn?
  std::vector<bool> all_drawn;
  Segments segments;
};

// One period of a path, with a value for each unit of the `selection`, or else of the panel.
struct Drawn {
  const double* rates;
  const double* expected;  // the rates times the sizes
  // The rates at which the outcomes were drawn. For a cohort they are given the common factor.
  const double* given;
  const double* sizes;     // null if all are 1
  const double* outcomes;  // kMissing for an absent unit
  bool none_set;           // is it known that the horizon sets no outcome?
  const Selection* selection;

  const double* reported(const Simulation& simulation) const {
    return simulation.rates ? rates : expected;
  }
  double size(Index i) const { return sizes == nullptr ? 1 : sizes[i]; }
};

// Takes each kept period, with its number.
using Recorder = std::function<void(Index period, const Drawn& drawn)>;

// Simulates one path after another, in the same memory.
class PathSimulator {
 public:
  PathSimulator(const PathStart& start, const Simulation& simulation);

  // `failed_at` counts from the path's first period. A path that failed is left unfinished.
  Faults run(Index number, const Recorder& record);

 private:
  void begin(Index number);
  void select(const Selection& selection);
  int horizon_at(Index s, Index i) const {
    return simulation_.horizon(horizon_row(s), recursion_.unit_of(i));
  }
  const double* expected_outcomes(Index t);
  const double* given_factor(Index t, Index s);
  Index horizon_row(Index s) const { return s - start_.sample.data().burn_in; }
  bool all_drawn(Index s) const;
  bool decide(Index s, const Drawn& period);
  void draw_events(Index s, const double* chances);
  template <class Policy>
  bool draw_unknown(Index s, const Drawn& period);
  void follow_horizon(Index s);
  void absorb();
  void update_rho(const DynamicCorrelation& dynamics, Index t, const double* means);

  const PathStart& start_;
  const Simulation& simulation_;
  Recursion recursion_;
  // If the horizon has segments: the path's recursion before it began, and the units now in it.
  std::optional<Recursion> initial_;
  const Selection* selection_ = nullptr;
  Index units_;
  Kernel kernel_;
  ShockSource shocks_;
  bool cohorts_;  // does each trial have its own shock? A unit's shock then only picks the count.
  Index number_ = 0;
  double rho_ = 0;
  Vector outcomes_;
  Vector expected_;
  Vector given_;
  Indices absorbed_;  // the units that have had an absorbing event
  InterruptPoller poller_;
};

}  // namespace gab

#endif
