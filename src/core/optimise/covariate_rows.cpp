#include "core/optimise/covariate_rows.h"

#include <cmath>
#include <map>
#include <numeric>
#include <string_view>

#include "core/base/threads.h"

namespace gab {
namespace {

// For each coefficient, a bit that it shares with the others of its dynamic term; 0 for a
// covariate. A term that decays has a bit of its own.
Indices corner_bits(const Model& model, const Indices& coefficients) {
  std::map<std::pair<Index, Index>, Index> bit_of;
  Indices bits;
  for (const Index k : coefficients) {
    const Input& input = model.inputs[model.decays(k - 1) ? k : k - 1];
    const bool dynamic = model.channels[input.channel].quantity != Quantity::covariate;
    if (bit_of.size() > 16) throw Damage("too many dynamic terms are in products");
    bits.push_back(dynamic
                       ? bit_of.try_emplace({input.channel, input.lag}, Index{1} << bit_of.size())
                             .first->second
                       : 0);
  }
  return bits;
}

// The range of what coefficient k multiplies in unit i, before any multiplier. An exponential
// average of a covariate lies within the range of its start and its inputs.
std::array<double, 2> ends_of(const Sample& sample, Index k, Index i) {
  const Channel& channel = sample.model().channel_of(k - 1);
  if (channel.quantity != Quantity::covariate) {
    return {0,
            sample.data().highest * weight_sum(sample.data(), channel, sample.units().first + i)};
  }
  const double start = sample.decay_start(k - 1, i);
  std::array<double, 2> ends{start, start};
  for (Index t = sample.origin(i).begin; t < sample.tally(i).end; ++t) {
    const double input = sample.regressor(k, t, i);
    ends = {std::min(ends[0], input), std::max(ends[1], input)};
  }
  return ends;
}

}  // namespace

CovariateRows::CovariateRows(Indices coefficients)
    : coefficients_(std::move(coefficients)),
      low_(width(), kInfinity),
      high_(width(), -kInfinity) {}

void CovariateRows::insert(const double* row) {
  for (Index j = 0; j < width(); ++j) {
    low_[j] = std::min(low_[j], row[j]);
    high_[j] = std::max(high_[j], row[j]);
  }
  if (width() == 1) {  // only the minimum and the maximum can be extreme
    values_ = {low_[0], high_[0]};
    return;
  }
  const std::string_view bytes(reinterpret_cast<const char*>(row), width() * sizeof(double));
  const auto [place, fresh] =
      seen_.try_emplace(std::hash<std::string_view>()(bytes), length(values_));
  if (fresh || !std::equal(row, row + width(), &values_[place->second])) {
    values_.insert(values_.end(), row, row + width());
  }
}

void CovariateRows::add(const Sample& sample, Index i, const Indices& unless) {
  const Model& model = sample.model();
  const Indices bits = corner_bits(model, coefficients_);
  const Index corners = 1 + std::accumulate(bits.begin(), bits.end(), Index{0}, std::bit_or<>());
  std::vector<std::array<double, 2>> ends(width());
  for (Index j = 0; j < width(); ++j) {
    if (bits[j] != 0) ends[j] = ends_of(sample, coefficients_[j], i);
  }
  const auto entry = [&](Index j, Index t, Index corner) {
    const Index k = coefficients_[j];
    if (bits[j] == 0) return sample.regressor(k, t, i);
    return ends[j][(corner & bits[j]) != 0 ? 1 : 0] * sample.multiplier(k, t, i) + 0.0;
  };
  Vector row(width());
  const auto enters = [&](Index k) {
    return row[std::find(coefficients_.begin(), coefficients_.end(), k) - coefficients_.begin()] !=
           0;
  };
  InterruptPoller poller;
  for (Index t = sample.origin(i).begin; t < sample.tally(i).end; ++t) {
    poller.poll(corners * width());
    for (Index corner = 0; corner < corners && sample.occurs(t, i); ++corner) {
      for (Index j = 0; j < width(); ++j) row[j] = entry(j, t, corner);
      if (std::none_of(unless.begin(), unless.end(), enters)) insert(row.data());
    }
  }
}

CovariateRows CovariateRows::without_zeros() const {
  CovariateRows others(coefficients_);
  for (const double* row = values_.data(); row < values_.data() + values_.size(); row += width()) {
    if (std::any_of(row, row + width(), [](double x) { return x != 0; })) others.insert(row);
  }
  return others;
}

double CovariateRows::ceiling(const Vector& theta, double sign) const {
  double sum = 0;
  for (Index j = 0; j < width(); ++j) {
    const double coefficient = sign * theta[coefficients_[j]];
    sum += coefficient * (coefficient < 0 ? low_[j] : high_[j]);
  }
  return sum;
}

void CovariateRows::add_extreme(const Vector& theta, double sign, Vector& normal) const {
  Vector coefficients(width());
  for (Index j = 0; j < width(); ++j) coefficients[j] = sign * theta[coefficients_[j]];
  const double* extreme = values_.data();
  double most = -kInfinity;
  for (const double* row = values_.data(); row < values_.data() + values_.size(); row += width()) {
    const double value = std::inner_product(coefficients.begin(), coefficients.end(), row, 0.0);
    if (value > most) {
      most = value;
      extreme = row;
    }
  }
  for (Index j = 0; j < width(); ++j) normal[coefficients_[j]] += sign * extreme[j];
}

void covariate_range(const Model& model, const Data& data, const Indices& coefficients,
                     const View& theta, double* range) {
  const Index units = data.outcomes.units;
  for_each_block({units, 1}, 1, [&](Range unit) {
    CovariateRows rows(coefficients);
    rows.add(Sample(model, data, unit), 0);
    const Vector unit_theta = theta.row(unit.first);
    for (const double sign : {-1.0, 1.0}) {
      Vector row(unit_theta.size(), rows.empty() ? std::nan("") : 0);
      if (!rows.empty()) rows.add_extreme(unit_theta, sign, row);
      range[unit.first + (sign > 0 ? units : 0)] =
          sign * std::inner_product(row.begin(), row.end(), unit_theta.begin(), 0.0);
    }
  });
}

}  // namespace gab
