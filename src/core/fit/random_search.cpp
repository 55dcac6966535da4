#include "core/fit/random_search.h"

#include <cmath>

namespace gab {
namespace {

// The points in each dimension that are tried in turn, for one, two and three effects.
const std::array<Indices, kMostRandomEffects>& point_counts() {
  static const std::array<Indices, kMostRandomEffects> kCounts{
      {{5, 9, 13, 17, 23, 31, 45, 65, 95, 141, 201}, {5, 7, 11, 15, 21, 31}, {3, 5, 7, 9, 13}}};
  return kCounts;
}

// The most by which the units' log-likelihoods may change in all, if the next rule is used.
// Points are cheap for one effect in a small panel, so there each unit also has a tolerance. That
// keeps the estimates within a hundredth of a standard error.
constexpr double kQuadratureTolerance = 0.008;
constexpr double kUnitTolerance = 1e-6;

// With several effects the nodes multiply. Once a pass has this many cells times nodes, a coarser
// tolerance applies, which keeps the estimates within about a tenth of a standard error.
constexpr Index kCostlyPass = 1 << 22;
constexpr double kCostlyTolerance = 0.25;

// The tolerances of the first searches. Several results must be close enough to be compared.
constexpr double kLooseTolerance = 1;
constexpr double kComparisonTolerance = 1e-2;
constexpr double kSameRoughMaximum = 0.1;
constexpr double kCoarsestTolerance = 1e-5;
constexpr int kMostRefinements = 6;

struct Start {
  Vector theta;
  double value = -kInfinity;  // with the spreads at 0
};

struct Candidate {
  Iterate common;
  Vector unit_theta;
  Index rule = 0;  // its position in point_counts()
  double error = 0;

  double value() const { return common.evaluation.value; }
};

// A search that stopped at a loose tolerance has planned one more step, which is worth taking.
Vector next_start(const Iterate& iterate) {
  return iterate.converged && iterate.step.gain < 1 ? iterate.step.target : iterate.theta;
}

class RandomSearch {
 public:
  RandomSearch(const Job& job, PooledLikelihood& likelihood, Problem problem, const Estimates& out)
      : job_(job),
        likelihood_(likelihood),
        problem_(std::move(problem)),
        region_(*problem_.partition.region),
        out_(out),
        counts_(point_counts()[job.model->random.size() - 1]) {}

  Iterate run() {
    std::vector<Candidate> candidates = search_roughly();
    const double top = candidates[0].value();
    Candidate best = refined(candidates[0]);
    // The rough quadrature may have put the maxima in the wrong order.
    const double slack = 1 + std::abs(best.value() - top);
    bool others_tried = false;
    for (Index c = 1; c < length(candidates) && candidates[c].value() > top - slack; ++c) {
      if (candidates[c].value() > candidates[c - 1].value() - kSameRoughMaximum) continue;
      Candidate other = refined(candidates[c]);
      others_tried = true;
      if (other.value() > best.value()) best = std::move(other);
    }
    if (others_tried) resume(best);
    if (best.common.defined()) zero_small_spreads(best.common);
    out_.quadrature->points = counts_[best.rule];
    out_.quadrature->error = best.error;
    return best.common;
  }

 private:
  void resume(const Candidate& candidate) {
    likelihood_.restore(candidate.unit_theta);
    likelihood_.use_points(counts_[candidate.rule]);
  }

  void search_from(const Vector& start, double tolerance, Candidate& found) {
    NewtonOptions options = nested(job_.newton);
    options.tolerance = tolerance;
    problem_.starts = {start};
    found.common = search(likelihood_, {problem_}, options)[0].best;
    found.unit_theta = likelihood_.unit_theta();
    for (const RandomEffect& effect : job_.model->random) {
      if (!found.common.defined() || found.common.theta[effect.spread] >= 0) continue;
      found.common.theta[effect.spread] *= -1;
      found.common.step.target[effect.spread] *= -1;
    }
  }

  // Improves a start's linear coefficients with the spreads at 0, where one node is exact.
  Start with_linear_fitted(Vector start) {
    Problem linear = problem_;
    linear.partition.free = problem_.partition.linear;
    linear.starts = {project(region_, problem_.partition.free, start).value_or(start)};
    for (const RandomEffect& effect : job_.model->random) linear.starts[0][effect.spread] = 0;
    NewtonOptions options = nested(job_.newton);
    options.tolerance = kLooseTolerance;
    likelihood_.use_points(1);
    Iterate found = search(likelihood_, {linear}, options)[0].best;
    if (!found.defined()) return {std::move(start)};
    Vector next = next_start(found);
    for (const RandomEffect& effect : job_.model->random)
      next[effect.spread] = start[effect.spread];
    return {std::move(next), found.evaluation.value};
  }

  // A weight is a long-run effect, so the other coefficients suit any rate about equally. Later
  // starts can then take them from the search that began at the best start.
  bool starts_differ_only_in_rates() const {
    return job_.model->coefficients_of(Quantity::predictor).empty() &&
           job_.model->expression.empty();
  }

