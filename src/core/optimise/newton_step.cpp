// The quadratic programme is solved by Goldfarb and Idnani's (1983) dual method. It starts from the
// unconstrained maximum and adds one violated constraint at a time, which suits a region that can
// only name its most violated one. With the curvature factored as L L', the problem in z = L' step
// is a projection, and the active normals are kept as an orthonormal basis Q times a triangle R.
#include "core/optimise/newton_step.h"

#include <cmath>

#include "core/base/eigen.h"
#include "core/base/threads.h"

namespace gab {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Along a direction with no curvature, a step is at most this many typical changes long.
constexpr double kLongestStep = 1e4;

// Most problems have three or four coefficients, where plain loops beat Eigen's several times over.
constexpr Index kShort = 12;

class Programme {
 public:
  // Makes the curvature positive definite, changing it as little as possible. False if that fails.
  bool prepare(const Region& region, const Indices& free, const Vector& theta, const Evaluation& at,
               const std::vector<Cut>& likely_active) {
    free_ = &free;
    const Index n = length(free);
    const Index size = length(theta);
    scale_.resize(n);
    scaled_.resize(n, n);
    basis_.resize(n, n);
    triangle_.resize(n, n);
    multipliers_.resize(n);
    for (Index a = 0; a < n; ++a) {
      const Index k = free[a];
      const double diagonal = at.curvature[k * size + k];
      const double ridge = (std::abs(at.gradient[k]) + 1e-12 / region.scale[k]) /
                           (kLongestStep * std::max(region.scale[k], std::abs(theta[k])));
      scale_[a] = 1 / std::sqrt(std::abs(diagonal) + ridge);
      scaled_(a, a) = (diagonal + ridge) * scale_[a] * scale_[a] + 1e-12;
    }
    for (Index a = 0; a < n; ++a) {
      const double* column = &at.curvature[free[a] * size];
      for (Index b = 0; b < n; ++b) {
        if (b != a) scaled_(b, a) = column[free[b]] * (scale_[a] * scale_[b]);
      }
    }
    if (!scaled_.allFinite()) return false;
    if (factor(scaled_)) return true;
    std::vector<const Cut*> binding;
    for (const Cut& cut : likely_active) {
      if (cut.binds(theta)) binding.push_back(&cut);
    }
    keep_to_face(binding);
    return (!binding.empty() && factor(scaled_)) || damp();
  }

  bool solve(const Region& region, const Vector& theta, const Vector& gradient, Step& step) {
    step.reset(theta);
    whiten(gradient.data(), work_);
    move(work_, 1, step.target);
    for (Index round = 0; auto cut = region.most_violated(step.target); ++round) {
      if (round > 100 + 10 * length(theta) || !activate(std::move(*cut), step)) return false;
      // In a large problem, restoring costs more than activating, so it is done only at the end.
      if (length(*free_) <= 4 * kShort || !region.most_violated(step.target)) restore_active(step);
    }
    work_.resize(length(*free_));
    for (Index a = 0; a < length(*free_); ++a) {
      const Index k = (*free_)[a];
      step.target[k] = std::clamp(step.target[k], region.lower[k], region.upper[k]);
      work_[a] = (step.target[k] - theta[k]) / scale_[a];
      step.linear_gain += gradient[k] * (step.target[k] - theta[k]);
    }
    step.gain = step.linear_gain;
    for (Index a = 0; a < work_.size(); ++a) {
      const Index rest = work_.size() - a;
      const double z = lower_.col(a).tail(rest).dot(work_.tail(rest));
      step.gain -= z * z / 2;
    }
    return std::isfinite(step.gain);
  }

  // For coefficient k, which is outer coefficient a, finds the derivative of the maximum by the
  // envelope theorem, and the derivative of the target from the optimality conditions.
  void add_sensitivity(Index a, Index k, const Vector& theta, const Evaluation& at, Step& step) {
    const Index size = length(theta);
    const double* column = &at.curvature[k * size];
    double derivative = at.gradient[k];
    for (const Index l : *free_) derivative -= column[l] * (step.target[l] - theta[l]);
    for (Index j = 0; j < length(step.active); ++j) {
      derivative -= multipliers_[j] * step.active[j].normal[k];
    }
    Vector& sensitivity = sensitivity_;  // all zero between calls
    sensitivity.resize(size);
    sensitivity[k] = 1;
    const auto along_normal = [&](const Cut& cut) { return cut.excess(sensitivity) + cut.bound; };
    // The factored curvature may be exact only on the active face, so first move back onto the
    // face.
    cancel(step.active, sensitivity, along_normal);
    curvature_product_.resize(size);
    for (const Index l : *free_) {
      curvature_product_[l] = column[l];
      for (Index m = 0; m < size && !step.active.empty(); ++m) {
        if (m != k) curvature_product_[l] += at.curvature[l * size + m] * sensitivity[m];
      }
    }
    whiten(curvature_product_.data(), work_);
    move(work_, -1, sensitivity);
    cancel(step.active, sensitivity, along_normal);
    step.outer_gradient[a] = derivative;
    double* kept = &step.sensitivities[a * size];
    kept[k] = std::exchange(sensitivity[k], 0);
    for (const Index l : *free_) kept[l] = std::exchange(sensitivity[l], 0);
  }

