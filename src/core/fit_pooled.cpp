// A separable model whose units share some coefficients.
//
// Its Hessian is a block arrow. Each unit's own coefficients are eliminated by maximising over
// them, which leaves a small problem in the common ones, for the usual search, at a cost linear in
// the number of units. When all coefficients are common there is nothing to eliminate.
#include <cmath>

#include "core/fit.h"
#include "core/rivals.h"
#include "core/threads.h"

namespace gab {
namespace {

// bench/global-search.R checks these choices on simulated panels and on stocks.
constexpr double kRivalReach = 6;     // how far below its unit's best a peak may be a rival
constexpr double kSwapSlack = 0.5;    // how far a quadratic may understate a swap
constexpr Index kMostSwaps = 4;       // tried from one point
constexpr Index kMostRefined = 3;     // of the peaks that the starts lead to
constexpr double kProbeErrors = 2.5;  // how far from the best peak the units are searched again
constexpr int kMostRounds = 50;

// Climbs run inside climbs here, so they share the limit on iterations.
ClimbOptions nested(ClimbOptions options) {
  options.max_iterations = (options.max_iterations + 7) / 8;
  return options;
}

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

class PooledLikelihood : public Likelihood {
 public:
  // Keeps each unit's latest coefficients in `out`, to start from next time.
  PooledLikelihood(const Job& job, const Estimates& out)
      : job_(job),
        out_(out),
        regions_(job.region, *job.data, {0, job.units()}),
        blocks_{job.units(), kBlockUnits},
        parts_(blocks_.count()) {}

  bool exact() const override { return vectorised(*job_.model); }

  void evaluate(const std::vector<Request>& requests) override {
    *requests[0].result = maximise_units(*requests[0].theta, false);
  }

  // With `afresh`, each unit also gets the job's full search, not only a climb from where it was.
  Evaluation maximise_units(const Vector& shared, bool afresh) {
    for_each_block(blocks_, job_.threads, [&](Range block) {
      parts_[block.first / kBlockUnits] = maximise_block(block, shared, afresh);
    });
    started_ = true;
    Evaluation sum;
    sum.reset(job_.model->size);
    for (const Part& part : parts_) add(part.sum, sum);
    return sum;
  }

  // The units' other peaks, as the latest full search found them.
  std::vector<Rival> rivals() const {
    std::vector<Rival> all;
    for (const Part& part : parts_) all.insert(all.end(), part.rivals.begin(), part.rivals.end());
    return all;
  }

  // Where the units are, and the ways to put them elsewhere.
  Vector places() const { return {out_.theta, out_.theta + job_.units() * job_.model->size}; }
  void restore(const Vector& places) { std::copy(places.begin(), places.end(), out_.theta); }
  void move_to(const Rival& rival) {
    for (Index k = 0; k < length(rival.theta); ++k)
      out_.theta[k * job_.units() + rival.unit] = rival.theta[k];
  }
  void forget() { started_ = false; }

 private:
  struct Part {
    Evaluation sum;
    std::vector<Rival> rivals;
  };

  Problem pose_unit(Index unit, double mean, const Vector& shared, bool afresh) const {
    Problem problem = pose(job_, regions_[unit], own_coefficients(job_, unit), unit, mean);
    Freedom& freedom = problem.freedom;
    problem.followed = job_.common;
    problem.reach = afresh ? kRivalReach : 0;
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

  Part maximise_block(Range block, const Vector& shared, bool afresh) const {
    const Sample sample(*job_.model, *job_.data, block);
    std::vector<Problem> problems;
    for (Index i = 0; i < block.size; ++i) {
      problems.push_back(pose_unit(block.first + i, sample.tally(i).mean, shared, afresh));
      problems.back().number = i;
    }
    const std::vector<Summit> summits =
        search(*unit_likelihood(sample, job_.likelihood), problems, nested(job_.climb));
    Part part;
    part.sum.reset(job_.model->size);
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
      report(regions_[unit], sample, i, best.theta, best.evaluation.value, out_);
      out_.converged[unit] = static_cast<int>(best.converged);
      out_.passes[unit] += summits[i].passes;
      out_.runaway[unit] = runaway(job_, job_.region, best);
    }
    return part;
  }

  const Job& job_;
  const Estimates& out_;
  UnitRegions regions_;
  Blocks blocks_;
  std::vector<Part> parts_;
  bool started_ = false;
};

// The coefficients that differ between units: their own, and those held for only some.
Indices uneven_coefficients(const Job& job) {
  Indices uneven;
  for (Index k = 0; k < job.model->size; ++k) {
    const double* held = job.held.column(k);
    const bool alike =
        std::all_of(held, held + job.held.rows, [&](double value) { return value == held[0]; });
    if (!alike && std::count(job.common.begin(), job.common.end(), k) == 0) uneven.push_back(k);
  }
  return uneven;
}

// The common region takes the uneven coefficients as zero.
Problem pose_common(const Job& job, const UnitRegion& region, const Indices& uneven) {
  Problem problem = pose(job, region, job.common, 0, mean_outcome(job.data->outcomes));
  for (const Index k : uneven) {
    if (!problem.scan_start.empty()) problem.scan_start[k] = 0;
    for (Vector& start : problem.starts) start[k] = 0;
  }
  return problem;
}

// Can a unit's likelihood have several peaks in its own coefficients?
bool units_have_peaks(const Job& job) {
  for (Index unit = 0; unit < job.held.rows; ++unit) {
    const Freedom freedom = pose(job, job.region, own_coefficients(job, unit), unit, 0.5).freedom;
    const bool climbs = !job.model->linear() && job.starts.size() > 1 && !freedom.free.empty();
    if (!freedom.scanned.empty() || climbs) return true;
  }
  return false;
}

// A peak in the common coefficients, with the units' own there.
struct Peak {
  Foothold common;
  Vector places;

