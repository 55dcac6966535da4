// A separable model whose units share some coefficients.
//
// Its Hessian is a block arrow. Each unit's own coefficients are eliminated by maximising over
// them, which leaves a small problem in the common ones, for the usual search, at a cost linear in
// the number of units. When all coefficients are common there is nothing to eliminate.
#include <cmath>

#include "core/fit.h"
#include "core/threads.h"

namespace gab {
namespace {

// Climbs run inside climbs here, so they share the limit on iterations.
ClimbOptions nested(ClimbOptions options) {
  options.max_iterations = (options.max_iterations + 7) / 8;
  return options;
}

// Adds one unit's maximum over its own coefficients, as a function of the common ones.
void add_profile(const Indices& common, const Foothold& unit, Evaluation& sum) {
  const Step& step = unit.step;
  if (!unit.defined() || step.slopes.empty()) {
    sum.value = -kInfinity;
    return;
  }
  const Index size = length(unit.theta);
  sum.value += unit.evaluation.value + (unit.converged ? step.gain : 0);
  for (Index a = 0; a < length(common); ++a) {
    sum.gradient[common[a]] += step.slopes[a];
    for (Index k = 0; k < size; ++k) {
      double pull = 0;
      for (Index l = 0; l < size; ++l) {
        pull += unit.evaluation.curvature[k * size + l] * step.sensitivities[a][l];
      }
      for (Index b = 0; b < length(common); ++b) {
        sum.curvature[common[a] * size + common[b]] += pull * step.sensitivities[b][k];
      }
    }
  }
}

void add(const Evaluation& part, Evaluation& sum) {
  sum.value += part.value;
  for (Index k = 0; k < length(sum.gradient); ++k) sum.gradient[k] += part.gradient[k];
  for (Index k = 0; k < length(sum.curvature); ++k) sum.curvature[k] += part.curvature[k];
}

class PooledLikelihood : public Likelihood {
 public:
  // Keeps each unit's latest coefficients in `out`, to start from next time.
  PooledLikelihood(const Job& job, const Estimates& out)
      : job_(job), out_(out), blocks_{job.units(), kBlockUnits}, parts_(blocks_.count()) {}

  bool exact() const override { return vectorised(*job_.model); }

  void evaluate(const std::vector<Request>& requests) override {
    *requests[0].result = maximise_units(*requests[0].theta, false);
  }

  // With `afresh`, each unit also gets the job's full search, not only a climb from where it was.
  Evaluation maximise_units(const Vector& shared, bool afresh) {
    for_each_block(blocks_, job_.threads, [&](Range block) {
      parts_[block.first / kBlockUnits] = maximise_block(block, shared, afresh || !started_);
    });
    started_ = true;
    Evaluation sum;
    sum.reset(job_.model->size);
    for (const Evaluation& part : parts_) add(part, sum);
    return sum;
  }

 private:
  Problem pose_unit(Index unit, double mean, const Vector& shared, bool afresh) const {
    Problem problem = pose(job_, job_.region, own_coefficients(job_, unit), unit, mean);
    Freedom& freedom = problem.freedom;
    problem.followed = job_.common;
    const Vector latest = View{out_.theta, job_.units(), job_.model->size}.row(unit);
    const bool resumes = started_ && !std::isnan(latest[0]);
    if (freedom.free.empty() || (resumes && !afresh)) {
      freedom.scanned.clear();
      problem.settle = false;
      problem.starts.resize(freedom.free.empty() ? 1 : 0);
    }
    if (resumes && !freedom.free.empty()) problem.starts.push_back(latest);

    const auto share = [&](Vector& theta) {
      Vector to = theta;
      for (const Index k : job_.common) to[k] = shared[k];
      theta = with_feedback(freedom, std::move(theta), to);
      for (const Index k : job_.common) theta[k] = shared[k];
    };
    for (Vector& start : problem.starts) share(start);
    if (!freedom.scanned.empty()) share(problem.scan_start);
    return problem;
  }

  Evaluation maximise_block(Range block, const Vector& shared, bool afresh) const {
    const Sample sample(*job_.model, *job_.data, block);
    std::vector<Problem> problems;
    for (Index i = 0; i < block.size; ++i) {
      problems.push_back(pose_unit(block.first + i, sample.tally(i).mean, shared, afresh));
      problems.back().number = i;
    }
    const std::vector<Summit> summits =
        search(*unit_likelihood(sample, job_.likelihood), problems, nested(job_.climb));
    Evaluation sum;
    sum.reset(job_.model->size);
    for (Index i = 0; i < block.size; ++i) {
      const Foothold& best = summits[i].best;
      const Index unit = block.first + i;
      add_profile(job_.common, best, sum);
      report(job_, sample, i, best.theta, best.evaluation.value, out_);
      out_.converged[unit] = static_cast<int>(best.converged);
      out_.passes[unit] += summits[i].passes;
      out_.runaway[unit] = runaway(job_, job_.region, best);
    }
    return sum;
  }

  const Job& job_;
  const Estimates& out_;
  Blocks blocks_;
  std::vector<Evaluation> parts_;
  bool started_ = false;
};

Problem pose_common(const Job& job) {
  Problem problem = pose(job, job.common_region, job.common, 0, mean_outcome(job.data->outcomes));
  // The common region takes the units' own coefficients, and those held for only some, as zero.
  Vector keep(job.model->size);
  for (Index k = 0; k < job.model->size; ++k) {
    const View held{job.held.column(k), job.held.rows, 1};
    keep[k] = static_cast<double>(std::all_of(held.values, held.values + held.rows,
                                              [&](double value) { return value == held(0, 0); }));
  }
  for (const Index k : job.common) keep[k] = 1;
  const auto mask = [&](Vector& theta) {
    for (Index k = 0; k < length(theta); ++k) theta[k] *= keep[k];
  };
  mask(problem.scan_start);
  for (Vector& start : problem.starts) mask(start);
  return problem;
}

// Can a unit's likelihood have several peaks in its own coefficients?
bool units_have_peaks(const Job& job) {
  const Problem problem = pose(job, job.region, own_coefficients(job, 0), 0, 0.5);
  return !problem.freedom.scanned.empty() || (!job.model->linear() && job.starts.size() > 1);
}

}  // namespace

void fit_pooled(const Job& job, const Estimates& out) {
  PooledLikelihood likelihood(job, out);
  Problem problem = pose_common(job);
  Foothold best = search(likelihood, {problem}, nested(job.climb))[0].best;
  if (!best.defined()) return;

  // A unit follows one peak as the common coefficients move, and another may overtake it.
  problem.freedom.scanned.clear();
  problem.settle = false;
  constexpr int kMostRounds = 20;
  for (int round = 0; round < kMostRounds && best.converged && units_have_peaks(job); ++round) {
    if (likelihood.maximise_units(best.theta, true).value < best.evaluation.value + 1e-6) break;
    problem.starts = {best.theta};
    best = search(likelihood, {problem}, nested(job.climb))[0].best;
  }

  likelihood.maximise_units(best.theta, true);
  const int common_runaway = runaway(job, job.common_region, best);
  for (Index unit = 0; unit < job.units(); ++unit) {
    if (!best.converged) out.converged[unit] = 0;
    if (common_runaway > 0) out.runaway[unit] = common_runaway;
  }
}

}  // namespace gab
