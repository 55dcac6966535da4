// The choice of vector width for a pass.
#ifndef GAB_CORE_LIKELIHOOD_KERNEL_H
#define GAB_CORE_LIKELIHOOD_KERNEL_H

#include "core/likelihood/pass.h"

// MinGW does not align the stack for AVX (GCC bug 54412).
#if defined(__x86_64__) && !defined(_WIN32)
#define GAB_HAS_AVX2_KERNEL
#endif

namespace gab {

struct Kernel {
  int lanes;
  void (*run)(Pass&);
};

// The widest kernel that this processor can run, of at most `most_lanes` lanes.
Kernel choose_kernel(int most_lanes);

// Sizes the outputs and the workspace of `pass`, then runs it.
void run_pass(const Kernel& kernel, Pass& pass);

void run_four_lanes(Pass& pass);

}  // namespace gab

#endif
