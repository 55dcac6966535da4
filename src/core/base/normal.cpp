#include "core/base/normal.h"

#include <cmath>
#include <utility>

#include "core/base/types.h"

namespace gab {
namespace {
constexpr double kRootHalf = 0.70710678118654752440;
}  // namespace

double normal_density(double x) { return std::exp(-0.5 * x * x - kLogRootTwoPi); }

double normal_cdf(double x) { return 0.5 * std::erfc(-x * kRootHalf); }

namespace {

// The log of the cdf at x <= 1, and its derivative.
std::pair<double, double> log_cdf(double x) {
  if (x > -30) return {std::log(normal_cdf(x)), normal_density(x) / normal_cdf(x)};
  double excess = 0;  // Laplace's continued fraction
  for (int depth = 8; depth > 0; --depth) excess = depth / (excess - x);
  return {-0.5 * x * x - kLogRootTwoPi - std::log(excess - x), excess - x};
}

}  // namespace

// Newton's method on the log of the cdf, which is concave, so it converges from any start.
double normal_quantile(double p) {
  if (p > 0.5) return -normal_quantile(1 - p);
  if (p <= 0) return -kInfinity;
  const double goal = std::log(p);
  double x = 1 - std::sqrt(-2 * goal);
  for (int step = 0; step < 6; ++step) {
    const auto [value, derivative] = log_cdf(x);
    x += (goal - value) / derivative;
  }
  return x;
}

}  // namespace gab
