// The four-lane kernel. Only the code between the pragmas is compiled for AVX2, so every header
// that the rest of the package also uses out of line must be included before them.
#include <cmath>
#include <cstdint>
#include <memory>
#include <type_traits>

#include "core/base/normal.h"
#include "core/base/threads.h"
#include "core/likelihood/kernel.h"

#ifdef GAB_HAS_AVX2_KERNEL

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

#include "core/likelihood/sweeps.h"

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

void gab::run_four_lanes(Pass& pass) {
  using FourLanes = double __attribute__((vector_size(32)));
  sweeps::run<FourLanes>(pass);
}

#endif
