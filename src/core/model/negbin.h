// The negative binomial, smooth down to a dispersion of zero and accurate at any mean.
#ifndef GAB_CORE_MODEL_NEGBIN_H
#define GAB_CORE_MODEL_NEGBIN_H

#include <optional>

#include "core/base/jet.h"
#include "core/model/term.h"

namespace gab {

// The log-probability of `count`, less that of a Poisson count whose mean is `count`, is the sum of
// the next two parts. The first part is its value where the mean equals the count.
class NegbinSaturated {
 public:
  explicit NegbinSaturated(double dispersion) : dispersion_(dispersion) {}
  Jet operator()(double count) const;

 private:
  double dispersion_;
  mutable std::optional<Jet> head_;  // the sum up to where Stirling's series takes over
};

// The second part is minus half the deviance.
double negbin_log_ratio(double mean, double count, double dispersion);

// The same with its derivatives, at any mean. Negbin::term() in family.h is faster for moderate
// means.
Term<double> negbin_deviance(bool logged, double predictor, double count, double dispersion);

}  // namespace gab

#endif
