// The two-lane kernel, which every processor runs, with SSE2 or NEON.
#include "core/kernel/kernel_lanes.h"

gab::Kernel gab::two_lane_kernel() { return kernel_of<lanes::Two>(); }
