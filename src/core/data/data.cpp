#include "core/data/data.h"

#include <cmath>
#include <numeric>

#include "core/base/threads.h"

namespace gab {
namespace {

void read_as_entered(const Channel& channel, const Outcomes& outcomes, Index unit, double* to) {
  std::fill_n(to, outcomes.periods, kMissing);
  outcomes.read(unit, to + outcomes.spans.of(unit).first);
  if (!channel.logged) return;
  for (Index t = 0; t < outcomes.periods; ++t) {
    if (to[t] > 0) to[t] = log1p_count(to[t]);
  }
}

// Sums each period's bytes, and takes the missing ones from `present`. The last run of periods may
// overlap the one before, since a loop of fixed length is vectorised.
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

// Each group's sum and number of observed outcomes, periods by groups. Without `group` there is
// one.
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
  Pace pace;
  for (Index i = 0; i < outcomes.units; ++i) {
    const Range span = outcomes.spans.of(i);
    const Index first = (group == nullptr ? 0 : group[i]) * outcomes.periods + span.first;
    pace.worked(span.size);
    outcomes.for_each_nonzero(i, [&](Index k, double outcome) {
      if (observed(outcome)) {
        sums[first + k] += channel.logged ? log1p_count(outcome) : outcome;
      } else {
        present[first + k] -= 1;
      }
    });
  }
}

void average_groups(const Channel& channel, const Outcomes& outcomes, const int* group,
                    Index groups, double* series) {
  const Index periods = outcomes.periods;
  Vector present(periods * groups + 1);
  std::fill_n(series, periods * groups, 0);
  add_groups(channel, outcomes, group, series, present);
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

// Works in place: `series` first holds the outcomes, and each period is then replaced.
void average_neighbours(const Network& network, const Channel& channel, const Outcomes& outcomes,
                        int threads, double* series) {
  const Index periods = outcomes.periods;
  const Index units = outcomes.units;
  for_each_block({units, 64}, threads, [&](Range block) {
    for (Index i = block.first; i < block.first + block.size; ++i) {
      read_as_entered(channel, outcomes, i, series + i * periods);
    }
  });
  std::vector<char> blank(periods);
  for_each_block({periods, 64}, threads, [&](Range block) {
    Vector row(units);
    Vector average(units);
    for (Index t = block.first; t < block.first + block.size; ++t) {
      for (Index i = 0; i < units; ++i) row[i] = series[i * periods + t];
      check_interrupt();
      blank[t] = static_cast<char>(std::none_of(row.begin(), row.end(), observed));
      Average(&network.at(t), false, row.data(), units).apply(row.data(), average.data());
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

}  // namespace

void Outcomes::read(Index unit, double* to) const {
  std::fill_n(to, spans.of(unit).size, 0);
  for_each_nonzero(unit, [to](Index t, double outcome) { to[t] = outcome; });
}

bool Outcomes::pack(Index unit, std::uint8_t* to) const {
  bool fits = true;
  if (integers != nullptr) {
    const int* from = integers + spans.offset(unit);
    for (Index t = 0, size = spans.of(unit).size; t < size; ++t) {
      to[t] = from[t] < 0 ? kMissingByte : static_cast<std::uint8_t>(from[t]);
      fits &= from[t] < kMissingByte;
    }
    return fits;
  }
  for_each_nonzero(unit, [&](Index t, double outcome) {
    fits = fits && outcome < kMissingByte && outcome == std::floor(outcome);
    to[t] = fits && observed(outcome) ? static_cast<std::uint8_t>(outcome) : kMissingByte;
  });
  return fits;
}

double mean_outcome(const Outcomes& outcomes) {
  double sum = 0;
  Index seen = outcomes.cells();
  for (Index i = 0; i < outcomes.units; ++i) {
    if (outcomes.bytes != nullptr) {
      const Totals totals = Series{nullptr, outcomes.bytes}.totals(outcomes.spans.offset(i),
                                                                   outcomes.spans.offset(i + 1));
      sum += totals.sum;
      seen -= totals.missing;
      continue;
    }
    outcomes.for_each_nonzero(i, [&](Index /*t*/, double outcome) {
      sum += std::max(outcome, 0.0);
      seen -= static_cast<Index>(!observed(outcome));
    });
  }
  return seen > 0 ? sum / static_cast<double>(seen) : 0;
}

std::vector<bool> still_present(const Outcomes& outcomes, bool absorbing) {
  Indices ends(outcomes.units);
  std::vector<bool> present(outcomes.units, true);
  Vector y;
  for (Index i = 0; i < outcomes.units; ++i) {
    const Range span = outcomes.spans.of(i);
    y.resize(span.size);
    outcomes.read(i, y.data());
    const auto latest = std::find_if(y.rbegin(), y.rend(), observed);
    if (latest == y.rend()) continue;
    ends[i] = span.first + (y.rend() - latest);
    present[i] = !absorbing || *latest < 1;
  }
  const Index last = *std::max_element(ends.begin(), ends.end());
  for (Index i = 0; i < outcomes.units; ++i) present[i] = present[i] && ends[i] == last;
  return present;
}

void average_outcomes(const std::vector<Network>& networks, const Channel& channel,
                      const Outcomes& outcomes, int threads, double* series) {
  if (channel.over != Over::network) return average_groups(channel, outcomes, nullptr, 1, series);
  const Network& network = networks[channel.network];
  const Links& links = network.at(0);
  if (links.group != nullptr) {
    return average_groups(channel, outcomes, links.group, links.groups, series);
  }
  average_neighbours(network, channel, outcomes, threads, series);
}

}  // namespace gab
