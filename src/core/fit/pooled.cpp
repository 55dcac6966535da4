#include "core/fit/pooled.h"

#include <cmath>

#include "core/fit/pooled_likelihood.h"

namespace gab {
namespace {

// bench/global-search.R checks these choices on simulated panels and on stocks.
constexpr double kSwapSlack = 0.5;    // how far a quadratic may understate a swap
constexpr Index kMostSwaps = 4;       // tried from one point
constexpr Index kMostRefined = 3;     // of the peaks that the starts lead to
constexpr double kProbeErrors = 2.5;  // how far from the best peak the units are searched again
constexpr int kMostRounds = 50;

// The coefficients that differ between units: their own, and those held for only some.
Indices uneven_coefficients(const Job& job) {
  Indices uneven;
  for (Index k = 0; k < job.model->size; ++k) {
    const double* held = job.held.column(k);
    const bool alike =
        std::all_of(held, held + job.held.rows, [&](double value) { return value == held[0]; });
    if (!alike && !contains(job.common, k)) uneven.push_back(k);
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

  likelihood.finish(best.theta, !peaks);
  const int common_runaway = runaway(job, region, best);
  for (Index unit = 0; unit < job.units(); ++unit) {
    if (!best.converged) out.converged[unit] = 0;
    if (common_runaway > 0) out.runaway[unit] = common_runaway;
  }
}

}  // namespace gab
