#include "core/simulate/totals.h"

#include <cmath>
#include <tuple>

#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/model/binomial.h"
#include "core/simulate/convolution.h"
#include "core/simulate/event_sums.h"

namespace gab {
namespace {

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
  // The probability that a shock is below each of some `thresholds`, given the factor at `node`.
  Vector chances(Index node, const Vector& thresholds) const {
    const double common = loading_ * static_cast<double>(node) * step_;
    Vector given(thresholds.size() + kMostLanes);
    for (Index k = 0; k < length(thresholds); ++k)
      given[k] = std::clamp((thresholds[k] - common) / noise_, -40.0, 40.0);
    Vector below(given.size());
    choose_kernel(kMostLanes).normal_cdfs(given.data(), length(given), below.data());
    below.resize(thresholds.size());
    return below;
  }

 private:
  static constexpr double kFurthest = 12;
  double loading_;
  double noise_;
  double step_ = 1;
  Index last_node_ = 0;
};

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

// The distributions of some kinds of outcomes, given the factor.
class Conditioned {
 public:
  void add(const Distribution& kind) {
    const Vector thresholds = thresholds_of(kind);
    thresholds_.insert(thresholds_.end(), thresholds.begin(), thresholds.end());
    kinds_.push_back({kind.first, length(thresholds_)});
  }

  // Calls visit(k, distribution) for each kind k in turn.
  template <class Visit>
  void for_each(const FactorGrid& grid, Index node, Visit visit) const {
    const Vector at_least = grid.chances(node, thresholds_);
    Distribution unit;
    for (Index k = 0; k < length(kinds_); ++k) {
      // The thresholds fall, and the values at either end have negligible probabilities.
      const double* begin = at_least.data() + (k == 0 ? 0 : kinds_[k - 1].end);
      const double* end = at_least.data() + kinds_[k].end;
      const double* first = std::find_if(begin, end, [](double p) { return p < 1; });
      const Index count = std::find_if(first, end, [](double p) { return p < 1e-20; }) - first;
      unit.first = kinds_[k].lowest + (first - begin);
      unit.mass.resize(count + 1);
      for (Index j = 0; j <= count; ++j)
        unit.mass[j] = std::max((j == 0 ? 1 : first[j - 1]) - (j == count ? 0 : first[j]), 0.0);
      visit(k, unit);
    }
  }

 private:
  struct Kind {
    Index lowest;  // value
    Index end;     // of its thresholds
  };

