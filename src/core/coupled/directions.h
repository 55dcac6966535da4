// The directions of differentiation. Each direction moves some coefficients of some units together.
#ifndef GAB_CORE_COUPLED_DIRECTIONS_H
#define GAB_CORE_COUPLED_DIRECTIONS_H

#include "core/base/types.h"

namespace gab {

struct Directions {
  Index count = 0;
  Indices of;  // units by coefficients: each one's direction, or -1 if fixed
  // Do the derivatives include the effect through other units' means?
  bool through_others = true;
  // Do they include the effect through the presample outcomes that the marginal start supplies?
  bool through_first_outcomes = true;

  // Direction k moves coefficient k of every unit.
  static Directions common(Index units, Index size) {
    Directions directions{size, Indices(units * size)};
    for (Index entry = 0; entry < units * size; ++entry) directions.of[entry] = entry / units;
    return directions;
  }
};

}  // namespace gab

#endif
