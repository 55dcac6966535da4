#include "core/data/average.h"

#include <cmath>
#include <numeric>

#include "core/base/eigen.h"
#include "core/base/lanes.h"
#include "core/base/threads.h"

namespace gab {
namespace {

// Null unless the channel averages over groups or neighbours.
const Links* links_of(const std::vector<Network>& networks, const Channel& channel, Index t) {
  return channel.over == Over::network ? &networks[channel.network].at(t) : nullptr;
}

// Sums each period's bytes, and subtracts the number missing from `present`. Only a loop of fixed
// length is vectorised, so the last run of periods may overlap the one before.
void add_bytes(const Outcomes& outcomes, double* sums, double* present) {
  const Blocks groups{outcomes.units, 255};
  for (Index group = 0; group < groups.count(); ++group) {
    for (Index next = 0; next < outcomes.periods; next += kRun) {
      const Index first = std::min(next, outcomes.periods - kRun);
      std::uint16_t sum[kRun] = {};
      std::uint8_t missing[kRun] = {};
      for (Index i = groups[group].first; i < groups[group].first + groups[group].size; ++i) {
        const std::uint8_t* bytes = outcomes.bytes + i * outcomes.periods + first;
        for (Index t = 0; t < kRun; ++t) {
          sum[t] += bytes[t];
          missing[t] += static_cast<int>(bytes[t] == kMissingByte);
        }
      }
      for (Index t = next - first; t < kRun; ++t) {
        sums[first + t] += sum[t] - missing[t] * kMissingByte;
        present[first + t] -= missing[t];
      }
    }
    check_interrupt();
  }
}

// Each group's sum and number of observed outcomes, periods by groups. Without `group`, the whole
// panel is one group.
void add_groups(const Channel& channel, const Outcomes& outcomes, const int* group, double* sums,
                Vector& present) {
  // At first `present` has the change from the period before.
  for (Index i = 0; i < outcomes.units; ++i) {
    const Range span = outcomes.spans.of(i);
    const Index first = (group == nullptr ? 0 : group[i]) * outcomes.periods + span.first;
    present[first] += 1;
    present[first + span.size] -= 1;
  }
  std::partial_sum(present.begin(), present.end(), present.begin());
  if (outcomes.bytes != nullptr && !outcomes.ragged() && group == nullptr && !channel.logged &&
      outcomes.periods >= kRun) {
    return add_bytes(outcomes, sums, present.data());
  }
  InterruptPoller poller;
  for (Index i = 0; i < outcomes.units; ++i) {
    const Range span = outcomes.spans.of(i);
    const Index first = (group == nullptr ? 0 : group[i]) * outcomes.periods + span.first;
    poller.poll(span.size);
    outcomes.for_each_nonzero(i, [&](Index k, double outcome) {
      if (observed(outcome)) {
        sums[first + k] += channel.logged ? log1p_count(outcome) : outcome;
      } else {
        present[first + k] -= 1;
      }
    });
  }
}

// add_groups() for outcomes that have sizes or weights. `present` is then the sum of the masses.
void add_masses(const Channel& channel, const Outcomes& outcomes, const Sizes& sizes,
                const int* group, double* sums, Vector& present) {
  Vector y(outcomes.periods);
  InterruptPoller poller;
  for (Index i = 0; i < outcomes.units; ++i) {
    const Range span = outcomes.spans.of(i);
    const Index first = (group == nullptr ? 0 : group[i]) * outcomes.periods + span.first;
    const PaddedSeries size = sizes.sizes_of(i).from(span.first);
    const PaddedSeries weight = sizes.weights_of(i).from(span.first);
    poller.poll(span.size);
    outcomes.read(i, y.data());
    for (Index k = 0; k < span.size; ++k) {
      if (!observed(y[k])) continue;
      const double mass = channel.over == Over::total ? 1 : size[k] * weight[k];
      sums[first + k] += mass * sizes.entered(channel.logged, y[k], size[k]);
      present[first + k] += mass;
    }
  }
}

// Outcomes are stored by unit, so summing unit by unit is much faster than an Average per period.
void average_groups(const Channel& channel, const Outcomes& outcomes, const Sizes& sizes,
                    const int* group, Index groups, double* series) {
  const Index periods = outcomes.periods;
  Vector present(periods * groups + 1);
  std::fill_n(series, periods * groups, 0);
  if (sizes.any()) {
    add_masses(channel, outcomes, sizes, group, series, present);
  } else {
    add_groups(channel, outcomes, group, series, present);
  }
  for (Index t = 0; t < periods; ++t) {
    bool blank = true;
    for (Index cell = t; cell < periods * groups; cell += periods) {
      blank = blank && present[cell] == 0;
      if (present[cell] > 0 && channel.over != Over::total) series[cell] /= present[cell];
    }
    for (Index cell = t; cell < periods * groups && blank && t > 0; cell += periods) {
      series[cell] = series[cell - 1];
    }
  }
}

// Replaces one period's `outcomes` by what a term reads for them, and writes their masses.
void enter_period(const Channel& channel, const Sizes& sizes, Index t, Vector& outcomes,
                  Vector& masses) {
  for (Index i = 0; i < length(outcomes); ++i) {
    masses[i] = sizes.mass_at(t, i);
    if (observed(outcomes[i]))
      outcomes[i] = sizes.entered(channel.logged, outcomes[i], sizes.size_at(t, i));
  }
}

// Works in place: `series` first holds the outcomes, and each period is then replaced.
void average_neighbours(const std::vector<Network>& networks, const Channel& channel,
                        const Outcomes& outcomes, const Sizes& sizes, int threads, double* series) {
  const Index periods = outcomes.periods;
  const Index units = outcomes.units;
  for_each_block({units, 64}, threads, [&](Range block) {
    for (Index i = block.first; i < block.first + block.size; ++i) {
      read_every_period(outcomes, i, series + i * periods);
    }
  });
  std::vector<char> blank(periods);
  for_each_block({periods, 64}, threads, [&](Range block) {
    Vector row(units);
    Vector entered(units);
    Vector masses(units);
    Vector average(units);
    for (Index t = block.first; t < block.first + block.size; ++t) {
      for (Index i = 0; i < units; ++i) entered[i] = row[i] = series[i * periods + t];
      if (channel.logged || sizes.any()) enter_period(channel, sizes, t, entered, masses);
      check_interrupt();
      blank[t] = static_cast<char>(std::none_of(row.begin(), row.end(), observed));
      Average(networks, channel, t, row.data(), sizes.any() ? masses.data() : nullptr, units)
          .apply(entered.data(), average.data());
      for (Index i = 0; i < units; ++i) series[i * periods + t] = average[i];
    }
  });
  for (Index t = 0; t < periods; ++t) {
    if (blank[t] == 0) continue;
    for (Index i = 0; i < units; ++i) {
      series[i * periods + t] = t > 0 ? series[i * periods + t - 1] : 0;
    }
  }
}

// Each group of many units has this many sums, so that an addition seldom waits for the one before.
constexpr Index kCopies = 8;

// The usual case of Average::apply_groups(): adds each observed outcome, and 1, to a sum of its
// group. Returns the number of units added, which is a multiple of kCopies.
Index add_outcomes(const double* outcomes, const int* group, Index units, Index groups,
                   lanes::Two* sums) {
  using lanes::Two;
  const Index most = units / kCopies * kCopies;
  for (Index first = 0; first < most; first += kCopies) {
    GAB_UNROLL
    for (Index k = 0; k < kCopies; k += 2) {
      const Two pair = lanes::load<Two>(outcomes + first + k);
      const Two values = pair >= 0.0 ? pair : Two{};
      const Two counts = pair >= 0.0 ? lanes::all<Two>(1) : Two{};
      sums[k * groups + group[first + k]] += lanes::interleave<1, false>(values, counts);
      sums[(k + 1) * groups + group[first + k + 1]] += lanes::interleave<1, true>(values, counts);
    }
  }
  return most;
}

}  // namespace

void Average::prepare(const std::vector<Network>& networks, const Channel& channel, Index t,
                      const double* outcomes) {
  links_ = links_of(networks, channel, t);
  const double* end = outcomes == nullptr ? nullptr : outcomes + units_;
  if (std::any_of(outcomes, end, observed) && !std::all_of(outcomes, end, observed)) {
    outcomes_ = outcomes;
  }
  if (channel.over == Over::total || (links_ != nullptr && links_->summed)) masses_ = nullptr;
  if (channel.over != Over::panel) return;
  double sum = all_alike() ? static_cast<double>(units_) : 0;
  for (Index j = 0; j < units_ && !all_alike(); ++j) sum += share(j);
  panel_scale_ = sum > 0 ? 1 / sum : 0;
}

// Rows arrive normalised, so only masses or a missing neighbour call for rescaling.
double Average::scale_of(Index unit) const {
  if (all_alike() || links_->summed) return 1;
  double sum = 0;
  for (Index e = links_->start[unit]; e < links_->start[unit + 1]; ++e) {
    if (counts(links_->neighbour[e])) sum += links_->weight[e] * mass(links_->neighbour[e]);
  }
  return sum > 0 ? 1 / sum : 0;
}

void Average::apply_groups(const double* from, bool transposed, double* to) const {
  const int* group = links_->group;
  using lanes::Two;
  // The sums of the values and of the masses. A branch in the loop would often be mispredicted.
  const Index groups = links_->groups;
  const Index copies = units_ > 4 * kCopies * groups ? kCopies : 1;
  std::vector<Two> sums(copies * groups);
  const bool plain = copies == kCopies && from == outcomes_ && masses_ == nullptr && !transposed;
  for (Index i = plain ? add_outcomes(from, group, units_, groups, sums.data()) : 0; i < units_;
       ++i) {
    const Two outcome = lanes::all<Two>(outcomes_ == nullptr ? 0 : outcomes_[i]);
    const Two part = Two{transposed ? 0 : from[i], 1} * mass(i);
    sums[(i & (copies - 1)) * groups + group[i]] += outcome >= 0.0 ? part : Two{};
  }
  for (Index k = length(sums) - 1; k >= groups; --k) sums[k - groups] += sums[k];
  sums.resize(groups);
  for (Index i = 0; i < units_ && transposed; ++i) sums[group[i]][0] += from[i];
  for (Two& sum : sums) sum[0] = sum[1] > 0 ? sum[0] / sum[1] : 0;
  const Two* averages = sums.data();
  GAB_UNROLL
  for (Index i = 0, units = units_; i < units; ++i) to[i] = averages[group[i]][0];
  for (Index i = 0; i < units_ && transposed; ++i) to[i] *= share(i);
}

void Average::apply_average(const double* from, double* to) const {
  if (links_ == nullptr) {
    double sum = all_alike() ? ConstRow(from, units_).sum() : 0;
    for (Index j = 0; j < units_ && !all_alike(); ++j) {
      if (counts(j)) sum += mass(j) * from[j];
    }
    Row(to, units_).setConstant(sum * panel_scale_);
    return;
  }
  if (links_->group != nullptr) return apply_groups(from, false, to);
  for (Index i = 0; i < units_; ++i) {
    double sum = 0;
    for (Index e = links_->start[i]; e < links_->start[i + 1]; ++e) {
      const Index j = links_->neighbour[e];
      if (counts(j)) sum += links_->weight[e] * mass(j) * from[j];
    }
    to[i] = sum * scale_of(i);
  }
}

void Average::transpose_average(const double* from, double* to) const {
  if (links_ == nullptr) {
    const double sum = ConstRow(from, units_).sum();
    for (Index j = 0; j < units_; ++j) to[j] = counts(j) ? sum * panel_scale_ * mass(j) : 0;
    return;
  }
  if (links_->group != nullptr) return apply_groups(from, true, to);
  std::fill_n(to, units_, 0);
  for (Index i = 0; i < units_; ++i) {
    const double share = from[i] * scale_of(i);
    for (Index e = links_->start[i]; e < links_->start[i + 1]; ++e) {
      const Index j = links_->neighbour[e];
      if (counts(j)) to[j] += links_->weight[e] * mass(j) * share;
    }
  }
}

double weight_sum(const Data& data, const Channel& channel, Index unit) {
  const bool summed = channel.over == Over::network && !data.weight_sums[channel.network].empty();
  return summed ? data.weight_sums[channel.network](unit, 0) : 1;
}

double average_of_constant(const Data& data, const Channel& channel, Index unit, double mean,
                           double size) {
  if (channel.over == Over::total) return mean * static_cast<double>(data.panel_units);
  return data.sizes.entered_mean(channel.logged, mean, size) * weight_sum(data, channel, unit);
}

void read_every_period(const Outcomes& outcomes, Index unit, double* to) {
  std::fill_n(to, outcomes.periods, kMissing);
  outcomes.read(unit, to + outcomes.spans.of(unit).first);
}

Index average_columns(const std::vector<Network>& networks, const Channel& channel, Index units) {
  const Links* links = links_of(networks, channel, 0);
  if (links == nullptr) return 1;
  return links->group == nullptr ? units : links->groups;
}

void average_outcomes(const std::vector<Network>& networks, const Channel& channel,
                      const Outcomes& outcomes, const Sizes& sizes, int threads, double* series) {
  const Links* links = links_of(networks, channel, 0);
  if (links == nullptr) return average_groups(channel, outcomes, sizes, nullptr, 1, series);
  if (links->group == nullptr)
    return average_neighbours(networks, channel, outcomes, sizes, threads, series);
  average_groups(channel, outcomes, sizes, links->group, links->groups, series);
}

}  // namespace gab
