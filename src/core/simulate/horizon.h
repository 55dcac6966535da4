// The periods that a simulation draws. For each unit and period, a horizon says that the unit is
// absent, that it is present and its outcome is unknown, or that its outcome is set to a value.
#ifndef GAB_CORE_SIMULATE_HORIZON_H
#define GAB_CORE_SIMULATE_HORIZON_H

#include <limits>

#include "core/base/enumerations.h"
#include "core/data/series.h"

namespace gab {

// Stands for the outcome of a unit that is absent. It is R's missing integer.
constexpr int kAbsent = std::numeric_limits<int>::min();

struct Horizon {
  // Each is kAbsent, kUnknownOutcome or an outcome. If this is null, every outcome is unknown.
  const int* cells = nullptr;
  Spans spans;  // a unit is absent outside its span

  bool empty() const { return cells == nullptr; }

  // The first row also serves earlier periods, and the last row later ones.
  int operator()(Index period, Index unit) const {
    if (empty()) return kUnknownOutcome;
    const Range span = spans.of(unit);
    const Index place = std::clamp<Index>(period, 0, spans.periods - 1) - span.first;
    return place >= 0 && place < span.size ? cells[spans.offset(unit) + place] : kAbsent;
  }
};

}  // namespace gab

#endif
