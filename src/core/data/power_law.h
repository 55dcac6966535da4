// A network whose weights are its distances to the power -d, and the averages of outcomes over it.
// The power is a coefficient that all units share. Whoever changes it must call set_power() before
// any unit is evaluated. The network's links and the series then stay valid, with new values.
#ifndef GAB_CORE_DATA_POWER_LAW_H
#define GAB_CORE_DATA_POWER_LAW_H

#include <array>

#include "core/base/jet.h"
#include "core/data/average.h"

namespace gab {

// A value and its first two derivatives.
constexpr int kOrders = 3;

class PowerLaw {
 public:
  // The weights of `network` are its distances, and are replaced by this object's. With
  // `by_source`, the weights with which a unit is read sum to 1.
  PowerLaw(Network& network, bool by_source, const Channel& channel, const Outcomes& outcomes,
           const Sizes& sizes);
  PowerLaw(const PowerLaw&) = delete;  // the network points into it

  void set_power(double power, int threads);

  // The channel's series, or its derivative of some order in the power.
  Table series(int order) const { return {series_[order].data(), {periods_}}; }
  // For each unit, the value of weight_sum().
  View weight_sums() const { return {sums_.data(), units_, 1}; }
  // The largest sum of a unit's weights in any period, at the power that was set.
  Jet weight_sum(Index unit) const;
  // The same at a nearby power, to second order.
  Jet weight_sum(Index unit, double power) const;
  // The largest of all units' sums, at any power.
  Jet largest_weight_sum(double power) const;

 private:
  // The nonzero values of a series.
  struct Entry {
    Index period;
    double value;
  };
  using Sparse = std::vector<Entry>;

  // What a unit reads with the weight of one link. That is one neighbour, or the sum of all its
  // neighbours at that link's distance.
  struct Part {
    Index link;
    Index source;
  };

  // The weights of one set of links.
  struct Weights {
    Links links;
    Vector logs;  // minus the log of each distance, less the largest that is normalised with it
    std::vector<Jet> jets;
    Vector values;
  };

  // Consecutive periods with the same links.
  struct Run {
    Range periods;
    Index weights = 0;
    std::vector<std::vector<Part>> parts;  // by unit
    std::vector<Sparse> outcomes;          // by source
    // By source: the mass of the units present. Only periods that are rescaled have entries.
    std::vector<Sparse> present;
  };

  Index normalised_with(const Links& links, Index unit, Index link) const;
  void add_weights(const Links& links);
  void weigh(const Weights& weights, double power, std::vector<Jet>& jets) const;
  void raise_sums(const Links& links, const std::vector<Jet>& jets, std::vector<Jet>& sums) const;
  void list_sources(Run& run, const Vector& outcomes, bool logged, const Sizes& sizes) const;
  bool merge_equal_distances(Run& run) const;
  void average(Index unit, std::vector<Jet>& sums, std::vector<Jet>& present);

  Index periods_;
  Index units_;
  bool summed_;
  bool by_source_;
  double power_ = std::numeric_limits<double>::quiet_NaN();
  std::vector<Weights> weights_;
  std::vector<Run> runs_;
  Indices present_;  // by period: the number of units observed
  std::array<Vector, kOrders> series_;
  std::vector<Jet> sum_jets_;
  Vector sums_;
};

// Sets the power of each channel that has one, from the first row of `theta`. A power that is not a
// number is taken as 1.
void set_powers(const std::vector<Channel>& channels, const Data& data, const View& theta,
                int threads = 1);

}  // namespace gab

#endif
