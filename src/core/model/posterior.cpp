#include "core/model/posterior.h"

#include <numeric>

namespace gab {
namespace {

// Nodes are placed again when the posterior's mean is this far from their centre, or its standard
// deviations differ from theirs by this much. Both are in their standard deviations.
constexpr double kMostOffset = 0.6;
constexpr double kMostScaleChange = 0.3;

// A posterior that is narrower than this lies between the nodes, which cannot measure it.
constexpr double kNarrowest = 0.4;
constexpr int kMostMoves = 50;

}  // namespace

// A prediction integrates over a distribution that is wider than a unit's final posterior, so it
// takes at least as many points as the likelihood did.
HermiteRule posterior_rule(const Model& model) {
  constexpr std::array<Index, kMostRandomEffects> kFewestPoints{21, 11, 7};
  const Index count = length(model.random);
  return {count == 0 ? 1 : std::max(model.points, kFewestPoints[count - 1]), count};
}

void set_effects(const Model& model, const Vector& centres, const EffectVector& z, double* theta,
                 Index stride) {
  for (Index j = 0; j < length(model.random); ++j) {
    const Index k = model.random[j].coefficient;
    theta[k * stride] = centres[k] + model.random[j].shift(centres.data(), z[j]).value;
  }
}

Posterior::Posterior(const Sample& sample, const HermiteRule& rule)
    : sample_(sample),
      rule_(rule),
      theta_(rule.size() * sample.model().size),
      recursion_(sample, theta_, Recursion::Mode::replicate),
      log_weights_(rule.size()),
      weights_(rule.size()),
      row_(rule.size()) {}

void Posterior::start(Index i, Vector centres) {
  unit_ = i;
  centres_ = std::move(centres);
  for (Index k = 0; k < model().size; ++k) {
    std::fill_n(&theta_[k * rule_.size()], rule_.size(), centres_[k]);
  }
  normal_ = {};
  records_.clear();
  place_nodes();
  while (length(records_) < recursion_.origin(0).entry) {
    recursion_.predict(length(records_));
    record(kMissing, 0);
  }
}

void Posterior::place_nodes() {
  for (Index q = 0; q < rule_.size(); ++q) {
    const EffectVector z = normal_.at(rule_.nodes[q]);
    set_effects(model(), centres_, z, &theta_[q], rule_.size());
    log_weights_[q] = rule_.log_weights[q] - z.squaredNorm() / 2;
  }
  recursion_.replicate(unit_, theta_);
  for (Index step = 0; step < length(records_); ++step) {
    recursion_.predict(step);
    take(step);
  }
  normalise();
}

// Returns whether the weights changed. An outcome that is impossible at every node leaves them.
bool Posterior::take(Index step) {
  const auto [outcome, weight] = records_[step];
  bool possible = false;
  for (Index q = 0; weight > 0 && q < rule_.size(); ++q) {
    row_[q] = weight * model().family.log_ratio(recursion_.law(step, q), outcome);
    if (std::isnan(row_[q])) row_[q] = -kInfinity;
    possible = possible || row_[q] + log_weights_[q] > -kInfinity;
  }
  if (possible) {
    Row(log_weights_.data(), rule_.size()) += ConstRow(row_.data(), rule_.size());
  }
  std::fill(row_.begin(), row_.end(), outcome);
  recursion_.record(step, row_.data());
  return possible;
}

void Posterior::normalise() {
  const double largest = *std::max_element(log_weights_.begin(), log_weights_.end());
  for (Index q = 0; q < rule_.size(); ++q) weights_[q] = std::exp(log_weights_[q] - largest);
  Row weights(weights_.data(), rule_.size());
  weights /= weights.sum();
}

std::pair<EffectVector, EffectMatrix> Posterior::moments() const {
  EffectVector mean = EffectVector::Zero();
  EffectMatrix covariance = EffectMatrix::Zero();
  for (Index q = 0; q < rule_.size(); ++q) {
    mean += weights_[q] * rule_.nodes[q];
    covariance += weights_[q] * rule_.nodes[q] * rule_.nodes[q].transpose();
  }
  covariance -= mean * mean.transpose();
  for (Index j = length(model().random); j < kMostRandomEffects; ++j) covariance(j, j) = 1;
  return {mean, covariance};
}

// Returns false if the nodes suit the posterior where they are.
bool Posterior::move_normal() {
  const auto [mean, covariance] = moments();
  EffectMatrix root = cholesky(covariance);
  const bool narrow = !root.allFinite() || root.diagonal().minCoeff() < kNarrowest;
  const double offset = mean.cwiseAbs().maxCoeff();
  if (!narrow && offset < kMostOffset &&
      (root - EffectMatrix::Identity()).cwiseAbs().maxCoeff() < kMostScaleChange) {
    return false;
  }
  EffectMatrix used = EffectMatrix::Zero();
  used.diagonal().head(length(model().random)).setOnes();
  if (offset > 0.8 * rule_.nodes.back()[0]) {
    root = EffectMatrix::Identity() + used;  // the posterior may lie far beyond the last node
  } else if (narrow) {
    root = cholesky(covariance + used * kNarrowest * kNarrowest / 2);
  }
  normal_ = {normal_.at(mean), normal_.root * root};
  return true;
}

Mixture Posterior::predict() {
  const Index step = length(records_);
  recursion_.predict(step);
  const double* means = recursion_.means(step);
  double mean = 0;
  double square = 0;
  for (Index q = 0; q < rule_.size(); ++q) {
    if (weights_[q] == 0) continue;
    mean += weights_[q] * means[q];
    square += weights_[q] * means[q] * means[q];
  }
  double outside = 0;
  for (const Index q : recursion_.out_of_range()) outside += weights_[q];
  return {std::min(mean, model().family.largest_mean),
          mean > 0 ? std::max(square / (mean * mean) - 1, 0.0) : 0, outside > 0.01};
}

double Posterior::mean(const double* values) const {
  // A value that the effects do not change is returned without rounding.
  double change = 0;
  for (Index q = 1; q < rule_.size(); ++q) {
    if (weights_[q] > 0 && values[q] != values[0]) change += weights_[q] * (values[q] - values[0]);
  }
  return values[0] + change;
}

void Posterior::record(double outcome, double weight) {
  records_.push_back({outcome, weight});
  if (!take(length(records_) - 1)) return;
  normalise();
  for (int move = 0; move < kMostMoves && move_normal(); ++move) place_nodes();
}

void Posterior::record_period(Index t) {
  record(sample_.outcomes(unit_)[t],
         sample_.adds_term(t, unit_) ? sample_.row_weight(t, unit_) : 0);
}

void Posterior::record_sample(Index end) {
  for (Index t = sample_.origin(unit_).entry; t < end; ++t) {
    recursion_.predict(length(records_));
    record_period(t);
  }
}

}  // namespace gab
