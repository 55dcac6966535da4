// How the columns of a model's linear terms depend on one another, over the likelihood's rows.
#ifndef GAB_CORE_FIT_COLUMNS_H
#define GAB_CORE_FIT_COLUMNS_H

#include "core/data/data.h"
#include "core/model/model.h"

namespace gab {

// The coefficients to examine, in order. Feedback has no column.
struct Columns {
  Indices coefficients;
  Index own = 0;     // the first so many are each unit's own
  Index common = 0;  // the next so many are shared, and the rest held
  View held;         // NaN where a coefficient is estimated
};

// Sets `redundant`, units by columns, to 1 where an estimated column adds nothing to those before
// it, and to -1 for an own column of a unit that has no rows. Returns R of the QR decomposition of
// all units' rows, by columns.
Vector examine_columns(const Model& model, const Data& data, const Columns& columns, int threads,
                       int* redundant);

}  // namespace gab

#endif
