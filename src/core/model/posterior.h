// The distribution of one unit's random effects given its outcomes so far, period by period. The
// recursion runs once for each node of a quadrature rule, and each outcome reweights the nodes.
//
// As the distribution narrows or moves, the nodes are placed on it again, and the recursion is run
// again from the unit's start. So no result depends on a later outcome.
#ifndef GAB_CORE_MODEL_POSTERIOR_H
#define GAB_CORE_MODEL_POSTERIOR_H

#include "core/base/hermite.h"
#include "core/model/recursion.h"

namespace gab {

// A forecast of one period, averaged over the effects.
struct Mixture {
  double mean = 0;
  double mixing = 0;  // the variance of the mean given the effects, over its squared average
  bool out_of_range = false;
};

// The rule for a model's forecasts.
HermiteRule posterior_rule(const Model& model);

// Sets the coefficients in `theta`, which lie `stride` apart, to those of a unit with effects `z`.
void set_effects(const Model& model, const Vector& centres, const EffectVector& z, double* theta,
                 Index stride);

// For each period in turn, from the unit's entry, call predict() and then record().
class Posterior {
 public:
  // Both must outlive this.
  Posterior(const Sample& sample, const HermiteRule& rule);

  // Goes to the entry of the sample's unit i, where the effects have their prior distribution.
  void start(Index i, Vector centres);
  Mixture predict();
  // The recursion has a node in each unit's place, and its latest prediction is at step().
  const Recursion& recursion() const { return recursion_; }
  Index step() const { return length(records_); }
  // The posterior mean of a value that is given for each node.
  double mean(const double* values) const;
  // The outcome may be kMissing. It is in the recursion, and it reweights the nodes as
  // often as its `weight` says.
  void record(double outcome, double weight);
  // The same for the sample's outcome in period t.
  void record_period(Index t);
  // Goes through the unit's data, up to the period before `end`.
  void record_sample(Index end);

  const Normal& normal() const { return normal_; }
  const Vector& weights() const { return weights_; }
  // The mean and covariance of the rule's nodes, under those weights.
  std::pair<EffectVector, EffectMatrix> moments() const;

 private:
  struct Record {
    double outcome;
    double weight;
  };

  const Model& model() const { return sample_.model(); }
  void place_nodes();
  bool take(Index step);
  void normalise();
  bool move_normal();

  const Sample& sample_;
  const HermiteRule& rule_;
  Index unit_ = 0;
  Vector centres_;
  Vector theta_;  // nodes by coefficients
  Recursion recursion_;
  std::vector<Record> records_;  // on the recursion's clock
  Normal normal_;
  Vector log_weights_;
  Vector weights_;  // sum to 1
  Vector row_;
};

}  // namespace gab

#endif
