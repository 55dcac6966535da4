// With the loading k = sqrt(rho / (1 - rho)) and the factor z, a threshold x for the shock is
// sqrt(1 + k^2) x - k z for the noise. Given z units are independent, so a period's likelihood is
// an integral over z, and its derivatives in k are moments under the same integrand.
#include "core/fit/correlation.h"

#include <cmath>
#include <numeric>

#include "core/base/normal.h"

namespace gab {
namespace {

// The quadrature leaves out what is below exp(-kDigits) of the whole.
constexpr double kDigits = 12;

// A log-likelihood, with its first two derivatives in the loading.
struct Height {
  double value = 0;
  double slope = 0;
  double bend = 0;
};

// One period's integral, by the trapezoid rule. Its error falls as exp(-2 pi^2 / (step^2
// curvature)), so the grid is centred and scaled by what the last integral found, and halved where
// that is wrong.
class Period {
 public:
  Period(Intervals intervals, const Kernel& kernel) : intervals_(intervals), kernel_(&kernel) {}

  // The slope in k^2 at zero, where there is nothing to integrate.
  double score_at_zero() {
    const Moments at = kernel_->condition(intervals_, 0, 1);
    information_ = std::max(-at.shift_shift, 0.0);
    pull_ = at.shift;
    return (at.shift * at.shift + at.shift_shift + at.stretch) / 2;
  }

  Height integrate(double loading);

 private:
  struct Node {
    double z;
    Height height;
    double information;
    double pull;
  };

  Node node_at(double z, double loading) const;

  Intervals intervals_;
  const Kernel* kernel_;
  // The log-probability in the shift s is about pull s - information s^2 / 2.
  double information_ = 0;
  double pull_ = 0;
};

Period::Node Period::node_at(double z, double loading) const {
  const double stretch = std::sqrt(1 + loading * loading);
  const double rate = loading / stretch;
  const Moments at = kernel_->condition(intervals_, loading * z, stretch);
  const Height height{at.value - z * z / 2, at.stretch * rate + at.shift * z,
                      at.stretch_stretch * rate * rate + 2 * at.shift_stretch * rate * z +
                          at.shift_shift * z * z + at.stretch / (stretch * stretch * stretch)};
  const double information = std::max(-at.shift_shift, 0.0);
  return {z, height, information, at.shift + information * loading * z};
}

Height Period::integrate(double loading) {
  const auto curvature = [&](double information) { return 1 + loading * loading * information; };
  const double centre = std::clamp(loading * pull_ / curvature(information_), -40.0, 40.0);
  double step = 1.1 / std::sqrt(curvature(information_));
  std::vector<Node> nodes{node_at(centre, loading)};
  Node top = nodes[0];
  const auto add = [&](double z) {
    nodes.push_back(node_at(z, loading));
    if (nodes.back().height.value > top.height.value) top = nodes.back();
    return nodes.back().height.value > top.height.value - kDigits;
  };
  // The integrand is log-concave, so each side falls for good.
  double left = centre - step;
  double right = centre + step;
  while (add(left)) left -= step;
  while (add(right)) right += step;
  const auto coarse = [&](const Node& node) {
    const double error = -2 * M_PI * M_PI / (step * step * curvature(node.information));
    return node.height.value - top.height.value + error > -kDigits;
  };
  while (std::any_of(nodes.begin(), nodes.end(), coarse)) {
    const auto count = std::lround((right - left) / step);
    for (Index n = 0; n < count; ++n) add(left + (static_cast<double>(n) + 0.5) * step);
    step /= 2;
    check_interrupt();
  }
  information_ = top.information;
  pull_ = top.pull;

  Height sums;
  for (const Node& node : nodes) {
    const double weight = std::exp(node.height.value - top.height.value);
    sums.value += weight;
    sums.slope += weight * node.height.slope;
    sums.bend += weight * (node.height.bend + node.height.slope * node.height.slope);
  }
  const double slope = sums.slope / sums.value;
  return {top.height.value + std::log(step * sums.value) - kLogRootTwoPi, slope,
          sums.bend / sums.value - slope * slope};
}

class Panel {
 public:
  Panel(const View& lower, const View& upper, const Kernel& kernel, int threads)
      : width_((lower.columns + kMostLanes - 1) / kMostLanes * kMostLanes),
        blocks_{lower.rows, 32},
        threads_(threads),
        periods_(lower.rows, Period({}, kernel)) {
    grow(ends_, 2 * width_ * lower.rows);
    for_each_period([&](Index t) {
      double* low = &ends_[2 * width_ * t];
      double* high = low + width_;
      bool two_sided = false;
      for (Index i = 0; i < width_; ++i) {
        const bool seen = i < lower.columns && upper(t, i) > lower(t, i);
        low[i] = seen ? std::clamp(lower(t, i), -kFarEnd, kFarEnd) : -kFarEnd;
        high[i] = seen ? std::clamp(upper(t, i), -kFarEnd, kFarEnd) : kFarEnd;
        two_sided = two_sided || (low[i] > -kFarEnd && high[i] < kFarEnd);
      }
      periods_[t] = Period({low, high, width_, two_sided}, kernel);
    });
  }

  // The square of the loading that one step from zero reaches, by the outer product of the scores.
  double first_step() {
    Vector scores(periods_.size());
    for_each_period([&](Index t) { scores[t] = periods_[t].score_at_zero(); });
    return std::accumulate(scores.begin(), scores.end(), 0.0) /
           std::inner_product(scores.begin(), scores.end(), scores.begin(), 0.0);
  }

  Height at(double loading) {
    std::vector<Height> heights(periods_.size());
    for_each_period([&](Index t) { heights[t] = periods_[t].integrate(loading); });
    Height sum;
    for (const Height& one : heights) {
      sum = {sum.value + one.value, sum.slope + one.slope, sum.bend + one.bend};
    }
    return sum;
  }

 private:
  template <class Work>
  void for_each_period(Work work) const {
    for_each_block(blocks_, threads_, [&](Range block) {
      for (Index t = block.first; t < block.first + block.size; ++t) {
        work(t);
        if (width_ > 256) check_interrupt();
      }
    });
  }

  Index width_;
  Blocks blocks_;
  int threads_;
  Vector ends_;  // for each period, the lower and then the upper
  std::vector<Period> periods_;
};

}  // namespace

// Newton steps in the loading, within a bracket that the slopes narrow.
double estimate_correlation(const View& lower, const View& upper, const Kernel& kernel,
                            int threads) {
  constexpr double kMostRho = 0.99;
  const double most = std::sqrt(kMostRho / (1 - kMostRho));
  Panel panel(lower, upper, kernel, threads);
  const double square = panel.first_step();
  if (!(square > 0)) return 0;
  double loading = std::min(2 * std::sqrt(square), 1.0);
  double below = 0;
  double above = kInfinity;
  for (int round = 0; round < 100; ++round) {
    const Height here = panel.at(loading);
    (here.slope > 0 ? below : above) = loading;
    if (below == most) return kMostRho;
    const double newton = here.bend < 0 ? loading - here.slope / here.bend : -1;
    // The error after a step is about the square of that before.
    const bool close = std::abs(newton - loading) < 2e-3 * loading;
    const bool inside = newton >= below && newton <= std::min(above, 3 * loading);
    loading = std::min(inside ? newton : std::min((below + above) / 2, 3 * loading), most);
    if ((close && inside) || above - below < 1e-7) break;
  }
  return loading * loading / (1 + loading * loading);
}

}  // namespace gab
