#include "core/fit/marginal.h"

#include <cmath>

namespace gab {
namespace {

// Under the identity link m is a mean, and the envelopes are left with the other terms.
UnitRegion level_region(const Job& job) {
  UnitRegion region = job.region;
  if (!job.model->link.is_identity) return region;
  if (job.model->family.binary) region.upper[0] = 1 - kMargin;
  for (Envelope& envelope : region.envelopes) envelope.low[0] = envelope.high[0] = 0;
  return region;
}

// The margins that omega must keep need some room, which the largest free coefficient gives up.
Vector with_omega(const Model& model, const Indices& free, Vector theta) {
  const double level = theta[0];
  double room = 1 - model.persistence(theta.data());
  Index largest = 0;
  for (const Index k : free) {
    const bool dynamic =
        k > 0 && k <= model.terms && model.channel_of(k - 1).quantity != Quantity::covariate;
    if (dynamic && (largest == 0 || theta[k] > theta[largest])) largest = k;
  }
  if (model.link.is_identity && largest > 0) {
    const double clearance = std::min(level, model.family.largest_mean - level);
    const double needed = std::min({kMargin / clearance, 1e-4, room + theta[largest]});
    theta[largest] -= std::max(needed - room, 0.0);
    room = std::max(room, needed);
  }
  theta[0] = level * room;
  return theta;
}

}  // namespace

// Other constraints than those of a model whose terms only add would not be linear in m.
bool searchable_by_level(const Job& job) {
  const double* omega = job.held.column(0);
  return job.model->init == Init::marginal && job.region.covariates.empty() &&
         (!job.model->link.is_identity || job.region.lower[0] > 0) &&
         std::all_of(omega, omega + job.held.rows, [](double x) { return std::isnan(x); });
}

std::vector<int> search_by_level(const Job& job, UnitLikelihood& likelihood,
                                 std::vector<Problem>& problems) {
  const UnitRegion region = level_region(job);
  const auto divide = [&](Vector& theta) {
    if (!theta.empty())
      theta[0] /= std::max(1 - job.model->persistence(theta.data()), 0.01 * kMargin);
  };
  std::vector<Problem> by_level = problems;
  for (Problem& problem : by_level) {
    problem.freedom.region = &region;
    Indices& linear = problem.freedom.linear;
    linear.erase(std::remove(linear.begin(), linear.end(), 0), linear.end());
    divide(problem.scan_start);
    std::for_each(problem.starts.begin(), problem.starts.end(), divide);
  }
  likelihood.take_level(true);
  const std::vector<Summit> summits = search(likelihood, by_level, job.climb);
  likelihood.take_level(false);

  std::vector<int> passes;
  for (Problem& problem : problems) {
    const Summit& summit = summits[passes.size()];
    passes.push_back(summit.passes);
    if (!summit.best.defined() || problem.freedom.free.empty()) continue;
    problem.freedom.scanned.clear();
    problem.spares = std::move(problem.starts);
    problem.starts = {with_omega(*job.model, problem.freedom.free, summit.best.theta)};
  }
  return passes;
}

}  // namespace gab
