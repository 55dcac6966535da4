// A panel as the core sees it: read-only views of memory that R owns.
#ifndef GAB_CORE_DATA_H
#define GAB_CORE_DATA_H

#include <cstdint>

#include "core/model.h"
#include "core/types.h"

namespace gab {

constexpr std::uint8_t kMissingByte = 255;

// Periods-by-units outcomes in one of four forms: bytes; integers, negative where missing; doubles,
// NaN where missing; or compressed columns of such doubles.
struct Outcomes {
  Index periods = 0;
  Index units = 0;
  const std::uint8_t* bytes = nullptr;
  const int* integers = nullptr;
  const double* doubles = nullptr;
  const int* column_start = nullptr;
  const int* row = nullptr;

  // Writes one unit's outcomes, with kMissing for the missing ones.
  void read(Index unit, double* to) const;
};

struct Data {
  Outcomes outcomes;
  bool incomplete = false;   // are any outcomes missing?
  std::vector<View> series;  // for each exogenous channel: periods by one column, or by units
  View unscored;             // optional, as `series`: non-zero where an outcome adds no term
  View level;                // optional: each unit's initial level, instead of its sample mean
  Index lead = 0;            // periods of burn-in, before covariates and networks start to move
};

// Fills `series`, periods by one column or by units, with a channel that averages outcomes. A
// period in which no unit is observed repeats the one before.
void average_outcomes(const Model& model, const Channel& channel, const Outcomes& outcomes,
                      int threads, double* series);

}  // namespace gab

#endif
