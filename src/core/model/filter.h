// What a model says about given data at given coefficients. `theta` has one row, or one for each
// unit.
#ifndef GAB_CORE_MODEL_FILTER_H
#define GAB_CORE_MODEL_FILTER_H

#include "core/model/recursion.h"

namespace gab {

// What went wrong in one or more runs of the recursion.
struct Trouble {
  Index strays = 0;
  Index broke_at = -1;

  void add(const Trouble& other);
};

Trouble combined(const std::vector<Trouble>& parts);

// The rows of `theta` for `units`, as a Recursion takes them.
Vector coefficients_of(const View& theta, Range units);

// What a filter is to write. Periods before a unit's first observation are left as they are.
struct Filtered {
  Spans spans;
  bool predictors;  // rather than means
  Index input;      // rather than either: what this input reads; or -1
  double* values;
};

Trouble filter(const Model& model, const Data& data, const View& theta, int threads,
               const Filtered& out);

// Adds, for each period, the sum over its likelihood terms of outcome minus mean to `errors`, and
// the sum of their variances to `variances`.
void total_errors(const Model& model, const Data& data, const View& theta, int threads,
                  double* errors, double* variances);

}  // namespace gab

#endif
