// What a search maximises: numbered problems, each a log-likelihood in some coefficients.
#ifndef GAB_CORE_MODEL_LIKELIHOOD_H
#define GAB_CORE_MODEL_LIKELIHOOD_H

#include "core/base/types.h"

namespace gab {

struct Request {
  Index problem;
  const Vector* theta;
  Evaluation* result;  // its value is minus infinity where the likelihood is not defined
};

class Likelihood {
 public:
  virtual ~Likelihood() = default;

  // How many requests cost no more than one.
  virtual Index width() const { return 1; }
  // Is the curvature minus the Hessian, rather than an approximation to it?
  virtual bool exact() const { return true; }
  // Takes at most width() requests.
  virtual void evaluate(const std::vector<Request>& requests) = 0;
};

}  // namespace gab

#endif
