#include "core/fit/pooled_likelihood.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/base/threads.h"

namespace gab {
namespace {

// A unit's other local maxima are kept if they are at most this far below its best.
constexpr double kLocalMaximumRange = 6;

constexpr Index kSampledUnits = 4000;
// The entries in the Hessians of the units that are searched together.
constexpr Index kBatchEntries = 512;

// As the intercept of an exponential falls, its gradient vanishes, and a search cannot raise it
// again. Has that happened where a higher intercept would be better?
bool has_stalled(const Model& model, const Problem& problem, const Iterate& best) {
  const Evaluation& at = best.evaluation;
  const auto stalls = [&](Index k) {
    return model.exponential_of(k) != nullptr && model.input_of(k) < 0 && at.gradient[k] > 0 &&
           at.curvature[k * length(at.gradient) + k] < at.gradient[k];
  };
  const Indices& free = problem.partition.free;
  return best.defined() && std::any_of(free.begin(), free.end(), stalls);
}

// Searches the problems that have stalled again, from their fallback starts.
void restart_stalled(UnitLikelihood& likelihood, const std::vector<Problem>& problems,
                     NewtonOptions options, std::vector<Maximum>& maxima) {
  std::vector<Problem> stalled;
  Indices places;
  for (Index p = 0; p < length(problems); ++p) {
    if (problems[p].fallback_starts.empty() ||
        !has_stalled(likelihood.sample().model(), problems[p], maxima[p].best)) {
      continue;
    }
    Problem& again = stalled.emplace_back(problems[p]);
    again.starts = std::exchange(again.fallback_starts, {});
    places.push_back(p);
  }
  if (stalled.empty()) return;
  std::vector<Maximum> found = search(likelihood, stalled, options);
  for (Index s = 0; s < length(stalled); ++s) {
    Maximum& maximum = maxima[places[s]];
    maximum.passes += found[s].passes;
    if (found[s].best.evaluation.value > maximum.best.evaluation.value) {
      maximum.best = std::move(found[s].best);
    }
  }
}

// How many blocks may stay unpacked from one pass to the next. A block of events takes a byte or
// two a cell, and one of counts up to three doubles.
Index blocks_kept(const Job& job, const Blocks& blocks) {
  constexpr Index kMostBytes = 1 << 29;
  const Index cell = job.model->family.binary && !job.data->sizes.sized() ? 2 : 24;
  return kMostBytes / (job.data->outcomes.cells() / blocks.count() * cell + 2048 * job.model->size);
}

}  // namespace

NewtonOptions nested(NewtonOptions options) {
  options.max_iterations = (options.max_iterations + 7) / 8;
  return options;
}

bool is_concave(const Model& model) {
  const auto is_known = [](const Channel& channel) {
    return channel.quantity == Quantity::covariate || channel.quantity == Quantity::outcome;
  };
  return model.linear() && !model.family.dispersed && model.random.empty() && !model.has_power() &&
         !model.has_equilibrium() &&
         std::all_of(model.channels.begin(), model.channels.end(), is_known);
}

PooledLikelihood::PooledLikelihood(const Job& job, const Estimates& out)
    : job_(job),
      out_(out),
      engine_(*job.model, *job.data, job.most_lanes),
      integration_(*job.model, job.units()),
      regions_(job.region, *job.data, {0, job.units()}),
      blocks_(even_blocks(job.data->outcomes)),
      parts_(blocks_.count()),
      kept_(std::min(blocks_.count(), blocks_kept(job, blocks_))),
      all_common_(job.fixed.rows == 1 && specific_coefficients(job, 0).empty()),
      options_(nested(job.newton)),
      linearised_(!all_common_ && is_concave(*job.model) ? job.units() : 0) {}

template <class Work>
Evaluation PooledLikelihood::add_blocks(const Vector& common, Work work, Index stride) {
  set_powers(job_.model->channels, *job_.data, {common.data(), 1, length(common)}, job_.threads);
  for (RandomEffect& effect : integration_.effects) {
    if (!effect.follows_range) continue;
    if (!limits_) limits_.emplace(job_.region, *job_.data);
    limits_->update(common, effect);
  }
  for_each_block(blocks_, job_.threads, [&](Range units) {
    const Index number = units.first / blocks_.size;
    if (number % stride != 0) return parts_[number].sum.reset(job_.model->size);
    std::unique_ptr<UnitLikelihood> passing;
    std::unique_ptr<UnitLikelihood>& block = number < length(kept_) ? kept_[number] : passing;
    if (!block) block = make_likelihood(engine_, units, integration_);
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
  const Vector& common = *requests[0].theta;
  evaluated_at_ = common;
  if (!all_common_) {
    *requests[0].result = maximise_units(common, false);
    return;
  }
  values_.resize(job_.units());
  *requests[0].result = add_blocks(common, [&](UnitLikelihood& block, Part& part) {
    block.evaluate_each({common.data(), 1, length(common)},
                        [&](Index i, Index /*lane*/, const Evaluation& result) {
                          const Index unit = block.sample().units().first + i;
                          add(result, part.sum);
                          values_[unit] = result.value;
                          ++out_.passes[unit];
                        });
  });
}

void PooledLikelihood::finish(const Vector& common, bool full_search) {
  if (!all_common_) {
    // With a single maximum, a search that has converged cannot be improved on.
    const bool done = !linearised_.empty() && evaluated_at_ == common &&
                      std::count(out_.converged, out_.converged + job_.units(), 0) == 0;
    if (!done) maximise_units(common, full_search);
    return;
  }
  Evaluation unused;
  if (evaluated_at_ != common) evaluate({{0, &common, &unused}});
  evaluated_at_.clear();
  add_blocks(common, [&](UnitLikelihood& block, Part& /*part*/) {
    const Range units = block.sample().units();
    for (Index unit = units.first; unit < units.first + units.size; ++unit) {
      report(regions_[unit], block.sample(), unit - units.first, common, values_[unit], out_);
      out_.converged[unit] = 1;
    }
  });
}

void PooledLikelihood::use_tolerance(double tolerance) {
  options_.tolerance = tolerance;
  evaluated_at_.clear();
}

void PooledLikelihood::use_points(Index points) {
  integration_.use_points(points);
  evaluated_at_.clear();
}

Vector PooledLikelihood::sampled_values(const Vector& common) {
  const Index stride = std::max<Index>(job_.units() / std::max(kSampledUnits, 8 * blocks_.size), 1);
  const View theta = all_common_ ? View{common.data(), 1, length(common)}
                                 : View{out_.theta, job_.units(), length(common)};
  Vector values(job_.units(), kInfinity);
  const auto keep = [&](UnitLikelihood& block, Part& /*part*/) {
    block.evaluate_each(theta, [&](Index i, Index /*lane*/, const Evaluation& result) {
      values[block.sample().units().first + i] = result.value;
    });
  };
  integration_.values_only = true;
  add_blocks(common, keep, stride);
  integration_.values_only = false;
  values.erase(std::remove(values.begin(), values.end(), kInfinity), values.end());
  return values;
}

Evaluation PooledLikelihood::maximise_units(const Vector& common, bool full_search) {
  Evaluation sum = add_blocks(common, [&](UnitLikelihood& block, Part& part) {
    Indices left(block.sample().units().size);
    std::iota(left.begin(), left.end(), 0);
    if (started_ && !full_search && !linearised_.empty()) left = follow_maxima(block, common, part);
    // With many coefficients, the searches of a whole block would not fit in the cache.
    const Index entries = job_.model->size * job_.model->size;
    const Blocks batches{length(left), std::max(kBatchEntries / entries, kBlockUnits)};
    for (Index b = 0; b < batches.count(); ++b) {
      const auto first = left.begin() + batches[b].first;
      search_units(block, {first, first + batches[b].size}, common, full_search, part);
    }
  });
  started_ = true;
  return sum;
}

std::vector<LocalMaximum> PooledLikelihood::local_maxima() const {
  std::vector<LocalMaximum> all;
  for (const Part& part : parts_)
    all.insert(all.end(), part.local_maxima.begin(), part.local_maxima.end());
  return all;
}

void PooledLikelihood::move_to(const LocalMaximum& local) const {
  for (Index k = 0; k < length(local.theta); ++k)
    out_.theta[k * job_.units() + local.unit] = local.theta[k];
}

Problem PooledLikelihood::make_unit_problem(Index unit, double mean, const Vector& common,
                                            bool full_search) const {
  Problem problem =
      make_problem(job_, regions_[unit], specific_coefficients(job_, unit), unit, mean);
  Partition& partition = problem.partition;
  problem.outer = job_.common;
  problem.local_range = full_search ? kLocalMaximumRange : 0;
  const Vector latest = View{out_.theta, job_.units(), job_.model->size}.row(unit);
  const bool resumes = started_ && !std::isnan(latest[0]);
  if (resumes && !full_search && !partition.free.empty()) {
    // After a long step, above all away from a unit root, the unit's last estimate may be a bad
    // start.
    problem.fallback_starts = {job_.scan_start.empty() ? problem.starts[0] : problem.scan_start};
  }
  if (partition.free.empty() || (resumes && !full_search)) {
    partition.scanned.clear();
    problem.linear_first = false;
    problem.starts.resize(partition.free.empty() ? 1 : 0);
  }
  if (resumes && !partition.free.empty()) problem.starts.push_back(latest);

  const auto set_common = [&](Vector& theta) {
    Vector to = theta;
    for (const Index k : job_.common) to[k] = common[k];
    theta = with_feedback(partition, std::move(theta), to);
    for (const Index k : job_.common) theta[k] = common[k];
    // The predictor is not proportional to the coefficients of an exponential.
    for (const Index k : partition.linear) {
      if (k > job_.model->terms) theta[k] = to[k];
    }
  };
  for (Vector& start : problem.starts) set_common(start);
  // Starts that differed only in common coefficients are now the same.
  problem.starts.erase(std::unique(problem.starts.begin(), problem.starts.end()),
                       problem.starts.end());
  for (Vector& start : problem.fallback_starts) set_common(start);
  if (!partition.scanned.empty()) set_common(problem.scan_start);
  return problem;
}

void PooledLikelihood::search_units(UnitLikelihood& likelihood, const Indices& units,
                                    const Vector& common, bool full_search, Part& part) {
  const Sample& sample = likelihood.sample();
  std::vector<Problem> problems;
  problems.reserve(units.size());
  for (const Index i : units) {
    problems.push_back(
        make_unit_problem(sample.units().first + i, sample.tally(i).mean, common, full_search));
    problems.back().number = i;
  }
  std::vector<Maximum> maxima = search(likelihood, problems, options_);
  restart_stalled(likelihood, problems, options_, maxima);
  for (Index p = 0; p < length(problems); ++p) {
    const Iterate& best = maxima[p].best;
    const Index unit = sample.units().first + units[p];
    const Indices& specific = problems[p].partition.free;
    for (const Iterate& other : maxima[p].local_maxima) {
      LocalMaximum& local = part.local_maxima.emplace_back(LocalMaximum{unit, other.theta, {}});
      local.change.reset(job_.model->size);
      add_profile(job_.common, specific, other, 1, local.change);
      add_profile(job_.common, specific, best, -1, local.change);
    }
    out_.passes[unit] += maxima[p].passes;
    add_maximum(sample, units[p], specific, best, part);
  }
}

void PooledLikelihood::add_maximum(const Sample& sample, Index i, const Indices& specific,
                                   const Iterate& best, Part& part) {
  const Index unit = sample.units().first + i;
  add_profile(job_.common, specific, best, 1, part.sum);
  if (!linearised_.empty()) linearised_[unit].set(job_.common, specific, best);
  report(job_, regions_[unit], sample, i, best, out_);
}

bool PooledLikelihood::begin_at_prediction(Index unit, const Vector& common, Follower& lane) const {
  if (linearised_[unit].empty()) return false;
  if (job_.fixed.rows > 1 || lane.specific.empty())
    lane.specific = specific_coefficients(job_, unit);
  Vector theta = job_.fixed.row(unit);
  for (const Index k : job_.common) theta[k] = common[k];
  linearised_[unit].predict(job_.common, lane.specific, theta);
  std::optional<Vector> start = project(regions_[unit], lane.specific, theta);
  if (!start) return false;
  lane.newton.begin(regions_[unit], lane.specific, job_.common, std::move(*start), options_);
  return true;
}

void PooledLikelihood::accept_result(const Sample& sample, Follower& lane, Part& part,
                                     Indices& left) {
  ++out_.passes[sample.units().first + lane.unit];
  lane.newton.accept(lane.result);
  if (!lane.newton.done()) return;
  const Iterate& best = lane.newton.iterate();
  if (best.converged) {
    add_maximum(sample, lane.unit, lane.specific, best, part);
  } else {
    left.push_back(lane.unit);
  }
  lane.unit = -1;
}

Indices PooledLikelihood::follow_maxima(UnitLikelihood& likelihood, const Vector& common,
                                        Part& part) {
  const Range block = likelihood.sample().units();
  std::vector<Follower> lanes(likelihood.width());
  std::vector<Request> requests;
  Indices left;
  for (Index next = 0; next < block.size || !requests.empty();) {
    requests.clear();
    for (Follower& lane : lanes) {
      for (; lane.unit < 0 && next < block.size; ++next) {
        if (begin_at_prediction(block.first + next, common, lane)) {
          lane.unit = next;
        } else {
          left.push_back(next);
        }
      }
      if (lane.unit >= 0) requests.push_back({lane.unit, &lane.newton.trial(), &lane.result});
    }
    if (!requests.empty()) likelihood.evaluate(requests);
    for (Follower& lane : lanes) {
      if (lane.unit >= 0) accept_result(likelihood.sample(), lane, part, left);
    }
    check_interrupt();
  }
  return left;
}

}  // namespace gab
