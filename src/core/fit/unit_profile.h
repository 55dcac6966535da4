// How a unit's maximum in its specific coefficients depends on the common ones. Each function takes
// the result of a search whose free coefficients were `specific`, and whose outer ones `common`.
#ifndef GAB_CORE_FIT_UNIT_PROFILE_H
#define GAB_CORE_FIT_UNIT_PROFILE_H

#include "core/optimise/newton_search.h"

namespace gab {

// Adds a multiple of the unit's profile log-likelihood in the common coefficients to `sum`. The
// entries of `sum` for other coefficients have no meaning.
void add_profile(const Indices& common, const Indices& specific, const Iterate& unit, double times,
                 Evaluation& sum);

// The unit's best specific coefficients, as a linear function of the common ones.
class LinearisedMaximum {
 public:
  // A search that has not converged leaves the function empty.
  void set(const Indices& common, const Indices& specific, const Iterate& unit);
  bool empty() const { return terms_.empty(); }
  // Sets the specific coefficients of `theta` from its common ones.
  void predict(const Indices& common, const Indices& specific, Vector& theta) const;

 private:
  Vector terms_;  // for each specific coefficient: its derivatives, and then a constant
};

}  // namespace gab

#endif
