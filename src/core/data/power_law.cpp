#include "core/data/power_law.h"

#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "core/base/threads.h"

namespace gab {
namespace {

// The most numbers that the sums at each distance may take.
constexpr Index kMostMergedCells = 1 << 24;

bool is_smaller(const Jet& a, const Jet& b) { return a.value < b.value; }

}  // namespace

PowerLaw::PowerLaw(Network& network, bool by_source, const Channel& channel,
                   const Outcomes& outcomes, const Sizes& sizes)
    : periods_(outcomes.periods),
      units_(outcomes.units),
      summed_(network.at(0).summed),
      by_source_(by_source),
      present_(periods_),
      sums_(units_, 1) {
  std::map<const double*, Index> known;
  Indices places;
  for (Links& links : network.by_period) {
    const auto [place, fresh] = known.try_emplace(links.weight, length(weights_));
    if (fresh) add_weights(links);
    places.push_back(place->second);
    links.weight = weights_[place->second].values.data();
  }
  for (Vector& series : series_) grow(series, periods_ * units_ + 1);
  for (Index i = 0; i < units_; ++i) {
    double* y = &series_[0][i * periods_];
    read_every_period(outcomes, i, y);
    for (Index t = 0; t < periods_; ++t) present_[t] += static_cast<Index>(observed(y[t]));
  }
  for (Index t = 0; t < periods_; ++t) {
    const Index place = places[std::min(t, length(places) - 1)];
    if (runs_.empty() || runs_.back().weights != place)
      runs_.push_back({{t, 0}, place, {}, {}, {}});
    ++runs_.back().periods.size;
  }
  for (Run& run : runs_) list_sources(run, series_[0], channel.logged, sizes);
}

// The unit whose weights, as a reader or as a source, are normalised together with this link's.
Index PowerLaw::normalised_with(const Links& links, Index unit, Index link) const {
  return by_source_ ? links.neighbour[link] : unit;
}

// Distances are measured from the shortest in their sum, so that no sum underflows.
void PowerLaw::add_weights(const Links& links) {
  const Index count = links.start[units_];
  Weights& weights = weights_.emplace_back(Weights{links, Vector(count), {}, Vector(count + 1)});
  Vector largest(units_, -kInfinity);
  for (Index i = 0; i < units_; ++i) {
    for (Index e = links.start[i]; e < links.start[i + 1]; ++e) {
      if (!(links.weight[e] > 0)) throw Damage("a distance is not positive");
      weights.logs[e] = -std::log(links.weight[e]);
      double& most = largest[normalised_with(links, i, e)];
      most = std::max(most, weights.logs[e]);
    }
  }
  for (Index i = 0; i < units_ && (by_source_ || !summed_); ++i) {
    for (Index e = links.start[i]; e < links.start[i + 1]; ++e) {
      weights.logs[e] -= largest[normalised_with(links, i, e)];
    }
  }
}

void PowerLaw::list_sources(Run& run, const Vector& outcomes, bool logged,
                            const Sizes& sizes) const {
  run.outcomes.resize(units_);
  run.present.resize(units_);
  for (Index i = 0; i < units_; ++i) {
    for (Index t = run.periods.first; t < run.periods.first + run.periods.size; ++t) {
      const double outcome = outcomes[i * periods_ + t];
      if (!observed(outcome)) continue;
      const double mass = summed_ ? 1 : sizes.mass_at(t, i);
      const double value = mass * sizes.entered(logged, outcome, sizes.size_at(t, i));
      if (value != 0) run.outcomes[i].push_back({t, value});
      if (!summed_ && (present_[t] < units_ || sizes.any())) run.present[i].push_back({t, mass});
    }
  }
  run.parts.resize(units_);
  if (merge_equal_distances(run)) return;
  const Links& links = weights_[run.weights].links;
  for (Index i = 0; i < units_; ++i) {
    for (Index e = links.start[i]; e < links.start[i + 1]; ++e) {
      run.parts[i].push_back({e, links.neighbour[e]});
    }
  }
}

// Sums each unit's neighbours at each distance, so that a new power costs a pass over the distances
// and not over the pairs. Returns false if that would save too little. Weights that are normalised
// by source differ between neighbours at one distance, so they cannot be merged.
bool PowerLaw::merge_equal_distances(Run& run) const {
  if (by_source_) return false;
  const Weights& weights = weights_[run.weights];
  const Links& links = weights.links;
  Indices order(weights.logs.size());
  std::iota(order.begin(), order.end(), 0);
  const auto starts_distance = [&](Index unit, Index k) {
    return k == links.start[unit] || weights.logs[order[k]] != weights.logs[order[k - 1]];
  };
  Index distances = 0;
  for (Index i = 0; i < units_; ++i) {
    std::stable_sort(order.begin() + links.start[i], order.begin() + links.start[i + 1],
                     [&](Index a, Index b) { return weights.logs[a] < weights.logs[b]; });
    for (Index k = links.start[i]; k < links.start[i + 1]; ++k) {
      distances += static_cast<Index>(starts_distance(i, k));
    }
  }
  if (2 * distances > length(order) || distances * periods_ > kMostMergedCells) return false;

  Vector sums(run.periods.size);
  const auto add_sum = [&](std::vector<Sparse>& sources, Index first, Index end) {
    for (Index k = first; k < end; ++k) {
      for (const auto& [t, value] : sources[links.neighbour[order[k]]]) {
        sums[t - run.periods.first] += value;
      }
    }
    Sparse& merged = sources.emplace_back();
    for (Index row = 0; row < run.periods.size; ++row) {
      if (sums[row] != 0) merged.push_back({run.periods.first + row, std::exchange(sums[row], 0)});
    }
  };
  for (Index i = 0; i < units_; ++i) {
    check_interrupt();
    for (Index first = links.start[i], end = first; first < links.start[i + 1]; first = end) {
      for (++end; end < links.start[i + 1] && !starts_distance(i, end);) ++end;
      run.parts[i].push_back({order[first], length(run.outcomes)});
      add_sum(run.outcomes, first, end);
      add_sum(run.present, first, end);
    }
  }
  return true;
}

void PowerLaw::weigh(const Weights& weights, double power, std::vector<Jet>& jets) const {
  const Links& links = weights.links;
  jets.resize(weights.logs.size());
  std::vector<Jet> totals(units_);
  for (Index i = 0; i < units_; ++i) {
    for (Index e = links.start[i]; e < links.start[i + 1]; ++e) {
      const double slope = weights.logs[e];
      jets[e] = std::exp(power * slope) * Jet{1, slope, slope * slope};
      Jet& total = totals[normalised_with(links, i, e)];
      total = total + jets[e];
    }
  }
  for (Index i = 0; i < units_ && (by_source_ || !summed_); ++i) {
    for (Index e = links.start[i]; e < links.start[i + 1]; ++e) {
      jets[e] = jets[e] / totals[normalised_with(links, i, e)];
    }
  }
}

// Raises each of `sums` to the sum of its unit's weights.
void PowerLaw::raise_sums(const Links& links, const std::vector<Jet>& jets,
                          std::vector<Jet>& sums) const {
  for (Index i = 0; i < units_; ++i) {
    const Jet sum =
        std::accumulate(jets.begin() + links.start[i], jets.begin() + links.start[i + 1], Jet{});
    sums[i] = std::max(sums[i], sum, is_smaller);
  }
}

void PowerLaw::set_power(double power, int threads) {
  if (power == power_) return;
  power_ = power;
  sum_jets_.assign(units_, {summed_ ? 0.0 : 1.0});
  for (Weights& weights : weights_) {
    weigh(weights, power, weights.jets);
    for (Index e = 0; e < length(weights.jets); ++e) weights.values[e] = weights.jets[e].value;
    if (summed_) raise_sums(weights.links, weights.jets, sum_jets_);
    check_interrupt();
  }
  for (Index i = 0; i < units_; ++i) sums_[i] = sum_jets_[i].value;
  for_each_block({units_, 16}, threads, [&](Range block) {
    std::vector<Jet> sums;
    std::vector<Jet> present;
    for (Index i = block.first; i < block.first + block.size; ++i) average(i, sums, present);
  });
}

// Follows average_outcomes(): weights are rescaled over the neighbours that are present, unless
// they are summed, and a period in which no unit is observed repeats the one before.
void PowerLaw::average(Index unit, std::vector<Jet>& sums, std::vector<Jet>& present) {
  check_interrupt();
  sums.assign(periods_, {});
  present.assign(periods_, {});
  for (const Run& run : runs_) {
    for (const auto& [link, source] : run.parts[unit]) {
      const Jet weight = weights_[run.weights].jets[link];
      for (const auto& [t, value] : run.outcomes[source]) sums[t] = sums[t] + value * weight;
      for (const auto& [t, count] : run.present[source]) present[t] = present[t] + count * weight;
    }
  }
  for (Index t = 0; t < periods_; ++t) {
    if (present[t].value > 0) sums[t] = sums[t] / present[t];
    if (present_[t] == 0 && t > 0) sums[t] = sums[t - 1];
    series_[0][unit * periods_ + t] = sums[t].value;
    series_[1][unit * periods_ + t] = sums[t].first;
    series_[2][unit * periods_ + t] = sums[t].second;
  }
}

Jet PowerLaw::weight_sum(Index unit) const { return sum_jets_[unit]; }

Jet PowerLaw::weight_sum(Index unit, double power) const {
  const auto [value, first, second] = sum_jets_[unit];
  const double step = power - power_;
  return {value + step * (first + step * second / 2), first + step * second, second};
}

Jet PowerLaw::largest_weight_sum(double power) const {
  if (!summed_) return {1};
  if (power == power_) return *std::max_element(sum_jets_.begin(), sum_jets_.end(), is_smaller);
  std::vector<Jet> sums(units_);
  std::vector<Jet> jets;
  for (const Weights& weights : weights_) {
    weigh(weights, power, jets);
    raise_sums(weights.links, jets, sums);
  }
  return *std::max_element(sums.begin(), sums.end(), is_smaller);
}

void set_powers(const std::vector<Channel>& channels, const Data& data, const View& theta,
                int threads) {
  for (const Channel& channel : channels) {
    if (!channel.has_power()) continue;
    const double power = theta(0, channel.power);
    data.power_laws[channel.network]->set_power(std::isnan(power) ? 1 : power, threads);
  }
}

}  // namespace gab
