// How the columns of a model's linear terms, or of one of its exponentials, depend on one another
// over the likelihood's rows.
#ifndef GAB_CORE_FIT_COLUMNS_H
#define GAB_CORE_FIT_COLUMNS_H

#include "core/data/data.h"
#include "core/model/model.h"

namespace gab {

// The coefficients to examine, in order. Feedback has no column.
struct Columns {
  Indices coefficients;
  Index specific = 0;  // how many come first and are unit-specific
  Index common = 0;    // how many come next and are common; the rest are fixed
  View fixed;          // NaN where a coefficient is estimated
};

// Sets `redundant`, units by columns, to 1 where an estimated column adds nothing to those before
// it, and to -1 for a unit-specific column of a unit that has no rows. Returns the R factor of the
// QR decomposition of all units' rows, in column-major order.
Vector examine_columns(const Model& model, const Data& data, const Columns& columns, int threads,
                       int* redundant);

}  // namespace gab

#endif
