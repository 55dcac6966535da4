#include "core/data/series.h"

#include <cmath>

namespace gab {

ByteTable tabulate(double (*function)(double)) {
  ByteTable table{};
  for (int count = 0; count < kMissingByte; ++count) table[count] = function(count);
  return table;
}

double log1p_count(double count) {
  static const ByteTable table = tabulate(std::log1p);
  const bool tabled = count >= 0 && count < kMissingByte && count == static_cast<int>(count);
  return tabled ? table[static_cast<int>(count)] : std::log1p(count);
}

Totals Series::totals(Index from, Index to) const {
  Totals found;
  for (; bytes != nullptr && from + kRun <= to; from += kRun) {
    std::uint16_t sum = 0;
    std::uint8_t missing = 0;
    for (Index t = 0; t < kRun; ++t) {
      sum += bytes[from + t];
      missing += static_cast<int>(bytes[from + t] == kMissingByte);
    }
    found.sum += sum - missing * kMissingByte;
    found.missing += missing;
  }
  for (; from < to; ++from) {
    const double value = (*this)[from];
    found.sum += std::max(value, 0.0);
    found.missing += static_cast<Index>(!observed(value));
  }
  return found;
}

}  // namespace gab
