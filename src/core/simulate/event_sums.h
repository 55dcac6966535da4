// The law of a weighted sum of many independent events, from its Fourier transform.
#ifndef GAB_CORE_SIMULATE_EVENT_SUMS_H
#define GAB_CORE_SIMULATE_EVENT_SUMS_H

#include "core/model/counts.h"
#include "core/simulate/fourier.h"

namespace gab {

// `count` independent events with the same probability and weight.
struct Events {
  double chance;
  Index weight;
  Index count;
};

// The values outside which the sum has a probability below 1e-16, by Bernstein's inequality.
Range likely_sums(const std::vector<Events>& all);

// Takes time linear in the kinds of events, plus that of a transform over the likely sums. Each
// probability is right to about 1e-15, so smaller ones are noise.
Distribution sum_events(const std::vector<Events>& all, Fourier& fourier);

}  // namespace gab

#endif
