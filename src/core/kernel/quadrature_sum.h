// One unit's sum over quadrature nodes, and the derivatives of its log. With the nodes weighted by
// their posterior probabilities, the gradient is the mean of their gradients. The Hessian is the
// mean of their Hessians plus the variance of their gradients (Louis, 1982).
#ifndef GAB_CORE_KERNEL_QUADRATURE_SUM_H
#define GAB_CORE_KERNEL_QUADRATURE_SUM_H

#include "core/base/hermite.h"
#include "core/model/random_effect.h"

namespace gab {

using Shifts = std::array<Shift, kMostRandomEffects>;

class QuadratureSum {
 public:
  // `size` counts the coefficients, with the spreads.
  void reset(const std::vector<RandomEffect>& effects, Index size);
  // Adds a node, and returns its weight for add_derivatives(). That is 0 if the node is negligible.
  double add(double log_weight);
  // `conditional` has the derivatives of the log-likelihood at the effects `z`, in the shifted
  // coefficients.
  void add_derivatives(double weight, const EffectVector& z, const Shifts& shifts,
                       const Evaluation& conditional);
  void write(Evaluation& result) const;

 private:
  // A coefficient on which the shift of one effect depends.
  struct Dependence {
    Index effect;
    Index shifted;  // the effect's coefficient
    Index coefficient;
    bool is_spread;
    std::array<double, Shift::kArguments> arguments;  // the derivatives of the shift's arguments
    double first = 0;                                 // the derivative of the shift
  };

  void find_gradient(const EffectVector& z, const Shifts& shifts, const Evaluation& conditional);
  void add_chain_terms(double weight, const Shifts& shifts, const Evaluation& conditional);
  void rescale(double log_scale);

  Index size_ = 0;
  std::vector<Dependence> dependences_;
  double log_scale_ = 0;  // weights are relative to this
  double total_ = 0;
  Vector origin_;    // the first node's gradient, from which the others are measured
  Vector gradient_;  // the latest node's, less the origin
  Vector gradient_sum_;
  Vector curvature_sum_;  // the lower triangle, by rows
};

}  // namespace gab

#endif
