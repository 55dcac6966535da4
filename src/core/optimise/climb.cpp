#include "core/optimise/climb.h"

#include <cmath>
#include <numeric>

#include "core/base/eigen.h"
#include "core/base/threads.h"

namespace gab {
namespace {

constexpr Index kSecantsKept = 20;

// A climb that rounding stops this close to the top has converged for any purpose.
constexpr double kStalledGain = 1e-5;

// Next to a probability of zero, a step promises about 1/2 however far the top is.
constexpr double kLargestTrustedGain = 0.3;
// Each such term can in truth gain log(1 / kMargin), so no promise falls short by this factor.
constexpr double kMostUnderstated = 60;

// The least rise to accept from a step whose slope promises this much. Far from the top, a negative
// binomial is steep on one side and almost flat on the other, so that a step can overshoot a
// hundredfold and still rise a little.
double sufficient_rise(double promised) { return promised * (promised > 10 ? 0.2 : 1e-4); }

bool is_finite(const Evaluation& at) {
  return std::isfinite(std::accumulate(at.gradient.begin(), at.gradient.end(), at.value));
}

// Past this many free coefficients, a step costs more than the likelihood does.
constexpr Index kManyFree = 48;

// The BFGS updates, which make `curvature` map each move to its fall in turn. They are gathered as
// factors, so that the matrix is gone through once.
void match_secants(const Climb::Secants& secants, Vector& curvature) {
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
    const double expected_bend = moves.col(s).dot(expected);
    const double bend = moves.col(s).dot(column(secants[s].second));
    if (expected_bend <= 0) continue;
    // Powell's damping keeps the result positive definite where the likelihood is not concave.
    const double trust =
        bend >= 0.1 * expected_bend ? 1 : 0.9 * expected_bend / (expected_bend - bend);
    left.col(2 * s) = trust * column(secants[s].second) + (1 - trust) * expected;
    right.col(2 * s) = left.col(2 * s) / moves.col(s).dot(left.col(2 * s));
    left.col(2 * s + 1) = expected;
    right.col(2 * s + 1) = -expected / expected_bend;
  }
  check_interrupt();
  matrix.noalias() += left * right.transpose();
}

}  // namespace

Climb::Climb(const Region& region, const Indices& free, const Indices& followed, Vector start,
             ClimbOptions options)
    : region_(&region),
      free_(&free),
      followed_(&followed),
      options_(options),
      trial_(std::move(start)) {
  here_.theta = trial_;
}

double Climb::noise() const { return 1e-14 * (1 + std::abs(here_.evaluation.value)); }

void Climb::accept(Evaluation& at_trial) {
  const double value = is_finite(at_trial) ? at_trial.value : -kInfinity;
  if (!here_.defined()) {
    if (value == -kInfinity) return finish(false);
  } else if (value <
             here_.evaluation.value + sufficient_rise(fraction_ * here_.step.rise) - noise()) {
    return landing_ ? finish(true) : retreat(value);
  } else if (!options_.exact) {
    remember_secant(at_trial);
  }
  here_.theta = trial_;
  std::swap(here_.evaluation, at_trial);
  plan();
}

// Far from the top the Fisher information is the better guide, so only short steps are kept.
void Climb::remember_secant(const Evaluation& at_trial) {
  if (here_.step.gain > 1) return secants_.clear();
  if (length(secants_) == std::min(kSecantsKept, length(*free_))) secants_.erase(secants_.begin());
  auto& [move, fall] = secants_.emplace_back(trial_, here_.evaluation.gradient);
  for (Index k = 0; k < length(move); ++k) {
    move[k] -= here_.theta[k];
    fall[k] -= at_trial.gradient[k];
  }
}

const Evaluation& Climb::corrected() {
  if (secants_.empty()) return here_.evaluation;
  corrected_ = here_.evaluation;
  match_secants(secants_, corrected_.curvature);
  return corrected_;
}

// A coefficient that its slope presses against its bound can wait for a later step.
Indices Climb::unpressed() const {
  Indices moving;
  for (const Index k : *free_) {
    const double slope = here_.evaluation.gradient[k];
    const double bound = slope < 0 ? region_->lower[k] : region_->upper[k];
    const auto tied = [&](const Cut& cut) { return cut.coordinate < 0 && cut.normal[k] != 0; };
    if (here_.theta[k] != bound ||
        std::any_of(here_.step.active.begin(), here_.step.active.end(), tied)) {
      moving.push_back(k);
    }
  }
  return moving;
}

void Climb::plan() {
  const auto step_in = [&](const Indices& free) {
    return newton_step(*region_, free, *followed_, here_.theta, corrected(), here_.step.active);
  };
  // A coefficient with no effect here, like a rate whose weight is 0, waits for a later step. It
  // would leave the curvature indefinite on a scale that stops all the others.
  const auto idle = [&](Index k) {
    const Evaluation& at = here_.evaluation;
    return at.gradient[k] == 0 && at.curvature[k * length(at.gradient) + k] == 0;
  };
  const bool many = length(*free_) > kManyFree && followed_->empty();
  std::optional<Step> step;
  if (many || std::any_of(free_->begin(), free_->end(), idle)) {
    Indices moving = many ? unpressed() : *free_;
    moving.erase(std::remove_if(moving.begin(), moving.end(), idle), moving.end());
    step = step_in(moving);
  } else {
    step = step_in(*free_);
  }
  if (!step) {
    here_.step = Step(here_.theta);
    return finish(free_->empty());
  }
  here_.step = std::move(*step);

  const double gain = here_.step.gain;
  const double deficit = options_.rival - here_.evaluation.value - gain;
  if (gain < std::max({options_.tolerance, noise(), std::min(0.1 * deficit, kLargestTrustedGain),
                       deficit / kMostUnderstated})) {
    const auto binds = [&](const Cut& cut) { return cut.binds(here_.theta); };
    const bool rough = options_.tolerance > kStalledGain;
    if (rough || landing_ ||
        std::all_of(here_.step.active.begin(), here_.step.active.end(), binds)) {
      return finish(true);
    }
    landing_ = true;
  } else {
    landing_ = false;
    if (++iterations_ > options_.max_iterations) return finish(false);
  }
  fraction_ = 1;
  trial_ = here_.step.target;
}

// Shortens the step to the top of the parabola through what is known, within safe limits.
void Climb::retreat(double value) {
  const double promised = fraction_ * here_.step.rise;
  const double shortfall = promised - (value - here_.evaluation.value);
  fraction_ *= std::clamp(promised / (2 * shortfall), 0.2, 0.6);
  while (fraction_ * here_.step.rise > noise() && fraction_ > 1e-12) {
    for (const Index k : *free_) {
      trial_[k] = here_.theta[k] + fraction_ * (here_.step.target[k] - here_.theta[k]);
    }
    if (!region_->most_violated(trial_)) return;
    fraction_ /= 2;  // only a nonlinear model's region can fail to be convex
  }
  if (secants_.empty()) return finish(here_.step.gain < kStalledGain);
  secants_.clear();
  plan();
}

void Climb::finish(bool converged) {
  here_.converged = converged;
  done_ = true;
}

}  // namespace gab
