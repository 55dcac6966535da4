#include "core/model/density.h"

#include <array>
#include <cmath>

#include "core/base/normal.h"

namespace gab {

double link_of(Link link, double mean) {
  switch (link) {
    case Link::identity: return mean;
    case Link::logit: return std::log(mean) - std::log1p(-mean);
    case Link::probit: return normal_quantile(mean);
    case Link::cloglog: return std::log(-std::log1p(-mean));
    default: return std::log(mean);
  }
}

double mean_of(Link link, double predictor) {
  switch (link) {
    case Link::identity: return predictor;
    case Link::logit: return 1 / (1 + std::exp(-predictor));
    case Link::probit: return normal_cdf(predictor);
    case Link::cloglog: return -std::expm1(-std::exp(predictor));
    default: return std::exp(predictor);
  }
}

double mean_slope(Link link, double predictor, double mean) {
  switch (link) {
    case Link::identity: return 1;
    case Link::logit: return mean * (1 - mean);
    case Link::probit: return normal_density(predictor);
    case Link::cloglog: return mean < 1 ? std::exp(predictor) * (1 - mean) : 0;
    default: return mean;
  }
}

double inside_range(const Model& model, double mean) {
  return std::clamp(mean, kMargin, model.family == Family::bernoulli ? 1 - kMargin : kInfinity);
}

// std::lgamma writes a global, so workers use a table and then Stirling's series.
double saturated_poisson(double count) {
  constexpr int kTabled = 64;
  static const std::array<double, kTabled> table = [] {
    std::array<double, kTabled> values{};
    double log_factorial = 0;
    for (int y = 1; y < kTabled; ++y) {
      log_factorial += std::log(y);
      values[y] = y * std::log(y) - y - log_factorial;
    }
    return values;
  }();
  if (count < kTabled) return table[static_cast<int>(count)];
  const double r = 1 / count;
  return -0.5 * std::log(2 * M_PI * count) - r * (1.0 / 12 - r * r * (1.0 / 360 - r * r / 1260));
}

double saturated_poisson(const Series& counts, Index from, Index to) {
  static const ByteTable table = tabulate([](double count) { return saturated_poisson(count); });
  double sum = 0;
  for (Index t = from; t < to; ++t) {
    sum += counts.bytes != nullptr ? table[counts.bytes[t]]
                                   : saturated_poisson(std::max(counts[t], 0.0));
  }
  return sum;
}

}  // namespace gab
