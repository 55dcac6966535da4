#include "core/fit/unit_profile.h"

#include "core/base/eigen.h"

namespace gab {

void add_profile(const Indices& common, const Indices& specific, const Iterate& unit, double times,
                 Evaluation& sum) {
  const Step& step = unit.step;
  if (!unit.defined() || step.outer_gradient.empty()) {
    sum.value = -kInfinity;
    return;
  }
  const Index size = length(unit.theta);
  const Index count = length(common);
  sum.value += times * (unit.evaluation.value + (unit.converged ? step.gain : 0));
  // A sensitivity is 1 in its own coefficient, and 0 in the other common ones.
  const auto curvature = [&](Index k) {
    return ConstRow(&unit.evaluation.curvature[k * size], size);
  };
  for (Index a = 0; a < count; ++a) {
    sum.gradient[common[a]] += times * step.outer_gradient[a];
    Row(&sum.curvature[common[a] * size], size) += times * curvature(common[a]);
  }
  Vector derivatives(size);
  for (const Index k : specific) {
    for (Index b = 0; b < count; ++b) derivatives[common[b]] = step.sensitivity(b)[k];
    for (Index a = 0; a < count; ++a) {
      double product = curvature(common[a])[k];
      for (const Index l : specific) product += step.sensitivity(a)[l] * curvature(l)[k];
      Row(&sum.curvature[common[a] * size], size) +=
          times * derivatives[common[a]] * curvature(k) +
          times * product * ConstRow(derivatives.data(), size);
    }
  }
}

void LinearisedMaximum::set(const Indices& common, const Indices& specific, const Iterate& unit) {
  terms_.clear();
  if (!unit.converged || length(unit.step.outer_gradient) < length(common)) return;
  terms_.reserve(specific.size() * (common.size() + 1));
  for (const Index k : specific) {
    double constant = unit.step.target[k];
    for (Index a = 0; a < length(common); ++a) {
      terms_.push_back(unit.step.sensitivity(a)[k]);
      constant -= terms_.back() * unit.theta[common[a]];
    }
    terms_.push_back(constant);
  }
}

void LinearisedMaximum::predict(const Indices& common, const Indices& specific,
                                Vector& theta) const {
  const double* term = terms_.data();
  for (const Index k : specific) {
    double sum = 0;
    for (const Index c : common) sum += *term++ * theta[c];
    theta[k] = sum + *term++;
  }
}

}  // namespace gab
