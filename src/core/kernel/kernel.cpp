#include "core/kernel/kernel.h"

#include "core/base/denormals.h"

namespace gab {
namespace {

void survey(Source& source, int lanes) {
  const Strand& lead = source.lanes[0];
  source.sure_from = lead.first - lead.origin;
  source.sure_to = lead.end - lead.origin;
  source.shared = true;
  source.flat_from = 0;
  for (int lane = 0; lane < lanes; ++lane) {
    const Strand& strand = source.lanes[lane];
    source.sure_from = std::max(source.sure_from, strand.first - strand.origin);
    source.sure_to = std::min(source.sure_to, strand.end - strand.origin);
    source.flat_from = std::max(source.flat_from, strand.end - strand.origin);
    source.shared = source.shared && strand.series.numbers == lead.series.numbers &&
                    strand.series.bytes == lead.series.bytes && strand.origin == lead.origin &&
                    strand.end == lead.end &&
                    (strand.origin >= strand.first || strand.before == lead.before);
  }
}

}  // namespace

Kernel choose_kernel([[maybe_unused]] int most_lanes) {
#ifdef GAB_HAS_WIDE_KERNELS
  if (most_lanes >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    return most_lanes >= 8 && wide ? eight_lane_kernel() : four_lane_kernel();
  }
#endif
  return two_lane_kernel();
}

void run_pass(const Kernel& kernel, Pass& pass, Workspace& space) {
  const Index size = pass.size();
  pass.value.resize(kMostLanes);
  pass.gradient.resize(kMostLanes * size);
  pass.curvature.resize(kMostLanes * size * (size + 1) / 2);
  pass.shortest = *std::min_element(pass.rows.begin(), pass.rows.begin() + kernel.lanes);
  pass.longest = *std::max_element(pass.rows.begin(), pass.rows.begin() + kernel.lanes);
  survey(pass.scored, kernel.lanes);
  for (Source& source : pass.reads) survey(source, kernel.lanes);
  for (Trail& trail : pass.trails) survey(trail.outcomes, kernel.lanes);
  for (Regressor& regressor : pass.regressors) {
    survey(regressor.values, kernel.lanes);
    if (regressor.multiplied) survey(regressor.multiplier, kernel.lanes);
  }
  const FlushDenormals flush;
  kernel.sweep(pass, space);
}

}  // namespace gab
