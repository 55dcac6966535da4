#include "core/model/sample.h"

#include <cmath>

#include "core/base/threads.h"

namespace gab {

Sample::Sample(const Model& model, const Data& data, Range units)
    : model_(model), data_(data), units_(units), origins_(units.size), tallies_(units.size) {
  if (data.outcomes.bytes == nullptr) unpack();
  if (!data.unscored.empty()) mask_unscored();
  InterruptPoller poller;
  for (Index i = 0; i < units.size; ++i) {
    summarise(i);
    if (model.equilibrium_periods > 0) add_resting_inputs(i);
    poller.poll(outcomes(i).end + 1);
  }
}

// A store has one spare cell, so that its pointer is not null even if every span is empty.
void Sample::unpack() {
  InterruptPoller poller;
  outcomes_.bytes.resize(cells() + 1);
  bool packed = true;
  for (Index i = 0; i < units_.size && packed; ++i) {
    packed = data_.outcomes.pack(units_.first + i, &outcomes_.bytes[offset(i)]);
    poller.poll(offset(i + 1) - offset(i));
  }
  if (packed) return;
  outcomes_ = Store();
  grow(outcomes_.numbers, cells() + 1);
  for (Index i = 0; i < units_.size; ++i) {
    data_.outcomes.read(units_.first + i, &outcomes_.numbers[offset(i)]);
    poller.poll(offset(i + 1) - offset(i));
  }
}

void Sample::mask_unscored() {
  scored_.numbers = outcomes_.numbers;
  const std::uint8_t* bytes = all_outcomes().bytes;
  if (bytes != nullptr) {
    scored_.bytes.resize(cells() + 1);
    std::copy_n(bytes, cells(), scored_.bytes.begin());
  }
  for (Index i = 0; i < units_.size; ++i) {
    const Range span = data_.outcomes.spans.of(units_.first + i);
    const PaddedSeries unscored = data_.unscored.of(units_.first + i).from(span.first);
    for (Index k = 0; k < span.size; ++k) {
      if (unscored[k] == 0) continue;
      if (bytes != nullptr) {
        scored_.bytes[offset(i) + k] = kMissingByte;
      } else {
        scored_.numbers[offset(i) + k] = kMissing;
      }
    }
  }
}

void Sample::summarise(Index i) {
  const PaddedSeries y = outcomes(i);
  const Range span = data_.outcomes.spans.of(units_.first + i);
  Origin& origin = origins_[i];
  Tally& tally = tallies_[i];
  origin.entry = span.first;
  tally.end = span.first + span.size;
  while (origin.entry < tally.end && !observed(y[origin.entry])) ++origin.entry;
  while (tally.end > origin.entry && !observed(y[tally.end - 1])) --tally.end;
  if (origin.entry == tally.end) origin.entry = tally.end = periods();
  origin.begin = begin_after(origin.entry);

  const Totals all = y.totals(origin.entry, tally.end);
  const Index seen = tally.end - origin.entry - all.missing;
  if (seen < periods() && !data_.incomplete) throw Damage("outcomes are missing, but not counted");
  tally.has_gaps = all.missing > 0;
  tally.mean = seen > 0 ? all.sum / static_cast<double>(seen) : 0;

  const PaddedSeries counted = scored(i);
  const Totals terms = counted.totals(origin.begin, tally.end);
  tally.terms = std::max<Index>(tally.end - origin.begin, 0) - terms.missing;
  tally.total = terms.sum;
  tally.size = static_cast<double>(tally.terms);
  if (data_.sizes.sized() || data_.sizes.weighs_rows()) {
    tally_sizes(i);
  } else {
    tally.saturated = model_.family.constants(counted.series, counted.origin + origin.begin,
                                              counted.origin + tally.end);
  }
  tally.saturated *= unit_weight(i);

  if (!data_.initial_mean.empty()) {
    origin.initial_mean = data_.initial_mean(units_.first + i, 0);
  } else if (model_.init == Init::mean) {
    origin.initial_mean = model_.family.inside_range(tally.mean);
  } else if (model_.init == Init::first && seen > 0) {
    origin.initial_mean = data_.sizes.entered(false, y[origin.entry], size(origin.entry, i));
  }
  origin.predictor = model_.link.predictor(origin.initial_mean);

  const auto entry =
      static_cast<Index>(data_.entry.empty() ? -1 : data_.entry(units_.first + i, 0));
  if (entry >= 0 && (seen == 0 || entry < origin.entry)) {
    origin.entry = entry;
    origin.begin = begin_after(entry);
  }
}

// The parts of a unit's tally that sizes and the weights of rows change.
void Sample::tally_sizes(Index i) {
  Tally& tally = tallies_[i];
  const PaddedSeries y = outcomes(i);
  const PaddedSeries counted = scored(i);
  const PaddedSeries sizes = data_.sizes.sizes_of(units_.first + i);
  const PaddedSeries weights =
      data_.sizes.by_unit ? kOnes : data_.sizes.weights_of(units_.first + i);
  const bool has_constants = data_.sizes.sized() || !model_.family.binary;
  double all_outcomes = 0;
  double all_sizes = 0;
  tally.size = 0;
  for (Index t = origins_[i].entry; t < tally.end; ++t) {
    const double outcome = y[t];
    if (!observed(outcome)) continue;
    const double its_size = sizes[t];
    all_outcomes += outcome;
    all_sizes += its_size;
    if (t < origins_[i].begin || !observed(counted[t])) continue;
    tally.size += its_size;
    if (has_constants) tally.saturated += weights[t] * model_.family.constant(outcome, its_size);
  }
  tally.mean = all_sizes > 0 ? all_outcomes / all_sizes : 0;
}

double Sample::entered(bool logged, Index t, Index i) const {
  const double y = t >= 0 ? outcomes(i)[t] : kMissing;
  return observed(y) ? data_.sizes.entered(logged, y, size(t, i))
                     : data_.sizes.entered_mean(logged, origins_[i].initial_mean, size(t, i));
}

Index Sample::begin_after(Index entry) const {
  return model_.absorbing ? std::max(entry, model_.initial_rows) : entry + model_.initial_rows;
}

// The mean is over the unit's likelihood terms. A unit with none takes its first value. So does a
// unit that an absorbing event can remove, because its later values would show that it survived.
double Sample::covariate_mean(Index channel, Index lag, Index i) const {
  const PaddedSeries values = data_.series[channel].of(units_.first + i).from(-lag);
  const Index end = model_.absorbing ? 0 : std::min(tallies_[i].end, model_.equilibrium_periods);
  double sum = 0;
  double count = 0;
  for (Index t = origins_[i].begin; t < end; ++t) {
    if (!adds_term(t, i)) continue;
    sum += values[t];
    ++count;
  }
  return count > 0 ? sum / count : values[origins_[i].begin];
}

void Sample::add_resting_inputs(Index i) {
  for (const Input& input : model_.inputs) {
    Channel channel = model_.channels[input.channel];
    if (channel.has_power()) channel = channel.unaveraged();
    double value = channel.quantity == Quantity::outcome ? presample(channel, i) : 0;
    if (channel.quantity == Quantity::covariate)
      value = covariate_mean(input.channel, input.lag, i);
    if (input.multiplied()) value *= covariate_mean(input.multiplier, 0, i);
    resting_.push_back(value);
  }
}

bool Sample::occurs(Index t, Index i) const {
  if (adds_term(t, i)) return true;
  if (t < origins_[i].begin || t >= tallies_[i].end) return false;
  const bool imputed = !observed(outcomes(i)[t]);
  return std::any_of(model_.channels.begin(), model_.channels.end(), [&](const Channel& channel) {
    if (channel.quantity == Quantity::decayed) return false;
    return !channel.exogenous() && (imputed || channel.quantity != Quantity::outcome);
  });
}

double Sample::regressor(Index k, Index t, Index i) const {
  if (model_.input_of(k) < 0) return 1;
  const Input& input = model_.inputs[model_.input_of(k)];
  const Channel& channel = model_.channels[input.channel];
  const Index from = t - input.lag;
  if (channel.quantity == Quantity::covariate || (channel.exogenous() && from >= 0)) {
    return data_.series[input.channel](std::max<Index>(from, 0), units_.first + i) *
           multiplier(k, t, i);
  }
  return entered(channel.logged, from, i) * multiplier(k, t, i);
}

void Sample::read_regressor(Index k, Range periods, Index i, double* to) const {
  const Index j = model_.input_of(k);
  if (j < 0 || model_.channel_of(j).quantity != Quantity::covariate ||
      model_.inputs[j].multiplied()) {
    for (Index t = 0; t < periods.size; ++t) to[t] = j < 0 ? 1 : regressor(k, periods.first + t, i);
    return;
  }
  const Input& input = model_.inputs[j];
  const PaddedSeries values = data_.series[input.channel].of(units_.first + i);
  for (Index t = 0; t < periods.size; ++t) to[t] = values[periods.first + t - input.lag];
}

double Sample::multiplier(Index k, Index t, Index i) const {
  const Input& input = model_.inputs[model_.input_of(k)];
  return input.multiplied() ? data_.series[input.multiplier](t, units_.first + i) : 1;
}

double Sample::presample(const Channel& channel, Index i, int order) const {
  if (order > 0) {
    const Jet sum = power_law(channel).weight_sum(units_.first + i);
    return presample(channel.unaveraged(), i) * (order == 1 ? sum.first : sum.second);
  }
  const double initial_mean = origins_[i].initial_mean;
  const double first_size = size(origins_[i].entry, i);
  if (channel.quantity == Quantity::predictor) {
    if (model_.init == Init::mean) return origins_[i].predictor;
    return model_.link.presample_predictor(initial_mean, first_size > 0 ? first_size : 1);
  }
  return average_of_constant(data_, channel, units_.first + i, initial_mean, first_size);
}

double Sample::decay_start(Index term, Index i, int order) const {
  const Table& given = data_.series[model_.inputs[term + 1].channel];
  if (given.empty()) return presample(model_.channel_of(term), i, order);
  return order == 0 ? given(0, units_.first + i) : 0;
}

void Sample::read_period(Index t, double* row) const {
  const Series all = all_outcomes();
  const Index stride = periods();
  if (data_.outcomes.ragged()) {
    for (Index i = 0; i < units_.size; ++i) row[i] = series_in(all, i)[t];
  } else if (all.bytes != nullptr && !data_.incomplete) {
    for (Index i = 0, count = units_.size; i < count; ++i) row[i] = all.bytes[i * stride + t];
  } else {
    for (Index i = 0; i < units_.size; ++i) row[i] = all[i * stride + t];
  }
}

}  // namespace gab
