// The negative binomial as a correction to the Poisson, smooth down to a dispersion of zero.
#ifndef GAB_CORE_NEGBIN_H
#define GAB_CORE_NEGBIN_H

namespace gab {

// A function of the dispersion, with its first two derivatives.
struct Jet {
  double value = 0;
  double slope = 0;
  double bend = 0;
};

// The negative binomial log-probability of `count` minus the Poisson one.
Jet negbin_excess(double count, double mean, double dispersion);

}  // namespace gab

#endif
