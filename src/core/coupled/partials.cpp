#include "core/coupled/partials.h"

#include <cmath>

namespace gab {

Partials::Partials(const Sample& sample, const Recursion& recursion, bool through_first_outcomes)
    : model_(sample.model()),
      recursion_(recursion),
      units_(recursion.units()),
      incomplete_(sample.data().incomplete),
      through_first_outcomes_(through_first_outcomes),
      ones_(units_, 1),
      zeros_(units_),
      slopes_(units_),
      computed_(units_ * (model_.size + length(model_.inputs))),
      rows_(model_.size + model_.inputs.size()) {}

// A row that may be changed, with the values that it has so far.
double* Partials::own_row(Index row) {
  double* own = &computed_[row * units_];
  if (rows_[row] != own) std::copy_n(rows_[row], units_, own);
  rows_[row] = own;
  return own;
}

void Partials::find(Index t) {
  std::fill(rows_.begin(), rows_.end(), zeros_.data());
  rows_[0] = ones_.data();
  for (Index j = 0; j < model_.terms; ++j) {
    rows_[j + 1] = recursion_.input(j, t);
    rows_[model_.size + j] = recursion_.coefficient(j + 1);
    if (model_.is_rate(j)) add_decay(j - 1, t);
    if (!model_.inputs[j].multiplied()) continue;
    for (const Index row : {j + 1, model_.size + j}) {
      Row(own_row(row), units_) *= ConstRow(recursion_.multiplier(j, t), units_);
    }
  }
  if (!model_.expression.empty()) add_expression(t);
  if (model_.init == Init::marginal && t < recursion_.settled() + model_.longest_lag()) {
    add_presample(t);
  }
}

void Partials::add_decay(Index term, Index t) {
  const ConstRow weight(recursion_.coefficient(term + 1), units_);
  rows_[term + 1] = recursion_.decayed(term, t);
  Row(own_row(term + 2), units_) = weight * by_rate(term, t);
  Row(own_row(model_.size + term), units_) = weight * (1 - rate(term));
  Row(own_row(model_.size + term + 1), units_) = weight * rate(term);
}

// An infinite slope, as of sqrt(y) at 0, is in an input that cannot move.
void Partials::add_expression(Index t) {
  const Index rows = length(rows_);
  for (Index row = 0; row < rows; ++row) own_row(row);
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

// The value before the sample, omega / (1 - persistence), moves with the coefficients too.
void Partials::add_presample(Index t) {
  for (Index i = 0; i < units_; ++i) {
    double reliance = 0;
    for (Index j = 0; j < model_.terms; ++j) {
      const Channel& channel = model_.channel_of(j);
      if (channel.quantity == Quantity::outcome && !through_first_outcomes_) continue;
      const Index known_from = recursion_.origin(i).known_from(channel);
      if (channel.quantity != Quantity::covariate && t - model_.inputs[j].lag < known_from) {
        reliance += by_input(j)[i];
      }
    }
    const double room = 1 - recursion_.persistence(i);
    own_row(0)[i] += reliance / room;
    for (Index j = 0; j < model_.terms; ++j) {
      if (model_.channel_of(j).quantity == Quantity::covariate) continue;
      own_row(j + 1)[i] += reliance * recursion_.coefficient(0)[i] / (room * room);
    }
  }
}

void Partials::clear_unstarted(Index t, double* values) const {
  for (Index i = 0; i < units_ && t < recursion_.settled(); ++i) {
    if (t < recursion_.origin(i).begin) values[i] = 0;
  }
}

ConstRow Partials::slopes(const Channel& channel, Index t, const double* outcomes) {
  if (is_predictor(channel)) return {ones_.data(), units_};
  for (Index i = 0; i < units_; ++i) {
    const double mean = recursion_.means(t)[i];
    slopes_[i] = channel.quantity == Quantity::outcome && observed(outcomes[i])
                     ? 0
                     : model_.link.mean_derivative(recursion_.predictors(t)[i], mean) /
                           (channel.logged ? 1 + mean : 1);
  }
  return {slopes_.data(), units_};
}

}  // namespace gab
