#include "core/model/equilibrium.h"

#include <cmath>
#include <numeric>

namespace gab {

double Equilibrium::room(const double* theta) const {
  double sum = 0;
  for (Index j = 0; j < model().terms; ++j) {
    if (model().reads_equilibrium(model().channel_of(j))) sum += theta[j + 1];
  }
  return 1 - sum;
}

double Equilibrium::value(Index i, const double* theta) {
  double sum = theta[0];
  if (model().equilibrium_periods > 0) {
    const double* resting = sample_->resting(i);
    sum = std::inner_product(resting, resting + model().terms, theta + 1, sum);
    if (has_expression()) sum += model().expression.value(resting, theta, scratch_);
  }
  return sum / room(theta);
}

void Equilibrium::add_expression_gradient(Index i, const double* theta, Vector& by_theta) {
  by_input_.resize(model().inputs.size());
  model().expression.add_partials(sample_->resting(i), theta, by_input_.data(), by_theta.data(),
                                  scratch_);
}

void Equilibrium::gradient(Index i, const double* theta, Vector& by_theta) {
  const double equilibrium = value(i, theta);
  by_theta.assign(model().conditional_size(), 0);
  by_theta[0] = 1;
  for (Index j = 0; j < model().terms; ++j) {
    if (model().reads_equilibrium(model().channel_of(j))) {
      by_theta[j + 1] = equilibrium;
    } else if (model().equilibrium_periods > 0) {
      by_theta[j + 1] = sample_->resting(i)[j];
    }
  }
  if (has_expression()) add_expression_gradient(i, theta, by_theta);
  const double denominator = room(theta);
  for (double& entry : by_theta) entry /= denominator;
}

void Equilibrium::add_expression_hessian(Index i, const Vector& theta, double factor,
                                         Vector& matrix) {
  if (!has_expression()) return;
  const Index size = model().conditional_size();
  Vector moved = theta;
  Vector gradient;
  for (Index k = model().terms + 1; k < model().predictor_size(); ++k) {
    const double step = 1e-6 * std::max(std::abs(theta[k]), 1e-2);
    for (const double sign : {-1.0, 1.0}) {
      moved[k] = theta[k] + sign * step;
      gradient.assign(size, 0);
      add_expression_gradient(i, moved.data(), gradient);
      for (Index l = 0; l < size; ++l) {
        const double half = factor * sign * gradient[l] / (4 * step);
        matrix[k * size + l] += half;
        matrix[l * size + k] += half;
      }
    }
    moved[k] = theta[k];
  }
}

}  // namespace gab
