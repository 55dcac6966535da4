// The negative binomial, smooth down to a dispersion of zero and accurate at any mean.
#ifndef GAB_CORE_MODEL_NEGBIN_H
#define GAB_CORE_MODEL_NEGBIN_H

#include <optional>

#include "core/base/jet.h"
#include "core/model/term.h"

namespace gab {

// The log-probability of `count`, less that of a Poisson count whose mean is `count`. `log_mean`
// stays accurate where the mean underflows.
Jet negbin_term(double count, double mean, double log_mean, double dispersion);

// That term is the sum of the next two. The first is its value where the mean equals the count.
class NegbinSaturated {
 public:
  explicit NegbinSaturated(double dispersion) : dispersion_(dispersion) {}
  Jet operator()(double count) const;

 private:
  double dispersion_;
  mutable std::optional<Jet> head_;  // the sum up to where Stirling's series takes over
};

// The second is minus half the deviance.
double negbin_log_ratio(double mean, double count, double dispersion);

// The same with its derivatives, at any mean. Negbin::term() in family.h is faster for moderate
// means.
Term<double> negbin_deviance(bool logged, double predictor, double count, double dispersion);

}  // namespace gab

#endif
