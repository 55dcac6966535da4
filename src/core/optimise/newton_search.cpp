#include "core/optimise/newton_search.h"

#include <cmath>
#include <numeric>

#include "core/base/eigen.h"
#include "core/base/threads.h"

namespace gab {
namespace {

constexpr Index kSecantsKept = 20;

// A search that rounding stops this close to the maximum counts as converged.
constexpr double kStalledGain = 1e-5;

// Near a probability of zero, the predicted gain is about 1/2 however far away the maximum is.
constexpr double kLargestTrustedGain = 0.3;
// Each such term can in fact gain log(1 / kMargin), so no prediction is too low by this factor.
constexpr double kMostUnderstated = 60;

// Armijo's condition: the least increase to accept, given the linear prediction. Far from its
// maximum, a negative binomial likelihood is steep on one side and almost flat on the other. A step
// can then overshoot a hundredfold and still gain a little, so the condition is stricter there.
double sufficient_increase(double predicted) { return predicted * (predicted > 10 ? 0.2 : 1e-4); }

bool is_finite(const Evaluation& at) {
  return std::isfinite(std::accumulate(at.gradient.begin(), at.gradient.end(), at.value));
}

// Past this many free coefficients, a step costs more than the likelihood does.
constexpr Index kManyFree = 48;

// The BFGS updates, which make `curvature` map each move to the decrease in the gradient over it.
// They are gathered as low-rank factors, so that the matrix is updated once.
void match_secants(const NewtonSearch::Secants& secants, Vector& curvature) {
  using Eigen::MatrixXd;
  using Eigen::VectorXd;
  const Index size = length(secants[0].first);
  const auto column = [size](const Vector& x) {
    return Eigen::Map<const VectorXd>(x.data(), size);
  };
  Eigen::Map<MatrixXd> matrix(curvature.data(), size, size);
  MatrixXd moves(size, length(secants));
  for (Index s = 0; s < moves.cols(); ++s) moves.col(s) = column(secants[s].first);
  const MatrixXd pushed = matrix * moves;
  MatrixXd left = MatrixXd::Zero(size, 2 * moves.cols());
  MatrixXd right = left;
  for (Index s = 0; s < moves.cols(); ++s) {
    const VectorXd expected =
        pushed.col(s) + left.lazyProduct(right.transpose().lazyProduct(moves.col(s)).eval());
    const double expected_curvature = moves.col(s).dot(expected);
    const double observed_curvature = moves.col(s).dot(column(secants[s].second));
    if (expected_curvature <= 0) continue;
    // Powell's damping keeps the result positive definite where the likelihood is not concave.
    const double damping =
        observed_curvature >= 0.1 * expected_curvature
            ? 1
            : 0.9 * expected_curvature / (expected_curvature - observed_curvature);
    left.col(2 * s) = damping * column(secants[s].second) + (1 - damping) * expected;
    right.col(2 * s) = left.col(2 * s) / moves.col(s).dot(left.col(2 * s));
    left.col(2 * s + 1) = expected;
    right.col(2 * s + 1) = -expected / expected_curvature;
  }
  check_interrupt();
  matrix.noalias() += left * right.transpose();
}

}  // namespace

void NewtonSearch::begin(const Region& region, const Indices& free, const Indices& outer,
                         Vector start, NewtonOptions options) {
  region_ = &region;
  free_ = &free;
  outer_ = &outer;
  options_ = options;
  trial_ = std::move(start);
  current_.theta = trial_;
  current_.evaluation.value = -kInfinity;
  current_.step.reset(trial_);
  current_.converged = snapping_ = done_ = lacks_outer_ = false;
  fraction_ = 1;
  iterations_ = 0;
  secants_.clear();
}

double NewtonSearch::noise() const { return 1e-14 * (1 + std::abs(current_.evaluation.value)); }

void NewtonSearch::accept(Evaluation& at_trial) {
  const double value = is_finite(at_trial) ? at_trial.value : -kInfinity;
  if (!current_.defined()) {
    if (value == -kInfinity) return finish(false);
  } else if (value < current_.evaluation.value +
                         sufficient_increase(fraction_ * current_.step.linear_gain) - noise()) {
    return snapping_ ? finish(true) : backtrack(value);
  } else if (!options_.exact) {
    remember_secant(at_trial);
  }
  current_.theta = trial_;
  std::swap(current_.evaluation, at_trial);
  plan();
}

// Far from the maximum the Fisher information is the better guide, so only short steps are kept.
void NewtonSearch::remember_secant(const Evaluation& at_trial) {
  if (current_.step.gain > 1) return secants_.clear();
  if (length(secants_) == std::min(kSecantsKept, length(*free_))) secants_.erase(secants_.begin());
  auto& [move, gradient_change] = secants_.emplace_back(trial_, current_.evaluation.gradient);
  for (Index k = 0; k < length(move); ++k) {
    move[k] -= current_.theta[k];
    gradient_change[k] -= at_trial.gradient[k];
  }
}

const Evaluation& NewtonSearch::corrected() {
  if (secants_.empty()) return current_.evaluation;
  corrected_ = current_.evaluation;
  match_secants(secants_, corrected_.curvature);
  return corrected_;
}

// Leaves out each coefficient that is on a bound and whose gradient points outside.
Indices NewtonSearch::not_blocked() const {
  Indices moving;
  for (const Index k : *free_) {
    const double gradient = current_.evaluation.gradient[k];
    const double bound = gradient < 0 ? region_->lower[k] : region_->upper[k];
    const auto tied = [&](const Cut& cut) { return cut.coordinate < 0 && cut.normal[k] != 0; };
    if (current_.theta[k] != bound ||
        std::any_of(current_.step.active.begin(), current_.step.active.end(), tied)) {
      moving.push_back(k);
    }
  }
  return moving;
}

bool NewtonSearch::find_step(double outer_below) {
  const auto step_in = [&](const Indices& free) {
    const bool found = newton_step(*region_, free, current_.theta, corrected(), current_.step,
                                   {outer_, outer_below});
    lacks_outer_ = found && length(current_.step.outer_gradient) < length(*outer_);
    return found;
  };
  // A coefficient with no effect here, such as a rate whose weight is 0, is left out of this step.
  // It would make the curvature so indefinite that the damping would stop all the others.
  const auto idle = [&](Index k) {
    const Evaluation& at = current_.evaluation;
    return at.gradient[k] == 0 && at.curvature[k * length(at.gradient) + k] == 0;
  };
  const bool many = length(*free_) > kManyFree && outer_->empty();
  if (!many && std::none_of(free_->begin(), free_->end(), idle)) return step_in(*free_);
  Indices moving = many ? not_blocked() : *free_;
  moving.erase(std::remove_if(moving.begin(), moving.end(), idle), moving.end());
  return step_in(moving);
}

void NewtonSearch::plan() {
  // Only the last step needs its derivatives in the outer coefficients. In a scan, any may be last.
  const bool scanning = options_.best_known > -kInfinity;
  if (!find_step(scanning ? kInfinity : std::max(options_.tolerance, noise()))) {
    current_.step.reset(current_.theta);
    return finish(free_->empty());
  }

  const double gain = current_.step.gain;
  const double deficit = options_.best_known - current_.evaluation.value - gain;
  if (gain < std::max({options_.tolerance, noise(), std::min(0.1 * deficit, kLargestTrustedGain),
                       deficit / kMostUnderstated})) {
    const auto binds = [&](const Cut& cut) { return cut.binds(current_.theta); };
    const bool rough = options_.tolerance > kStalledGain;
    if (rough || snapping_ ||
        std::all_of(current_.step.active.begin(), current_.step.active.end(), binds)) {
      return finish(true);
    }
    snapping_ = true;
  } else {
    snapping_ = false;
    if (++iterations_ > options_.max_iterations) return finish(false);
  }
  fraction_ = 1;
  trial_ = current_.step.target;
}

// Shortens the step to the maximum of the interpolating parabola, within safe limits.
void NewtonSearch::backtrack(double value) {
  const double predicted = fraction_ * current_.step.linear_gain;
  const double shortfall = predicted - (value - current_.evaluation.value);
  fraction_ *= std::clamp(predicted / (2 * shortfall), 0.2, 0.6);
  while (fraction_ * current_.step.linear_gain > noise() && fraction_ > 1e-12) {
    for (const Index k : *free_) {
      trial_[k] = current_.theta[k] + fraction_ * (current_.step.target[k] - current_.theta[k]);
    }
    if (!region_->most_violated(trial_)) return;
    fraction_ /= 2;  // only a nonlinear model's region can fail to be convex
  }
  if (secants_.empty()) return finish(current_.step.gain < kStalledGain);
  secants_.clear();
  plan();
}

void NewtonSearch::finish(bool converged) {
  if (lacks_outer_) find_step(kInfinity);
  current_.converged = converged;
  done_ = true;
}

}  // namespace gab
