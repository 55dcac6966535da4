#include "core/fit/pooled_likelihood.h"

#include <cmath>

#include "core/base/threads.h"

namespace gab {
namespace {

// How far below its unit's best a peak may be, and still be a rival.
constexpr double kRivalReach = 6;

// Adds `times` one unit's maximum over its own coefficients, as a function of the common ones.
void add_profile(const Indices& common, const Foothold& unit, double times, Evaluation& sum) {
  const Step& step = unit.step;
  if (!unit.defined() || step.slopes.empty()) {
    sum.value = -kInfinity;
    return;
  }
  const Index size = length(unit.theta);
  sum.value += times * (unit.evaluation.value + (unit.converged ? step.gain : 0));
  for (Index a = 0; a < length(common); ++a) {
    sum.gradient[common[a]] += times * step.slopes[a];
    for (Index k = 0; k < size; ++k) {
      double pull = 0;
      for (Index l = 0; l < size; ++l) {
        pull += unit.evaluation.curvature[k * size + l] * step.sensitivities[a][l];
      }
      for (Index b = 0; b < length(common); ++b) {
        sum.curvature[common[a] * size + common[b]] += times * pull * step.sensitivities[b][k];
      }
    }
  }
}

// How many blocks may stay unpacked from one pass to the next. A block of events takes a byte or
// two a cell, and one of counts up to three doubles.
Index blocks_kept(const Job& job, const Blocks& blocks) {
  constexpr Index kMostBytes = 1 << 29;
  const Index cell = job.model->family.binary ? 2 : 24;
  return kMostBytes / (job.data->outcomes.cells() / blocks.count() * cell + 2048 * job.model->size);
}

}  // namespace

ClimbOptions nested(ClimbOptions options) {
  options.max_iterations = (options.max_iterations + 7) / 8;
  return options;
}

PooledLikelihood::PooledLikelihood(const Job& job, const Estimates& out)
    : job_(job),
      out_(out),
      engine_(*job.model, *job.data, job.most_lanes),
      regions_(job.region, *job.data, {0, job.units()}),
      blocks_(even_blocks(job.data->outcomes)),
      parts_(blocks_.count()),
      kept_(std::min(blocks_.count(), blocks_kept(job, blocks_))),
      all_common_(job.held.rows == 1 && own_coefficients(job, 0).empty()) {}

template <class Work>
Evaluation PooledLikelihood::add_blocks(Work work) {
  for_each_block(blocks_, job_.threads, [&](Range units) {
    const Index number = units.first / blocks_.size;
    std::unique_ptr<UnitLikelihood> passing;
    std::unique_ptr<UnitLikelihood>& block = number < length(kept_) ? kept_[number] : passing;
    if (!block) block = std::make_unique<UnitLikelihood>(engine_, units);
    Part part;
    part.sum.reset(job_.model->size);
    work(*block, part);
    parts_[number] = std::move(part);
    block->release_workspace();
  });
  Evaluation sum;
  sum.reset(job_.model->size);
  for (const Part& part : parts_) add(part.sum, sum);
  return sum;
}

void PooledLikelihood::evaluate(const std::vector<Request>& requests) {
  const Vector& shared = *requests[0].theta;
  if (!all_common_) {
    *requests[0].result = maximise_units(shared, false);
    return;
  }
  *requests[0].result = add_blocks([&](UnitLikelihood& block, Part& part) {
    block.evaluate_each({shared.data(), 1, length(shared)},
                        [&](Index i, Index /*lane*/, const Evaluation& result) {
                          add(result, part.sum);
                          ++out_.passes[block.sample().units().first + i];
                        });
  });
}

void PooledLikelihood::finish(const Vector& shared, bool afresh) {
  if (!all_common_) {
    maximise_units(shared, afresh);
    return;
  }
  add_blocks([&](UnitLikelihood& block, Part& /*part*/) {
    block.evaluate_each({shared.data(), 1, length(shared)},
                        [&](Index i, Index /*lane*/, const Evaluation& result) {
                          const Index unit = block.sample().units().first + i;
                          report(regions_[unit], block.sample(), i, shared, result.value, out_);
                          out_.converged[unit] = 1;
                          ++out_.passes[unit];
                        });
  });
}

Evaluation PooledLikelihood::maximise_units(const Vector& shared, bool afresh) {
  Evaluation sum = add_blocks(
      [&](UnitLikelihood& block, Part& part) { maximise_block(block, shared, afresh, part); });
  started_ = true;
  return sum;
}

std::vector<Rival> PooledLikelihood::rivals() const {
  std::vector<Rival> all;
  for (const Part& part : parts_) all.insert(all.end(), part.rivals.begin(), part.rivals.end());
  return all;
}

void PooledLikelihood::move_to(const Rival& rival) const {
  for (Index k = 0; k < length(rival.theta); ++k)
    out_.theta[k * job_.units() + rival.unit] = rival.theta[k];
}

Problem PooledLikelihood::pose_unit(Index unit, double mean, const Vector& shared,
                                    bool afresh) const {
  Problem problem = pose(job_, regions_[unit], own_coefficients(job_, unit), unit, mean);
  Freedom& freedom = problem.freedom;
  problem.followed = job_.common;
  problem.reach = afresh ? kRivalReach : 0;
  const Vector latest = View{out_.theta, job_.units(), job_.model->size}.row(unit);
  const bool resumes = started_ && !std::isnan(latest[0]);
  if (resumes && !afresh && !freedom.free.empty()) {
    // Where the unit was may be hopeless after a long move, above all away from a unit root.
    problem.spares = {job_.scan_start.empty() ? problem.starts[0] : problem.scan_start};
  }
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
  for (Vector& start : problem.spares) share(start);
  if (!freedom.scanned.empty()) share(problem.scan_start);
  return problem;
}

void PooledLikelihood::maximise_block(UnitLikelihood& likelihood, const Vector& shared, bool afresh,
                                      Part& part) const {
  const Sample& sample = likelihood.sample();
  const Range block = sample.units();
  std::vector<Problem> problems;
  for (Index i = 0; i < block.size; ++i) {
    problems.push_back(pose_unit(block.first + i, sample.tally(i).mean, shared, afresh));
    problems.back().number = i;
  }
  const std::vector<Summit> summits = search(likelihood, problems, nested(job_.climb));
  for (Index i = 0; i < block.size; ++i) {
    const Foothold& best = summits[i].best;
    const Index unit = block.first + i;
    add_profile(job_.common, best, 1, part.sum);
    for (const Foothold& other : summits[i].rivals) {
      Rival& rival = part.rivals.emplace_back(Rival{unit, other.theta, {}});
      rival.change.reset(job_.model->size);
      add_profile(job_.common, other, 1, rival.change);
      add_profile(job_.common, best, -1, rival.change);
    }
    report(job_, regions_[unit], sample, i, summits[i], out_);
  }
}

}  // namespace gab
