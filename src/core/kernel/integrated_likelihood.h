// The likelihood of a separable model with random effects. Each unit's effects are integrated out
// by Gauss-Hermite quadrature around their posterior mode. The lanes still take units, and each
// node costs one pass.
//
// A unit's nodes stay where they are until its mode has moved some way from them. Near a maximum
// they are therefore fixed, and the derivatives are exactly those of the quadrature sum.
#ifndef GAB_CORE_KERNEL_INTEGRATED_LIKELIHOOD_H
#define GAB_CORE_KERNEL_INTEGRATED_LIKELIHOOD_H

#include <memory>

#include "core/kernel/quadrature_sum.h"
#include "core/kernel/unit_likelihood.h"

namespace gab {

// What the blocks of a panel share. It may be changed between passes.
struct Integration {
  Integration(const Model& model, Index units)
      : effects(model.random),
        rule(model.points, length(effects)),
        modes(effects.empty() ? 0 : units),
        placed(modes.size()) {}

  // Also makes the next pass place all nodes afresh.
  void use_points(Index points) {
    rule = {points, length(effects)};
    std::fill(placed.begin(), placed.end(), 0);
  }

  std::vector<RandomEffect> effects;
  HermiteRule rule;
  std::vector<Normal> modes;  // by unit: the mode, and the inverse of the curvature there
  std::vector<char> placed;   // by unit: may its nodes stay where they are?
  bool values_only = false;   // may the derivatives be left out?
  double tolerance = 0.05;    // of a mode, in posterior standard deviations
};

// The output must be Output::hessian.
class IntegratedLikelihood : public UnitLikelihood {
 public:
  IntegratedLikelihood(const Engine& engine, Range units, Integration& integration)
      : UnitLikelihood(engine, units), integration_(integration) {}

  void evaluate(const std::vector<Request>& requests) override;
  void release_workspace() override;

 private:
  // One request, at one value of its unit's effects.
  struct Lane {
    const Request* request = nullptr;
    Index unit = 0;
    EffectVector z;
    Shifts shifts;
    Vector theta;
    Evaluation conditional;
    QuadratureSum sum;
    // The best point so far in the search for the mode, and the log posterior density there.
    EffectVector best;
    double height = 0;
    bool at_mode = false;
  };

  void run_at_effects(bool same_units, bool value_only = false);
  void add_node(Index q);
  bool all_spreads_are_zero() const;
  void find_modes();
  // Takes the likelihood at the lane's `z`. Returns false, with a new `z`, if the search goes on.
  bool advance_to_mode(Lane& lane, bool first);

  Integration& integration_;
  std::vector<Lane> lanes_;
  std::vector<Request> requests_;
};

// The likelihood of a block of units, with any random effects integrated out.
std::unique_ptr<UnitLikelihood> make_likelihood(const Engine& engine, Range units,
                                                Integration& integration);

}  // namespace gab

#endif
