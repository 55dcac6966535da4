// The distribution of the number of events among some trials, without calling R.
#ifndef GAB_CORE_MODEL_BINOMIAL_H
#define GAB_CORE_MODEL_BINOMIAL_H

#include "core/model/counts.h"

namespace gab {

double log_choose(double trials, double events);

// The log-probability of `events`, less its value where `chance` is their share of the trials.
double binomial_log_ratio(double chance, double trials, double events);

// `dispersion` is the variance of the chance over its squared mean. If that is positive, the chance
// has a beta distribution.
Distribution binomial_distribution(double chance, double dispersion, double trials);

// The smallest number of events whose cumulative probability is at least `probability`.
double binomial_quantile(double chance, double trials, double probability);

}  // namespace gab

#endif
