#include "core/model/counts.h"

#include <array>
#include <cmath>

#include "core/model/negbin.h"

namespace gab {
namespace {

constexpr double kNegligible = 1e-18;

class Count {
 public:
  Count(double mean, double dispersion)
      : mean_(mean), dispersion_(dispersion), rate_(mean / (1 + dispersion * mean)) {}

  double mode() const { return std::floor(std::max(mean_ * (1 - dispersion_), 0.0)); }
  double spread() const { return std::sqrt(mean_ * (1 + dispersion_ * mean_)); }

  double mass(double k) const {
    const double saturated = k > 0 ? saturated_poisson(k) : 0;
    if (dispersion_ > 0) {
      const double excess =
          NegbinSaturated(dispersion_)(k).value + negbin_log_ratio(mean_, k, dispersion_);
      return std::exp(saturated + excess);
    }
    return std::exp(k > 0 ? saturated + k - mean_ + k * std::log(mean_ / k) : -mean_);
  }

  // mass(k + 1) / mass(k)
  double ratio(double k) const { return rate_ * (1 + k * dispersion_) / (k + 1); }

  // The negative binomial's cumulative probability is an incomplete beta function.
  double cumulative(double k) const {
    const double size = 1 / dispersion_;
    const double failure = rate_ * dispersion_;
    const double success = 1 / (1 + dispersion_ * mean_);
    if (success < (size + 1) / (size + k + 3)) {
      return mass(k) * failure * (size + k) / size * beta_fraction(size, k + 1, success);
    }
    return 1 - mass(k + 1) * beta_fraction(k + 1, size, failure);
  }

 private:
  // The continued fraction of Abramowitz and Stegun 26.5.8, by Lentz's method.
  static double beta_fraction(double a, double b, double x) {
    double numerator = 1;
    double denominator = 0;
    double value = 1;
    for (int n = 1; n < 100000; ++n) {
      const double m = std::floor(n / 2.0);
      const double term =
          x * (n % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m)) / ((a + n - 1) * (a + n));
      denominator = 1 / (1 + term * denominator);
      numerator = 1 + term / numerator;
      value *= numerator * denominator;
      if (n % 2 == 1 && std::abs(numerator * denominator - 1) < 1e-14) break;
    }
    return 1 / value;
  }

  double mean_;
  double dispersion_;
  double rate_;
};

double bisect_quantile(const Count& count, double mean, double probability) {
  double below = -1;
  double above = std::ceil(mean);
  while (count.cumulative(above) < probability) {
    below = above;
    above = std::ceil(above + 4 * count.spread());
  }
  while (above - below > 1) {
    const double middle = std::floor((below + above) / 2);
    (count.cumulative(middle) < probability ? below : above) = middle;
  }
  return above;
}

}  // namespace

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

Distribution count_distribution(double mean, double dispersion) {
  if (mean <= 0) return {0, {1}};
  const Count count(mean, dispersion);
  Distribution result{static_cast<Index>(count.mode()), {count.mass(count.mode())}};
  Vector& mass = result.mass;
  while (result.first > 0 && mass.back() > kNegligible) {
    mass.push_back(mass.back() / count.ratio(static_cast<double>(--result.first)));
  }
  std::reverse(mass.begin(), mass.end());
  while (mass.back() > kNegligible) {
    mass.push_back(mass.back() * count.ratio(static_cast<double>(result.first + length(mass) - 1)));
  }
  return result;
}

double count_quantile(double mean, double dispersion, double probability) {
  if (mean <= 0) return 0;
  const Count count(mean, dispersion);
  if (dispersion * mean > 1 && count.spread() > 500)
    return bisect_quantile(count, mean, probability);
  double k = std::floor(std::max(mean - 8 * count.spread(), 0.0));
  double mass = count.mass(k);
  double cumulative = mass;
  while (cumulative < probability && (k < mean || mass > kNegligible)) {
    mass *= count.ratio(k++);
    cumulative += mass;
  }
  return k;
}

}  // namespace gab
