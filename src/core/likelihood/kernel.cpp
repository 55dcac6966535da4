// The two-lane kernel, which every processor runs (SSE2 or NEON), and the choice of kernel.
#include "core/likelihood/kernel.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include "core/likelihood/sweeps.h"

namespace gab {
namespace {

using TwoLanes = double __attribute__((vector_size(16)));

void run_two_lanes(Pass& pass) { sweeps::run<TwoLanes>(pass); }

// Between a unit's events a derivative decays to denormal size, where x86 arithmetic can be a
// hundred times slower. While this object lives, such numbers are zero.
class FlushDenormals {
#if defined(__x86_64__)
 public:
  FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  ~FlushDenormals() { _mm_setcsr(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  unsigned saved_;
#endif
};

}  // namespace

Kernel choose_kernel([[maybe_unused]] int most_lanes) {
#ifdef GAB_HAS_AVX2_KERNEL
  if (most_lanes >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return {4, run_four_lanes};
  }
#endif
  return {2, run_two_lanes};
}

void run_pass(const Kernel& kernel, Pass& pass) {
  const Index size = pass.size();
  pass.value.resize(kMostLanes);
  pass.gradient.resize(kMostLanes * size);
  pass.curvature.assign(kMostLanes * size * (size + 1) / 2, 0);
  grow(pass.workspace, kMostLanes * sweeps::workspace_entries(pass));
  [[maybe_unused]] const FlushDenormals flush;
  kernel.run(pass);
}

}  // namespace gab
