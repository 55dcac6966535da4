#include "core/optimise/swaps.h"

#include <cmath>
#include <set>

#include "core/base/threads.h"

namespace gab {
namespace {

// Seeds come from this many single swaps, and from moves along this many coefficients.
constexpr Index kMostSeeds = 32;
constexpr Index kMostAxes = 4;

class Chooser {
 public:
  Chooser(const Region& region, const Indices& common, const Vector& theta,
          const Evaluation& profile, const std::vector<LocalMaximum>& local_maxima)
      : region_(region),
        common_(common),
        theta_(theta),
        profile_(profile),
        local_maxima_(local_maxima) {}

  // The maximum of the quadratic model when the units move to the local maxima `taken`.
  std::optional<Swap> maximise(Indices taken) const {
    Evaluation sum = profile_;
    for (const Index r : taken) add(local_maxima_[r].change, sum);
    Step step;
    if (!newton_step(region_, common_, theta_, sum, step)) return std::nullopt;
    return Swap{std::move(taken), std::move(step.target), sum.value + step.gain};
  }

  // The local maxima that are their units' highest at `target`.
  Indices best_at(const Vector& target) const {
    Indices taken;
    double most = 0;
    for (Index r = 0; r < length(local_maxima_); ++r) {
      const bool replaces =
          !taken.empty() && local_maxima_[taken.back()].unit == local_maxima_[r].unit;
      const double gain = gain_at(local_maxima_[r].change, target);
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
      double derivative = change.gradient[k];
      for (const Index l : common_) {
        derivative -= change.curvature[k * length(theta_) + l] * (target[l] - theta_[l]) / 2;
      }
      gain += derivative * (target[k] - theta_[k]);
    }
    return gain;
  }

  const Region& region_;
  const Indices& common_;
  const Vector& theta_;
  const Evaluation& profile_;
  const std::vector<LocalMaximum>& local_maxima_;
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
      // A gradient along the axis moves the maximum, and the gain measures the move in standard
      // errors.
      Evaluation tilted = profile;
      tilted.gradient.assign(theta.size(), 0);
      tilted.gradient[k] = sign * std::sqrt(std::abs(profile.curvature[k * length(theta) + k]));
      Step step;
      if (!newton_step(region, common, theta, tilted, step) || !(step.gain > 0)) continue;
      tilted.gradient[k] *= errors / std::sqrt(2 * std::max(step.gain, 0.5));
      step.active.clear();
      if (newton_step(region, common, theta, tilted, step))
        points.push_back(std::move(step.target));
    }
  }
  return points;
}

std::vector<Swap> find_swaps(const Region& region, const Indices& common, const Vector& theta,
                             const Evaluation& profile,
                             const std::vector<LocalMaximum>& local_maxima, double least) {
  const Chooser chooser(region, common, theta, profile, local_maxima);
  std::vector<Swap> swaps;
  for (Index r = 0; r < length(local_maxima); ++r) {
    if (auto swap = chooser.maximise({r})) swaps.push_back(std::move(*swap));
  }
  sort_best_first(swaps);
  swaps.resize(std::min(length(swaps), kMostSeeds));
  std::vector<Vector> seeds;
  for (const double errors : {1, 2, 4}) {
    for (Vector& point : points_around(region, common, theta, profile, errors))
      seeds.push_back(std::move(point));
  }
  for (const Swap& swap : swaps) seeds.push_back(swap.target);

  // From each seed, choose the local maxima and the coefficients in turn, until a choice repeats.
  std::set<Indices> seen{{}};
  for (const Swap& swap : swaps) seen.insert(swap.local_maxima);
  for (const Vector& seed : seeds) {
    Indices taken = chooser.best_at(seed);
    while (seen.insert(taken).second) {
      std::optional<Swap> swap = chooser.maximise(taken);
      if (!swap) break;
      taken = chooser.best_at(swap->target);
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
