// Covariances, from information matrices that may be singular and from scores.
#ifndef GAB_CORE_COVARIANCE_COVARIANCE_H
#define GAB_CORE_COVARIANCE_COVARIANCE_H

#include "core/base/types.h"

namespace gab {

// Replaces each matrix in `blocks` (count by size by size) with a generalised inverse. Sets
// `unidentified` (count by size) for each coefficient whose variance the matrix does not determine,
// or in which the matrix is not positive definite. The other coefficients' entries are exact.
void invert_blocks(Index count, Index size, int threads, double* blocks, int* unidentified);

// Sets `covariance` to the cross-product of `scores`, periods by coefficients, times `bread`.
void sandwich(const View& bread, const View& scores, int threads, double* covariance);

}  // namespace gab

#endif
