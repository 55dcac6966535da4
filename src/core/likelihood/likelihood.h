// What the search climbs: a set of numbered problems, each a log-likelihood in some coefficients.
#ifndef GAB_CORE_LIKELIHOOD_LIKELIHOOD_H
#define GAB_CORE_LIKELIHOOD_LIKELIHOOD_H

#include <memory>

#include "core/model/sample.h"

namespace gab {

// Units in one block of work. R/fit-maximise.R cuts a panel at multiples of it.
constexpr Index kBlockUnits = 8;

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
  virtual bool exact() const = 0;
  // Takes at most width() requests.
  virtual void evaluate(const std::vector<Request>& requests) = 0;
};

struct LikelihoodOptions {
  int most_lanes = 4;
  bool expected = false;  // ask for the Fisher information as the curvature
};

// Can the vector kernel serve this model?
bool vectorised(const Model& model, const Data& data);

// One problem for each unit of `sample`, whose model must be separable.
std::unique_ptr<Likelihood> unit_likelihood(const Sample& sample, LikelihoodOptions options);

}  // namespace gab

#endif
