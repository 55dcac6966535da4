// The limits between which a unit's random intercept keeps its mean in range, under the identity
// link. Each is the constraint that the intercept would break first, so it is linear in the other
// coefficients for as long as the same row of covariates is the worst.
#ifndef GAB_CORE_OPTIMISE_INTERCEPT_LIMITS_H
#define GAB_CORE_OPTIMISE_INTERCEPT_LIMITS_H

#include "core/optimise/region.h"

namespace gab {

class InterceptLimits {
 public:
  // `region` has no rows of covariates yet.
  InterceptLimits(UnitRegion region, const Data& data);

  // Sets the effect's limits to those at `theta`.
  void update(const Vector& theta, RandomEffect& effect) const;

 private:
  std::optional<Limit> broken_at(Vector theta, double intercept) const;

  UnitRegion region_;
};

}  // namespace gab

#endif
