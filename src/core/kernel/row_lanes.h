// The steps of a simulated period that gain most from wide vectors. Each lane takes a unit.
#ifndef GAB_CORE_KERNEL_ROW_LANES_H
#define GAB_CORE_KERNEL_ROW_LANES_H

#include "core/kernel/kernel.h"
#include "core/model/link.h"

namespace gab {

template <class V, class LinkPolicy>
MeanRange means_under(const double* predictors, Index count, double* means) {
  constexpr int kLanes = lanes::kCount<V>;
  V least = lanes::all<V>(kInfinity);
  V most = -least;
  V sum{};
  // The last vector may overlap the one before.
  for (Index next = 0; next < count; next += kLanes) {
    const Index first = std::min(next, count - kLanes);
    const V mean = LinkPolicy::mean_jet(lanes::load<V>(predictors + first), false).value;
    lanes::store(means + first, mean);
    least = mean < least ? mean : least;
    most = mean > most ? mean : most;
    sum += mean;
  }
  MeanRange range{kInfinity, -kInfinity, std::isfinite(lanes::sum(sum))};
  for (int lane = 0; lane < kLanes; ++lane) {
    range.least = least[lane] < range.least ? least[lane] : range.least;
    range.most = most[lane] > range.most ? most[lane] : range.most;
  }
  return range;
}

// See Kernel::means.
template <class V>
MeanRange means_of(Link link, const double* predictors, Index count, double* means) {
  MeanRange range{};
  with_link(link, [&](auto policy) {
    range = means_under<V, decltype(policy)>(predictors, count, means);
  });
  return range;
}

// See Kernel::normal_cdfs.
template <class V>
void normal_cdfs(const double* x, Index count, double* to) {
  means_under<V, ProbitLink>(x, count, to);
}

// See Kernel::events.
template <class V>
void draw_events(const double* chances, const std::uint32_t* shocks, Index count, double* events) {
  using Narrow = typename lanes::Words<sizeof(V) / 2, std::uint32_t>::Type;
  using Wide = typename lanes::Words<sizeof(V)>::Type;
  constexpr int kLanes = lanes::kCount<V>;
  for (Index next = 0; next < count; next += kLanes) {
    const Index first = std::min(next, count - kLanes);
    const Wide digits = __builtin_convertvector(lanes::load<Narrow>(shocks + first), Wide) |
                        lanes::bit_cast<std::uint64_t>(0x1p52);
    const V uniforms = (lanes::bit_cast<V>(digits) - (0x1p52 - 0.5)) * 0x1p-32;
    const V chance = lanes::load<V>(chances + first);
    lanes::store(events + first, uniforms <= chance ? lanes::all<V>(1) : V{});
  }
}

// See Kernel::totals.
template <class V>
RowTotals row_totals(const double* outcomes, const double* means, const double* weights,
                     Index count) {
  constexpr int kLanes = lanes::kCount<V>;
  V places{};
  for (int lane = 0; lane < kLanes; ++lane) places[lane] = lane;
  V of_outcomes{};
  V of_means{};
  for (Index next = 0; next < count; next += kLanes) {
    const Index first = std::min(next, count - kLanes);
    const V y = lanes::load<V>(outcomes + first);
    V weight = weights == nullptr ? lanes::all<V>(1) : lanes::load<V>(weights + first);
    // The last vector may overlap the one before, whose units must not be added twice.
    if (first < next) weight = places >= static_cast<double>(next - first) ? weight : V{};
    weight = y >= 0.0 ? weight : V{};
    of_outcomes += weight * y;
    of_means += weight * lanes::load<V>(means + first);
  }
  return {lanes::sum(of_outcomes), lanes::sum(of_means)};
}

}  // namespace gab

#endif
