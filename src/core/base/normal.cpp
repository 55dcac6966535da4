#include "core/base/normal.h"

#include <cmath>

#include "core/base/types.h"

namespace gab {
namespace {
constexpr double kRootHalf = 0.70710678118654752440;
}  // namespace

double normal_density(double x) { return std::exp(-0.5 * x * x - kLogRootTwoPi); }

double normal_cdf(double x) { return 0.5 * std::erfc(-x * kRootHalf); }

NormalTail normal_tail(double x) {
  const double density = normal_density(x);
  const double distance = std::abs(x);
  const double tail = normal_cdf(-distance);
  const double inner_hazard = density / (1 - tail);
  double outer_hazard = density / tail;
  double excess = outer_hazard - distance;
  if (distance >= 30) {  // Laplace's continued fraction
    excess = 0;
    for (int depth = 8; depth > 0; --depth) excess = depth / (distance + excess);
    outer_hazard = distance + excess;
  }
  const double information = inner_hazard * outer_hazard;
  if (x > 0) {
    return {std::log1p(-tail), inner_hazard, inner_hazard * (inner_hazard + x), information};
  }
  const double log_cdf =
      distance < 30 ? std::log(tail) : -0.5 * x * x - kLogRootTwoPi - std::log(outer_hazard);
  return {log_cdf, outer_hazard, outer_hazard * excess, information};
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
