// Numbers by period and unit that are known before any coefficient is: covariates and averages.
#ifndef GAB_CORE_DATA_TABLE_H
#define GAB_CORE_DATA_TABLE_H

#include "core/data/series.h"

namespace gab {

// Outside its span a unit takes its nearest value, so a value that never changes is stored once.
struct Table {
  const double* values = nullptr;
  Spans spans;
  bool common = false;         // do all units read the first run?
  bool constant = false;       // does every run have at most one value?
  const int* group = nullptr;  // if given, the run that each unit reads

  bool empty() const { return values == nullptr; }

  // Rows are periods.
  PaddedSeries of(Index unit) const {
    const Index run = run_of(unit);
    const Range span = spans.of(run);
    const double* start = values + spans.offset(run);
    if (span.size == 0) return {{start}, 0, 0, 0, 0, 0};
    if (span.size == 1) return {{start}, 0, 0, 0, start[0], start[0]};
    return {{start}, -span.first, 0, span.size, start[0], start[span.size - 1]};
  }

  double operator()(Index t, Index unit) const {
    const Index run = run_of(unit);
    const Range span = spans.of(run);
    if (span.size == 0) return 0;
    return values[spans.offset(run) + std::clamp<Index>(t - span.first, 0, span.size - 1)];
  }

  void read_period(Index t, Range units, double* to) const {
    if (group != nullptr || common || spans.first != nullptr || spans.periods == 0) {
      for (Index i = 0; i < units.size; ++i) to[i] = (*this)(t, units.first + i);
      return;
    }
    const Index stride = spans.periods;
    const double* from = values + units.first * stride + std::clamp<Index>(t, 0, stride - 1);
    for (Index i = 0; i < units.size; ++i) to[i] = from[i * stride];
  }

 private:
  Index run_of(Index unit) const {
    if (group != nullptr) return group[unit];
    return common ? 0 : unit;
  }
};

}  // namespace gab

#endif
