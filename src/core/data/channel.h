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
  Index power = -1;     // the coefficient that is the network's power, if it is a power law

  bool averages() const { return over != Over::self; }
  bool has_power() const { return power >= 0; }
  // Is the series known from the data, whatever the coefficients other than its power?
  bool exogenous() const {
    return quantity == Quantity::covariate || (quantity == Quantity::outcome && averages());
  }
  bool couples_units() const { return quantity == Quantity::mean && averages(); }
  // Can the series change with the coefficients? A unit's outcomes can if some are missing, since
  // the mean then replaces them.
  bool varies(bool incomplete) const {
    return !exogenous() && (incomplete || quantity != Quantity::outcome);
  }
  // The same quantity of the unit itself.
  Channel unaveraged() const { return {quantity, Over::self, 0, logged}; }
};

}  // namespace gab

#endif
