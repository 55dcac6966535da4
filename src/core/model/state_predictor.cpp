#include "core/model/state_predictor.h"

#include <cmath>

#include "core/base/eigen.h"

namespace gab {
namespace {

Jet input_scale(const Model& model, Index term, const double* theta, const WeightSum& weight_sum) {
  if (term < 0 || !weight_sum || !model.channel_of(term).has_power()) return {1};
  return weight_sum(model.channel_of(term), theta[model.channel_of(term).power]);
}

}  // namespace

double StatePredictor::value(const double* inputs, const double* theta,
                             const WeightSum& weight_sum) {
  return evaluate(inputs, theta, weight_sum, false);
}

double StatePredictor::differentiate(const double* inputs, const double* theta,
                                     const WeightSum& weight_sum) {
  by_input.assign(model_->inputs.size(), 0);
  by_theta.assign(model_->size, 0);
  by_theta[0] = 1;
  if (!model_->expression.empty()) {
    model_->expression.add_partials(inputs, theta, by_input.data(), by_theta.data(), scratch_);
  }
  return evaluate(inputs, theta, weight_sum, true);
}

double StatePredictor::evaluate(const double* inputs, const double* theta,
                                const WeightSum& weight_sum, bool derivatives) {
  const Model& model = *model_;
  // What term j multiplies by its weight. The endemic term has j = -1.
  const auto series = [&](Index j, double weight) {
    if (j < 0) return 1.0;
    const Jet scale = input_scale(model, j, theta, weight_sum);
    if (derivatives) by_input[j] += weight * scale.value;
    if (derivatives && scale.first != 0) {
      by_theta[model.channel_of(j).power] += weight * inputs[j] * scale.first;
    }
    return inputs[j] * scale.value;
  };
  double sum = theta[0];
  for (Index j = 0; j < model.terms; ++j) {
    if (model.inputs[j].epidemic()) continue;
    const double value = series(j, theta[j + 1]);
    sum += theta[j + 1] * value;
    if (derivatives) by_theta[j + 1] = value;
  }
  for (const auto& [term, first, reads] : model.exponentials) {
    const auto covariate = [&](Index j) { return j < 0 ? 1 : inputs[j]; };
    double exponent = 0;
    for (Index a = 0; a < length(reads); ++a) exponent += theta[first + a] * covariate(reads[a]);
    const double weight = std::exp(exponent);
    const double added = weight * series(term, weight);
    sum += added;
    for (Index a = 0; derivatives && a < length(reads); ++a) {
      by_theta[first + a] = added * covariate(reads[a]);
      if (reads[a] >= 0) by_input[reads[a]] += added * theta[first + a];
    }
  }
  return model.expression.empty() ? sum : sum + model.expression.value(inputs, theta, scratch_);
}

void add_predictors(const Model& model, const double* inputs, Index count, const double* theta,
                    const WeightSum& weight_sum, double* sums) {
  const auto input = [&](Index j) { return ConstRow(inputs + j * count, count); };
  const auto scale = [&](Index j) { return input_scale(model, j, theta, weight_sum).value; };
  Row sum(sums, count);
  sum += theta[0];
  for (Index j = 0; j < model.terms; ++j) {
    if (!model.inputs[j].epidemic()) sum += theta[j + 1] * scale(j) * input(j);
  }
  for (const auto& [term, first, reads] : model.exponentials) {
    Eigen::ArrayXd values = Eigen::ArrayXd::Zero(count);
    for (Index a = 0; a < length(reads); ++a) {
      if (reads[a] < 0) values += theta[first + a];
      if (reads[a] >= 0) values += theta[first + a] * input(reads[a]);
    }
    values = values.exp();
    if (term >= 0) values *= scale(term) * input(term);
    sum += values;
  }
  if (!model.expression.empty()) model.expression.add_values(inputs, count, theta, sums);
}

}  // namespace gab
