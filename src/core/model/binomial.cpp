#include "core/model/binomial.h"

#include <cmath>
#include <numeric>

namespace gab {
namespace {

constexpr double kNegligibleMass = 1e-18;

double log_factorial(double k) { return k > 1 ? k * std::log(k) - k - saturated_poisson(k) : 0; }

// This form keeps its digits however many trials there are.
double mass_of(double chance, double trials, double events) {
  return std::exp(saturated_poisson(events) + saturated_poisson(trials - events) -
                  saturated_poisson(trials) + binomial_log_ratio(chance, trials, events));
}

// The distribution in which ratio(k) is mass(k + 1) / mass(k). It goes out from `middle` until the
// masses are negligible.
template <class Ratio>
Distribution from_ratios(double middle, double trials, Ratio ratio) {
  Distribution law{static_cast<Index>(middle), {1}};
  Vector& mass = law.mass;
  while (law.first > 0 && mass.back() > kNegligibleMass) {
    mass.push_back(mass.back() / ratio(static_cast<double>(--law.first)));
  }
  std::reverse(mass.begin(), mass.end());
  for (auto k = static_cast<Index>(middle);
       k < static_cast<Index>(trials) && mass.back() > kNegligibleMass; ++k) {
    mass.push_back(mass.back() * ratio(static_cast<double>(k)));
  }
  const double sum = std::accumulate(mass.begin(), mass.end(), 0.0);
  for (double& one : mass) one /= sum;
  return law;
}

}  // namespace

double log_choose(double trials, double events) {
  constexpr int kTabled = 4096;
  static const std::array<double, kTabled> table = [] {
    std::array<double, kTabled> values{};
    for (int k = 0; k < kTabled; ++k) values[k] = log_factorial(k);
    return values;
  }();
  if (!(events >= 0 && events <= trials && trials < kTabled)) {
    return log_factorial(trials) - log_factorial(events) - log_factorial(trials - events);
  }
  const auto n = static_cast<int>(trials);
  const auto k = static_cast<int>(events);
  return table[n] - table[k] - table[n - k];
}

double binomial_log_ratio(double chance, double trials, double events) {
  const double others = trials - events;
  return (events > 0 ? events * std::log(chance * trials / events) : 0) +
         (others > 0 ? others * (std::log1p(-chance) - std::log1p(-events / trials)) : 0);
}

Distribution binomial_distribution(double chance, double dispersion, double trials) {
  if (!(chance > 0 && chance < 1)) return {chance > 0 ? static_cast<Index>(trials) : 0, {1}};
  // The correlation of two trials is step / (1 + step).
  const double correlation = std::min(dispersion * chance / (1 - chance), 1 - kMargin);
  const double step = correlation / (1 - correlation);
  return from_ratios(std::round(chance * trials), trials, [&](double k) {
    return (trials - k) * (chance + k * step) / ((k + 1) * (1 - chance + (trials - k - 1) * step));
  });
}

double binomial_quantile(double chance, double trials, double probability) {
  if (chance > 0.5) return trials - binomial_quantile(1 - chance, trials, 1 - probability);
  if (!(chance > 0 && trials > 0)) return 0;
  const double mean = chance * trials;
  const double odds = chance / (1 - chance);
  double k = std::floor(std::max(mean - 8 * std::sqrt(mean * (1 - chance)), 0.0));
  double mass = mass_of(chance, trials, k);
  double cumulative = mass;
  while (cumulative < probability && k < trials && (k < mean || mass > kNegligibleMass)) {
    mass *= odds * (trials - k) / (k + 1);
    cumulative += mass;
    ++k;
  }
  return k;
}

}  // namespace gab
