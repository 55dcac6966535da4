#include "core/model/recursion.h"

#include <cmath>

#include "core/base/eigen.h"
#include "core/base/row_terms.h"
#include "core/model/equilibrium.h"

namespace gab {

Recursion::Recursion(const Sample& sample, Vector theta, Mode mode)
    : sample_(&sample),
      theta_(std::move(theta)),
      units_(mode == Mode::replicate ? length(theta_) / model().size : sample.units().size),
      replicated_(mode == Mode::replicate ? 0 : -1),
      predictors_(mode == Mode::keep_history ? sample.periods() : 1, units()),
      means_(predictors_),
      row_(units()),
      weights_(model().exponentials.empty() ? 0 : units()),
      point_inputs_(model().inputs.size()),
      point_theta_(model().size) {
  const Index depth =
      model().longest_lag() + 1 + (mode == Mode::keep_history ? sample.periods() : 0);
  for (Index c = 0; c < length(model().channels); ++c) {
    channels_.emplace_back(is_constant(c) ? 1 : depth, units());
    if (is_constant(c)) copy_series(c, 0, 0);
  }
  if (mode == Mode::replicate) return;
  if (mode == Mode::align) align();
  for (Index i = 0; i < units(); ++i) all_started_ = std::max(all_started_, origin(i).begin);
  arrange_terms();
  fill_presample();
}

// A covariate that never changes is copied once.
bool Recursion::is_constant(Index c) const {
  return model().channels[c].quantity == Quantity::covariate && sample_->data().series[c].constant;
}

void Recursion::align() {
  const Index lag = model().longest_lag();
  for (Index i = 0; i < units(); ++i) {
    if (sample_->origin(i).entry <= lag) continue;
    shifts_.resize(units());
    shifts_[i] = sample_->origin(i).entry - lag;
  }
}

void Recursion::restart(const Vector& theta) {
  theta_ = theta;
  failed_at_ = -1;
  arrange_terms();
  fill_presample();
}

void Recursion::set_coefficients(Vector theta) {
  theta_ = std::move(theta);
  arrange_terms();
}

void Recursion::rewind(const Recursion& original) {
  for (Index c = 0; c < length(channels_); ++c) {
    if (!is_constant(c)) channels_[c] = original.channels_[c];
  }
  failed_at_ = original.failed_at_;
}

void Recursion::select(const Selection& selection, const Recursion& start) {
  const Indices& chosen = selection.units;
  Indices before(chosen.size(), -1);
  for (Index i = 0, k = 0; i < units() && k < length(chosen); ++i) {
    while (k < length(chosen) && chosen[k] < unit_of(i)) ++k;
    if (k < length(chosen) && chosen[k] == unit_of(i)) before[k] = i;
  }
  const auto gather = [&](const double* current, const double* initial, double* to) {
    for (Index i = 0; i < length(chosen); ++i) {
      to[i] = before[i] >= 0 ? current[before[i]] : initial[chosen[i]];
    }
  };
  for (Index c = 0; c < length(channels_); ++c) {
    History kept(channels_[c].periods(), length(chosen));
    for (Index t = 0; t < kept.periods(); ++t)
      gather(channels_[c][t], start.channels_[c][t], kept[t]);
    channels_[c] = std::move(kept);
  }
  Vector theta(chosen.size() * model().size);
  for (Index k = 0; k < model().size; ++k) {
    gather(coefficient(k), start.coefficient(k), &theta[k * chosen.size()]);
  }
  selection_ = &selection;
  units_ = length(chosen);
  predictors_ = means_ = History(1, units_);
  row_.resize(units_);
  weights_.resize(model().exponentials.empty() ? 0 : units_);
  if (model().has_equilibrium()) equilibria_.resize(units_);
  for (Index i = 0; i < length(equilibria_); ++i) equilibria_[i] = start.equilibria_[chosen[i]];
  set_coefficients(std::move(theta));
}

// The periods before any unit is present can be skipped, except for those that the lags read.
// Histories are circular buffers. Skipping a multiple of their length keeps the values from before
// the sample where the first period will look for them.
Index Recursion::first_needed() const {
  Index entry = sample_->periods();
  for (Index i = 0; i < units(); ++i) entry = std::min(entry, origin(i).entry);
  const Index turn = History::length_for(model().longest_lag() + 1);
  const Index first = std::max(entry - model().longest_lag(), sample_->data().first_remembered);
  return std::max<Index>(first, 0) / turn * turn;
}

void Recursion::replicate(Index i, const Vector& theta) {
  replicated_ = i;
  shifts_.assign(units(), std::max<Index>(sample_->origin(i).entry - model().longest_lag(), 0));
  all_started_ = origin(0).begin;
  for (Index c = 0; c < length(channels_); ++c) {
    if (is_constant(c)) copy_series(c, 0, 0);
  }
  restart(theta);
}

double Recursion::dispersion(Index i) const {
  return model().family.dispersed ? theta(i, model().dispersion()) : 0;
}

const double* Recursion::masses(Index t) const {
  if (sizes(t) == nullptr) return weights(t);
  if (weights(t) == nullptr) return sizes(t);
  masses_.resize(units());
  Row(masses_.data(), units()) = ConstRow(sizes(t), units()) * ConstRow(weights(t), units());
  return masses_.data();
}

double Recursion::presample(const Channel& channel, Index i) const {
  return model().reads_equilibrium(channel) ? equilibria_[i]
                                            : sample_->presample(channel, unit_of(i));
}

void Recursion::find_equilibria() {
  Equilibrium equilibrium(*sample_);
  equilibria_.resize(units());
  for (Index i = 0; i < units(); ++i) {
    for (Index k = 0; k < model().size; ++k) point_theta_[k] = theta(i, k);
    equilibria_[i] = equilibrium.value(unit_of(i), point_theta_.data());
  }
}

void Recursion::fill_presample() {
  if (model().has_equilibrium()) find_equilibria();
  // An average reads the sizes and the weights, which are the last channels.
  for (Index c = length(channels_) - 1; c >= 0; --c) {
    const Channel& channel = model().channels[c];
    const bool averaged = channel.couples_units() && model().init == Init::mean;
    const Channel source = averaged ? channel.unaveraged() : channel;
    for (Index i = 0; i < units(); ++i) row_[i] = presample(source, i);
    for (Index t = -model().longest_lag(); t < 0; ++t) {
      poller_.poll(units());
      if (channel.quantity == Quantity::covariate) {
        copy_series(c, 0, t);
      } else if (averaged) {
        average(channel, t, nullptr).apply(row_.data(), channels_[c][t]);
      } else {
        std::copy(row_.begin(), row_.end(), channels_[c][t]);
      }
    }
  }
  for (Index j = 0; j < model().terms; ++j) {
    for (Index i = 0; model().decays(j) && i < units(); ++i) {
      channels_[model().inputs[j + 1].channel][-1][i] = sample_->decay_start(j, unit_of(i));
    }
  }
}

void Recursion::copy_series(Index c, Index from, Index t) {
  const Table& series = sample_->data().series[c];
  const Index first = sample_->units().first;
  from -= sample_->data().burn_in;
  double* to = channels_[c][t];
  if (replicated_ >= 0 || (series.common && !shifted())) {
    return Row(to, units()).fill(series(from + shift(0), first + unit_of(0)));
  }
  if (!shifted() && selection_ == nullptr) return series.read_period(from, {first, units()}, to);
  for (Index i = 0; i < units(); ++i) to[i] = series(from + shift(i), first + unit_of(i));
}

void Recursion::read_point(Index t, Index i, double* inputs, double* coefficients) const {
  for (Index j = 0; j < length(model().inputs); ++j) {
    inputs[j] = input(j, t)[i] * (model().inputs[j].multiplied() ? multiplier(j, t)[i] : 1);
  }
  for (Index k = 0; k < model().size; ++k) coefficients[k] = theta(i, k);
}

void Recursion::decay(Index term, Index t) {
  const ConstRow rate(coefficient(term + 2), units());
  const ConstRow before(input(term + 1, t), units());
  Row now(channels_[model().inputs[term + 1].channel][t], units());
  now = rate * before + (1 - rate) * ConstRow(input(term, t), units());
  for (Index i = 0; i < units() && t < all_started_; ++i) {
    if (t < origin(i).begin) now[i] = before[i];
  }
}

void Recursion::arrange_terms() {
  if (model().custom) return;
  constant_part_.assign(coefficient(0), coefficient(0) + units());
  summed_terms_.clear();
  row_terms_.clear();
  other_terms_.clear();
  for (Index j = 0; j < model().terms; ++j) {
    if (model().is_rate(j)) continue;
    const Input& about = model().inputs[j];
    const ConstRow weights(coefficient(j + 1), units());
    const bool bare = !about.multiplied() && !model().decays(j) && !about.epidemic();
    const bool common = !about.multiplied() && weights[0] != 0 && (weights == weights[0]).all();
    const bool may_be_infinite =
        !model().link.is_identity && model().channel_of(j).quantity == Quantity::predictor;
    if (bare && is_constant(about.channel)) {
      add_term(j, 0, constant_part_.data());
    } else if (about.epidemic() || (may_be_infinite && !common)) {
      other_terms_.push_back(j);
    } else {
      summed_terms_.push_back(j);
      row_terms_.push_back({nullptr, nullptr, common});
    }
  }
}

void Recursion::add_linear_terms(Index t, double* predictors) {
  for (Index n = 0; n < length(summed_terms_); ++n) {
    const Index j = summed_terms_[n];
    row_terms_[n].weights = coefficient(j + 1);
    row_terms_[n].values = series(j, t);
    if (model().inputs[j].multiplied()) row_terms_[n].multiplier = multiplier(j, t);
  }
  const AddTerms narrow = units() > 1 ? lanes::add_terms<lanes::Two> : lanes::add_terms<double>;
  (add_terms_ == nullptr ? narrow : add_terms_)(
      {constant_part_.data(), row_terms_.data(), length(row_terms_)}, units(), predictors);
  add_endemic(t, predictors);
  for (const Index j : other_terms_) add_term(j, t, predictors);
}

void Recursion::add_endemic(Index t, double* sums) const {
  for (const Exponential& exponential : model().exponentials) {
    if (exponential.term < 0) add_exponential(exponential, t, sums);
  }
}

void Recursion::add_term(Index term, Index t, double* sums) const {
  Row sum(sums, units());
  const ConstRow weight(coefficient(term + 1), units());
  if (term < 0) {
    sum += weight;
    return add_endemic(t, sums);
  }
  const Input& about = model().inputs[term];
  const auto product = weight * ConstRow(series(term, t), units());
  if (about.epidemic()) {
    add_exponential(model().exponentials[about.exponential], t, sums);
  } else if (about.multiplied()) {
    sum += product * ConstRow(multiplier(term, t), units());
  } else {
    sum += (weight == 0).select(0, product);  // a logit can be infinite
  }
}

void Recursion::exponentiate(const Exponential& exponential, Index t, double* to) const {
  Row values(to, units());
  values.setZero();
  for (Index a = 0; a < length(exponential.inputs); ++a) {
    const ConstRow theta(coefficient(exponential.first + a), units());
    const Index j = exponential.inputs[a];
    if (j < 0) values += theta;
    if (j >= 0) values += theta * ConstRow(input(j, t), units());
  }
  // Units, or the nodes of a quadrature, often share a value.
  double exponent = std::nan("");
  double value = exponent;
  for (Index i = 0; i < units(); ++i) {
    if (to[i] != exponent) value = std::exp(exponent = to[i]);
    to[i] = value;
  }
}

void Recursion::add_exponential(const Exponential& exponential, Index t, double* sums) const {
  exponentiate(exponential, t, weights_.data());
  Row weights(weights_.data(), units());
  if (exponential.term >= 0) weights *= ConstRow(series(exponential.term, t), units());
  Row(sums, units()) += weights;
}

void Recursion::call_custom(Index t, double* predictors) {
  scratch_.clear();
  for (Index j = 0; j < length(model().inputs); ++j) {
    scratch_.insert(scratch_.end(), input(j, t), input(j, t) + units());
  }
  model().custom(scratch_, theta_, predictors);
}

void Recursion::predict(Index t) {
  poller_.poll(units() * (1 + length(model().inputs) + model().expression.result() + 1));
  for (Index c = 0; c < length(channels_); ++c) {
    if (model().channels[c].quantity == Quantity::covariate && !is_constant(c))
      copy_series(c, t, t);
  }
  for (Index j = 0; j < model().terms; ++j) {
    if (model().decays(j)) decay(j, t);
  }
  double* predictors = predictors_[t];
  if (model().custom) {
    call_custom(t, predictors);
  } else {
    add_linear_terms(t, predictors);
  }
  for (Index i = 0; i < units() && !model().expression.empty(); ++i) {
    read_point(t, i, point_inputs_.data(), point_theta_.data());
    predictors[i] += model().expression.value(point_inputs_.data(), point_theta_.data(), scratch_);
  }
  for (Index i = 0; i < units() && t < all_started_; ++i) {
    if (t < origin(i).begin) predictors[i] = origin(i).predictor;
  }
  find_means(t);
}

MeanRange Recursion::scalar_means(Index t) {
  Row means(means_[t], units());
  means = ConstRow(predictors_[t], units());
  if (!model().link.is_identity) means = means.unaryExpr(model().link.mean);
  return {means.minCoeff(), means.maxCoeff(), std::isfinite(means.sum())};
}

void Recursion::find_means(Index t) {
  out_of_range_.clear();
  const LinkTraits& link = model().link;
  double* predictors = predictors_[t];
  double* means = means_[t];
  const MeanRange range =
      find_means_ == nullptr ? scalar_means(t) : find_means_(link.id, predictors, units(), means);
  if (failed_at_ < 0 && !range.finite) failed_at_ = t;
  const double most = model().family.largest_mean;
  largest_mean_ = range.most;
  if (!link.is_identity || (range.least >= 0 && range.most <= most)) return;
  largest_mean_ = most;
  for (Index i = 0; i < units(); ++i) {
    const bool outside = means[i] < -kRounding || means[i] > most + kRounding;
    if (outside) out_of_range_.push_back(i);
    means[i] = outside ? model().family.inside_range(means[i]) : std::clamp(means[i], 0.0, most);
    predictors[i] = means[i];
  }
}

void Recursion::enter_sized(const Channel& channel, Index t, const double* outcomes,
                            double* to) const {
  const Sizes& all_sizes = sample_->data().sizes;
  for (Index i = 0; i < units(); ++i) {
    const bool known = channel.quantity == Quantity::outcome && observed(outcomes[i]);
    to[i] = known ? all_sizes.entered(channel.logged, outcomes[i], size(t, i))
                  : all_sizes.entered_mean(channel.logged, means(t)[i], size(t, i));
  }
}

void Recursion::contribute(const Channel& channel, Index t, const double* outcomes,
                           double* to) const {
  const Index n = units();
  const double* means = means_[t];
  const Sizes& all_sizes = sample_->data().sizes;
  if (all_sizes.sized() && channel.quantity != Quantity::predictor) {
    enter_sized(channel, t, outcomes, to);
  } else if (channel.quantity == Quantity::outcome) {
    std::copy_n(outcomes, n, to);
    for (Index i = 0; i < n && sample_->data().incomplete; ++i) {
      if (!observed(outcomes[i])) to[i] = means[i];
    }
  } else {
    std::copy_n(channel.quantity == Quantity::mean ? means : predictors_[t], n, to);
  }
  for (Index i = 0; i < n && channel.logged && !all_sizes.sized(); ++i) to[i] = std::log1p(to[i]);
  const bool rests = model().equilibrium_periods > 0 && model().reads_equilibrium(channel);
  for (Index i = 0; i < n && t < all_started_ && !channel.averages(); ++i) {
    if (t < (rests ? origin(i).begin : origin(i).entry)) to[i] = presample(channel, i);
  }
}

// An average leaves out the missing outcomes, so it needs no stand-in for them.
bool Recursion::enters_as_given(const Channel& channel) const {
  return channel.quantity == Quantity::outcome && !channel.logged && !sample_->data().sizes.sized();
}

void Recursion::record(Index t, const double* outcomes) {
  for (Index c = 0; c < length(channels_); ++c) {
    const Channel& channel = model().channels[c];
    if (channel.quantity == Quantity::covariate || channel.quantity == Quantity::decayed) continue;
    // Skipping the identity map saves 5% of the time of a single series.
    if (!channel.averages()) {
      contribute(channel, t, outcomes, channels_[c][t]);
    } else if (channel.exogenous() && in_sample_) {
      copy_series(c, t, t);
    } else if (channel.exogenous() && std::none_of(outcomes, outcomes + units(), observed)) {
      std::copy_n(channels_[c][t - 1], units(), channels_[c][t]);  // as average_outcomes() does
    } else if (channel.exogenous() && enters_as_given(channel)) {
      average(channel, t, outcomes).apply(outcomes, channels_[c][t]);
    } else {
      contribute(channel, t, outcomes, row_.data());
      average(channel, t, outcomes).apply(row_.data(), channels_[c][t]);
    }
  }
}

}  // namespace gab