  double value() const { return common.evaluation.value; }
};

// The search where a unit follows one of its peaks as the common coefficients move, and another may
// overtake it.
class PeakSearch {
 public:
  PeakSearch(const Job& job, PooledLikelihood& likelihood, Problem problem)
      : options_(nested(job.climb)), likelihood_(likelihood), problem_(std::move(problem)) {}

  Foothold run() {
    std::vector<Peak> peaks;
    const std::vector<Vector> starts = std::exchange(problem_.starts, {});
    if (!problem_.freedom.scanned.empty()) peaks.push_back(climb());
    problem_.freedom.scanned.clear();
    for (const Vector& start : starts) {
      likelihood_.forget();
      problem_.starts = {start};
      peaks.push_back(climb());
    }
    problem_.settle = false;
    std::stable_sort(peaks.begin(), peaks.end(),
                     [](const Peak& a, const Peak& b) { return a.value() > b.value(); });

    Peak best = peaks[0];
    Index refined = 0;
    for (Peak& peak : peaks) {
      if (refined == kMostRefined || !peak.common.defined() || is_known(peak)) continue;
      ++refined;
      refine(peak);
      if (refined == 1 || peak.value() > best.value() + kSamePeak) best = std::move(peak);
    }
    for (int round = 0; round < kMostRounds && best.common.defined() && probe(best); ++round)
      refine(best);
    likelihood_.restore(best.places);
    return best.common;
  }

 private:
  Peak climb() {
    Foothold best = search(likelihood_, {problem_}, options_)[0].best;
    return {std::move(best), likelihood_.places()};
  }

  Peak climb_from(const Vector& start) {
    problem_.starts = {start};
    return climb();
  }

  bool is_known(const Peak& peak) const {
    return std::any_of(known_.begin(), known_.end(),
                       [&](double value) { return std::abs(value - peak.value()) < kSamePeak; });
  }

  void refine(Peak& peak) {
    for (int round = 0; !is_known(peak); ++round) {
      known_.push_back(peak.value());
      if (round == kMostRounds) peak.common.converged = false;
      if (round == kMostRounds || !improve(peak)) return;
    }
  }

  static bool adopt(Peak& peak, Peak other) {
    const bool higher = other.value() > peak.value() + kSamePeak;
    if (higher) peak = std::move(other);
    return higher;
  }

  // A unit may have a peak that exists only some way off, as when an effect changes sign.
  bool probe(Peak& peak) {
    const Freedom& freedom = problem_.freedom;
    for (const Vector& point : points_around(*freedom.region, freedom.free, peak.common.theta,
                                             peak.common.evaluation, kProbeErrors)) {
      likelihood_.forget();
      if (adopt(peak, climb_from(point))) return true;
    }
    return false;
  }

  // Moves to a higher peak, if a full search of the units shows one.
  bool improve(Peak& peak) {
    const Vector theta = peak.common.theta;
    likelihood_.restore(peak.places);
    const Evaluation profile = likelihood_.maximise_units(theta, true);
    if (profile.value > peak.value() + kSamePeak) return adopt(peak, climb_from(theta));

    const std::vector<Rival> rivals = likelihood_.rivals();
    const Freedom& freedom = problem_.freedom;
    const std::vector<Swap> swaps = find_swaps(*freedom.region, freedom.free, theta, profile,
                                               rivals, peak.value() - kSwapSlack);
    for (Index s = 0; s < std::min(length(swaps), kMostSwaps); ++s) {
      likelihood_.restore(peak.places);
      for (const Index r : swaps[s].rivals) likelihood_.move_to(rivals[r]);
      if (adopt(peak, climb_from(theta))) return true;
    }
    return false;
  }

  ClimbOptions options_;
  PooledLikelihood& likelihood_;
  Problem problem_;
  Vector known_;  // the heights of the peaks that have been refined
};

}  // namespace

void fit_pooled(const Job& job, const Estimates& out) {
  PooledLikelihood likelihood(job, out);
  const Indices uneven = uneven_coefficients(job);
  const UnitRegion region = with_panel_rows(job.common_region, *job.data, uneven);
  const Problem problem = pose_common(job, region, uneven);
  const bool peaks = units_have_peaks(job);
  const Foothold best = peaks ? PeakSearch(job, likelihood, problem).run()
                              : search(likelihood, {problem}, nested(job.climb))[0].best;
  if (!best.defined()) return;

  likelihood.maximise_units(best.theta, !peaks);
  const int common_runaway = runaway(job, region, best);
  for (Index unit = 0; unit < job.units(); ++unit) {
    if (!best.converged) out.converged[unit] = 0;
    if (common_runaway > 0) out.runaway[unit] = common_runaway;
  }
}

}  // namespace gab
