#include "core/simulate/segments.h"

#include "core/base/threads.h"
#include "core/kernel/pass.h"
#include "core/model/recursion.h"

namespace gab {
namespace {

// A change of units costs as much as a few periods do.
constexpr Index kShortestSegment = 8;

bool has_links(const Network& network) { return network.at(0).group == nullptr; }

// For each period, the latest one up to it in which some unit is sure to be present, or else 0. An
// absorbing event may remove a unit after its first period.
Indices latest_occupied(const Horizon& horizon, Index units, bool absorbing) {
  Indices latest(horizon.spans.periods);
  InterruptPoller poller;
  for (Index i = 0; i < units; ++i) {
    const Range span = horizon.spans.of(i);
    poller.poll(span.size);
    for (Index t = span.first; t < span.first + span.size; ++t) {
      if (horizon(t, i) == kAbsent) continue;
      latest[t] = t;
      if (absorbing) break;
    }
  }
  for (Index t = 1; t < length(latest); ++t) latest[t] = std::max(latest[t], latest[t - 1]);
  return latest;
}

}  // namespace

Segments::Segments(const Sample& sample, const Horizon& horizon)
    : periods_(std::max(kShortestSegment, History::length_for(sample.model().longest_lag() + 1))) {
  const Model& model = sample.model();
  if (!model.separable() || std::any_of(model.networks.begin(), model.networks.end(), has_links))
    return;
  const Index periods = horizon.spans.periods;
  const Indices occupied = latest_occupied(horizon, sample.units().size, model.absorbing);
  std::vector<Indices> units(Blocks{periods, periods_}.count());
  for (Index i = 0; i < sample.units().size; ++i) {
    const Range span = horizon.spans.of(i);
    // A unit joins in time to see every average that its lags read. An empty period repeats the
    // averages of the one before.
    const Index read_from = std::min(span.first, sample.origin(i).entry) - model.longest_lag();
    const bool always = i < kMostLanes;  // the kernels need a full vector of units
    if (span.size == 0 && !always) continue;
    const Index first = always ? 0 : occupied[std::max<Index>(read_from, 0)];
    const Index last = always ? periods - 1 : span.first + span.size - 1;
    for (Index k = first / periods_; k <= last / periods_; ++k) units[k].push_back(i);
  }
  for (Indices& chosen : units) selections_.emplace_back(std::move(chosen), model.networks);
}

}  // namespace gab
