#include "core/fit/pooled.h"

#include <cmath>

#include "core/fit/random_search.h"

namespace gab {
namespace {

// bench/global-search.R checks these choices on simulated panels and on stocks.
constexpr double kSwapSlack = 0.5;    // how far the quadratic model may understate a swap
constexpr Index kMostSwaps = 4;       // tried from one point
constexpr Index kMostRefined = 3;     // of the local maxima that the starts lead to
constexpr double kProbeErrors = 2.5;  // standard errors from the best maximum to each probe
constexpr int kMostRounds = 50;

// The coefficients that differ between units: unit-specific ones, and those fixed for some units.
Indices differing_coefficients(const Job& job) {
  Indices differing;
  for (Index k = 0; k < job.model->size; ++k) {
    const double* fixed = job.fixed.column(k);
    const bool alike =
        std::all_of(fixed, fixed + job.fixed.rows, [&](double value) { return value == fixed[0]; });
    if (!alike && !contains(job.common, k)) differing.push_back(k);
  }
  return differing;
}

// The common region takes the differing coefficients as zero.
Problem make_common_problem(const Job& job, const UnitRegion& region, const Indices& differing) {
  const Sizes& sizes = job.data->sizes;
  const double mean = sizes.sized() ? sizes.overall_rate : mean_outcome(job.data->outcomes);
  Problem problem = make_problem(job, region, job.common, 0, mean);
  for (const Index k : differing) {
    if (!problem.scan_start.empty()) problem.scan_start[k] = 0;
    for (Vector& start : problem.starts) start[k] = 0;
  }
  return problem;
}

// Can a unit's likelihood have several local maxima in its unit-specific coefficients?
bool units_are_multimodal(const Job& job) {
  for (Index unit = 0; unit < job.fixed.rows; ++unit) {
    const Partition partition =
        make_problem(job, job.region, specific_coefficients(job, unit), unit, 0.5).partition;
    const bool has_starts =
        !job.model->linear() && job.starts.size() > 1 && !partition.free.empty();
    if (!partition.scanned.empty() || has_starts) return true;
  }
  return false;
}

// A local maximum in the common coefficients, with every unit's coefficients there.
struct PanelMaximum {
  Iterate common;
  Vector unit_theta;

  double value() const { return common.evaluation.value; }
};

// The search when units have several local maxima. As the common coefficients move, each unit stays
// at one local maximum, and another may become higher.
class MultimodalSearch {
 public:
  MultimodalSearch(const Job& job, PooledLikelihood& likelihood, Problem problem)
      : options_(nested(job.newton)), likelihood_(likelihood), problem_(std::move(problem)) {}

  Iterate run() {
    std::vector<PanelMaximum> maxima;
    const std::vector<Vector> starts = std::exchange(problem_.starts, {});
    if (!problem_.partition.scanned.empty()) maxima.push_back(search_once());
    problem_.partition.scanned.clear();
    for (const Vector& start : starts) {
      likelihood_.forget();
      problem_.starts = {start};
      maxima.push_back(search_once());
    }
    problem_.linear_first = false;
    std::stable_sort(
        maxima.begin(), maxima.end(),
        [](const PanelMaximum& a, const PanelMaximum& b) { return a.value() > b.value(); });

    PanelMaximum best = maxima[0];
    Index refined = 0;
    for (PanelMaximum& maximum : maxima) {
      if (refined == kMostRefined || !maximum.common.defined() || is_known(maximum)) continue;
      ++refined;
      refine(maximum);
      if (refined == 1 || maximum.value() > best.value() + kSameMaximum) best = std::move(maximum);
    }
    for (int round = 0; round < kMostRounds && best.common.defined() && probe(best); ++round)
      refine(best);
    likelihood_.restore(best.unit_theta);
    return best.common;
  }

 private:
  PanelMaximum search_once() {
    Iterate best = search(likelihood_, {problem_}, options_)[0].best;
    return {std::move(best), likelihood_.unit_theta()};
  }

  PanelMaximum search_from(const Vector& start) {
    problem_.starts = {start};
    return search_once();
  }

