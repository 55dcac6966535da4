// The regions of a fit's units, and of their common coefficients, given the rows that occur.
#ifndef GAB_CORE_OPTIMISE_UNIT_REGIONS_H
#define GAB_CORE_OPTIMISE_UNIT_REGIONS_H

#include "core/optimise/region.h"

namespace gab {

class UnitRegions {
 public:
  // Gives `pattern`, which must outlive this, the rows of each of `units`.
  UnitRegions(const UnitRegion& pattern, const Data& data, Range units);

  // Consecutive units with the same rows get the same object.
  const UnitRegion& operator[](Index unit) const {
    return of_.empty() ? pattern_ : distinct_[of_[unit - first_]];
  }

 private:
  const UnitRegion& pattern_;
  Index first_;
  std::vector<UnitRegion> distinct_;
  Indices of_;
};

// Gives `pattern` the rows of all units. A row in which a `specific` coefficient has a covariate is
// left out, because the unit can meet the constraint with that coefficient.
UnitRegion with_panel_rows(UnitRegion pattern, const Data& data, const Indices& specific);

// With omega fixed near zero, a start with no effects has a likelihood that is undefined or too
// steep for Newton's method. If possible, moves the coefficients of covariates in `free` so that
// every row with a covariate has a positive mean of about `mean`.
Vector raise_above_zero(const UnitRegion& region, const Indices& free, Vector theta, double mean);

}  // namespace gab

#endif
