// The averaging operator of own(), cross(), cross(by =) and net(). Other code asks a channel only
// whether it averages at all.
#ifndef GAB_CORE_DATA_AVERAGE_H
#define GAB_CORE_DATA_AVERAGE_H

#include "core/data/channel.h"
#include "core/data/data.h"
#include "core/data/network.h"

namespace gab {

// The linear map of one period, from each unit's value to what each unit's term reads. For own() it
// is the identity. An average leaves out the units whose outcome is missing, unless all are
// missing. A unit with no neighbour present reads zero. A mean weights each unit by its mass, as in
// sizes.h, but a sum does not.
class Average {
 public:
  // `outcomes` may be null if every unit is present, and `masses` if all are 1.
  Average(const std::vector<Network>& networks, const Channel& channel, Index t,
          const double* outcomes, const double* masses, Index units)
      : units_(units), identity_(!channel.averages()), masses_(masses) {
    if (!identity_) prepare(networks, channel, t, outcomes);
  }

  // Where to write the values that will be mapped to `to`, so that the identity copies nothing.
  double* input_for(double* to, double* scratch) const { return identity_ ? to : scratch; }

  void apply(const double* from, double* to) const {
    if (!identity_) return apply_average(from, to);
    if (from != to) std::copy_n(from, units_, to);
  }

  // Returns the result, which is in `scratch` or, for the identity, is `from` itself.
  const double* apply_transposed(const double* from, double* scratch) const {
    if (identity_) return from;
    transpose_average(from, scratch);
    return scratch;
  }

 private:
  void prepare(const std::vector<Network>& networks, const Channel& channel, Index t,
               const double* outcomes);
  bool counts(Index unit) const { return outcomes_ == nullptr || observed(outcomes_[unit]); }
  double mass(Index unit) const { return masses_ == nullptr ? 1 : masses_[unit]; }
  double share(Index unit) const { return counts(unit) ? mass(unit) : 0; }
  bool all_alike() const { return outcomes_ == nullptr && masses_ == nullptr; }
  double scale_of(Index unit) const;
  void apply_average(const double* from, double* to) const;
  void transpose_average(const double* from, double* to) const;
  void apply_groups(const double* from, bool transposed, double* to) const;

  Index units_;
  bool identity_;
  const double* masses_;
  const Links* links_ = nullptr;      // null for the panel's mean or sum
  const double* outcomes_ = nullptr;  // null when every unit counts
  double panel_scale_ = 1;
};

// The largest sum of the weights with which `unit` reads a summed network, or 1 for any other
// channel.
double weight_sum(const Data& data, const Channel& channel, Index unit);

// What `unit` reads from `channel` when every unit has the same `mean` and `size`.
double average_of_constant(const Data& data, const Channel& channel, Index unit, double mean,
                           double size);

// Writes a unit's outcome in every period, with kMissing where there is none.
void read_every_period(const Outcomes& outcomes, Index unit, double* to);

// The columns that average_outcomes() fills: one for the panel, or one for each group or unit.
Index average_columns(const std::vector<Network>& networks, const Channel& channel, Index units);

// Applies a channel's average to the outcomes of every period. `series` is periods by columns. A
// period in which no unit is observed repeats the one before.
void average_outcomes(const std::vector<Network>& networks, const Channel& channel,
                      const Outcomes& outcomes, const Sizes& sizes, int threads, double* series);

}  // namespace gab

#endif
