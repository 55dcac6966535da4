// Simulates a panel and fits it with the core alone, and prints both. See tools/portability.R.
#include <cmath>
#include <cstdio>

#include "core/base/threads.h"
#include "core/fit/fit.h"
#include "core/simulate/simulate.h"

namespace gab {

void check_interrupt() {}

void with_threads(int /*threads*/, const std::function<void()>& body) { body(); }

void for_each_block(Blocks blocks, int /*threads*/, const std::function<void(Range)>& work) {
  for (Index block = 0; block < blocks.count(); ++block) work(blocks[block]);
}

namespace {

constexpr Index kPeriods = 2000;
constexpr Index kUnits = 6;

// own(1) + cross(1) + feedback(1)
Model interactive_model(Link link) {
  Model model;
  model.link = LinkTraits(link);
  model.initial_rows = 1;
  model.size = 4;
  model.terms = 3;
  model.channels = {{Quantity::outcome, Over::self},
                    {Quantity::outcome, Over::panel},
                    {Quantity::predictor, Over::self}};
  model.inputs = {{0, 1}, {1, 1}, {2, 1}};
  return model;
}

std::vector<int> draw(const Model& model, const Vector& theta) {
  const Vector initial_mean(kUnits, 0.2);
  Data data;
  data.outcomes.units = data.panel_units = kUnits;
  data.series.resize(3);
  data.initial_mean = {initial_mean.data(), kUnits, 1};
  std::vector<int> y(kPeriods * kUnits);
  Vector means(y.size());
  simulate(model, data, {theta.data(), 1, 4}, {kPeriods, 1, {1, 2}, 0.3},
           {{y.data(), means.data()}});
  return y;
}

UnitRegion region_of(const Model& model) {
  const bool identity = model.link.is_identity;
  UnitRegion region;
  region.model = &model;
  region.lower =
      identity ? Vector{kMargin, 0, 0, 0} : Vector{-kInfinity, -kInfinity, -kInfinity, 0};
  region.upper = {kInfinity, kInfinity, kInfinity, 1 - kMargin};
  region.scale = {1, 1, 1, 1};
  if (identity) region.envelopes = {{{1, 0, 0, 0}, {1, 1, 1, 1}, 1 - kMargin}};
  return region;
}

void print_fit(const Model& model, const std::vector<int>& y) {
  Data data;
  data.outcomes = {kPeriods, kUnits, nullptr, y.data()};
  data.panel_units = kUnits;
  Vector panel_mean(kPeriods);
  average_outcomes(model.networks, model.channels[1], data.outcomes, {}, 1, panel_mean.data());
  data.series = {{}, {panel_mean.data(), {kPeriods}, true}, {}};
  const Vector fixed(4, std::nan(""));
  const Vector start{std::nan(""), 0, 0, 0};
  Job job;
  job.model = &model;
  job.data = &data;
  job.region = region_of(model);
  job.fixed = {fixed.data(), 1, 4};
  job.scan_start = {start.data(), 1, 4};
  Vector theta(4 * kUnits);
  Vector loglik(kUnits);
  Vector unread(kUnits);
  std::vector<int> flags(kUnits);
  fit(job, {theta.data(), loglik.data(), unread.data(), unread.data(), unread.data(), unread.data(),
            flags.data(), flags.data(), flags.data(), flags.data(), nullptr});
  for (const double value : theta) std::printf("estimate %.17g\n", value);
  for (const double value : loglik) std::printf("loglik %.17g\n", value);
}

}  // namespace
}  // namespace gab

int main() {
  using namespace gab;
  for (const Link link : {Link::identity, Link::probit}) {
    const Model model = interactive_model(link);
    const std::vector<int> y = draw(model, {link == Link::identity ? 0.03 : -0.5, 0.2, 0.15, 0.5});
    for (const int outcome : y) std::printf("outcome %d\n", outcome);
    print_fit(model, y);
  }
}
