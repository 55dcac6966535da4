// The backward pass: how much the log-likelihood gains from each past value of each channel.
#ifndef GAB_CORE_COUPLED_ADJOINT_H
#define GAB_CORE_COUPLED_ADJOINT_H

#include "core/model/recursion.h"

namespace gab {

// `recursion` has run through the sample, and remembers it. `scores` is units by periods, and
// `gradient` units by coefficients.
void add_gradient_by_adjoint(const Sample& sample, const Recursion& recursion, const Vector& scores,
                             Vector& gradient);

}  // namespace gab

#endif
