// The negative binomial, smooth down to a dispersion of zero and accurate at any mean.
#ifndef GAB_CORE_MODEL_NEGBIN_H
#define GAB_CORE_MODEL_NEGBIN_H

namespace gab {

// A function of the dispersion, with its first two derivatives.
struct Jet {
  double value = 0;
  double slope = 0;
  double bend = 0;
};

// The log-probability of `count`, less that of a Poisson count whose mean is `count`. `log_mean`
// carries on where the mean underflows.
Jet negbin_term(double count, double mean, double log_mean, double dispersion);

// x / (1 + dispersion * mean), without overflow in the product.
double deflate(double x, double mean, double dispersion);

}  // namespace gab

#endif
