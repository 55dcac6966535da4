// A pass of the recursion needs every period's integral at a new loading, and the search takes
// hundreds. So each period's is found only at the knots that its loading comes near, and
// interpolated between them. That also smooths away the quadrature's own error.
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
        first_(Drift::clamped(-kInfinity)),
        count_(knot_below(Drift::clamped(kInfinity)) + 2),
        knots_(count_ * panel.periods()) {}

  void prepare(double f) {
    panel_.for_each_period([&](Index t) { at(t, f); });
  }

  // By the quintic that meets the knots on either side.
  Jet at(Index t, double f) {
    const Index below = knot_below(f);
    const Jet& a = knot(t, below);
    const Jet& b = knot(t, below + 1);
    const double x = (f - first_) / kKnotSpacing - static_cast<double>(below);
    const double value = b.value - a.value - a.first - a.second / 2;
    const double slope = b.first - a.first - a.second;
    const double bend = b.second - a.second;
    Jet sum;
    for (const double term : {6 * value - 3 * slope + bend / 2, -15 * value + 7 * slope - bend,
                              10 * value - 4 * slope + bend / 2, a.second / 2, a.first, a.value}) {
      sum = times_argument(sum, x);
      sum.value += term;
    }
    return {sum.value, sum.first / kKnotSpacing, sum.second / (kKnotSpacing * kKnotSpacing)};
  }

 private:
  Index knot_below(double f) const { return static_cast<Index>((f - first_) / kKnotSpacing); }

  // With its derivatives in the knots' own numbers.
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

// In the level, the persistence and the reaction. The curvature is the scores' outer product.
class DriftLikelihood : public Likelihood {
 public:
  DriftLikelihood(KnotTable& table, Index periods) : table_(table), periods_(periods) {}

  bool exact() const override { return false; }

  void evaluate(const std::vector<Request>& requests) override {
    evaluate(*requests[0].theta, *requests[0].result);
  }

  void evaluate(const Vector& theta, Evaluation& result) {
    const Drift drift{theta[0], theta[1], theta[2]};
    result.reset(3);
    double f = Drift::clamped(drift.level);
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
      const std::array<double, 3> direct{1 - drift.persistence, f - drift.level, here.first};
      const double kept = drift.persistence + drift.reaction * here.second;
      f = drift.next(f, here.first);
      const bool inside = f > Drift::clamped(-kInfinity) && f < Drift::clamped(kInfinity);
      for (Index k = 0; k < 3; ++k) tangent[k] = inside ? direct[k] + kept * tangent[k] : 0;
    }
  }

 private:
  KnotTable& table_;
  Index periods_;
};

}  // namespace

// The likelihood often has one peak of short memory and one of long, so there are several starts.
Drift estimate_drift(ShockPanel& panel, double rho) {
  const double level = Drift::clamped(std::log(loading_of(std::max(rho, 0.01))));
  KnotTable table(panel);
  table.prepare(level);
  UnitRegion region;
  region.lower = {Drift::clamped(-kInfinity), 0, 0};
  region.upper = {Drift::clamped(kInfinity), 1 - 1 / static_cast<double>(panel.periods() + 1), 1};
  region.scale = {1, 1, 0.1};
  Problem problem;
  problem.freedom.region = &region;
  problem.freedom.free = {0, 1, 2};
  problem.starts = {{level, 0, 0}};
  for (const double persistence : {0.5, 0.9, 0.98, 0.996}) {
    problem.starts.push_back({level, persistence, 0.15 * std::sqrt(1 - persistence)});
  }
  DriftLikelihood likelihood(table, panel.periods());
  const Vector best = search(likelihood, {problem}, {1e-7})[0].best.theta;
  if (best.empty()) return {level};
  return {best[0], best[2] > 0 ? best[1] : 0, best[2]};
}

Vector drift_information(ShockPanel& panel, const Drift& drift) {
  panel.for_each_period([&](Index t) { panel.integral(t).score_at_zero(); });
  KnotTable table(panel);
  table.prepare(Drift::clamped(drift.level));
  const Vector theta{drift.level, drift.persistence, drift.reaction};
  Evaluation result;
  DriftLikelihood(table, panel.periods()).evaluate(theta, result);
  return result.curvature;
}

}  // namespace gab
