// What to differentiate in: each direction moves some coefficients of some units together.
#ifndef GAB_CORE_COUPLED_DIRECTIONS_H
#define GAB_CORE_COUPLED_DIRECTIONS_H

#include "core/base/types.h"

namespace gab {

struct Directions {
  Index count = 0;
  Indices of;                  // units by coefficients: the direction of each, or -1 if held
  bool through_others = true;  // follow a change into the other units' means?
  bool through_first_outcomes = true;  // and into those that the marginal start makes up?

  // Direction k moves coefficient k of every unit.
  static Directions shared(Index units, Index size) {
    Directions directions{size, Indices(units * size)};
    for (Index entry = 0; entry < units * size; ++entry) directions.of[entry] = entry / units;
    return directions;
  }
};

}  // namespace gab

#endif
