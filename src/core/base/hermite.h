// Adaptive Gauss-Hermite quadrature over a unit's random effects. The effects are in standard
// deviations, so their prior is the standard normal. Entries beyond a model's effects stay at 0.
#ifndef GAB_CORE_BASE_HERMITE_H
#define GAB_CORE_BASE_HERMITE_H

#include <cmath>
#include <utility>

#include "core/base/eigen.h"
#include "core/base/types.h"

namespace gab {

using EffectVector = Eigen::Matrix<double, kMostRandomEffects, 1>;
using EffectMatrix = Eigen::Matrix<double, kMostRandomEffects, kMostRandomEffects>;

// The lower Cholesky factor, or NaN if the matrix is not positive definite.
EffectMatrix cholesky(const EffectMatrix& matrix);
EffectMatrix inverse(const EffectMatrix& matrix);

// A normal distribution that is close to the integrand, and on which a rule's nodes are placed.
struct Normal {
  EffectVector mean = EffectVector::Zero();
  EffectMatrix root = EffectMatrix::Identity();  // the lower Cholesky factor of the covariance

  EffectVector at(const EffectVector& node) const { return mean + root * node; }
  double log_determinant() const { return std::log(root.diagonal().prod()); }
};

// The mean of f(z) under the prior is the sum over nodes x, with z = normal.at(x), of
//
//   f(z) * exp(log_weight - |z|^2 / 2 + normal.log_determinant())
struct HermiteRule {
  // `points` is the number in each dimension.
  HermiteRule(Index points, Index dimensions);

  Index size() const { return length(nodes); }

  std::vector<EffectVector> nodes;  // the nearest to 0 comes first
  Vector log_weights;
};

}  // namespace gab

#endif