  Vector with_rates_of(const Vector& start, Vector theta) const {
    for (const Index k : job_.model->coefficients_of(Quantity::decayed)) theta[k] = start[k];
    return theta;
  }

  // The best comes first.
  std::vector<Candidate> search_roughly() {
    const bool linear_first = std::exchange(problem_.linear_first, false);
    const double tolerance = problem_.starts.size() > 1 ? kComparisonTolerance : kLooseTolerance;
    std::vector<Start> starts;
    for (Vector& start : std::exchange(problem_.starts, {})) {
      likelihood_.forget();
      starts.push_back(linear_first ? with_linear_fitted(start) : Start{start});
    }
    std::stable_sort(starts.begin(), starts.end(),
                     [](const Start& a, const Start& b) { return a.value > b.value; });
    std::vector<Candidate> candidates;
    for (const Start& start : starts) {
      const bool follows = linear_first && starts_differ_only_in_rates() && !candidates.empty() &&
                           candidates[0].common.defined();
      const Vector theta =
          follows ? with_rates_of(start.theta, candidates[0].common.theta) : start.theta;
      likelihood_.forget();
      likelihood_.use_points(counts_[0]);
      search_from(theta, tolerance, candidates.emplace_back());
    }
    std::stable_sort(candidates.begin(), candidates.end(),
                     [](const Candidate& a, const Candidate& b) { return a.value() > b.value(); });
    return candidates;
  }

  Vector unit_values(const Vector& theta, Index rule) {
    likelihood_.use_points(counts_[rule]);
    return likelihood_.sampled_values(theta);
  }

  // Moves on to the first rule that the next one confirms. Returns whether it moved.
  bool raise_points(Candidate& candidate) {
    const Index first = candidate.rule;
    Vector values = unit_values(candidate.common.theta, first);
    for (; candidate.rule + 1 < length(counts_); ++candidate.rule) {
      const Vector coarse =
          std::exchange(values, unit_values(candidate.common.theta, candidate.rule + 1));
      const Index count = length(values);
      const double change =
          (ConstRow(values.data(), count) - ConstRow(coarse.data(), count)).abs().mean();
      candidate.error = change * static_cast<double>(job_.units());
      if (candidate.error <= tolerance_at(counts_[candidate.rule])) break;
    }
    return candidate.rule > first;
  }

  double tolerance_at(Index points) const {
    const Index effects = length(job_.model->random);
    if (effects == 1) {
      return std::min(kQuadratureTolerance, kUnitTolerance * static_cast<double>(job_.units()));
    }
    const Index nodes = points * points * (effects > 2 ? points : 1);
    return nodes * job_.data->outcomes.cells() > kCostlyPass ? kCostlyTolerance
                                                             : kQuadratureTolerance;
  }

  // A search can stall where some nodes have just been moved, so one that does is run again.
  Candidate refined(Candidate candidate) {
    if (!candidate.common.defined()) return candidate;
    resume(candidate);
    raise_points(candidate);
    // The quadrature's error grows with the units, and a search need not be far more precise.
    const double tolerance =
        std::min(job_.newton.tolerance * static_cast<double>(job_.units()), kCoarsestTolerance);
    for (int round = 0; round < kMostRefinements; ++round) {
      const Vector before = candidate.common.theta;
      resume(candidate);
      search_from(next_start(candidate.common), tolerance, candidate);
      if (!candidate.common.defined()) break;
      const bool raised =
          has_wider_spread(candidate.common.theta, before) && raise_points(candidate);
      if (!raised && (candidate.common.converged || round > 1)) break;
    }
    return candidate;
  }

  bool has_wider_spread(const Vector& now, const Vector& before) const {
    return std::any_of(job_.model->random.begin(), job_.model->random.end(), [&](auto& effect) {
      return now[effect.spread] > 1.02 * before[effect.spread];
    });
  }

  // A search only approaches a spread of 0, so a spread is set to 0 if that loses nothing.
  void zero_small_spreads(Iterate& best) {
    for (const RandomEffect& effect : job_.model->random) {
      const Index k = effect.spread;
      if (!contains(job_.common, k) || best.theta[k] > 0.1 * region_.scale[k]) continue;
      Vector theta = best.theta;
      theta[k] = 0;
      Evaluation at_zero;
      likelihood_.evaluate({{0, &theta, &at_zero}});
      if (at_zero.value > best.evaluation.value - kSameMaximum) {
        best.theta[k] = best.step.target[k] = 0;
      }
    }
  }

  const Job& job_;
  PooledLikelihood& likelihood_;
  Problem problem_;
  const Region& region_;
  const Estimates& out_;
  const Indices& counts_;
};

}  // namespace

Iterate search_with_random_effects(const Job& job, PooledLikelihood& likelihood, Problem problem,
                                   const Estimates& out) {
  return RandomSearch(job, likelihood, std::move(problem), out).run();
}

}  // namespace gab
