// What a recursion can read.
#ifndef GAB_CORE_DATA_CHANNEL_H
#define GAB_CORE_DATA_CHANNEL_H

#include "core/base/types.h"

namespace gab {

// A series that the recursion can read: some quantity of the unit itself, or averaged over others.
struct Channel {
  Quantity quantity = Quantity::outcome;
  Over over = Over::self;
  Index network = 0;    // which of the model's networks, for Over::network
  bool logged = false;  // does log(1 + x) of each unit's value enter, rather than x?

  // Is the series known from the data, whatever the coefficients?
  bool exogenous() const {
    return quantity == Quantity::covariate || (quantity == Quantity::outcome && over != Over::self);
  }
  bool couples_units() const { return quantity == Quantity::mean && over != Over::self; }
};

}  // namespace gab

#endif
