// Under the marginal start, every value before the sample is m = omega / (1 - persistence). The
// kernel takes m as one more coefficient, held at 0, whose regressor is how much each row relies on
// such values. The chain rule then turns its derivatives into those of the real coefficients.
#include "core/kernel/unit_likelihood.h"

namespace gab {
namespace {

double summed_effects(const Pass& pass, Index lane, Index rows) {
  double sum = 0;
  for (Index t = 0; t < rows; ++t) sum += pass.effects[t * kMostLanes + lane];
  return sum;
}

}  // namespace

// How many of a unit's first rows read a term before its series begins.
Index UnitLikelihood::rows_before_sample(Index term, Index i) const {
  const Channel& channel = model().channel_of(term);
  if (channel.quantity == Quantity::covariate) return 0;
  const Index known_from = sample_.origin(i).known_from(channel);
  return std::min(known_from + model().inputs[term].lag - sample_.origin(i).begin, rows(i));
}

void UnitLikelihood::load_reliance(Index lane, Index i, const Vector& theta) {
  const Index longest = model().longest_lag();
  double* reliance = &reliance_[lane * longest];
  std::fill_n(reliance, longest, 0);
  for (Index j = 0; j < model().terms; ++j) {
    for (Index t = 0; t < rows_before_sample(j, i); ++t) reliance[t] += theta[j + 1];
  }
  pass_.regressors.back().values.lanes[lane] = {{reliance}, 0, 0, longest, 0, 0};
}

// Of omega and m, the one that is not a coefficient follows the others.
void UnitLikelihood::follow_presample(Index lane, const Request& request) {
  Evaluation& result = *request.result;
  const Index size = model().size;
  const Index m = pass_.columns - 1;
  const Index follower = by_level_ ? 0 : m;
  const bool hessian = pass_.output == Output::hessian;
  const double first = (*request.theta)[0];
  const double room = 1 - model().persistence(request.theta->data());
  const auto curvature = [&](Index column) {
    return pass_.curvature[triangle_entry(follower, column) * kMostLanes + lane];
  };

  // For each coefficient: the follower's slope in it, whether it uses up room, and their curvature.
  Vector slope(size);
  Vector uses(size);
  Vector mixed(size);
  slope[0] = by_level_ ? room : 1 / room;
  for (Index k = 0; k < size; ++k) mixed[k] = curvature(column_of(k));
  for (Index j = 0; j < model().terms; ++j) {
    if (model().channel_of(j).quantity == Quantity::covariate) continue;
    slope[j + 1] = by_level_ ? -first : first / (room * room);
    uses[j + 1] = 1;
    const Index reading = hessian ? rows_before_sample(j, request.problem) : 0;
    const double with_m = summed_effects(pass_, lane, reading);
    if (by_level_) {
      result.curvature[j + 1] = result.curvature[(j + 1) * size] -= with_m;
    } else {
      mixed[j + 1] -= with_m;
    }
  }
  const auto bend = [&](Index k, Index l) {
    if (by_level_) return k == 0 ? -uses[l] : 0;
    return slope[k] * uses[l] / room;
  };
  const double rise = pass_.gradient[follower * kMostLanes + lane];
  for (Index k = 0; k < size; ++k) {
    result.gradient[k] += rise * slope[k];
    for (Index l = 0; l < size; ++l) {
      result.curvature[k * size + l] += slope[k] * mixed[l] + mixed[k] * slope[l] +
                                        slope[k] * slope[l] * curvature(follower) -
                                        (hessian ? rise * (bend(k, l) + bend(l, k)) : 0);
    }
  }
  if (pass_.output == Output::scores) fold_presample_scores(lane, slope);
}

void UnitLikelihood::fold_presample_scores(Index lane, const Vector& slope) {
  const Index m = pass_.columns - 1;
  Vector& scores = scores_[lane];
  const Index count = pass_.rows[lane];
  for (Index entry = 0; entry < m * count; ++entry) {
    scores[entry] += slope[entry / count] * scores[m * count + entry % count];
  }
  scores.erase(scores.begin() + m * count, scores.begin() + (m + 1) * count);
}

}  // namespace gab