  Step spare;  // the memory for the next step

 private:
  // Cholesky's method, a column at a time. Eigen's cannot be interrupted, and does not skip the
  // zeros between the blocks of a panel's curvature.
  bool factor(const MatrixXd& matrix) {
    lower_ = matrix;
    const Index n = lower_.rows();
    per_diagonal_.resize(n);
    if (n <= kShort) return factor_short(n);
    for (Index j = 0; j < n; ++j) {
      auto column = lower_.col(j).tail(n - j);
      Index k = 0;
      const auto times = [&](Index l) { return lower_(j, l) * lower_.col(l).tail(n - j); };
      for (; k + 4 <= j; k += 4) {
        if (lower_.row(j).segment<4>(k).isZero(0)) continue;
        column -= (times(k) + times(k + 1)) + (times(k + 2) + times(k + 3));
      }
      for (; k < j; ++k) {
        if (lower_(j, k) != 0) column -= times(k);
      }
      if (!(column[0] > 0)) return false;
      per_diagonal_[j] = 1 / std::sqrt(column[0]);
      column *= per_diagonal_[j];
      poller_.poll(j * (n - j));
    }
    return true;
  }

  bool factor_short(Index n) {
    double* lower = lower_.data();
    for (Index j = 0; j < n; ++j) {
      double* column = lower + j * n;
      for (Index k = 0; k < j; ++k) {
        const double* earlier = lower + k * n;
        for (Index i = j; i < n; ++i) column[i] -= earlier[j] * earlier[i];
      }
      if (!(column[j] > 0)) return false;
      const double inverse = per_diagonal_[j] = 1 / std::sqrt(column[j]);
      for (Index i = j; i < n; ++i) column[i] *= inverse;
    }
    return true;
  }

  // Keeps the curvature within the face on which the `binding` cuts hold, and sets it to 1 across
  // them. A step that stays on the face is then the exact Newton step.
  void keep_to_face(const std::vector<const Cut*>& binding) {
    Index m = 0;
    for (const Cut* cut : binding) {
      gather(cut->normal.data(), work_);
      poller_.poll(scaled_.size());
      work_.normalize();
      for (Index j = 0; j < m; ++j) work_ -= basis_.col(j).dot(work_) * basis_.col(j);
      if (m == work_.size() || work_.norm() < 1e-8) continue;
      const auto normal = basis_.col(m++) = work_.normalized();
      work_.noalias() = scaled_.lazyProduct(normal);
      work_ -= (work_.dot(normal) + 1) / 2 * normal;
      scaled_ -= work_.lazyProduct(normal.transpose()) + normal.lazyProduct(work_.transpose());
    }
  }

  bool damp() {
    const MatrixXd identity = MatrixXd::Identity(scaled_.rows(), scaled_.cols());
    for (int power = -18; power < 30; ++power) {
      const double ridge = std::ldexp(1.0, 2 * power);
      if (factor(scaled_ + ridge * identity)) return factor(scaled_ + 2 * ridge * identity);
    }
    return false;
  }

  void gather(const double* full, VectorXd& to) const {
    to.resize(scale_.size());
    for (Index a = 0; a < to.size(); ++a) to[a] = full[(*free_)[a]] * scale_[a];
  }

  // Takes a gradient, or a normal, into the space of z.
  void whiten(const double* full, VectorXd& z) const {
    gather(full, z);
    for (Index a = 0; a < z.size(); ++a) {
      if (z[a] == 0) continue;
      const double solved = z[a] *= per_diagonal_[a];
      const Index rest = z.size() - a - 1;
      if (rest > kShort) z.tail(rest) -= solved * lower_.col(a).tail(rest);
      for (Index b = a + 1; b < z.size() && rest <= kShort; ++b) z[b] -= lower_(b, a) * solved;
    }
  }

  // Moves `point` by `times` a change in z, which is overwritten.
  void move(VectorXd& z, double times, Vector& point) const {
    for (Index a = z.size() - 1; a >= 0; --a) {
      const Index rest = z.size() - a - 1;
      if (rest > kShort) z[a] -= lower_.col(a).tail(rest).dot(z.tail(rest));
      for (Index b = a + 1; b < z.size() && rest <= kShort; ++b) z[a] -= lower_(b, a) * z[b];
      z[a] *= per_diagonal_[a];
      point[(*free_)[a]] += times * scale_[a] * z[a];
    }
  }

  // Splits a normal into its coordinates in the first m columns of Q, and a remainder in work_.
  void split(const Cut& cut, Index m) {
    whiten(cut.normal.data(), work_);
    poller_.poll(scaled_.size());
    const double norm = work_.norm();
    along_.setZero(m);
    for (int pass = 0; pass < 2; ++pass) {  // the second repairs cancellation in the first
      for (Index j = 0; j < m; ++j) {
        const double part = basis_.col(j).dot(work_);
        along_[j] += part;
        work_ -= part * basis_.col(j);
      }
    }
    if (work_.norm() < 1e-12 * norm || m == work_.size()) work_.setZero();
  }

