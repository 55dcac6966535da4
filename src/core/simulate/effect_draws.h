// Random effects in a simulation. Each path draws every unit's effects once, from their posterior
// distribution given the data that the path continues. Without such data that is the prior.
#ifndef GAB_CORE_SIMULATE_EFFECT_DRAWS_H
#define GAB_CORE_SIMULATE_EFFECT_DRAWS_H

#include "core/model/posterior.h"
#include "core/simulate/shocks.h"

namespace gab {

class EffectDraws {
 public:
  // Conditions on the first `periods` of the data. `theta` must outlive this.
  EffectDraws(const Model& model, const Data& data, const View& theta, Index periods, int threads);

  // The units-by-coefficients matrix of one path.
  Vector coefficients(const Seed& seed, Index path) const;

 private:
  // A unit's posterior, as weights on the rule's nodes.
  struct UnitPosterior {
    Normal placement;
    Normal moments;     // of the nodes
    Vector cumulative;  // the weights, summed; empty for the prior
  };

  EffectVector draw(const UnitPosterior& unit, const Shock* shocks) const;

  const Model& model_;
  View theta_;
  HermiteRule rule_;
  std::vector<UnitPosterior> units_;
};

}  // namespace gab

#endif
