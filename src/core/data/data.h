// A panel as the core sees it: read-only views of memory that R owns.
#ifndef GAB_CORE_DATA_DATA_H
#define GAB_CORE_DATA_DATA_H

#include <memory>

#include "core/base/types.h"
#include "core/data/sizes.h"

namespace gab {

// Outcomes in one of four forms: bytes; integers, negative where missing; doubles, NaN where
// missing; or compressed columns of such doubles. Outside its span a unit's outcomes are missing.
struct Outcomes {
  Index periods = 0;
  Index units = 0;
  const std::uint8_t* bytes = nullptr;
  const int* integers = nullptr;
  const double* doubles = nullptr;
  const int* column_start = nullptr;
  const int* row = nullptr;
  Spans spans{periods};

  Index cells() const { return spans.offset(units); }
  bool ragged() const { return spans.first != nullptr; }

  // Writes the outcomes of one unit's span, with kMissing for the missing ones.
  void read(Index unit, double* to) const;
  // Writes the same outcomes as bytes, into zeroed memory. False if an outcome does not fit.
  bool pack(Index unit, std::uint8_t* to) const;

  // Calls visit(k, outcome) for each outcome in a unit's span that is not zero, and perhaps some
  // that are. k counts from the span's first period.
  template <class Visit>
  void for_each_nonzero(Index unit, Visit visit) const {
    const auto visit_number = [&](Index k, double value) {
      if (value != 0) visit(k, value > 0 ? value : kMissing);
    };
    const Index first = spans.offset(unit);
    const Index size = spans.of(unit).size;
    if (bytes != nullptr) {
      Series{nullptr, bytes + first}.for_each_nonzero(size, visit);
    } else if (integers != nullptr) {
      for (Index k = 0; k < size; ++k) visit_number(k, integers[first + k]);
    } else if (column_start == nullptr) {
      for (Index k = 0; k < size; ++k) visit_number(k, doubles[first + k]);
    } else {
      for (Index e = column_start[unit]; e < column_start[unit + 1]; ++e)
        visit_number(row[e], doubles[e]);
    }
  }
};

// The mean of all the outcomes that are observed, or 0 if none is.
double mean_outcome(const Outcomes& outcomes);

// The units that are present after the data end. They are those observed in the last period that
// has any observation, or all units if nothing is observed. If events are `absorbing`, a unit whose
// last outcome is an event has left. Within the data, a unit is present where it is observed.
std::vector<bool> still_present(const Outcomes& outcomes, bool absorbing);

class PowerLaw;

struct Data {
  Outcomes outcomes;
  Index panel_units = 0;    // `outcomes` may be a block of them
  bool incomplete = false;  // are any outcomes missing?
  // The values of each exogenous channel. A decayed channel may have its starting values here.
  std::vector<Table> series;
  Sizes sizes;
  Table unscored;     // optional: non-zero where an outcome adds no term
  View initial_mean;  // optional: replaces each unit's sample mean as its initial mean
  // Optional: the first period in which each unit is present though its outcome is unknown, or -1.
  View entry;
  // For each network that is summed, the largest sum of each unit's weights in any period.
  std::vector<View> weight_sums;
  // By network: null, or the power law that holds its weights, their sums and its series.
  std::vector<std::shared_ptr<PowerLaw>> power_laws;
  double highest = 1;  // the largest rate of outcomes that a product must allow for
  // Simulated periods during which covariates and networks keep their first values.
  Index burn_in = 0;
  // The periods before this one change the state at the end of the data by less than rounding.
  Index first_remembered = 0;
};

}  // namespace gab

#endif
