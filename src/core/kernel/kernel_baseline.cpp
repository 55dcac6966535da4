// The two-lane kernel, which every processor runs, with SSE2 or NEON.
#include "core/kernel/kernel.h"
#include "core/kernel/quadrature_lanes.h"
#include "core/kernel/sweeps.h"

gab::Kernel gab::two_lane_kernel() { return {2, sweeps::run<lanes::Two>, condition<lanes::Two>}; }
