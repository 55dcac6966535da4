#include "core/base/hermite.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace gab {
namespace {

// The roots of a Hermite polynomial are the eigenvalues of the matrix of its recurrence (Golub and
// Welsch, 1969).
Eigen::VectorXd hermite_roots(Index points) {
  const auto last = static_cast<double>(points - 1);
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(Eigen::VectorXd::Zero(points),
                                Eigen::VectorXd::LinSpaced(points - 1, 1, last).cwiseSqrt(),
                                Eigen::EigenvaluesOnly);
  return (solver.eigenvalues() - solver.eigenvalues().reverse()) / 2;
}

// A weight is the inverse of the sum of the squared orthonormal polynomials at its root. Unlike the
// eigenvectors, that keeps the precision of the smallest weights.
double log_weight(double root, Index points) {
  double before = 0;
  double value = 1;
  double sum = 0;
  for (Index k = 0; k < points; ++k) {
    sum += value * value;
    const auto degree = static_cast<double>(k);
    before =
        std::exchange(value, (root * value - std::sqrt(degree) * before) / std::sqrt(degree + 1));
  }
  return root * root / 2 - std::log(sum);
}

}  // namespace

EffectMatrix cholesky(const EffectMatrix& matrix) {
  const Eigen::LLT<EffectMatrix> factor(matrix);
  if (factor.info() != Eigen::Success) return EffectMatrix::Constant(std::nan(""));
  return factor.matrixL();
}

EffectMatrix inverse(const EffectMatrix& matrix) { return matrix.inverse(); }

HermiteRule::HermiteRule(Index points, Index dimensions) {
  using Node = std::pair<EffectVector, double>;
  const Eigen::VectorXd roots = hermite_roots(points);
  std::vector<Node> grid{{EffectVector::Zero(), 0}};
  for (Index d = 0; d < dimensions; ++d) {
    std::vector<Node> wider;
    for (Index k = 0; k < points; ++k) {
      const double weight = log_weight(roots[k], points);
      for (const Node& node : grid) {
        wider.emplace_back(node.first + roots[k] * EffectVector::Unit(d), node.second + weight);
      }
    }
    grid = std::move(wider);
  }
  std::swap(grid.front(), grid[grid.size() / 2]);
  for (const Node& node : grid) {
    nodes.push_back(node.first);
    log_weights.push_back(node.second);
  }
}

}  // namespace gab
