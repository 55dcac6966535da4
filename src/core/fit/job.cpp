#include "core/fit/job.h"

#include <cmath>

namespace gab {

namespace {

// The omega for which `mean` is the unit's equilibrium.
double omega_for(const Model& model, const Sizes& sizes, const Vector& theta, double mean) {
  const double predictor = model.link.predictor(model.family.inside_range(mean));
  // With sizes, a logged term reads about 0 at the overall rate.
  const double logged_mean = sizes.sized() ? 0 : std::log1p(mean);
  double omega = predictor;
  for (Index j = 0; j < model.terms; ++j) {
    const Channel& channel = model.channel_of(j);
    const bool scaled = model.inputs[j].multiplied() || model.inputs[j].epidemic();
    if (channel.quantity == Quantity::covariate || scaled || model.is_rate(j)) continue;
    const double entering = channel.logged ? logged_mean : mean;
    omega -= theta[j + 1] * (channel.quantity == Quantity::predictor ? predictor : entering);
  }
  // Epidemic terms start with a third of the mean, or less.
  if (!model.exponentials.empty()) omega *= 2.0 / 3;
  return model.link.is_identity ? std::max(omega, predictor / 100) : omega;
}

Vector start_for(const Job& job, const View& start, Index unit, double mean) {
  Vector theta = start.row(unit);
  for (Index k = 0; k < length(theta); ++k) {
    if (!std::isnan(job.fixed(unit, k))) theta[k] = job.fixed(unit, k);
  }
  if (!theta.empty() && std::isnan(theta[0]))
    theta[0] = omega_for(*job.model, job.data->sizes, theta, mean);
  return theta;
}

// The omega that keeps all the means of a degenerate unit at the edge of their range, or beyond it,
// whatever the other coefficients of `theta` add.
double omega_at_edge(const Sample& sample, Index i, const Vector& theta) {
  const Model& model = sample.model();
  const bool only_events = sample.tally(i).total > 0;
  const double edge = model.link.predictor(model.family.inside_range(only_events ? 1 : 0));
  double feedback = 0;
  Indices acting;
  for (Index j = 0; j < model.terms; ++j) {
    const Quantity quantity = model.channel_of(j).quantity;
    if (quantity == Quantity::predictor) feedback += theta[j + 1];
    const bool known = quantity == Quantity::outcome || quantity == Quantity::covariate;
    if (known && theta[j + 1] != 0) acting.push_back(j + 1);
  }
  std::optional<double> worst;
  for (Index t = sample.origin(i).begin; t < sample.tally(i).end && !acting.empty(); ++t) {
    if (!sample.adds_term(t, i)) continue;
    double sum = 0;
    for (const Index k : acting) sum += theta[k] * sample.regressor(k, t, i);
    worst = only_events ? std::min(sum, worst.value_or(sum)) : std::max(sum, worst.value_or(sum));
  }
  return edge * std::max(1 - feedback, 1.0) - worst.value_or(0);
}

// Is coefficient k a power, or in the weight of an epidemic term? Under the identity link these are
// the coefficients whose divergence is reported.
bool shapes_transmission(const Model& model, Index k) {
  const Exponential* exponential = model.exponential_of(k);
  return (exponential != nullptr && exponential->term >= 0) ||
         std::any_of(model.channels.begin(), model.channels.end(),
                     [k](const Channel& channel) { return channel.power == k; });
}

}  // namespace

bool degenerate(const Model& model, const Tally& tally) {
  return tally.total == 0 || (model.family.binary && tally.total == tally.size);
}

Problem make_degenerate_problem(const Job& job, const UnitRegion& region, const Sample& sample,
                                Index i) {
  const Index unit = sample.units().first + i;
  const Vector zeros(job.model->size);
  Vector theta = start_for(job, {zeros.data(), 1, job.model->size}, unit, 0);
  const Indices free = specific_coefficients(job, unit);
  std::optional<Vector> start;
  if (contains(free, 0)) {
    theta[0] = omega_at_edge(sample, i, theta);
    start = project(region, {0}, theta);
  }
  if (!start) start = project(region, free, theta);
  Problem problem;
  problem.partition.region = &region;
  problem.starts = {start.value_or(theta)};
  return problem;
}

Indices specific_coefficients(const Job& job, Index unit) {
  Indices specific;
  auto common = job.common.begin();
  for (Index k = 0; k < job.model->size; ++k) {
    if (common != job.common.end() && *common == k) {
      ++common;
    } else if (std::isnan(job.fixed(unit, k))) {
      specific.push_back(k);
    }
  }
  return specific;
}

Problem make_problem(const Job& job, const UnitRegion& region, Indices free, Index unit,
                     double mean) {
  Problem problem;
  Partition& partition = problem.partition;
  partition.region = &region;
  partition.feedback = job.model->coefficients_of(Quantity::predictor);
  const Indices rates = job.model->coefficients_of(Quantity::decayed);
  for (const Index k : free) {
    const bool feedback = contains(partition.feedback, k);
    const bool curved = feedback || contains(rates, k);
    const bool scanned = curved && !job.scan_start.empty();
    (scanned ? partition.scanned : partition.rest).push_back(k);
    if (feedback) partition.lags.push_back(job.model->inputs[k - 1].lag);
    if (scanned && !feedback) partition.rates.push_back(k);
    const bool linear = k <= job.model->terms || job.model->exponential_of(k) != nullptr;
    if (!curved && linear && !job.model->custom) partition.linear.push_back(k);
  }
  partition.free = std::move(free);
  problem.linear_first = job.linear_first;
  problem.periods = job.data->outcomes.periods;
  const auto from = [&](const View& start) {
    Vector theta = start_for(job, start, unit, mean);
    if (theta.empty() || std::isnan(job.fixed(unit, 0))) return theta;
    return raise_above_zero(region, partition.free, std::move(theta), mean);
  };
  if (!job.scan_start.empty()) {
    problem.scan_start = from(job.scan_start);
    if (partition.scanned.empty()) problem.starts.push_back(problem.scan_start);
  }
  for (const View& start : job.starts) problem.starts.push_back(from(start));
  return problem;
}

// As a coefficient diverges, the gains vanish while the steps stay long. With feedback the path may
// curve, and the search then runs out of iterations at a huge value.
int diverging(const Job& job, const Region& region, const Iterate& iterate) {
  const bool linked = !job.model->link.is_identity;
  if (!iterate.defined()) return 0;
  const auto may_diverge = [&](Index k) {
    return std::isinf(region.upper[k]) && (linked || shapes_transmission(*job.model, k));
  };
  for (Index k = 1; k < length(iterate.theta) && !iterate.converged; ++k) {
    constexpr double kAbsurd = 100;
    if (may_diverge(k) && std::abs(iterate.theta[k]) > kAbsurd * region.scale[k])
      return static_cast<int>(k) + 1;
  }
  if (!iterate.converged) return 0;
  int fastest = 0;
  double longest = 0.02;
  for (Index k = 0; k < length(iterate.theta); ++k) {
    const double stride = std::abs(iterate.step.target[k] - iterate.theta[k]) / region.scale[k];
    if (stride > longest && may_diverge(k) && (k > 0 || stride > 2 * longest)) {
      longest = k > 0 ? stride : longest;
      fastest = static_cast<int>(k) + 1;
    }
  }
  return fastest;
}

void report(const UnitRegion& region, const Sample& sample, Index i, const Vector& theta,
            double value, const Estimates& out) {
  const Index unit = sample.units().first + i;
  out.loglik[unit] = value + sample.tally(i).saturated;
  const bool seen = sample.origin(i).entry < sample.periods();
  out.initial_mean[unit] = seen ? sample.origin(i).initial_mean : std::nan("");
  out.terms[unit] = static_cast<double>(sample.tally(i).terms);
  out.total[unit] = sample.tally(i).total;
  out.size[unit] = sample.tally(i).size;
  if (value == -kInfinity) return;
  const Index units = sample.data().outcomes.units;
  for (Index k = 0; k < length(theta); ++k) out.theta[k * units + unit] = theta[k];
  out.binding[unit] = region.binding(theta);
}

void report(const Job& job, const UnitRegion& region, const Sample& sample, Index i,
            const Iterate& best, const Estimates& out) {
  const Index unit = sample.units().first + i;
  report(region, sample, i, best.theta, best.evaluation.value, out);
  out.converged[unit] = static_cast<int>(best.converged);
  out.diverging[unit] = diverging(job, job.region, best);
}

}  // namespace gab
