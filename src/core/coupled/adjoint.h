// Reverse-mode differentiation. The adjoint of a value is the log-likelihood's total derivative in
// it.
#ifndef GAB_CORE_COUPLED_ADJOINT_H
#define GAB_CORE_COUPLED_ADJOINT_H

#include "core/model/recursion.h"

namespace gab {

// `recursion` must have run through the sample in Mode::keep_history. `scores` is units by periods,
// and `gradient` is units by coefficients.
void add_gradient_by_adjoint(const Sample& sample, const Recursion& recursion, const Vector& scores,
                             Vector& gradient);

}  // namespace gab

#endif
