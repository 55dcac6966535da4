// The likelihood of one period's shocks, when they share a Gaussian factor: sqrt(rho) factor +
// sqrt(1 - rho) noise.
//
// With the loading k = sqrt(rho / (1 - rho)) and the factor z, a threshold x for the shock is
// sqrt(1 + k^2) x - k z for the noise. Given z units are independent, so a period's likelihood is
// an integral over z, and its derivatives in k are moments under the same integrand.
#ifndef GAB_CORE_FACTOR_FACTOR_H
#define GAB_CORE_FACTOR_FACTOR_H

#include <cmath>

#include "core/base/jet.h"
#include "core/kernel/kernel.h"

namespace gab {

inline double loading_of(double rho) { return std::sqrt(rho / (1 - rho)); }
inline double rho_of(double loading) { return loading * loading / (1 + loading * loading); }

// The interval in which each unit's shock lay in one period. A missing outcome gives the whole
// line.
class Shocks {
 public:
  explicit Shocks(Index units);

  // An interval that is empty, or not a number, stands for no outcome. One that several shocks
  // lay in, as the events of a cohort do, counts so many `times`.
  void set(Index unit, double lower, double upper, double times = 1);
  Intervals intervals() const;

 private:
  Vector lower_;
  Vector upper_;
  Vector times_;  // empty while each counts once
};

// One period's integral, by the trapezoid rule. The error falls as exp(-2 pi^2 / (step^2
// curvature)). So the grid is centred and scaled by the mode and the curvature of the previous
// call, and the step is halved until that error is negligible.
class FactorIntegral {
 public:
  FactorIntegral(Intervals intervals, const Kernel& kernel)
      : intervals_(intervals), condition_(kernel.condition) {}

  // The derivative in k^2 at k = 0, which needs no integral.
  double score_at_zero() {
    const Moments at = condition_(intervals_, 0, 1);
    information_ = std::max(-at.shift_shift, 0.0);
    linear_ = at.shift;
    return (at.shift * at.shift + at.shift_shift + at.scale) / 2;
  }

  // The log-likelihood, with its derivatives in the loading.
  Jet integrate(double loading);

 private:
  struct Node {
    double z;
    Jet log_integrand;
    double information;
    double linear;
  };

  Node node_at(double z, double loading) const;

  Intervals intervals_;
  decltype(Kernel::condition) condition_;
  // As a function of the shift s, the log-probability is about linear * s - information * s^2 / 2.
  double information_ = 0;
  double linear_ = 0;
};

// A correlation that follows the score of each period's likelihood in f, the log of the loading:
//
//   f[t + 1] = equilibrium + persistence * (f[t] - equilibrium) + reaction * score[t]
struct DynamicCorrelation {
  double equilibrium = 0;
  double persistence = 0;
  double reaction = 0;

  // Keeps the correlation between kLeastRho and kMostRho.
  static double clamped(double f) {
    return std::clamp(f, std::log(loading_of(kLeastRho)), std::log(loading_of(kMostRho)));
  }
  double next(double f, double score) const {
    return clamped(equilibrium + persistence * (f - equilibrium) + reaction * score);
  }

  // The correlation after a period that had `rho`.
  double after(double rho, const Shocks& shocks, const Kernel& kernel) const;
};

}  // namespace gab

#endif
