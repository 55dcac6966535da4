#include "core/simulate/effect_draws.h"

#include <numeric>

#include "core/base/normal.h"
#include "core/model/filter.h"

namespace gab {
namespace {

// A draw takes one node, shrinks it towards the mean and adds normal noise. That makes the
// distribution continuous, and keeps its mean and covariance. This is the noise's share of those.
constexpr double kNoiseShare = 0.15;

constexpr Index kShocksPerUnit = kMostRandomEffects + 1;

}  // namespace

EffectDraws::EffectDraws(const Model& model, const Data& data, const View& theta, Index periods,
                         int threads)
    : model_(model), theta_(theta), rule_(posterior_rule(model)), units_(data.outcomes.units) {
  if (periods == 0) return;
  for_each_block({length(units_), task_units(model)}, threads, [&](Range block) {
    const Sample sample(model, data, block);
    Posterior posterior(sample, rule_);
    for (Index i = 0; i < block.size; ++i) {
      if (sample.tally(i).terms == 0) continue;
      posterior.start(i, theta.row(block.first + i));
      posterior.record_sample(sample.tally(i).end);
      const auto [mean, covariance] = posterior.moments();
      UnitPosterior& unit = units_[block.first + i];
      unit = {posterior.normal(), {mean, cholesky(covariance)}, posterior.weights()};
      if (!unit.moments.root.allFinite()) unit.moments.root.setZero();
      std::partial_sum(unit.cumulative.begin(), unit.cumulative.end(), unit.cumulative.begin());
    }
  });
}

EffectVector EffectDraws::draw(const UnitPosterior& unit, const Shock* shocks) const {
  EffectVector noise = EffectVector::Zero();
  for (Index j = 0; j < length(model_.random); ++j) {
    noise[j] = normal_quantile(uniform(shocks[j + 1]));
  }
  if (unit.cumulative.empty()) return noise;
  const auto chosen =
      std::lower_bound(unit.cumulative.begin(), unit.cumulative.end() - 1, uniform(shocks[0]));
  const EffectVector deviation = rule_.nodes[chosen - unit.cumulative.begin()] - unit.moments.mean;
  return unit.placement.at(unit.moments.at(std::sqrt(kNoiseShare) * noise) +
                           std::sqrt(1 - kNoiseShare) * deviation);
}

Vector EffectDraws::coefficients(const Seed& seed, Index path) const {
  const Index units = length(units_);
  ShockSource source(seed, kShocksPerUnit * units);
  const Shock* shocks = source.for_effects(path);
  Vector theta = coefficients_of(theta_, {0, units});
  Vector centres(model_.size);
  for (Index i = 0; i < units; ++i) {
    for (Index k = 0; k < model_.size; ++k) centres[k] = theta[k * units + i];
    set_effects(model_, centres, draw(units_[i], &shocks[kShocksPerUnit * i]), &theta[i], units);
  }
  return theta;
}

}  // namespace gab
