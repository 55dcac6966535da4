// The uniform shocks of a simulation.
//
// Each is a function of the seed, the path, the unit and the period alone, through a counter-based
// generator. So a path is the same whichever thread or machine draws it, and in whatever pieces.
#ifndef GAB_CORE_SIMULATE_SHOCKS_H
#define GAB_CORE_SIMULATE_SHOCKS_H

#include <array>
#include <cstdint>

#include "core/base/types.h"

namespace gab {

using Seed = std::array<std::uint64_t, 2>;

// A uniform number in 32 bits, as R's own generator gives.
using Shock = std::uint32_t;

// Strictly between 0 and 1.
inline double uniform(Shock shock) { return (shock + 0.5) * 0x1p-32; }

// Writes every unit's shock in one period. With `rho` above 0 they come from normals that have that
// correlation, through a common factor. A shock above `ceiling` may be replaced by any other value
// above `ceiling`, which saves most of the work where events are rare.
void draw_shocks(const Seed& seed, Index path, Index period, double rho, double ceiling,
                 Index units, Shock* shocks);

// The common factor behind draw_shocks(). A low value gives low shocks.
double draw_factor(const Seed& seed, Index path, Index period);

// Writes `count` independent shocks for a path's random effects.
void draw_effect_shocks(const Seed& seed, Index path, Index count, Shock* shocks);

}  // namespace gab

#endif
