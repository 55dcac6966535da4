// The standard normal distribution. R's own functions may not be called from a worker thread.
#ifndef GAB_CORE_BASE_NORMAL_H
#define GAB_CORE_BASE_NORMAL_H

namespace gab {

constexpr double kLogRootTwoPi = 0.91893853320467274178;

double normal_density(double x);
double normal_cdf(double x);
double normal_quantile(double p);

}  // namespace gab

#endif
