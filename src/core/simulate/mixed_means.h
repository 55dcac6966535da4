// Exact forecasts with random effects: the means over a horizon, averaged over each unit's
// posterior. An outcome that is to be drawn is replaced by its mean given the effects. So this is
// exact only in periods that read no such outcome, or if units are linear and do not interact.
#ifndef GAB_CORE_SIMULATE_MIXED_MEANS_H
#define GAB_CORE_SIMULATE_MIXED_MEANS_H

#include "core/simulate/path_simulator.h"

namespace gab {

// Writes the two parts of each Mixture to periods-by-units matrices. The mean of an absorbing event
// is conditional on no earlier event. A set outcome says nothing about the effects.
Faults mix_ahead(const Model& model, const Data& data, const View& theta,
                 const Simulation& simulation, double* means, double* mixing);

}  // namespace gab

#endif
