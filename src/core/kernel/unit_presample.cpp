// The derivatives through a start at the equilibrium m of equilibrium.h. The kernel takes m as one
// more coefficient, fixed at 0. Its regressor is the total weight that each row gives to presample
// values. The chain rule then gives the derivatives in the real coefficients.
#include "core/kernel/unit_likelihood.h"

namespace gab {
namespace {

double summed_effects(const Pass& pass, Index lane, Index rows) {
  double sum = 0;
  for (Index t = 0; t < rows; ++t) sum += pass.effects[t * kMostLanes + lane];
  return sum;
}

}  // namespace

// How many of a unit's first rows read the equilibrium through a term.
Index UnitLikelihood::rows_before_sample(Index term, Index i) const {
  const Channel& channel = model().channel_of(term);
  if (!model().reads_equilibrium(channel)) return 0;
  const Origin& origin = sample_.origin(i);
  const Index known_from =
      model().equilibrium_periods > 0 ? origin.begin : origin.known_from(channel);
  return std::min(known_from + model().inputs[term].lag - origin.begin, rows(i));
}

void UnitLikelihood::load_presample_weights(Index lane, Index i, const Vector& theta) {
  const Index longest = model().longest_lag();
  double* presample_weight = &presample_weights_[lane * longest];
  std::fill_n(presample_weight, longest, 0);
  for (Index j = 0; j < model().terms; ++j) {
    for (Index t = 0; t < rows_before_sample(j, i); ++t) presample_weight[t] += theta[j + 1];
  }
  pass_.regressors.back().values.lanes[lane] = {{presample_weight}, 0, 0, longest, 0, 0};
}

// One of omega and m is a coefficient, and the other depends on the coefficients. Adds the
// derivatives through the dependent one.
void UnitLikelihood::follow_presample(Index lane, const Request& request) {
  Evaluation& result = *request.result;
  const Index size = model().conditional_size();
  const Index m = pass_.columns - 1;
  const Index dependent = by_equilibrium_ ? 0 : m;
  const bool hessian = pass_.output == Output::hessian;
  const double first = (*request.theta)[0];
  const double room = equilibrium_.room(request.theta->data());
  const auto curvature = [&](Index column) {
    return pass_.curvature[triangle_entry(dependent, column) * kMostLanes + lane];
  };

  // For each coefficient: the dependent value's derivative in it, whether it uses up room, and the
  // curvature between the two.
  Vector gradient(size);
  Vector uses(size);
  Vector mixed(size);
  if (by_equilibrium_) {
    gradient[0] = room;
  } else {
    equilibrium_.gradient(request.problem, request.theta->data(), gradient);
  }
  for (Index k = 0; k < size; ++k) mixed[k] = curvature(column_of(k));
  for (Index j = 0; j < model().terms; ++j) {
    if (!model().reads_equilibrium(model().channel_of(j))) continue;
    uses[j + 1] = 1;
    const Index reading = hessian ? rows_before_sample(j, request.problem) : 0;
    const double with_m = summed_effects(pass_, lane, reading);
    if (by_equilibrium_) {
      gradient[j + 1] = -first;
      result.curvature[j + 1] = result.curvature[(j + 1) * size] -= with_m;
    } else {
      mixed[j + 1] -= with_m;
    }
  }
  const auto second = [&](Index k, Index l) {
    if (by_equilibrium_) return k == 0 ? -uses[l] : 0;
    return gradient[k] * uses[l] / room;
  };
  const double dependent_score = pass_.gradient[dependent * kMostLanes + lane];
  for (Index k = 0; k < size; ++k) {
    result.gradient[k] += dependent_score * gradient[k];
    for (Index l = 0; l < size; ++l) {
      result.curvature[k * size + l] +=
          gradient[k] * mixed[l] + mixed[k] * gradient[l] +
          gradient[k] * gradient[l] * curvature(dependent) -
          (hessian ? dependent_score * (second(k, l) + second(l, k)) : 0);
    }
  }
  if (hessian) {
    equilibrium_.add_numerator_hessian(request.problem, *request.theta, -dependent_score / room,
                                       result.curvature);
  }
  if (pass_.output == Output::scores) fold_presample_scores(lane, gradient);
}

void UnitLikelihood::fold_presample_scores(Index lane, const Vector& gradient) {
  const Index m = pass_.columns - 1;
  Vector& scores = scores_[lane];
  const Index count = pass_.rows[lane];
  for (Index entry = 0; entry < m * count; ++entry) {
    scores[entry] += gradient[entry / count] * scores[m * count + entry % count];
  }
  scores.erase(scores.begin() + m * count, scores.begin() + (m + 1) * count);
}

}  // namespace gab
