#include "core/fit/fit.h"

#include <cmath>

#include "core/base/threads.h"
#include "core/fit/coupled.h"
#include "core/fit/marginal.h"
#include "core/fit/pooled.h"

namespace gab {
namespace {

void fit_block(const Job& job, const Engine& engine, bool by_equilibrium, Range block,
               const Estimates& out) {
  UnitLikelihood likelihood(engine, block);
  const Sample& sample = likelihood.sample();
  const UnitRegions regions(job.region, *job.data, block);
  std::vector<Problem> problems;
  for (Index i = 0; i < block.size; ++i) {
    const Index unit = block.first + i;
    const Tally& tally = sample.tally(i);
    problems.push_back(
        job.model->linear() && degenerate(*job.model, tally)
            ? make_degenerate_problem(job, regions[unit], sample, i)
            : make_problem(job, regions[unit], specific_coefficients(job, unit), unit, tally.mean));
    problems.back().number = i;
    if (job.data->panel_units == 1) problems.back().most_concurrent = kMostLanes;
  }
  const std::vector<int> passes = by_equilibrium ? search_by_equilibrium(job, likelihood, problems)
                                                 : std::vector<int>(block.size);
  const std::vector<Maximum> maxima = search(likelihood, problems, job.newton);
  for (Index i = 0; i < block.size; ++i) {
    out.passes[block.first + i] = passes[i] + maxima[i].passes;
    report(job, regions[block.first + i], sample, i, maxima[i].best, out);
  }
}

// Larger blocks leave fewer lanes idle at the end. If outcomes are missing, the last bits of a
// unit's estimates depend on its block, so the blocks must then not depend on the threads.
Index block_units(const Job& job) {
  if (job.data->incomplete) return kBlockUnits;
  const Index rounds = Blocks{job.units(), 3 * kBlockUnits * job.threads}.count();
  return std::max(Blocks{job.units(), rounds * job.threads}.count(), Index{kMostLanes});
}

// Where a unit's omega is bounded by its worst row of covariates, the profile likelihood of the
// common coefficients has a kink wherever another row becomes the worst. A Newton search can stall
// there. The joint likelihood of all coefficients is smooth within linear constraints, so a stalled
// problem that is small enough is finished jointly.
void finish_jointly(const Job& job, const Estimates& out) {
  constexpr Index kMostCoefficients = 600;
  const Index units = job.units();
  const auto specific = length(specific_coefficients(job, 0));
  const bool stalled = std::count(out.converged, out.converged + units, 0) > 0;
  const Vector reached(out.theta, out.theta + (stalled ? units * job.model->size : 0));
  // The engine for coupled models does not start feedback at its equilibrium.
  const bool kinked =
      specific > 0 && !job.region.covariates.empty() && job.model->equilibrium_periods == 0;
  if (!stalled || !kinked || specific * units > kMostCoefficients ||
      std::any_of(reached.begin(), reached.end(), [](double x) { return std::isnan(x); })) {
    return;
  }
  Job joint = job;
  joint.scan_start = {};
  joint.starts = {{reached.data(), units, job.model->size}};
  fit_coupled(joint, out);
}

}  // namespace

void fit(const Job& job, const Estimates& out) {
  set_powers(job.model->channels, *job.data, job.fixed, job.threads);
  if (!job.model->separable()) return fit_coupled(job, out);
  const bool random = !job.model->random.empty();
  if (!job.common.empty() || random) {
    const Index blocks = even_blocks(job.data->outcomes).count();
    with_threads(static_cast<int>(std::min<Index>(job.threads, blocks)),
                 [&] { fit_pooled(job, out); });
    if (!random) finish_jointly(job, out);
    return;
  }
  const Engine engine(*job.model, *job.data, job.most_lanes);
  const bool by_equilibrium = searchable_by_equilibrium(job);
  for_each_block({job.units(), block_units(job)}, job.threads,
                 [&](Range block) { fit_block(job, engine, by_equilibrium, block, out); });
}

}  // namespace gab
