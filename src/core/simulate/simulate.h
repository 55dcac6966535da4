// Paths that carry on from the end of the data, which may have no periods at all, or that draw the
// data's own periods again. Either way a unit that is absent stays so, as in the likelihood.
#ifndef GAB_CORE_SIMULATE_SIMULATE_H
#define GAB_CORE_SIMULATE_SIMULATE_H

#include <optional>

#include "core/likelihood/factor.h"
#include "core/likelihood/filter.h"
#include "core/simulate/shocks.h"

namespace gab {

// A count's mean may not pass this, so that the count fits an integer.
constexpr double kLargestIntensity = 2e9;

// Stands for the outcome of a unit that is absent.
constexpr int kAbsent = std::numeric_limits<int>::min();

enum class Course {
  onward,          // after the data, and then `Data::lead` periods of burn-in
  again,           // in place of the data
  after_held_rows  // likewise, but each unit keeps the outcomes of its held rows
};

struct Simulation {
  Index periods = 0;     // to keep
  Index first_path = 0;  // a path's number decides its shocks
  Seed seed{};
  double rho = 0;
  bool expected = false;  // let each outcome equal its mean: the exact forecast of a linear model
  Course course = Course::onward;
  int threads = 1;
  bool means = true;           // are they wanted?
  std::optional<Drift> drift;  // how `rho` changes after the first period, if it does
};

// Periods by units. The outcomes of an expected path are not written.
struct Path {
  int* outcomes;
  double* means;
};

// `broke_at` counts from the paths' first period. A path that broke is left unfinished.
Trouble simulate(const Model& model, const Data& data, const View& theta,
                 const Simulation& simulation, const std::vector<Path>& paths);

}  // namespace gab

#endif
