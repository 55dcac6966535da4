// The uniform shocks of a simulation.
//
// Each is a function of the seed, the path, the unit and the period alone, through a counter-based
// generator. So a path is the same whichever thread or machine draws it, and in whatever pieces.
#ifndef GAB_CORE_SHOCKS_H
#define GAB_CORE_SHOCKS_H

#include <array>
#include <cstdint>

#include "core/types.h"

namespace gab {

using Seed = std::array<std::uint64_t, 2>;

// A range of periods to draw must start at a multiple of this.
constexpr Index kShockStride = 8;

// Writes the shocks of `units` in `periods` to `rows`, where one period follows another at a
// distance of `width`. With `rho` above 0 they come from normals with that common correlation.
void draw_shocks(const Seed& seed, Index path, double rho, Range periods, Range units, Index width,
                 double* rows);

}  // namespace gab

#endif
