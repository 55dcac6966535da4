// Runs the recursion through given data at given coefficients. `theta` has one row, or one for each
// unit. With random effects, each period's values are averages over the unit's posterior given its
// earlier outcomes.
#ifndef GAB_CORE_MODEL_FILTER_H
#define GAB_CORE_MODEL_FILTER_H

#include "core/model/posterior.h"

namespace gab {

// With this many units, the overhead of a step of the recursion is small beside its arithmetic.
constexpr Index kStepUnits = 48;

// The units in one thread's task. With random effects, a step already covers many nodes of one
// unit, so smaller tasks lose nothing and keep more threads at work.
inline Index task_units(const Model& model) { return model.random.empty() ? kStepUnits : 8; }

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
  // Reading::mean is the expected outcome, and Reading::rate is that over its size. A predictor is
  // the link of the rate. The `mixing` is as in posterior.h, and is only for a model with random
  // effects.
  Reading reading;
  // For Reading::input, one input. For Reading::terms, the terms whose contributions to the
  // predictor are summed, as in Recursion::add_term(); the initial rows are then left out too.
  Indices inputs;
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
