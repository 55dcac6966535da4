// Views of one unit's values over time.
#ifndef GAB_CORE_DATA_SERIES_H
#define GAB_CORE_DATA_SERIES_H

#include <array>
#include <cstdint>
#include <cstring>

#include "core/base/types.h"

namespace gab {

// Bytes are summed in runs of this fixed length, which the compiler vectorises.
constexpr Index kRun = 64;

// A function's value at each count that a byte can hold, and 0 at kMissingByte.
using ByteTable = std::array<double, 256>;
ByteTable tabulate(double (*function)(double));

// log(1 + count), from such a table if the count is in it.
double log1p_count(double count);

struct Totals {
  double sum = 0;  // of the values that are observed
  Index missing = 0;
};

// Values stored as bytes if they fit, as most outcomes do, and otherwise as doubles.
struct Series {
  const double* numbers = nullptr;
  const std::uint8_t* bytes = nullptr;

  double operator[](Index t) const {
    if (bytes == nullptr) return numbers[t];
    return bytes[t] == kMissingByte ? kMissing : bytes[t];
  }

  Totals totals(Index from, Index to) const;

  // Calls visit(t, value) for each of the first `count` values that is not zero, and perhaps some
  // that are. Bytes are taken eight at a time, since most words of a panel of events are zero.
  template <class Visit>
  void for_each_nonzero(Index count, Visit visit) const {
    for (Index first = 0; first < count; first += 8) {
      const Index last = std::min<Index>(first + 8, count);
      std::uint64_t word = 1;
      if (bytes != nullptr && last - first == 8) std::memcpy(&word, bytes + first, 8);
      for (Index t = first; t < last && word != 0; ++t) visit(t, (*this)[t]);
    }
  }
};

// A series that is extended by a constant beyond each end, and read from some period on.
struct PaddedSeries {
  Series series;
  Index origin = 0;  // the element that row 0 reads
  Index first = 0;   // elements before this are `before`
  Index end = 0;     // and from this on, `after`
  double before = kMissing;
  double after = kMissing;

  double operator[](Index row) const {
    const Index at = origin + row;
    if (at < first) return before;
    return at < end ? series[at] : after;
  }

  // The same values, with `row` as row 0.
  PaddedSeries from(Index row) const { return {series, origin + row, first, end, before, after}; }
  // The rows must lie between the ends.
  Totals totals(Index from, Index to) const { return series.totals(origin + from, origin + to); }
};

constexpr PaddedSeries kOnes{{}, 0, 0, 0, 1, 1};

// Where the values of each unit lie in one vector: unit after unit, each for a run of consecutive
// periods. Without `first` every run is all the periods, and the vector is a matrix.
struct Spans {
  Index periods = 0;
  const int* first = nullptr;  // each unit's first period
  const int* start = nullptr;  // where its run starts, and then the vector's length

  Range of(Index unit) const {
    return first == nullptr ? Range{0, periods} : Range{first[unit], start[unit + 1] - start[unit]};
  }
  Index offset(Index unit) const { return first == nullptr ? unit * periods : start[unit]; }
};

}  // namespace gab

#endif