  void extend_basis(Index m) {
    triangle_.col(m).head(m) = along_;
    triangle_(m, m) = work_.norm();
    basis_.col(m) = work_ / triangle_(m, m);
  }

  // Moves to the best point that also meets `cut`. Releases each constraint whose multiplier
  // reaches 0.
  bool activate(Cut cut, Step& step) {
    double multiplier = 0;
    while (true) {
      const Index m = length(step.active);
      split(cut, m);
      const double remainder = work_.squaredNorm();
      if (remainder > 0) extend_basis(m);
      if (m > 0) triangle_.topLeftCorner(m, m).triangularView<Eigen::Upper>().solveInPlace(along_);
      double distance = remainder > 0 ? cut.excess(step.target) / remainder : kInfinity;
      Index released = -1;
      for (Index j = 0; j < m; ++j) {
        if (along_[j] > 0 && multipliers_[j] / along_[j] < distance) {
          distance = multipliers_[j] / along_[j];
          released = j;
        }
      }
      if (!std::isfinite(distance)) return false;
      move(work_, -distance, step.target);
      multipliers_.head(m) -= distance * along_;
      multiplier += distance;
      if (released < 0) {
        multipliers_[m] = multiplier;
        step.active.push_back(std::move(cut));
        return true;
      }
      release(released, step.active);
    }
  }

  void release(Index released, std::vector<Cut>& active) {
    active.erase(active.begin() + released);
    for (Index j = released; j < length(active); ++j) {
      multipliers_[j] = multipliers_[j + 1];
      split(active[j], j);
      extend_basis(j);
    }
  }

  // The smallest move of `point` that brings residual(cut) to zero for every active cut.
  template <class Residual>
  void cancel(const std::vector<Cut>& active, Vector& point, Residual residual) {
    const Index m = length(active);
    if (m == 0) return;
    along_.resize(m);
    for (Index j = 0; j < m; ++j) along_[j] = residual(active[j]);
    triangle_.topLeftCorner(m, m).triangularView<Eigen::Upper>().transpose().solveInPlace(along_);
    work_.noalias() = basis_.leftCols(m).lazyProduct(along_);
    move(work_, -1, point);
  }

  // The unconstrained maximum can be far away, and coming back from it leaves rounding error.
  void restore_active(Step& step) {
    const auto excess = [&](const Cut& cut) { return cut.excess(step.target); };
    for (int pass = 0; pass < 3; ++pass) {
      cancel(step.active, step.target, excess);
      bool exact = true;
      for (const Cut& cut : step.active) {
        if (cut.coordinate < 0) continue;
        double& value = step.target[cut.coordinate];
        exact = exact && std::abs(excess(cut)) < 1e-16;
        value = cut.bound * cut.normal[cut.coordinate] + 0.0;  // adding 0 turns -0 into 0
      }
      if (exact) return;
    }
  }

  const Indices* free_ = nullptr;
  VectorXd scale_;
  MatrixXd scaled_;
  MatrixXd lower_;
  VectorXd per_diagonal_;  // the inverses of its diagonal
  MatrixXd basis_;
  MatrixXd triangle_;
  VectorXd multipliers_;
  VectorXd work_;
  VectorXd along_;
  Vector curvature_product_;
  Vector sensitivity_;
  InterruptPoller poller_;
};

}  // namespace

bool newton_step(const Region& region, const Indices& free, const Vector& theta,
                 const Evaluation& at_theta, Step& step, Outer outer) {
  static thread_local Programme kept;  // keeps its memory from step to step
  Programme& programme = kept;
  if (!programme.prepare(region, free, theta, at_theta, step.active) ||
      !programme.solve(region, theta, at_theta.gradient, programme.spare)) {
    return false;
  }
  std::swap(step, programme.spare);
  if (outer.coefficients == nullptr || step.gain >= outer.wanted_below) return true;
  const Indices& coefficients = *outer.coefficients;
  step.outer_gradient.resize(coefficients.size());
  step.sensitivities.resize(coefficients.size() * theta.size());
  for (Index a = 0; a < length(coefficients); ++a) {
    programme.add_sensitivity(a, coefficients[a], theta, at_theta, step);
  }
  return true;
}

std::optional<Vector> project(const Region& region, const Indices& free, const Vector& theta) {
  if (!region.most_violated(theta)) return theta;
  const Index size = length(theta);
  Evaluation distance;
  distance.reset(size);
  for (Index k = 0; k < size; ++k) {
    distance.curvature[k * size + k] = 1 / (region.scale[k] * region.scale[k]);
  }
  Step step;
  if (!newton_step(region, free, theta, distance, step)) return std::nullopt;
  return std::move(step.target);
}

}  // namespace gab
