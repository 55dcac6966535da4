#include "core/model/sample.h"

#include <cmath>

#include "core/base/threads.h"
#include "core/model/density.h"

namespace gab {

Sample::Sample(const Model& model, const Data& data, Range units)
    : model_(model),
      data_(data),
      units_(units),
      stride_(periods() * (data.incomplete ? 2 : 1) + 1),
      origins_(units.size),
      tallies_(units.size) {
  grow(outcomes_, stride_ * units.size, kMissing);
  Pace pace;
  for (Index i = 0; i < units.size; ++i) {
    pace.worked(periods());
    if (periods() > 0) data.outcomes.read(units.first + i, &outcomes_[i * stride_]);
  }
  if (!data.unscored.empty()) {
    scored_ = outcomes_;
    for (Index i = 0; i < units.size; ++i) {
      const double* unscored = data.unscored.column(units.first + i);
      for (Index t = 0; t < periods(); ++t) {
        if (unscored[t] != 0) scored_[i * stride_ + t] = kMissing;
      }
    }
  }
  for (Index i = 0; i < units.size; ++i) {
    survey(i);
    pace.worked(periods());
  }
}

void Sample::survey(Index i) {
  const double* y = outcomes(i);
  Origin& origin = origins_[i];
  Tally& tally = tallies_[i];
  origin.entry = std::find_if(y, y + periods(), observed) - y;
  origin.begin = origin.entry + model_.held_rows;
  tally.end = periods();
  while (tally.end > origin.entry && !observed(y[tally.end - 1])) --tally.end;

  // Zeros, most of a panel of events, need no work.
  const double* counted = scored(i);
  Index seen = tally.end - origin.entry;
  tally.terms = std::max<Index>(tally.end - origin.begin, 0);
  double sum = 0;
  for (Index t = origin.entry; t < tally.end; ++t) {
    if (counted[t] == 0) continue;
    if (observed(y[t])) {
      sum += y[t];
    } else {
      --seen;
      tally.has_gaps = true;
    }
    if (t < origin.begin) continue;
    if (observed(counted[t])) {
      tally.total += counted[t];
    } else {
      --tally.terms;
    }
  }
  if (seen < periods() && !data_.incomplete) throw Damage("outcomes are missing, but not counted");
  tally.mean = seen > 0 ? sum / static_cast<double>(seen) : 0;

  if (!data_.level.empty()) {
    origin.level = data_.level(units_.first + i, 0);
  } else if (model_.init == Init::mean) {
    origin.level = inside_range(model_, tally.mean);
  } else if (model_.init == Init::first && seen > 0) {
    origin.level = y[origin.entry];
  }
}

bool Sample::occurs(Index t, Index i) const {
  if (adds_term(t, i)) return true;
  if (t < origins_[i].begin || t >= tallies_[i].end) return false;
  const bool stands_in = !observed(outcomes(i)[t]);
  return std::any_of(model_.channels.begin(), model_.channels.end(), [&](const Channel& channel) {
    return !channel.exogenous() && (stands_in || channel.quantity != Quantity::outcome);
  });
}

double Sample::regressor(Index k, Index t, Index i) const {
  if (k == 0) return 1;
  const Input& input = model_.inputs[k - 1];
  const Channel& channel = model_.channels[input.channel];
  const Index from = t - input.lag;
  if (channel.quantity == Quantity::covariate || (channel.exogenous() && from >= 0)) {
    return data_.series[input.channel](std::max<Index>(from, 0), units_.first + i) *
           multiplier(k, t, i);
  }
  const double y = from >= 0 && observed(outcomes(i)[from]) ? outcomes(i)[from] : origins_[i].level;
  return (channel.logged ? std::log1p(y) : y) * multiplier(k, t, i);
}

double Sample::multiplier(Index k, Index t, Index i) const {
  const Input& input = model_.inputs[k - 1];
  return input.multiplied() ? data_.series[input.multiplier](t, units_.first + i) : 1;
}

void Sample::read_period(Index t, Range units, double* row) const {
  for (Index i = 0; i < units.size; ++i) row[i] = outcomes(units.first + i)[t];
}

double Sample::saturated(Index i) const {
  if (model_.family == Family::bernoulli) return 0;
  double sum = 0;
  for (Index t = origins_[i].begin; t < tallies_[i].end; ++t) {
    if (scored(i)[t] > 0) sum += saturated_poisson(scored(i)[t]);
  }
  return sum;
}

}  // namespace gab
