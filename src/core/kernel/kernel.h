// The choice of vector width. The code for each width is a file of its own, kernel_*.cpp.
#ifndef GAB_CORE_KERNEL_KERNEL_H
#define GAB_CORE_KERNEL_KERNEL_H

#include "core/kernel/pass.h"
#include "core/kernel/quadrature.h"
#include "core/kernel/workspace.h"

// MinGW does not align the stack for AVX (GCC bug 54412).
#if defined(__x86_64__) && !defined(_WIN32)
#define GAB_HAS_WIDE_KERNELS
#endif

namespace gab {

struct Kernel {
  int lanes;
  void (*sweep)(Pass&, Workspace&);
  Moments (*condition)(const Intervals&, double shift, double stretch);
};

// The widest kernel that this processor can run, of at most `most_lanes` lanes.
Kernel choose_kernel(int most_lanes);

// Runs a pass whose lanes have been loaded.
void find_bounds(const Kernel& kernel, Pass& pass);  // first, whenever its series have changed
void run_pass(const Kernel& kernel, Pass& pass, Workspace& space);

Kernel two_lane_kernel();
Kernel four_lane_kernel();
Kernel eight_lane_kernel();

}  // namespace gab

#endif
