#include "core/model/equilibrium.h"

#include <cmath>

namespace gab {

double Equilibrium::room(const double* theta) const {
  double sum = 0;
  for (Index j = 0; j < model().terms; ++j) {
    if (model().reads_equilibrium(model().channel_of(j))) sum += theta[j + 1];
  }
  return 1 - sum;
}

WeightSum Equilibrium::weight_sum(Index i) const {
  return [this, i](const Channel& channel, double power) {
    return sample_->power_law(channel).weight_sum(sample_->units().first + i, power);
  };
}

double Equilibrium::value(Index i, const double* theta) {
  const bool rests = model().equilibrium_periods > 0;
  return (rests ? predictor_.value(sample_->resting(i), theta, weight_sum(i)) : theta[0]) /
         room(theta);
}

const Vector& Equilibrium::numerator_gradient(Index i, const double* theta) {
  predictor_.differentiate(sample_->resting(i), theta, weight_sum(i));
  return predictor_.by_theta;
}

void Equilibrium::gradient(Index i, const double* theta, Vector& by_theta) {
  const double equilibrium = value(i, theta);
  by_theta = model().equilibrium_periods > 0 ? numerator_gradient(i, theta) : Vector{1};
  by_theta.resize(model().conditional_size());
  for (Index j = 0; j < model().terms; ++j) {
    if (model().reads_equilibrium(model().channel_of(j))) by_theta[j + 1] = equilibrium;
  }
  const double denominator = room(theta);
  for (double& entry : by_theta) entry /= denominator;
}

// The numerator is linear in the coefficients of the linear terms, so only the others are moved.
void Equilibrium::add_numerator_hessian(Index i, const Vector& theta, double factor,
                                        Vector& matrix) {
  if (model().equilibrium_periods == 0) return;
  const Index size = model().conditional_size();
  Vector moved = theta;
  for (Index k = model().terms + 1; k < model().predictor_size(); ++k) {
    const double step = 1e-6 * std::max(std::abs(theta[k]), 1e-2);
    for (const double sign : {-1.0, 1.0}) {
      moved[k] = theta[k] + sign * step;
      const Vector& gradient = numerator_gradient(i, moved.data());
      for (Index l = 0; l < size; ++l) {
        // An entry in two moved coefficients is found twice.
        const double part = factor * sign * gradient[l] / ((l > model().terms ? 4 : 2) * step);
        matrix[k * size + l] += part;
        matrix[l * size + k] += part;
      }
    }
    moved[k] = theta[k];
  }
}

}  // namespace gab
