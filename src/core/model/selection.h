// Some of a panel's units, which a recursion steps through while it leaves out the others.
#ifndef GAB_CORE_MODEL_SELECTION_H
#define GAB_CORE_MODEL_SELECTION_H

#include "core/data/network.h"

namespace gab {

class Selection {
 public:
  // The `networks` must have groups, and no links.
  Selection(Indices chosen, const std::vector<Network>& networks)
      : units(std::move(chosen)), networks_(networks), groups_(networks.size()) {
    for (Index n = 0; n < length(networks); ++n) {
      for (const Index unit : units) groups_[n].push_back(networks[n].at(0).group[unit]);
      for (Links& links : networks_[n].by_period) links.group = groups_[n].data();
    }
  }
  Selection(const Selection&) = delete;  // its networks point to its groups

  // The networks of these units alone.
  const std::vector<Network>& networks() const { return networks_; }

  // The position of `unit` among the units, or -1.
  Index position_of(Index unit) const {
    const auto place = std::lower_bound(units.begin(), units.end(), unit);
    return place != units.end() && *place == unit ? place - units.begin() : -1;
  }

  const Indices units;  // in increasing order

 private:
  std::vector<Network> networks_;
  std::vector<std::vector<int>> groups_;
};

}  // namespace gab

#endif
