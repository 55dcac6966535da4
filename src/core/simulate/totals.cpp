#include "core/simulate/totals.h"

#include <cmath>

#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/model/binomial.h"
#include "core/simulate/event_sums.h"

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
    last_node_ = static_cast<Index>(kFurthest / step_);
  }

  // Nodes run from -last_node() to last_node().
  Index last_node() const { return last_node_; }
  double log_weight(Index node) const {
    const double z = static_cast<double>(node) * step_;
    return last_node_ == 0 ? 0 : std::log(step_ / std::sqrt(2 * M_PI)) - z * z / 2;
  }
  // Converts a threshold for the shock into one for the noise, given the factor at `node`.
  double given(Index node, double threshold) const {
    return (threshold - loading_ * static_cast<double>(node) * step_) / noise_;
  }

 private:
  static constexpr double kFurthest = 12;
  double loading_;
  double noise_;
  double step_ = 1;
  Index last_node_ = 0;
};

// Adds an independent `part`, `times` over, to `total`, and trims the negligible ends.
void convolve(Distribution& total, const Distribution& part, Index times, Vector& scratch,
              InterruptPoller& poller) {
  scratch.assign(length(total.mass) + (length(part.mass) - 1) * times, 0);
  for (Index j = 0; j < length(part.mass); ++j) {
    const double weight = part.mass[j];
    poller.poll(length(total.mass));
    for (Index k = 0; k < length(total.mass); ++k) scratch[j * times + k] += weight * total.mass[k];
  }
  const auto matters = [](double mass) { return mass > kNegligible; };
  const auto first = std::find_if(scratch.begin(), scratch.end(), matters);
  if (first == scratch.end()) throw Damage("a distribution has no mass");
  total.first += part.first * times + (first - scratch.begin());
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

// The integral of given(node) over the factor, with the nodes in some fixed `parts`.
template <class Given>
Distribution mix(const FactorGrid& grid, Index parts, int threads, Given given) {
  const Blocks nodes = Blocks::at_most(parts, 2 * grid.last_node() + 1);
  std::vector<Distribution> sums(nodes.count());
  for_each_block(nodes, threads, [&](Range part) {
    for (Index node = part.first - grid.last_node(), k = 0; k < part.size; ++node, ++k) {
      const double weight = std::exp(grid.log_weight(node));
      if (weight >= 1e-16) add_weighted(given(node), weight, sums[part.first / nodes.size]);
    }
  });
  Distribution mixture;
  for (const Distribution& sum : sums) {
    if (!sum.mass.empty()) add_weighted(sum, 1, mixture);
  }
  return mixture;
}

Distribution convolved_total(std::vector<Distribution> units, const Indices& weights, double rho) {
  const FactorGrid grid(rho, static_cast<double>(units.size()));
  std::vector<Vector> thresholds;
  for (Index i = 0; i < length(units) && rho > 0; ++i)
    thresholds.push_back(thresholds_of(units[i]));
  Vector scratch;
  InterruptPoller poller;
  return mix(grid, 1, 1, [&](Index node) {
    Distribution total{0, {1}};
    for (Index i = 0; i < length(units); ++i) {
      if (rho > 0) condition(thresholds[i], grid, node, units[i].mass);
      convolve(total, units[i], weights[i], scratch, poller);
    }
    return total;
  });
}

std::vector<Events> count_alike(std::vector<Events> events) {
  const auto key = [](const Events& one) { return std::pair(one.weight, one.chance); };
  std::sort(events.begin(), events.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
  std::vector<Events> kinds;
  for (const Events& one : events) {
    if (!kinds.empty() && key(kinds.back()) == key(one)) {
      kinds.back().count += one.count;
    } else {
      kinds.push_back(one);
    }
  }
  return kinds;
}

double count_trials(const std::vector<Events>& events) {
  double sum = 0;
  for (const Events& some : events) sum += static_cast<double>(some.count);
  return sum;
}

Distribution transformed_total(const std::vector<Events>& events, double rho, int threads) {
  const std::vector<Events> kinds = count_alike(events);
  if (rho == 0) return sum_events(kinds);
  const FactorGrid grid(rho, count_trials(events));
  Vector thresholds;
  for (const Events& kind : kinds) thresholds.push_back(normal_quantile(kind.chance));
  return mix(grid, 32, threads, [&](Index node) {
    std::vector<Events> given = kinds;
    for (Index k = 0; k < length(given); ++k)
      given[k].chance = normal_cdf(grid.given(node, thresholds[k]));
    return sum_events(given);
  });
}

// The total of cohorts whose own chances vary, each with one of the `dispersions`. Given the
// factor, the correlation of two trials in a cohort is taken to stay as it is.
Distribution dispersed_total(const std::vector<Events>& cohorts, const Vector& dispersions,
                             double rho, int threads) {
  const FactorGrid grid(rho, count_trials(cohorts));
  return mix(grid, 32, threads, [&](Index node) {
    Distribution total{0, {1}};
    Vector scratch;
    InterruptPoller poller;
    for (Index i = 0; i < length(cohorts); ++i) {
      const auto [chance, weight, count] = cohorts[i];
      const double given =
          rho == 0 ? chance : normal_cdf(grid.given(node, normal_quantile(chance)));
      const double dispersion = dispersions[i] * chance * (1 - given) / ((1 - chance) * given);
      convolve(total, binomial_distribution(given, dispersion, static_cast<double>(count)), weight,
               scratch, poller);
    }
    return total;
  });
}

// A convolution keeps the smallest probabilities, so it is used wherever it is quick.
bool is_slow_to_convolve(const std::vector<Events>& events) {
  return length(events) > 64 && length(events) * likely_sums(events).size > 200'000;
}

Distribution total_in(const Summands& summands, Index t, int threads) {
  Indices counted;
  Indices weights;
  std::vector<Events> events;
  Vector dispersions;
  for (Index i = 0; i < summands.means.columns; ++i) {
    if (summands.means(t, i) == 0 || summands.weights(t, i) == 0) continue;
    counted.push_back(i);
    weights.push_back(static_cast<Index>(summands.weights(t, i)));
    if (!summands.family.binary) continue;
    const Law law = summands.law(t, i);
    events.push_back({law.mean, weights.back(), static_cast<Index>(law.size)});
    dispersions.push_back(law.dispersion);
  }
  const double rho = summands.rho(t, 0);
  const bool cohorts = count_trials(events) > static_cast<double>(events.size());
  if (cohorts && *std::max_element(dispersions.begin(), dispersions.end()) > 0) {
    return dispersed_total(events, dispersions, rho, threads);
  }
  if (cohorts || is_slow_to_convolve(events)) return transformed_total(events, rho, threads);
  std::vector<Distribution> units;
  for (const Index i : counted) units.push_back(summands.family.distribution(summands.law(t, i)));
  return convolved_total(std::move(units), weights, rho);
}

}  // namespace

std::vector<Distribution> total_distributions(const Summands& summands, int threads) {
  std::vector<Distribution> totals(summands.means.rows);
  const bool by_period = length(totals) >= threads;
  for_each_block({length(totals), 1}, by_period ? threads : 1, [&](Range period) {
    totals[period.first] = total_in(summands, period.first, by_period ? 1 : threads);
  });
  return totals;
}

}  // namespace gab
