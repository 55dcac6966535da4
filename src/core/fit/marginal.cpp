#include "core/fit/marginal.h"

#include <cmath>

namespace gab {
namespace {

// Under the identity link m is a mean, so it has a mean's bounds and drops out of the envelopes.
UnitRegion equilibrium_region(const Job& job) {
  UnitRegion region = job.region;
  if (!job.model->link.is_identity) return region;
  if (job.model->family.binary) region.upper[0] = 1 - kMargin;
  for (Envelope& envelope : region.envelopes) envelope.low[0] = envelope.high[0] = 0;
  return region;
}

// Converts m back to omega. The margins on omega need a positive room, so the largest free
// coefficient is reduced if necessary.
Vector with_omega(const Model& model, const Indices& free, Vector theta) {
  const double equilibrium = theta[0];
  double room = 1 - model.persistence(theta.data());
  Index largest = 0;
  for (const Index k : free) {
    const bool dynamic =
        k > 0 && k <= model.terms && model.channel_of(k - 1).quantity != Quantity::covariate;
    if (dynamic && (largest == 0 || theta[k] > theta[largest])) largest = k;
  }
  if (model.link.is_identity && largest > 0) {
    const double clearance = std::min(equilibrium, model.family.largest_mean - equilibrium);
    const double needed = std::min({kMargin / clearance, 1e-4, room + theta[largest]});
    theta[largest] -= std::max(needed - room, 0.0);
    room = std::max(room, needed);
  }
  theta[0] = equilibrium * room;
  return theta;
}

}  // namespace

// The constraints are linear in m only if every term is non-negative, or the link is not the
// identity.
bool searchable_by_equilibrium(const Job& job) {
  const double* omega = job.fixed.column(0);
  return job.model->init == Init::marginal && job.region.covariates.empty() &&
         (!job.model->link.is_identity || job.region.lower[0] > 0) &&
         std::all_of(omega, omega + job.fixed.rows, [](double x) { return std::isnan(x); });
}

std::vector<int> search_by_equilibrium(const Job& job, UnitLikelihood& likelihood,
                                       std::vector<Problem>& problems) {
  const UnitRegion region = equilibrium_region(job);
  const auto divide = [&](Vector& theta) {
    if (!theta.empty())
      theta[0] /= std::max(1 - job.model->persistence(theta.data()), 0.01 * kMargin);
  };
  std::vector<Problem> by_equilibrium = problems;
  for (Problem& problem : by_equilibrium) {
    problem.partition.region = &region;
    Indices& linear = problem.partition.linear;
    linear.erase(std::remove(linear.begin(), linear.end(), 0), linear.end());
    divide(problem.scan_start);
    std::for_each(problem.starts.begin(), problem.starts.end(), divide);
  }
  likelihood.use_equilibrium(true);
  const std::vector<Maximum> maxima = search(likelihood, by_equilibrium, job.newton);
  likelihood.use_equilibrium(false);

  std::vector<int> passes;
  for (Problem& problem : problems) {
    const Maximum& maximum = maxima[passes.size()];
    passes.push_back(maximum.passes);
    if (!maximum.best.defined() || problem.partition.free.empty()) continue;
    problem.partition.scanned.clear();
    problem.fallback_starts = std::move(problem.starts);
    problem.starts = {with_omega(*job.model, problem.partition.free, maximum.best.theta)};
  }
  return passes;
}

}  // namespace gab
