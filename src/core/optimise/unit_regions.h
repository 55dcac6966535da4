// The regions of a fit's units, and of their common coefficients, given the rows that occur.
#ifndef GAB_CORE_OPTIMISE_UNIT_REGIONS_H
#define GAB_CORE_OPTIMISE_UNIT_REGIONS_H

#include "core/optimise/region.h"

namespace gab {

class UnitRegions {
 public:
  // Gives `pattern`, which must outlive this, the rows of each of `units`.
  UnitRegions(const UnitRegion& pattern, const Data& data, Range units);

  // Neighbours with the same rows get the same object.
  const UnitRegion& operator[](Index unit) const {
    return of_.empty() ? pattern_ : distinct_[of_[unit - first_]];
  }

 private:
  const UnitRegion& pattern_;
  Index first_;
  std::vector<UnitRegion> distinct_;
  Indices of_;
};

// Gives `pattern` the rows of all units. A unit can mend any row that a covariate of `own` enters,
// so those are left out.
UnitRegion with_panel_rows(UnitRegion pattern, const Data& data, const Indices& own);

// With omega held near zero, a start with no effects has no likelihood, or one that is too steep to
// climb. Moves the coefficients of covariates in `free` so that every row with a covariate gives a
// positive mean of about `level`, if that can be done.
Vector lift_off_floor(const UnitRegion& region, const Indices& free, Vector theta, double level);

}  // namespace gab

#endif
