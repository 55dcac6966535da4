#include "core/factor/factor.h"

#include "core/base/normal.h"
#include "core/base/threads.h"

namespace gab {

// The quadrature leaves out what is below exp(-kDigits) of the whole.
constexpr double kDigits = 12;

Shocks::Shocks(Index units)
    : lower_((units + kMostLanes - 1) / kMostLanes * kMostLanes, -kFarEnd),
      upper_(lower_.size(), kFarEnd) {}

void Shocks::set(Index unit, double lower, double upper, double times) {
  if (!(upper > lower && times > 0)) return;
  if (times != 1) times_.resize(lower_.size(), 1);
  if (times != 1) times_[unit] = times;
  lower_[unit] = std::clamp(lower, -kFarEnd, kFarEnd);
  upper_[unit] = std::clamp(upper, -kFarEnd, kFarEnd);
}

Intervals Shocks::intervals() const {
  const auto open = [](double lower, double upper) {
    return lower == -kFarEnd || upper == kFarEnd;
  };
  return {lower_.data(), upper_.data(), length(lower_),
          !std::equal(lower_.begin(), lower_.end(), upper_.begin(), open),
          times_.empty() ? nullptr : times_.data()};
}

FactorIntegral::Node FactorIntegral::node_at(double z, double loading) const {
  const double scale = std::sqrt(1 + loading * loading);
  const double rate = loading / scale;
  const Moments at = condition_(intervals_, loading * z, scale);
  const Jet log_integrand{at.value - z * z / 2, at.scale * rate + at.shift * z,
                          at.scale_scale * rate * rate + 2 * at.shift_scale * rate * z +
                              at.shift_shift * z * z + at.scale / (scale * scale * scale)};
  const double information = std::max(-at.shift_shift, 0.0);
  return {z, log_integrand, information, at.shift + information * loading * z};
}

Jet FactorIntegral::integrate(double loading) {
  const auto curvature = [&](double information) { return 1 + loading * loading * information; };
  const double centre = std::clamp(loading * linear_ / curvature(information_), -40.0, 40.0);
  double step = 1.1 / std::sqrt(curvature(information_));
  std::vector<Node> nodes{node_at(centre, loading)};
  Node mode = nodes[0];
  const auto add = [&](double z) {
    nodes.push_back(node_at(z, loading));
    if (nodes.back().log_integrand.value > mode.log_integrand.value) mode = nodes.back();
    return nodes.back().log_integrand.value > mode.log_integrand.value - kDigits;
  };
  // The integrand is log-concave, so once it is negligible on one side it stays so.
  double left = centre - step;
  double right = centre + step;
  while (add(left)) left -= step;
  while (add(right)) right += step;
  const auto coarse = [&](const Node& node) {
    const double error = -2 * M_PI * M_PI / (step * step * curvature(node.information));
    return node.log_integrand.value - mode.log_integrand.value + error > -kDigits;
  };
  while (std::any_of(nodes.begin(), nodes.end(), coarse)) {
    const auto count = std::lround((right - left) / step);
    for (Index n = 0; n < count; ++n) add(left + (static_cast<double>(n) + 0.5) * step);
    step /= 2;
    check_interrupt();
  }
  information_ = mode.information;
  linear_ = mode.linear;

  Jet sums;
  for (const Node& node : nodes) {
    const double weight = std::exp(node.log_integrand.value - mode.log_integrand.value);
    sums.value += weight;
    sums.first += weight * node.log_integrand.first;
    sums.second +=
        weight * (node.log_integrand.second + node.log_integrand.first * node.log_integrand.first);
  }
  const double first = sums.first / sums.value;
  return {mode.log_integrand.value + std::log(step * sums.value) - kLogRootTwoPi, first,
          sums.second / sums.value - first * first};
}

double DynamicCorrelation::after(double rho, const Shocks& shocks, const Kernel& kernel) const {
  const double loading = loading_of(rho);
  FactorIntegral integral(shocks.intervals(), kernel);
  integral.score_at_zero();  // centres the first grid
  return rho_of(std::exp(next(std::log(loading), loading * integral.integrate(loading).first)));
}

}  // namespace gab
