#include "core/optimise/rivals.h"

#include <cmath>
#include <set>

#include "core/base/threads.h"

namespace gab {
namespace {

// Single swaps that are followed up, beside the moves of each coefficient.
constexpr Index kMostSeeds = 32;
constexpr Index kMostAxes = 4;

class Chooser {
 public:
  Chooser(const Region& region, const Indices& common, const Vector& theta,
          const Evaluation& profile, const std::vector<Rival>& rivals)
      : region_(region), common_(common), theta_(theta), profile_(profile), rivals_(rivals) {}

  // The top of the quadratic with `taken` rivals.
  std::optional<Swap> top(Indices taken) const {
    Evaluation sum = profile_;
    for (const Index r : taken) add(rivals_[r].change, sum);
    std::optional<Step> step = newton_step(region_, common_, {}, theta_, sum, {});
    if (!step) return std::nullopt;
    return Swap{std::move(taken), std::move(step->target), sum.value + step->gain};
  }

  // The rivals that are their units' highest peaks at `target`.
  Indices winners(const Vector& target) const {
    Indices taken;
    double most = 0;
    for (Index r = 0; r < length(rivals_); ++r) {
      const bool replaces = !taken.empty() && rivals_[taken.back()].unit == rivals_[r].unit;
      const double gain = gain_at(rivals_[r].change, target);
      if (gain <= (replaces ? most : 0)) continue;
      if (replaces) taken.pop_back();
      taken.push_back(r);
      most = gain;
    }
    return taken;
  }

 private:
  double gain_at(const Evaluation& change, const Vector& target) const {
    double gain = change.value;
    for (const Index k : common_) {
      double slope = change.gradient[k];
      for (const Index l : common_) {
        slope -= change.curvature[k * length(theta_) + l] * (target[l] - theta_[l]) / 2;
      }
      gain += slope * (target[k] - theta_[k]);
    }
    return gain;
  }

  const Region& region_;
  const Indices& common_;
  const Vector& theta_;
  const Evaluation& profile_;
  const std::vector<Rival>& rivals_;
};

void sort_best_first(std::vector<Swap>& swaps) {
  std::stable_sort(swaps.begin(), swaps.end(),
                   [](const Swap& a, const Swap& b) { return a.value > b.value; });
}

}  // namespace

void add(const Evaluation& part, Evaluation& sum, double times) {
  sum.value += times * part.value;
  for (Index k = 0; k < length(sum.gradient); ++k) sum.gradient[k] += times * part.gradient[k];
  for (Index k = 0; k < length(sum.curvature); ++k) sum.curvature[k] += times * part.curvature[k];
}

std::vector<Vector> points_around(const Region& region, const Indices& common, const Vector& theta,
                                  const Evaluation& profile, double errors) {
  std::vector<Vector> points;
  for (Index axis = 0; axis < std::min(length(common), kMostAxes); ++axis) {
    const Index k = common[axis];
    for (const double sign : {-1.0, 1.0}) {
      // A slope along the axis moves the top, and what it gains there says how far.
      Evaluation tilted = profile;
      tilted.gradient.assign(theta.size(), 0);
      tilted.gradient[k] = sign * std::sqrt(std::abs(profile.curvature[k * length(theta) + k]));
      std::optional<Step> step = newton_step(region, common, {}, theta, tilted, {});
      if (!step || !(step->gain > 0)) continue;
      tilted.gradient[k] *= errors / std::sqrt(2 * std::max(step->gain, 0.5));
      step = newton_step(region, common, {}, theta, tilted, {});
      if (step) points.push_back(std::move(step->target));
    }
  }
  return points;
}

std::vector<Swap> find_swaps(const Region& region, const Indices& common, const Vector& theta,
                             const Evaluation& profile, const std::vector<Rival>& rivals,
                             double least) {
  const Chooser chooser(region, common, theta, profile, rivals);
  std::vector<Swap> swaps;
  for (Index r = 0; r < length(rivals); ++r) {
    if (auto swap = chooser.top({r})) swaps.push_back(std::move(*swap));
  }
  sort_best_first(swaps);
  swaps.resize(std::min(length(swaps), kMostSeeds));
  std::vector<Vector> seeds;
  for (const double errors : {1, 2, 4}) {
    for (Vector& point : points_around(region, common, theta, profile, errors))
      seeds.push_back(std::move(point));
  }
  for (const Swap& swap : swaps) seeds.push_back(swap.target);

  // From each seed, choose the peaks and then the coefficients in turn, until a choice comes again.
  std::set<Indices> seen{{}};
  for (const Swap& swap : swaps) seen.insert(swap.rivals);
  for (const Vector& seed : seeds) {
    Indices taken = chooser.winners(seed);
    while (seen.insert(taken).second) {
      std::optional<Swap> swap = chooser.top(taken);
      if (!swap) break;
      taken = chooser.winners(swap->target);
      if (seen.count(taken) > 0) swaps.push_back(std::move(*swap));
      check_interrupt();
    }
  }
  sort_best_first(swaps);
  const auto poor = [least](const Swap& swap) { return !(swap.value >= least); };
  swaps.erase(std::find_if(swaps.begin(), swaps.end(), poor), swaps.end());
  return swaps;
}

}  // namespace gab
