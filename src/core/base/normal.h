// The standard normal distribution. R's own functions may not be called from a worker thread.
#ifndef GAB_CORE_BASE_NORMAL_H
#define GAB_CORE_BASE_NORMAL_H

namespace gab {

constexpr double kLogRootTwoPi = 0.91893853320467274178;

double normal_density(double x);
double normal_cdf(double x);
double normal_quantile(double p);

struct NormalTail {
  double log_cdf;
  double hazard;       // density / cdf, the slope of log_cdf
  double curvature;    // minus its second derivative
  double information;  // the hazard at x times that at -x
};

// Accurate however far out in either tail x is.
NormalTail normal_tail(double x);

}  // namespace gab

#endif
