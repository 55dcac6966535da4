// The log-likelihood of a model that couples its units, and its derivatives, from the recursion.
//
// Throughout, `theta` is the sample's units by coefficients.
#ifndef GAB_CORE_LIKELIHOOD_DERIVATIVES_H
#define GAB_CORE_LIKELIHOOD_DERIVATIVES_H

#include "core/likelihood/tangents.h"

namespace gab {

// The sum over the units, with its gradient and Fisher information along `directions`. If given,
// `scores` (periods by directions) has each period's part of the gradient added to it.
Evaluation differentiate(const Sample& sample, const Vector& theta, const Directions& directions,
                         double* scores = nullptr);

// Each unit's own value, and the information in its coefficients when the other units' means are
// taken as given. The gradients are left at zero.
std::vector<Evaluation> own_information(const Sample& sample, const Vector& theta);

// Each unit's own value, or nothing if the likelihood is not defined at `theta`.
Vector unit_values(const Sample& sample, const Vector& theta);

// The gradient of the whole sample's log-likelihood, units by coefficients, from one pass
// backwards. It costs about as much as the filter, however many coefficients there are.
Vector gradient_by_adjoint(const Sample& sample, const Vector& theta);

}  // namespace gab

#endif
