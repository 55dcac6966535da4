// The correlation of shocks that share a factor, by maximum likelihood given where each shock lay.
// `lower` and `upper` are periods by units, and NaN where there is no outcome. `times` is
// empty, or says how often each interval counts.
#ifndef GAB_CORE_FACTOR_CORRELATION_H
#define GAB_CORE_FACTOR_CORRELATION_H

#include <functional>

#include "core/factor/factor.h"

namespace gab {

class ShockPanel {
 public:
  ShockPanel(const View& lower, const View& upper, const View& times, const Kernel& kernel,
             int threads);

  Index periods() const { return length(integrals_); }
  FactorIntegral& integral(Index t) { return integrals_[t]; }

  // Calls work(t) for every period, on the threads.
  void for_each_period(const std::function<void(Index)>& work) const;

  // The constant correlation, from 0 to kMostRho.
  double estimate();

  // The log-likelihood at a loading.
  Jet at(double loading);

  // The outer product of the periods' scores in a constant correlation.
  double information(double rho);

  // The correlation of each period, and of the one after the last.
  Vector path(const DynamicCorrelation& dynamics, double first) const;

 private:
  double first_step();

  Kernel kernel_;
  int threads_;
  Index units_;
  std::vector<Shocks> shocks_;
  std::vector<FactorIntegral> integrals_;
};

}  // namespace gab

#endif
