#include "core/kernel/integrated_likelihood.h"

#include "core/base/threads.h"

namespace gab {
namespace {

constexpr int kMostModeSteps = 100;
constexpr double kLongestStep = 3;  // in prior standard deviations

// Nodes stay while the mode is within so many posterior standard deviations of them, and the
// curvature there has changed by less than this fraction.
constexpr double kFurthestOffset = 0.25;
constexpr double kMostCurvatureChange = 0.15;

// The gradient of the log posterior density, and minus its Hessian, made positive definite.
struct LocalShape {
  EffectVector gradient;
  EffectMatrix curvature;
};

LocalShape shape_of(const std::vector<RandomEffect>& effects, const Vector& theta,
                    const EffectVector& z, const Shifts& shifts, const Evaluation& conditional) {
  const Index size = length(conditional.gradient);
  const auto slope = [&](Index j) {
    return theta[effects[j].spread] * shifts[j].first[Shift::kEffect];
  };
  LocalShape shape{-z, EffectMatrix::Identity()};
  for (Index j = 0; j < length(effects); ++j) {
    const Index k = effects[j].coefficient;
    const double spread = theta[effects[j].spread];
    shape.gradient[j] += conditional.gradient[k] * slope(j);
    shape.curvature(j, j) -= conditional.gradient[k] * spread * spread *
                             shifts[j].second[triangle_entry(Shift::kEffect, Shift::kEffect)];
    for (Index l = 0; l < length(effects); ++l) {
      shape.curvature(j, l) +=
          slope(j) * slope(l) * conditional.curvature[k * size + effects[l].coefficient];
    }
  }
  // A posterior can be flat at its mode, but its tails are seldom wider than the prior's.
  if (!cholesky(shape.curvature - EffectMatrix::Identity() / 2).allFinite()) {
    shape.curvature = shape.curvature.diagonal().cwiseAbs().cwiseMax(0.5).eval().asDiagonal();
  }
  return shape;
}

bool still_suits(const Normal& normal, const EffectMatrix& curvature) {
  const EffectMatrix change =
      normal.root.transpose() * curvature * normal.root - EffectMatrix::Identity();
  return change.cwiseAbs().maxCoeff() < kMostCurvatureChange;
}

}  // namespace

void IntegratedLikelihood::evaluate(const std::vector<Request>& requests) {
  lanes_.resize(width());
  requests_.clear();
  for (const Request& request : requests) {
    Lane& lane = lanes_[requests_.size()];
    lane.request = &request;
    lane.unit = sample().units().first + request.problem;
    lane.theta = *request.theta;
    lane.sum.reset(integration_.effects, length(lane.theta));
    requests_.push_back({request.problem, &lane.theta, &lane.conditional});
  }
  find_modes();
  for (Index q = 0; q < integration_.rule.size(); ++q) {
    add_node(q);
    if (q % 64 == 63) check_interrupt();
  }
  for (Index l = 0; l < length(requests); ++l) {
    lanes_[l].sum.write(*requests[l].result);
    requests[l].result->value += integration_.modes[lanes_[l].unit].log_determinant();
    weigh(l, requests[l]);
  }
}

void IntegratedLikelihood::release_workspace() {
  UnitLikelihood::release_workspace();
  lanes_ = std::vector<Lane>();
}

void IntegratedLikelihood::run_at_effects(bool same_units, bool value_only) {
  for (Index l = 0; l < length(requests_); ++l) {
    Lane& lane = lanes_[l];
    const Vector& centres = *lane.request->theta;
    for (Index j = 0; j < length(integration_.effects); ++j) {
      const RandomEffect& effect = integration_.effects[j];
      lane.shifts[j] = effect.shift(centres.data(), lane.z[j]);
      lane.theta[effect.coefficient] = centres[effect.coefficient] + lane.shifts[j].value;
    }
  }
  load(requests_, same_units);
  run(value_only);
}

void IntegratedLikelihood::add_node(Index q) {
  const HermiteRule& rule = integration_.rule;
  for (Index l = 0; l < length(requests_); ++l) {
    lanes_[l].z = integration_.modes[lanes_[l].unit].at(rule.nodes[q]);
  }
  run_at_effects(true, integration_.values_only);
  for (Index l = 0; l < length(requests_); ++l) {
    Lane& lane = lanes_[l];
    unload_value(l, requests_[l]);
    const double weight =
        lane.sum.add(rule.log_weights[q] - lane.z.squaredNorm() / 2 + lane.conditional.value);
    if (weight == 0 || integration_.values_only) continue;
    unload(l, requests_[l]);
    lane.sum.add_derivatives(weight, lane.z, lane.shifts, lane.conditional);
  }
}

// The spreads are common, so the first request speaks for all.
bool IntegratedLikelihood::all_spreads_are_zero() const {
  const Vector& theta = *lanes_[0].request->theta;
  return std::all_of(integration_.effects.begin(), integration_.effects.end(),
                     [&](const RandomEffect& effect) { return theta[effect.spread] == 0; });
}

// Newton's method, from where each unit's mode last was.
void IntegratedLikelihood::find_modes() {
  Index left = length(requests_);
  for (Index l = 0; l < left; ++l) {
    Lane& lane = lanes_[l];
    lane.z = integration_.modes[lane.unit].mean;
    lane.best.setZero();
    lane.height = -kInfinity;
    lane.at_mode = false;
  }
  if (all_spreads_are_zero()) {
    for (Index l = 0; l < left; ++l) integration_.modes[lanes_[l].unit] = {};
    return load(requests_, false);
  }
  for (int step = 0; step < kMostModeSteps && left > 0; ++step) {
    run_at_effects(step > 0);
    for (Index l = 0; l < length(requests_); ++l) {
      if (lanes_[l].at_mode) continue;
      unload(l, requests_[l]);
      lanes_[l].at_mode = advance_to_mode(lanes_[l], step == 0);
      if (lanes_[l].at_mode) --left;
    }
  }
}

bool IntegratedLikelihood::advance_to_mode(Lane& lane, bool first) {
  const double height = lane.conditional.value - lane.z.squaredNorm() / 2;
  const LocalShape shape =
      shape_of(integration_.effects, *lane.request->theta, lane.z, lane.shifts, lane.conditional);
  const EffectMatrix covariance = inverse(shape.curvature);
  const EffectVector step = covariance * shape.gradient;
  const double distance = std::sqrt(step.dot(shape.gradient));
  if (!(height > lane.height - 1e-12 * std::abs(height)) || !std::isfinite(distance)) {
    lane.z = lane.best + (lane.z - lane.best) / 4;
    return (lane.z - lane.best).norm() < 1e-10;
  }
  Normal& mode = integration_.modes[lane.unit];
  const bool placed = std::exchange(integration_.placed[lane.unit], 1) != 0;
  if (first && placed && distance < kFurthestOffset && still_suits(mode, shape.curvature))
    return true;

  lane.best = lane.z;
  lane.height = height;
  lane.z += step * std::min(1.0, kLongestStep / step.norm());
  const bool found = distance < integration_.tolerance;
  const EffectMatrix root = cholesky(covariance);
  if (root.allFinite()) mode = {found ? lane.z : lane.best, root};
  return found;
}

std::unique_ptr<UnitLikelihood> make_likelihood(const Engine& engine, Range units,
                                                Integration& integration) {
  if (integration.effects.empty()) return std::make_unique<UnitLikelihood>(engine, units);
  return std::make_unique<IntegratedLikelihood>(engine, units, integration);
}

}  // namespace gab
