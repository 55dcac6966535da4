#include "core/kernel/kernel.h"

#include "core/base/denormals.h"

namespace gab {
namespace {

void find_bounds(Source& source, int lanes) {
  const PaddedSeries& first_lane = source.lanes[0];
  source.inside_from = first_lane.first - first_lane.origin;
  source.inside_to = first_lane.end - first_lane.origin;
  source.identical = true;
  source.ended_from = 0;
  for (int lane = 0; lane < lanes; ++lane) {
    const PaddedSeries& padded = source.lanes[lane];
    source.inside_from = std::max(source.inside_from, padded.first - padded.origin);
    source.inside_to = std::min(source.inside_to, padded.end - padded.origin);
    source.ended_from = std::max(source.ended_from, padded.end - padded.origin);
    source.identical = source.identical && padded.series.numbers == first_lane.series.numbers &&
                       padded.series.bytes == first_lane.series.bytes &&
                       padded.origin == first_lane.origin && padded.end == first_lane.end &&
                       (padded.origin >= padded.first || padded.before == first_lane.before);
  }
}

void find_bounds(std::vector<Regressor>& regressors, int lanes) {
  for (Regressor& regressor : regressors) {
    find_bounds(regressor.values, lanes);
    if (regressor.multiplied) find_bounds(regressor.multiplier, lanes);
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

void find_bounds(const Kernel& kernel, Pass& pass) {
  pass.shortest = *std::min_element(pass.rows.begin(), pass.rows.begin() + kernel.lanes);
  pass.longest = *std::max_element(pass.rows.begin(), pass.rows.begin() + kernel.lanes);
  find_bounds(pass.scored, kernel.lanes);
  if (pass.general()) {
    find_bounds(pass.sizes, kernel.lanes);
    find_bounds(pass.weights, kernel.lanes);
  }
  for (Source& source : pass.reads) find_bounds(source, kernel.lanes);
  for (LaggedState& state : pass.states) find_bounds(state.outcomes, kernel.lanes);
  find_bounds(pass.regressors, kernel.lanes);
  for (Composite& term : pass.composites) {
    find_bounds(term.inputs, kernel.lanes);
    for (Source& source : term.covariates) find_bounds(source, kernel.lanes);
  }
}

void run_pass(const Kernel& kernel, Pass& pass, Workspace& space) {
  const Index size = pass.size();
  pass.value.resize(kMostLanes);
  pass.gradient.resize(kMostLanes * size);
  pass.curvature.resize(kMostLanes * size * (size + 1) / 2);
  const FlushDenormals flush;
  kernel.sweep(pass, space);
}

}  // namespace gab
