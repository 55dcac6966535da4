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

using RandomKey = std::array<std::uint64_t, 4>;
constexpr Index kSpareWords = Index{4} * kMostLanes;

// The weighted sums of one period's outcomes, and of their means.
struct RowTotals {
  double outcomes;
  double means;
};

struct Kernel {
  int lanes;
  void (*sweep)(Pass&, Workspace&);
  Moments (*condition)(const Intervals&, double shift, double stretch);
  // Writes `count` words of a key's stream, and fewer than kSpareWords more. Each counter gives
  // four words. Null `counters` count from 0, and any others must have kMostLanes spare elements.
  void (*random_words)(const RandomKey& key, const std::uint64_t* counters, Index count,
                       std::uint64_t* to);
  // The others need at least `lanes` elements.
  AddTerms add_terms;
  void (*normal_cdfs)(const double* x, Index count, double* to);
  FindMeans means;  // only under a link for events
  // An event, or 1, where the uniform number of a shock is at most the chance. Otherwise 0.
  void (*events)(const double* chances, const std::uint32_t* shocks, Index count, double* events);
  // Leaves out the units whose outcomes are missing. Null `weights` are all 1.
  RowTotals (*totals)(const double* outcomes, const double* means, const double* weights,
                      Index count);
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
