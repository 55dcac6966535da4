// Runs the recursion through given data at given coefficients. `theta` has one row, or one for each
// unit.
#ifndef GAB_CORE_MODEL_FILTER_H
#define GAB_CORE_MODEL_FILTER_H

#include "core/model/recursion.h"

namespace gab {

// How many means left their range, and the first period with a mean that was not finite, or -1.
struct Faults {
  Index out_of_range = 0;
  Index failed_at = -1;

  void add(const Faults& other);
};

Faults combined(const std::vector<Faults>& parts);

// The rows of `theta` for `units`, as a Recursion takes them.
Vector coefficients_of(const View& theta, Range units);

// What a filter is to write. Periods before a unit's first observation are left as they are.
struct Filtered {
  Spans spans;
  bool predictors;  // rather than means
  Index input;      // rather than either: what this input reads; or -1
  double* values;
};

Faults filter(const Model& model, const Data& data, const View& theta, int threads,
              const Filtered& out);

// Adds, for each period, the sum over its likelihood terms of outcome minus mean to `errors`, and
// the sum of their variances to `variances`.
void total_errors(const Model& model, const Data& data, const View& theta, int threads,
                  double* errors, double* variances);

}  // namespace gab

#endif