  Vector thresholds_;
  std::vector<Kind> kinds_;
};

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

// The integral of given(node, fourier) over the factor.
template <class Given>
Distribution mix(const FactorGrid& grid, int threads, Given given) {
  constexpr Index kParts = 16;
  const Blocks nodes = Blocks::at_most(kParts, 2 * grid.last_node() + 1);
  std::vector<Distribution> sums(nodes.count());
  for_each_block(nodes, threads, [&](Range part) {
    Fourier fourier;
    for (Index node = part.first - grid.last_node(), k = 0; k < part.size; ++node, ++k) {
      const double weight = std::exp(grid.log_weight(node));
      if (weight >= 1e-16)
        add_weighted(given(node, fourier), weight, sums[part.first / nodes.size]);
    }
  });
  Distribution mixture;
  for (const Distribution& sum : sums) {
    if (!sum.mass.empty()) add_weighted(sum, 1, mixture);
  }
  return mixture;
}

// `count` outcomes with the same distribution and weight.
struct Alike {
  Law law;
  Index weight;
  Index count;
};

// Merges the outcomes that are alike, and sorts them by weight.
std::vector<Alike> count_alike(std::vector<Alike> outcomes) {
  const auto key = [](const Alike& one) {
    return std::tie(one.weight, one.law.mean, one.law.dispersion, one.law.size);
  };
  std::sort(outcomes.begin(), outcomes.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
  std::vector<Alike> kinds;
  for (const Alike& one : outcomes) {
    if (!kinds.empty() && key(kinds.back()) == key(one)) {
      kinds.back().count += one.count;
    } else {
      kinds.push_back(one);
    }
  }
  return kinds;
}

// The nodes further out than this have too little weight for their spacing to matter.
constexpr double kFurthestThatMatters = 6;

// The most information that one event of some chance has on a shift of its shock, as a share of
// that of an even chance. It is highest where the chance given the factor is nearest to a half.
double event_information(double chance, double rho) {
  const double distance = std::abs(normal_quantile(chance)) - kFurthestThatMatters * std::sqrt(rho);
  const double x = std::clamp(distance / std::sqrt(std::max(1 - rho, 1e-6)), 0.0, 4.0);
  return M_PI / 2 * normal_density(x) * normal_density(x) / (normal_cdf(x) * normal_cdf(-x));
}

FactorGrid grid_for(const std::vector<Alike>& kinds, bool binary, double rho) {
  double information = 0;
  for (Index k = 0; k < length(kinds) && rho > 0; ++k) {
    const auto& [law, weight, count] = kinds[k];
    // A rare count reveals little more than the event that it is not 0.
    const double each = binary ? event_information(law.mean, rho)
                               : std::min(2 * event_information(std::min(law.mean, 0.5), rho), 1.0);
    information += static_cast<double>(count) * law.size * each;
  }
  return {rho, information};
}

Distribution convolved_total(const std::vector<Alike>& kinds, const FamilyTraits& family,
                             double rho, int threads) {
  const FactorGrid grid = grid_for(kinds, family.binary, rho);
  Conditioned conditioned;
  for (Index k = 0; k < length(kinds) && rho > 0; ++k) {
    conditioned.add(family.distribution(kinds[k].law));
    check_interrupt();
  }
  return mix(grid, threads, [&](Index node, Fourier& fourier) {
    Convolution total(fourier);
    const auto add = [&](Index k, const Distribution& unit) {
      total.add(unit, kinds[k].weight, kinds[k].count);
    };
    if (rho > 0) conditioned.for_each(grid, node, add);
    for (Index k = 0; k < length(kinds) && rho == 0; ++k) add(k, family.distribution(kinds[k].law));
    return total.finish();
  });
}

std::vector<Events> as_events(const std::vector<Alike>& kinds) {
  std::vector<Events> events;
  events.reserve(kinds.size());
  for (const auto& [law, weight, count] : kinds) {
    events.push_back({law.mean, weight, count * static_cast<Index>(law.size)});
  }
  return events;
}

Distribution transformed_total(const std::vector<Alike>& kinds, double rho, int threads) {
  const std::vector<Events> events = as_events(kinds);
  const FactorGrid grid = grid_for(kinds, true, rho);
  Vector thresholds;
  for (Index k = 0; k < length(events) && rho > 0; ++k) {
    thresholds.push_back(normal_quantile(events[k].chance));
  }
  return mix(grid, threads, [&](Index node, Fourier& fourier) {
    std::vector<Events> given = events;
    const Vector chances = grid.chances(node, thresholds);
    for (Index k = 0; k < length(chances); ++k) given[k].chance = chances[k];
    return sum_events(given, fourier);
  });
}

// The total of cohorts whose own chances vary. Given the factor, the correlation of two trials in a
// cohort is taken to stay as it is.
Distribution dispersed_total(const std::vector<Alike>& cohorts, double rho, int threads) {
  const FactorGrid grid = grid_for(cohorts, true, rho);
  return mix(grid, threads, [&](Index node, Fourier& fourier) {
    Convolution total(fourier);
    for (const auto& [law, weight, count] : cohorts) {
      const double chance = law.mean;
      const double given = rho == 0 ? chance : grid.chances(node, {normal_quantile(chance)})[0];
      const double dispersion = law.dispersion * chance * (1 - given) / ((1 - chance) * given);
      total.add(binomial_distribution(given, dispersion, law.size), weight, count);
    }
    return total.finish();
  });
}

// A convolution keeps the smallest probabilities, so it is used wherever it is quick.
bool is_slow_to_convolve(const std::vector<Alike>& kinds) {
  return length(kinds) > 64 && length(kinds) * likely_sums(as_events(kinds)).size > 200'000;
}

Distribution total_in(const Summands& summands, Index t, int threads) {
  std::vector<Alike> outcomes;
  bool cohorts = false;
  bool dispersed = false;
  for (Index i = 0; i < summands.means.columns; ++i) {
    if (summands.means(t, i) == 0 || summands.weights(t, i) == 0) continue;
    const Law law = summands.law(t, i);
    outcomes.push_back({law, static_cast<Index>(summands.weights(t, i)), 1});
    cohorts = cohorts || law.size > 1;
    dispersed = dispersed || law.dispersion > 0;
  }
  const std::vector<Alike> kinds = count_alike(std::move(outcomes));
  const double rho = summands.rho(t, 0);
  if (cohorts && dispersed) return dispersed_total(kinds, rho, threads);
  if (cohorts || (summands.family.binary && is_slow_to_convolve(kinds))) {
    return transformed_total(kinds, rho, threads);
  }
  return convolved_total(kinds, summands.family, rho, threads);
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
