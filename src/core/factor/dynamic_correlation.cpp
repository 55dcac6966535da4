// Each evaluation of the likelihood needs every period's integral at a new loading, and the search
// takes hundreds of evaluations. So a period's integral is computed only at the knots that its
// loading comes near, and is interpolated between them. That also smooths the quadrature's error.
#include "core/factor/dynamic_correlation.h"

#include "core/base/threads.h"
#include "core/optimise/search.h"

namespace gab {
namespace {

constexpr double kKnotSpacing = 0.4;  // in the log of the loading

// Each period's log-likelihood, with its derivatives in f.
class KnotTable {
 public:
  explicit KnotTable(ShockPanel& panel)
      : panel_(panel),
        first_(DynamicCorrelation::clamped(-kInfinity)),
        count_(knot_below(DynamicCorrelation::clamped(kInfinity)) + 2),
        knots_(count_ * panel.periods()) {}

  void prepare(double f) {
    panel_.for_each_period([&](Index t) { at(t, f); });
  }

  // Quintic Hermite interpolation between the knots on either side.
  Jet at(Index t, double f) {
    const Index below = knot_below(f);
    const Jet& a = knot(t, below);
    const Jet& b = knot(t, below + 1);
    const double x = (f - first_) / kKnotSpacing - static_cast<double>(below);
    const double value = b.value - a.value - a.first - a.second / 2;
    const double first = b.first - a.first - a.second;
    const double second = b.second - a.second;
    Jet sum;
    for (const double term :
         {6 * value - 3 * first + second / 2, -15 * value + 7 * first - second,
          10 * value - 4 * first + second / 2, a.second / 2, a.first, a.value}) {
      sum = times_argument(sum, x);
      sum.value += term;
    }
    return {sum.value, sum.first / kKnotSpacing, sum.second / (kKnotSpacing * kKnotSpacing)};
  }

 private:
  Index knot_below(double f) const { return static_cast<Index>((f - first_) / kKnotSpacing); }

  // The derivatives are per knot spacing, not per unit of f.
  const Jet& knot(Index t, Index number) {
    std::optional<Jet>& known = knots_[t * count_ + number];
    if (!known) {
      const double loading = std::exp(first_ + kKnotSpacing * static_cast<double>(number));
      const Jet found = panel_.integral(t).integrate(loading);
      const double stride = loading * kKnotSpacing;
      known = {found.value, stride * found.first,
               stride * (stride * found.second + kKnotSpacing * found.first)};
      check_interrupt();
    }
    return *known;
  }

  ShockPanel& panel_;
  double first_;
  Index count_;
  std::vector<std::optional<Jet>> knots_;
};

// The coefficients are the equilibrium, the persistence and the reaction. The curvature is the
// outer product of the scores.
class DynamicCorrelationLikelihood : public Likelihood {
 public:
  DynamicCorrelationLikelihood(KnotTable& table, Index periods)
      : table_(table), periods_(periods) {}

  bool exact() const override { return false; }

  void evaluate(const std::vector<Request>& requests) override {
    evaluate(*requests[0].theta, *requests[0].result);
  }

  void evaluate(const Vector& theta, Evaluation& result) {
    const DynamicCorrelation dynamics{theta[0], theta[1], theta[2]};
    result.reset(3);
    double f = DynamicCorrelation::clamped(dynamics.equilibrium);
    std::array<double, 3> tangent{1, 0, 0};
    for (Index t = 0; t < periods_; ++t) {
      const Jet here = table_.at(t, f);
      result.value += here.value;
      for (Index k = 0; k < 3; ++k) {
        result.gradient[k] += here.first * tangent[k];
        for (Index l = 0; l < 3; ++l) {
          result.curvature[3 * k + l] += here.first * here.first * tangent[k] * tangent[l];
        }
      }
      const std::array<double, 3> direct{1 - dynamics.persistence, f - dynamics.equilibrium,
                                         here.first};
      const double kept = dynamics.persistence + dynamics.reaction * here.second;
      f = dynamics.next(f, here.first);
      const bool inside =
          f > DynamicCorrelation::clamped(-kInfinity) && f < DynamicCorrelation::clamped(kInfinity);
      for (Index k = 0; k < 3; ++k) tangent[k] = inside ? direct[k] + kept * tangent[k] : 0;
    }
  }

 private:
  KnotTable& table_;
  Index periods_;
};

}  // namespace

// The likelihood often has one local maximum of short memory and one of long, so the search has
// several starts.
DynamicCorrelation estimate_dynamic_correlation(ShockPanel& panel, double rho) {
  const double equilibrium = DynamicCorrelation::clamped(std::log(loading_of(std::max(rho, 0.01))));
  KnotTable table(panel);
  table.prepare(equilibrium);
  UnitRegion region;
  region.lower = {DynamicCorrelation::clamped(-kInfinity), 0, 0};
  region.upper = {DynamicCorrelation::clamped(kInfinity),
                  1 - 1 / static_cast<double>(panel.periods() + 1), 1};
  region.scale = {1, 1, 0.1};
  Problem problem;
  problem.partition.region = &region;
  problem.partition.free = {0, 1, 2};
  problem.starts = {{equilibrium, 0, 0}};
  for (const double persistence : {0.5, 0.9, 0.98, 0.996}) {
    problem.starts.push_back({equilibrium, persistence, 0.15 * std::sqrt(1 - persistence)});
  }
  DynamicCorrelationLikelihood likelihood(table, panel.periods());
  const Vector best = search(likelihood, {problem}, {1e-7})[0].best.theta;
  if (best.empty()) return {equilibrium};
  return {best[0], best[2] > 0 ? best[1] : 0, best[2]};
}

Vector dynamic_correlation_information(ShockPanel& panel, const DynamicCorrelation& dynamics) {
  panel.for_each_period([&](Index t) { panel.integral(t).score_at_zero(); });
  KnotTable table(panel);
  table.prepare(DynamicCorrelation::clamped(dynamics.equilibrium));
  const Vector theta{dynamics.equilibrium, dynamics.persistence, dynamics.reaction};
  Evaluation result;
  DynamicCorrelationLikelihood(table, panel.periods()).evaluate(theta, result);
  return result.curvature;
}

}  // namespace gab