  bool is_known(const PanelMaximum& maximum) const {
    return std::any_of(known_.begin(), known_.end(), [&](double value) {
      return std::abs(value - maximum.value()) < kSameMaximum;
    });
  }

  void refine(PanelMaximum& maximum) {
    for (int round = 0; !is_known(maximum); ++round) {
      known_.push_back(maximum.value());
      if (round == kMostRounds) maximum.common.converged = false;
      if (round == kMostRounds || !improve(maximum)) return;
    }
  }

  static bool adopt(PanelMaximum& maximum, PanelMaximum other) {
    const bool higher = other.value() > maximum.value() + kSameMaximum;
    if (higher) maximum = std::move(other);
    return higher;
  }

  // A unit may have a local maximum that exists only at distant common coefficients, as when an
  // effect changes sign.
  bool probe(PanelMaximum& maximum) {
    const Partition& partition = problem_.partition;
    for (const Vector& point :
         points_around(*partition.region, partition.free, maximum.common.theta,
                       maximum.common.evaluation, kProbeErrors)) {
      likelihood_.forget();
      if (adopt(maximum, search_from(point))) return true;
    }
    return false;
  }

  // Moves to a higher maximum, if a full search of the units finds one.
  bool improve(PanelMaximum& maximum) {
    const Vector theta = maximum.common.theta;
    likelihood_.restore(maximum.unit_theta);
    const Evaluation profile = likelihood_.maximise_units(theta, true);
    if (profile.value > maximum.value() + kSameMaximum) return adopt(maximum, search_from(theta));

    const std::vector<LocalMaximum> local_maxima = likelihood_.local_maxima();
    const Partition& partition = problem_.partition;
    const std::vector<Swap> swaps = find_swaps(*partition.region, partition.free, theta, profile,
                                               local_maxima, maximum.value() - kSwapSlack);
    for (Index s = 0; s < std::min(length(swaps), kMostSwaps); ++s) {
      likelihood_.restore(maximum.unit_theta);
      for (const Index r : swaps[s].local_maxima) likelihood_.move_to(local_maxima[r]);
      if (adopt(maximum, search_from(theta))) return true;
    }
    return false;
  }

  NewtonOptions options_;
  PooledLikelihood& likelihood_;
  Problem problem_;
  Vector known_;  // the log-likelihoods of the maxima that have been refined
};

// Far from the maximum, a unit's own Newton step need only be predicted, and not taken. So a rough
// search costs about one pass for each step, and leaves the exact search one or two steps to take.
void start_near_maximum(const Job& job, PooledLikelihood& likelihood, Problem& problem) {
  NewtonOptions rough = nested(job.newton);
  rough.tolerance = kRoughTolerance;
  likelihood.use_tolerance(kRoughTolerance);
  const Iterate near = search(likelihood, {problem}, rough)[0].best;
  likelihood.use_tolerance(job.newton.tolerance);
  if (!near.converged) return likelihood.forget();
  problem.fallback_starts = std::exchange(problem.starts, {near.step.target});
}

}  // namespace

void fit_pooled(const Job& job, const Estimates& out) {
  PooledLikelihood likelihood(job, out);
  const Indices differing = differing_coefficients(job);
  const UnitRegion region = with_panel_rows(job.common_region, *job.data, differing);
  Problem problem = make_common_problem(job, region, differing);
  const bool random = !job.model->random.empty();
  const bool multimodal = !random && units_are_multimodal(job);
  Iterate best;
  if (random) {
    best = search_with_random_effects(job, likelihood, problem, out);
  } else if (multimodal) {
    best = MultimodalSearch(job, likelihood, problem).run();
  } else {
    if (!differing.empty() && is_concave(*job.model)) start_near_maximum(job, likelihood, problem);
    best = search(likelihood, {problem}, nested(job.newton))[0].best;
  }
  if (!best.defined()) return;

  likelihood.finish(best.theta, !multimodal);
  out.quadrature->effects = likelihood.integration().effects;
  const int common_diverging = diverging(job, region, best);
  for (Index unit = 0; unit < job.units(); ++unit) {
    if (!best.converged) out.converged[unit] = 0;
    if (common_diverging > 0) out.diverging[unit] = common_diverging;
  }
}

}  // namespace gab
