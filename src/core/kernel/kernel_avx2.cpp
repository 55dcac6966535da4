// The four-lane kernel, for AVX2.
#include "core/kernel/kernel_prelude.h"

#ifdef GAB_HAS_WIDE_KERNELS

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

#include "core/kernel/kernel_lanes.h"

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

gab::Kernel gab::four_lane_kernel() {
  using V = double __attribute__((vector_size(32)));
  return kernel_of<V>();
}

#endif
