// The log-likelihood of a model that couples its units, and its derivatives, from the recursion.
// The work of a period is done for all units at once.
//
// Throughout, `theta` is the sample's units by coefficients.
#ifndef GAB_CORE_COUPLED_DERIVATIVES_H
#define GAB_CORE_COUPLED_DERIVATIVES_H

#include "core/coupled/directions.h"
#include "core/model/recursion.h"

namespace gab {

// The sum over the units, with its gradient and Fisher information along `directions`. If given,
// `scores` (periods by directions) has each period's part of the gradient added to it.
Evaluation differentiate(const Sample& sample, const Vector& theta, const Directions& directions,
                         double* scores = nullptr);

// Each unit's log-likelihood, or an empty vector if the likelihood is not defined at `theta`.
Vector unit_values(const Sample& sample, const Vector& theta);

// Derivatives for a search in many coefficients. The whole gradient comes from one backward pass,
// which costs about as much as the filter. Only each unit's diagonal block of the information is
// computed.
class BlockDerivatives {
 public:
  explicit BlockDerivatives(const Sample& sample);

  // Returns the log-likelihood. The rest is set only if that is finite.
  double evaluate(const Vector& theta);

  Vector gradient;  // units by coefficients
  // Units by the lower triangle of coefficients, with the other units' means taken as given.
  Vector information;

 private:
  const Sample& sample_;
  Recursion recursion_;  // keeps every period
  Vector scores_;        // units by periods
};

}  // namespace gab

#endif
