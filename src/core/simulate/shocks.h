// The uniform shocks of a simulation.
//
// Each is a function of the seed, the path, the unit and the period alone, through a counter-based
// generator. So a path is the same whichever thread or machine draws it, and in whatever pieces.
#ifndef GAB_CORE_SIMULATE_SHOCKS_H
#define GAB_CORE_SIMULATE_SHOCKS_H

#include <array>
#include <cstdint>

#include "core/kernel/kernel.h"

namespace gab {

using Seed = std::array<std::uint64_t, 2>;

// A uniform number in 32 bits, as R's own generator gives.
using Shock = std::uint32_t;

// Strictly between 0 and 1.
inline double uniform(Shock shock) { return (shock + 0.5) * 0x1p-32; }

// The probabilities of some events, and the largest of them.
struct Chances {
  const double* values = nullptr;
  double largest = 1;
};

// Draws `count` shocks at a time. Each result lasts until the next call.
class ShockSource {
 public:
  ShockSource(const Seed& seed, Index count);

  // From now on, for_units() gives the shocks of only these `units`, which are in order.
  void select(const Indices& units);
  // Every unit's shock in one period. With `rho` above 0 they come from normals that have that
  // correlation, through a common factor. If there are `chances`, a shock may be replaced by any
  // other on the same side of its unit's chance, which saves most of the work.
  const Shock* for_units(Index path, Index period, double rho, Chances chances = {});
  // The common factor behind those. A low value gives low shocks.
  double factor(Index path, Index period) const;
  // Independent shocks for a path's random effects.
  const Shock* for_effects(Index path);

 private:
  const Shock* independent(const RandomKey& key);
  template <class Test>
  Index choose_pairs(Test may_give_event);
  Index choose_pairs(Chances chances, double common, double noise);
  const Shock* for_selected(Index path, Index period, double rho, const double* chances);

  Seed seed_;
  Index count_;
  Kernel kernel_;
  std::vector<std::uint64_t> words_;
  std::vector<Shock> shocks_;
  std::vector<std::uint32_t> pairs_;
  // If units are selected: the counters that serve them, and each unit's half-word in the results.
  std::vector<std::uint64_t> counters_;
  Indices places_;
};

}  // namespace gab

#endif
