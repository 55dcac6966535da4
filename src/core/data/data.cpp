#include "core/data/data.h"

#include <cmath>

#include "core/base/threads.h"

namespace gab {
namespace {

void read_as_entered(const Channel& channel, const Outcomes& outcomes, Index unit, double* to) {
  outcomes.read(unit, to);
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

void average_panel(const Channel& channel, const Outcomes& outcomes, double* series) {
  const Index periods = outcomes.periods;
  Vector present(periods, static_cast<double>(outcomes.units));
  std::fill_n(series, periods, 0);
  const bool packed = outcomes.bytes != nullptr && !channel.logged && periods >= kRun;
  if (packed) add_bytes(outcomes, series, present.data());
  Pace pace;
  for (Index i = 0; i < outcomes.units && !packed; ++i) {
    pace.worked(periods);
    outcomes.for_each_nonzero(i, [&](Index t, double outcome) {
      if (observed(outcome)) {
        series[t] += channel.logged ? log1p_count(outcome) : outcome;
      } else {
        present[t] -= 1;
      }
    });
  }
  for (Index t = 0; t < periods; ++t) {
    if (present[t] == 0) {
      series[t] = t > 0 ? series[t - 1] : 0;
    } else if (channel.over == Over::panel) {
      series[t] /= present[t];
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
  std::fill_n(to, periods, 0);
  for_each_nonzero(unit, [to](Index t, double outcome) { to[t] = outcome; });
}

bool Outcomes::pack(Index unit, std::uint8_t* to) const {
  bool fits = true;
  if (integers != nullptr) {
    const int* from = integers + unit * periods;
    for (Index t = 0; t < periods; ++t) {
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
  Index seen = outcomes.periods * outcomes.units;
  for (Index i = 0; i < outcomes.units; ++i) {
    if (outcomes.bytes != nullptr) {
      const Totals totals =
          Series{nullptr, outcomes.bytes + i * outcomes.periods}.totals(0, outcomes.periods);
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

std::vector<bool> still_present(const Outcomes& outcomes) {
  Indices ends(outcomes.units);
  Vector y(outcomes.periods);
  for (Index i = 0; i < outcomes.units; ++i) {
    outcomes.read(i, y.data());
    ends[i] = y.rend() - std::find_if(y.rbegin(), y.rend(), observed);
  }
  const Index last = *std::max_element(ends.begin(), ends.end());
  std::vector<bool> present(outcomes.units);
  for (Index i = 0; i < outcomes.units; ++i) present[i] = ends[i] == last;
  return present;
}

void average_outcomes(const std::vector<Network>& networks, const Channel& channel,
                      const Outcomes& outcomes, int threads, double* series) {
  if (channel.over == Over::network) {
    average_neighbours(networks[channel.network], channel, outcomes, threads, series);
  } else {
    average_panel(channel, outcomes, series);
  }
}

}  // namespace gab
