// Cuts a ragged horizon into segments of time, each with only the units that matter in it. A path
// then costs what its rows cost, and not its periods times its units.
#ifndef GAB_CORE_SIMULATE_SEGMENTS_H
#define GAB_CORE_SIMULATE_SEGMENTS_H

#include <deque>

#include "core/model/sample.h"
#include "core/model/selection.h"
#include "core/simulate/horizon.h"

namespace gab {

class Segments {
 public:
  // No segments, so that every unit is in every period.
  Segments() = default;
  // The horizon must replace the sample. There are no segments if an absent unit can affect
  // another.
  Segments(const Sample& sample, const Horizon& horizon);

  bool empty() const { return selections_.empty(); }
  // The units of the segment that starts in period t, or null if none starts then.
  const Selection* starting_at(Index t) const {
    return empty() || t % periods_ != 0 ? nullptr : &selections_[t / periods_];
  }

 private:
  Index periods_ = 0;  // in each segment
  std::deque<Selection> selections_;
};

}  // namespace gab

#endif
