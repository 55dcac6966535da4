// The two-lane kernel, which every processor runs, with SSE2 or NEON.
#include "core/likelihood/kernel.h"
#include "core/likelihood/quadrature_lanes.h"
#include "core/likelihood/sweeps.h"

gab::Kernel gab::two_lane_kernel() { return {2, sweeps::run<lanes::Two>, condition<lanes::Two>}; }
