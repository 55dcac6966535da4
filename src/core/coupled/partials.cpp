#include "core/coupled/partials.h"

#include <cmath>

namespace gab {

Partials::Partials(const Sample& sample, const Recursion& recursion, bool through_first_outcomes)
    : sample_(sample),
      model_(sample.model()),
      recursion_(recursion),
      units_(recursion.units()),
      incomplete_(sample.data().incomplete),
      through_first_outcomes_(through_first_outcomes),
      ones_(units_, 1),
      zeros_(units_),
      derivatives_(units_),
      by_power_(units_),
      computed_(units_ * (model_.size + length(model_.inputs))),
      rows_(model_.size + model_.inputs.size()) {}

// Copies a row into this object's memory, so that the caller may change it.
double* Partials::writable_row(Index row) {
  double* writable = &computed_[row * units_];
  if (rows_[row] != writable) std::copy_n(rows_[row], units_, writable);
  rows_[row] = writable;
  return writable;
}

void Partials::find(Index t) {
  std::fill(rows_.begin(), rows_.end(), zeros_.data());
  rows_[0] = ones_.data();
  for (Index j = 0; j < model_.terms; ++j) {
    if (model_.is_rate(j) || model_.inputs[j].epidemic()) continue;
    rows_[j + 1] = recursion_.series(j, t);
    rows_[model_.size + j] = recursion_.coefficient(j + 1);
    if (!model_.inputs[j].multiplied()) continue;
    for (const Index row : {j + 1, model_.size + j}) {
      Row(writable_row(row), units_) *= ConstRow(recursion_.multiplier(j, t), units_);
    }
  }
  for (const Exponential& exponential : model_.exponentials) add_exponential(exponential, t);
  for (Index j = 0; j < model_.terms; ++j) add_series(j, t);
  if (!model_.expression.empty()) add_expression(t);
  if (model_.init == Init::marginal && t < recursion_.all_started() + model_.longest_lag()) {
    add_presample(t);
  }
}

void Partials::add_exponential(const Exponential& exponential, Index t) {
  Row added(derivatives_.data(), units_);
  recursion_.exponentiate(exponential, t, added.data());
  if (exponential.term >= 0) {
    Row(writable_row(model_.size + exponential.term), units_) = added;
    added *= ConstRow(recursion_.series(exponential.term, t), units_);
  }
  for (Index a = 0; a < length(exponential.inputs); ++a) {
    const Index j = exponential.inputs[a];
    Row(writable_row(exponential.first + a), units_) =
        added * ConstRow(j < 0 ? ones_.data() : recursion_.input(j, t), units_);
  }
}

// Follows a term's series back to its power, its rate and its inputs. The row of the term's input
// holds its weight at first.
void Partials::add_series(Index term, Index t) {
  const Channel& channel = model_.channel_of(term);
  const ConstRow weight = by_input(term);
  if (channel.has_power()) Row(writable_row(channel.power), units_) += weight * by_power(term, t);
  if (!model_.decays(term)) return;
  Row(writable_row(term + 2), units_) = weight * by_rate(term, t);
  Row(writable_row(model_.size + term + 1), units_) = weight * rate(term);
  Row(writable_row(model_.size + term), units_) *= 1 - rate(term);
}

ConstRow Partials::by_power(Index term, Index t) const {
  const Channel& channel = model_.channel_of(term);
  const Table slopes = sample_.power_law(channel).series(1);
  const Index from = t - model_.inputs[term].lag;
  for (Index i = 0; i < units_; ++i) {
    double& slope = by_power_[i];
    slope = from < 0 ? sample_.presample(channel, i, 1) : slopes(from, sample_.units().first + i);
    if (!model_.decays(term)) continue;
    const double start = t == recursion_.origin(i).begin ? sample_.decay_start(term, i, 1) : 0;
    slope += rate(term)[i] * (start - slope);
  }
  return {by_power_.data(), units_};
}

// An infinite derivative, as of sqrt(y) at 0, belongs to an input that cannot vary, and is dropped.
void Partials::add_expression(Index t) {
  const Index rows = length(rows_);
  for (Index row = 0; row < rows; ++row) writable_row(row);
  point_.resize(2 * rows);
  double* found = &point_[rows];
  for (Index i = 0; i < units_; ++i) {
    if (t < recursion_.origin(i).begin) continue;
    recursion_.read_point(t, i, &point_[model_.size], point_.data());
    std::fill_n(found, rows, 0);
    model_.expression.add_partials(&point_[model_.size], point_.data(), found + model_.size, found,
                                   scratch_);
    for (Index row = 0; row < rows; ++row) {
      if (row < model_.size || std::isfinite(found[row])) computed_[row * units_ + i] += found[row];
    }
  }
}

// The presample value, omega / (1 - persistence), also depends on the coefficients.
void Partials::add_presample(Index t) {
  for (Index i = 0; i < units_; ++i) {
    double presample_weight = 0;
    for (Index j = 0; j < model_.terms; ++j) {
      const Channel& channel = model_.channel_of(j);
      if (channel.quantity == Quantity::outcome && !through_first_outcomes_) continue;
      const Index known_from = recursion_.origin(i).known_from(channel);
      if (channel.quantity != Quantity::covariate && t - model_.inputs[j].lag < known_from) {
        presample_weight += by_input(j)[i];
      }
    }
    const double room = 1 - recursion_.persistence(i);
    writable_row(0)[i] += presample_weight / room;
    for (Index j = 0; j < model_.terms; ++j) {
      if (model_.channel_of(j).quantity == Quantity::covariate) continue;
      writable_row(j + 1)[i] += presample_weight * recursion_.coefficient(0)[i] / (room * room);
    }
  }
}

void Partials::clear_unstarted(Index t, double* values) const {
  for (Index i = 0; i < units_ && t < recursion_.all_started(); ++i) {
    if (t < recursion_.origin(i).begin) values[i] = 0;
  }
}

ConstRow Partials::contribution_derivatives(const Channel& channel, Index t,
                                            const double* outcomes) {
  if (is_predictor(channel)) return {ones_.data(), units_};
  for (Index i = 0; i < units_; ++i) {
    const double mean = recursion_.means(t)[i];
    const double size = recursion_.size(t, i);
    derivatives_[i] = channel.quantity == Quantity::outcome && observed(outcomes[i])
                          ? 0
                          : model_.link.mean_derivative(recursion_.predictors(t)[i], mean) /
                                (channel.logged ? 1 / size + mean : 1);
  }
  return {derivatives_.data(), units_};
}

}  // namespace gab
