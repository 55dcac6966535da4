#include "core/normal.h"

#include <cmath>

#include "core/types.h"

namespace gab {
namespace {
constexpr double kLogRootTwoPi = 0.91893853320467274178;
constexpr double kRootHalf = 0.70710678118654752440;
}  // namespace

double normal_density(double x) { return std::exp(-0.5 * x * x - kLogRootTwoPi); }

double normal_cdf(double x) { return 0.5 * std::erfc(-x * kRootHalf); }

NormalTail normal_tail(double x) {
  if (x > -30) {
    const double cdf = normal_cdf(x);
    return {std::log(cdf), normal_density(x) / cdf};
  }
  double hazard = -x;  // Laplace's continued fraction
  for (int depth = 8; depth > 0; --depth) hazard = depth / hazard - x;
  return {-0.5 * x * x - kLogRootTwoPi - std::log(hazard), hazard};
}

// Newton's method on the log of the cdf, which is concave, so it converges from any start.
double normal_quantile(double p) {
  if (p > 0.5) return -normal_quantile(1 - p);
  if (p <= 0) return -kInfinity;
  const double goal = std::log(p);
  double x = 1 - std::sqrt(-2 * goal);
  for (int step = 0; step < 6; ++step) {
    const NormalTail tail = normal_tail(x);
    x += (goal - tail.log_cdf) / tail.hazard;
  }
  return x;
}

}  // namespace gab
