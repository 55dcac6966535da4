// Simulates one path, period by period. A path continues the data, which may have no periods, or
// replaces them. The horizon says which units are present. Under absorbing events a unit also
// leaves after its first event.
#ifndef GAB_CORE_SIMULATE_PATH_SIMULATOR_H
#define GAB_CORE_SIMULATE_PATH_SIMULATOR_H

#include <optional>

#include "core/factor/factor.h"
#include "core/model/filter.h"
#include "core/simulate/effect_draws.h"
#include "core/simulate/horizon.h"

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

  // The periods of the data that come before the paths.
  Index seen(Index of) const { return replaces_data ? 0 : of; }
};

// What all paths start from.
struct PathStart {
  PathStart(const Model& model, const Data& data, const View& theta, const Simulation& simulation);
  PathStart(const PathStart&) = delete;  // the recursion points to the sample

  // The recursion of the path with this number, at the end of the data.
  Recursion for_path(const Seed& seed, Index number) const;

  Sample sample;
  Index periods;  // that the recursion has been through
  Recursion recursion;
  std::optional<EffectDraws> effects;
};

// One period of a path, with a value for each unit.
struct Drawn {
  const double* rates;
  const double* expected;  // the rates times the sizes
  // The rates at which the outcomes were drawn. For a cohort they are given the common factor.
  const double* given;
  const double* sizes;     // null if all are 1
  const double* outcomes;  // kMissing for an absent unit

  const double* reported(const Simulation& simulation) const {
    return simulation.rates ? rates : expected;
  }
  double size(Index i) const { return sizes == nullptr ? 1 : sizes[i]; }
};

// Takes each kept period, with its number.
using Recorder = std::function<void(Index period, const Drawn& drawn)>;

// `failed_at` counts from the path's first period. A path that failed is left unfinished.
Faults simulate_path(const PathStart& start, const Simulation& simulation, Index number,
                     int threads, const Recorder& record);

}  // namespace gab

#endif
