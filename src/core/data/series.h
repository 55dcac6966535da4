// One unit's values over time, in someone else's memory.
#ifndef GAB_CORE_DATA_SERIES_H
#define GAB_CORE_DATA_SERIES_H

#include <array>
#include <cstdint>
#include <cstring>

#include "core/base/types.h"

namespace gab {

constexpr std::uint8_t kMissingByte = 255;

// Bytes are summed in runs of this fixed length, which the compiler vectorises.
constexpr Index kRun = 64;

// A function of a count, at each that a byte can hold. It is 0 for a missing one.
using ByteTable = std::array<double, 256>;
ByteTable tabulate(double (*function)(double));

// log(1 + count), from such a table where it can be.
double log1p_count(double count);

struct Totals {
  double sum = 0;  // of the values that are observed
  Index missing = 0;
};

// Bytes if it can be, which most outcomes can, and otherwise doubles.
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

}  // namespace gab

#endif
