// One path, period by period. Paths carry on from the end of the data, which may have no periods at
// all, or draw the data's own periods again. Either way a unit that is absent stays so, as in the
// likelihood, and under absorbing events a unit leaves after its first.
#ifndef GAB_CORE_SIMULATE_WALK_H
#define GAB_CORE_SIMULATE_WALK_H

#include <optional>

#include "core/factor/factor.h"
#include "core/model/filter.h"
#include "core/simulate/shocks.h"

namespace gab {

// A count's mean may not pass this, so that the count fits an integer.
constexpr double kLargestIntensity = 2e9;

struct Simulation {
  Index periods = 0;     // to keep
  Index first_path = 0;  // a path's number decides its shocks
  Seed seed{};
  double rho = 0;
  bool expected = false;  // let each outcome equal its mean: the exact forecast of a linear model
  Course course = Course::onward;
  int threads = 1;
  std::optional<Drift> drift = {};  // how `rho` changes after the first period, if it does
  Index unseen = 0;  // going onward: the data's last periods, which say only who will be present

  // The periods of the data that come before the paths.
  Index seen(Index of) const { return course == Course::onward ? of - unseen : 0; }
};

// What all paths start from.
struct Past {
  Past(const Model& model, const Data& data, const View& theta, const Simulation& simulation);
  Past(const Past&) = delete;  // the recursion points to the sample

  Sample sample;
  Recursion recursion;
  Index periods;              // that the recursion has been through
  std::vector<bool> present;  // after the sample's end
};

// Takes each kept period's number, means and outcomes. An absent unit's outcome is kMissing.
using Recorder = std::function<void(Index period, const double* means, const double* outcomes)>;

// `broke_at` counts from the path's first period. A path that broke is left unfinished.
Trouble walk(const Past& past, const Simulation& simulation, Index number, int threads,
             const Recorder& record);

}  // namespace gab

#endif
