#include "core/data/data.h"

#include <cmath>

namespace gab {

void Outcomes::read(Index unit, double* to) const {
  const Index size = spans.of(unit).size;
  if (integers != nullptr) {
    const int* from = integers + spans.offset(unit);
    for (Index t = 0; t < size; ++t) to[t] = std::max(from[t], static_cast<int>(kMissing));
    return;
  }
  std::fill_n(to, size, 0);
  for_each_nonzero(unit, [to](Index t, double outcome) { to[t] = outcome; });
}

bool Outcomes::pack(Index unit, std::uint8_t* to) const {
  bool fits = true;
  if (integers != nullptr) {
    const int* from = integers + spans.offset(unit);
    for (Index t = 0, size = spans.of(unit).size; t < size; ++t) {
      to[t] = from[t] < 0 ? kMissingByte : static_cast<std::uint8_t>(from[t]);
      fits &= from[t] < kMissingByte;
    }
    return fits;
  }
  for_each_nonzero(unit, [&](Index t, double outcome) {
    fits = fits && outcome < kMissingByte && outcome == std::floor(outcome);
    to[t] = fits && observed(outcome) ? static_cast<std::uint8_t>(outcome) : kMissingByte;
  });
  return fits;
}

double mean_outcome(const Outcomes& outcomes) {
  double sum = 0;
  Index seen = outcomes.cells();
  for (Index i = 0; i < outcomes.units; ++i) {
    if (outcomes.bytes != nullptr) {
      const Totals totals = Series{nullptr, outcomes.bytes}.totals(outcomes.spans.offset(i),
                                                                   outcomes.spans.offset(i + 1));
      sum += totals.sum;
      seen -= totals.missing;
      continue;
    }
    outcomes.for_each_nonzero(i, [&](Index /*t*/, double outcome) {
      sum += std::max(outcome, 0.0);
      seen -= static_cast<Index>(!observed(outcome));
    });
  }
  return seen > 0 ? sum / static_cast<double>(seen) : 0;
}

std::vector<bool> still_present(const Outcomes& outcomes, bool absorbing) {
  Indices ends(outcomes.units);
  std::vector<bool> present(outcomes.units, true);
  Vector y;
  for (Index i = 0; i < outcomes.units; ++i) {
    const Range span = outcomes.spans.of(i);
    y.resize(span.size);
    outcomes.read(i, y.data());
    const auto latest = std::find_if(y.rbegin(), y.rend(), observed);
    if (latest == y.rend()) continue;
    ends[i] = span.first + (y.rend() - latest);
    present[i] = !absorbing || *latest < 1;
  }
  const Index last = *std::max_element(ends.begin(), ends.end());
  for (Index i = 0; i < outcomes.units; ++i) present[i] = present[i] && ends[i] == last;
  return present;
}

}  // namespace gab
