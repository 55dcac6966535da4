#include "core/simulate/totals.h"

#include <cmath>

#include "core/base/normal.h"
#include "core/base/threads.h"

namespace gab {
namespace {

constexpr double kNegligible = 1e-20;

// The trapezoid rule on the real line, whose error falls exponentially once the step is below the
// width of the integrand's narrowest feature. That width shrinks as more units reveal the factor.
class FactorGrid {
 public:
  FactorGrid(double rho, double information)
      : loading_(std::sqrt(rho)), noise_(std::sqrt(std::max(1 - rho, 1e-6))) {
    if (rho == 0) return;
    step_ = 1 / std::sqrt(1 + information * rho / (noise_ * noise_));
    reach_ = static_cast<Index>(kFurthest / step_);
  }

  // Nodes run from -reach() to reach().
  Index reach() const { return reach_; }
  double log_weight(Index node) const {
    const double z = static_cast<double>(node) * step_;
    return reach_ == 0 ? 0 : std::log(step_ / std::sqrt(2 * M_PI)) - z * z / 2;
  }
  // A threshold for the shock, as one for the noise.
  double given(Index node, double threshold) const {
    return (threshold - loading_ * static_cast<double>(node) * step_) / noise_;
  }

 private:
  static constexpr double kFurthest = 12;
  double loading_;
  double noise_;
  double step_ = 1;
  Index reach_ = 0;
};

// Adds an independent `part` to `total`, and trims the negligible ends.
void convolve(Distribution& total, const Distribution& part, Vector& scratch, Pace& pace) {
  scratch.assign(total.mass.size() + part.mass.size() - 1, 0);
  for (Index j = 0; j < length(part.mass); ++j) {
    const double weight = part.mass[j];
    pace.worked(length(total.mass));
    for (Index k = 0; k < length(total.mass); ++k) scratch[j + k] += weight * total.mass[k];
  }
  const auto matters = [](double mass) { return mass > kNegligible; };
  const auto first = std::find_if(scratch.begin(), scratch.end(), matters);
  if (first == scratch.end()) throw Damage("a distribution has no mass");
  total.first += part.first + (first - scratch.begin());
  total.mass.assign(first, std::find_if(scratch.rbegin(), scratch.rend(), matters).base());
}

// For each value but the first, the shock below which the outcome is at least that value.
Vector thresholds_of(const Distribution& unit) {
  Vector thresholds(unit.mass.size() - 1);
  double tail = 0;
  for (Index k = length(thresholds); k > 0; --k) {
    tail += unit.mass[k];
    thresholds[k - 1] = normal_quantile(std::min(tail, 1.0));
  }
  return thresholds;
}

void condition(const Vector& thresholds, const FactorGrid& grid, Index node, Vector& mass) {
  double at_least = 1;
  for (Index k = 0; k < length(thresholds); ++k) {
    const double beyond = normal_cdf(grid.given(node, thresholds[k]));
    mass[k] = at_least - beyond;
    at_least = beyond;
  }
  mass.back() = at_least;
}

void add_weighted(const Distribution& part, double weight, Distribution& sum) {
  if (sum.mass.empty()) sum.first = part.first;
  if (part.first < sum.first) {
    sum.mass.insert(sum.mass.begin(), sum.first - part.first, 0);
    sum.first = part.first;
  }
  const Index offset = part.first - sum.first;
  sum.mass.resize(std::max(length(sum.mass), offset + length(part.mass)));
  for (Index k = 0; k < length(part.mass); ++k) sum.mass[offset + k] += weight * part.mass[k];
}

Distribution total_of(std::vector<Distribution> units, double rho) {
  const FactorGrid grid(rho, static_cast<double>(units.size()));
  std::vector<Vector> thresholds;
  for (Index i = 0; i < length(units) && rho > 0; ++i)
    thresholds.push_back(thresholds_of(units[i]));
  Distribution mixture;
  Vector scratch;
  Pace pace;
  for (Index node = -grid.reach(); node <= grid.reach(); ++node) {
    const double weight = std::exp(grid.log_weight(node));
    if (weight < 1e-16) continue;
    Distribution total{0, {1}};
    for (Index i = 0; i < length(units); ++i) {
      if (rho > 0) condition(thresholds[i], grid, node, units[i].mass);
      convolve(total, units[i], scratch, pace);
    }
    add_weighted(total, weight, mixture);
  }
  return mixture;
}

}  // namespace

std::vector<Distribution> total_distributions(const View& means, bool binary,
                                              const Vector& dispersion, const View& rho,
                                              int threads) {
  std::vector<Distribution> totals(means.rows);
  for_each_block({means.rows, 1}, threads, [&](Range period) {
    std::vector<Distribution> units;
    for (Index i = 0; i < means.columns; ++i) {
      const double mean = means(period.first, i);
      if (mean == 0) continue;
      units.push_back(outcome_distribution(binary, mean, binary ? 0 : dispersion[i]));
    }
    totals[period.first] = total_of(std::move(units), rho(period.first, 0));
  });
  return totals;
}

}  // namespace gab
