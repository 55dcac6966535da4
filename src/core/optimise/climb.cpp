#include "core/optimise/climb.h"

#include <cmath>
#include <numeric>

#include "core/base/threads.h"

namespace gab {
namespace {

constexpr Index kSecantsKept = 20;

// A climb that rounding stops this close to the top has converged for any purpose.
constexpr double kStalledGain = 1e-5;

// Next to a probability of zero, a step promises about 1/2 however far the top is.
constexpr double kLargestTrustedGain = 0.3;

// The least rise to accept from a step whose slope promises this much. Far from the top, a negative
// binomial is steep on one side and almost flat on the other, so that a step can overshoot a
// hundredfold and still rise a little.
double sufficient_rise(double promised) { return promised * (promised > 10 ? 0.2 : 1e-4); }

double dot(const Vector& a, const double* b) {
  return std::inner_product(a.begin(), a.end(), b, 0.0);
}

bool is_finite(const Evaluation& at) {
  return std::isfinite(std::accumulate(at.gradient.begin(), at.gradient.end(), at.value));
}

// The BFGS update: makes `curvature` map `move` to `fall`.
void match_secant(const Vector& move, const Vector& fall, Vector& curvature) {
  const Index size = length(move);
  Pace().worked(size * size);
  Vector expected(size);
  for (Index k = 0; k < size; ++k) expected[k] = dot(move, &curvature[k * size]);
  const double expected_bend = dot(move, expected.data());
  const double bend = dot(move, fall.data());
  if (expected_bend <= 0) return;
  // Powell's damping keeps the result positive definite where the likelihood is not concave.
  const double trust =
      bend >= 0.1 * expected_bend ? 1 : 0.9 * expected_bend / (expected_bend - bend);
  Vector wanted(size);
  for (Index k = 0; k < size; ++k) wanted[k] = trust * fall[k] + (1 - trust) * expected[k];
  const double wanted_bend = dot(move, wanted.data());
  for (Index k = 0; k < size; ++k) {
    for (Index l = 0; l < size; ++l) {
      curvature[k * size + l] +=
          wanted[k] * wanted[l] / wanted_bend - expected[k] * expected[l] / expected_bend;
    }
  }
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

Evaluation Climb::corrected() const {
  Evaluation at = here_.evaluation;
  for (const auto& [move, fall] : secants_) match_secant(move, fall, at.curvature);
  return at;
}

void Climb::plan() {
  const auto step_from = [&](const Evaluation& at) {
    return newton_step(*region_, *free_, *followed_, here_.theta, at, here_.step.active);
  };
  std::optional<Step> step =
      secants_.empty() ? step_from(here_.evaluation) : step_from(corrected());
  if (!step) {
    here_.step = Step(here_.theta);
    return finish(free_->empty());
  }
  here_.step = std::move(*step);

  const double gain = here_.step.gain;
  const double deficit = options_.rival - here_.evaluation.value - gain;
  if (gain <
      std::max({options_.tolerance, noise(), std::min(0.1 * deficit, kLargestTrustedGain)})) {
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
