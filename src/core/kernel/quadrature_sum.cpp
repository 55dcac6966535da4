#include "core/kernel/quadrature_sum.h"

#include <numeric>

namespace gab {
namespace {

// A node whose log weight is this far from the others' replaces their scale, or is left out.
constexpr double kLogRange = 34;

}  // namespace

void QuadratureSum::reset(const std::vector<RandomEffect>& effects, Index size) {
  size_ = size;
  dependences_.clear();
  for (Index j = 0; j < length(effects); ++j) {
    const RandomEffect& effect = effects[j];
    for (Index k = 0; k < size; ++k) {
      const auto from = [&](const Limit& limit) {
        return std::isinf(limit.constant) ? 0 : (k == effect.coefficient) - limit.slopes[k];
      };
      const Dependence dependence{
          j, effect.coefficient, k, k == effect.spread, {from(effect.lower), -from(effect.upper)}};
      if (dependence.is_spread || from(effect.lower) != 0 || from(effect.upper) != 0) {
        dependences_.push_back(dependence);
      }
    }
  }
  log_scale_ = -kInfinity;
  total_ = 0;
  origin_.clear();
  gradient_.resize(size);
  gradient_sum_.assign(size, 0);
  curvature_sum_.assign(size * (size + 1) / 2, 0);
}

void QuadratureSum::rescale(double log_scale) {
  const double factor = std::exp(std::exchange(log_scale_, log_scale) - log_scale);
  total_ *= factor;
  Row(gradient_sum_.data(), size_) *= factor;
  Row(curvature_sum_.data(), length(curvature_sum_)) *= factor;
}

void QuadratureSum::find_gradient(const EffectVector& z, const Shifts& shifts,
                                  const Evaluation& conditional) {
  std::fill(std::copy(conditional.gradient.begin(), conditional.gradient.end(), gradient_.begin()),
            gradient_.end(), 0);
  for (Dependence& one : dependences_) {
    if (one.is_spread) one.arguments[Shift::kEffect] = z[one.effect];
    const auto& first = shifts[one.effect].first;
    one.first = std::inner_product(first.begin(), first.end(), one.arguments.begin(), 0.0);
    gradient_[one.coefficient] += conditional.gradient[one.shifted] * one.first;
  }
  if (origin_.empty()) origin_ = gradient_;
  Row(gradient_.data(), size_) -= ConstRow(origin_.data(), size_);
}

// The part of a node's curvature that comes from the shifts, by the chain rule.
void QuadratureSum::add_chain_terms(double weight, const Shifts& shifts,
                                    const Evaluation& conditional) {
  const Index size = length(conditional.gradient);
  for (const Dependence& one : dependences_) {
    const double* row = &conditional.curvature[one.shifted * size];
    for (Index k = 0; k < size; ++k) {
      curvature_sum_[triangle_entry(one.coefficient, k)] +=
          (k == one.coefficient ? 2 : 1) * weight * one.first * row[k];
    }
    for (const Dependence& other : dependences_) {
      if (other.coefficient > one.coefficient) continue;
      double second = 0;
      for (Index a = 0; a < Shift::kArguments && one.effect == other.effect; ++a) {
        for (Index b = 0; b < Shift::kArguments; ++b) {
          second += shifts[one.effect].second[triangle_entry(a, b)] * one.arguments[a] *
                    other.arguments[b];
        }
      }
      curvature_sum_[triangle_entry(one.coefficient, other.coefficient)] +=
          weight * (one.first * other.first * row[other.shifted] -
                    second * conditional.gradient[one.shifted]);
    }
  }
}

double QuadratureSum::add(double log_weight) {
  if (!(log_weight > log_scale_ - kLogRange)) return 0;
  if (log_weight > log_scale_ + kLogRange) rescale(log_weight);
  const double weight = std::exp(log_weight - log_scale_);
  total_ += weight;
  return weight;
}

void QuadratureSum::add_derivatives(double weight, const EffectVector& z, const Shifts& shifts,
                                    const Evaluation& conditional) {
  find_gradient(z, shifts, conditional);
  const Index size = length(conditional.gradient);
  const double* gradient = gradient_.data();
  double* sum = curvature_sum_.data();
  for (Index k = 0; k < size_; ++k) {
    const double weighted = weight * gradient[k];
    gradient_sum_[k] += weighted;
    if (k < size) {
      const double* row = &conditional.curvature[k * size];
      for (Index l = 0; l <= k; ++l) *sum++ += weight * row[l] - weighted * gradient[l];
    } else {
      for (Index l = 0; l <= k; ++l) *sum++ -= weighted * gradient[l];
    }
  }
  add_chain_terms(weight, shifts, conditional);
}

void QuadratureSum::write(Evaluation& result) const {
  result.reset(size_);
  result.value = log_scale_ + std::log(total_);
  for (Index k = 0; k < length(origin_); ++k) {
    const double mean = gradient_sum_[k] / total_;
    result.gradient[k] = origin_[k] + mean;
    for (Index l = 0; l <= k; ++l) {
      result.curvature[k * size_ + l] = result.curvature[l * size_ + k] =
          (curvature_sum_[triangle_entry(k, l)] + mean * gradient_sum_[l]) / total_;
    }
  }
}

}  // namespace gab
