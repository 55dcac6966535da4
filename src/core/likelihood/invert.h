// Inverses of information matrices, which may be singular.
#ifndef GAB_CORE_LIKELIHOOD_INVERT_H
#define GAB_CORE_LIKELIHOOD_INVERT_H

#include "core/base/types.h"

namespace gab {

// Replaces each matrix in `blocks` (count by size by size) with a generalised inverse. Sets
// `unidentified` (count by size) for each coefficient whose variance the matrix leaves open, or in
// which it is not positive definite. The other coefficients' entries are the true ones.
void invert_blocks(Index count, Index size, int threads, double* blocks, int* unidentified);

}  // namespace gab

#endif
