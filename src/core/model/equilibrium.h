// The value at which a unit's recursion starts, where that depends on the coefficients. It is
//
//   (omega + the other terms at their resting values) / room
//
// where the room is 1 less the coefficients of the terms that read this value. Under the marginal
// start those are all the dynamic terms, and there are no others. With `equilibrium_periods` they
// are the feedback terms, and Sample::resting() has the other terms' values.
#ifndef GAB_CORE_MODEL_EQUILIBRIUM_H
#define GAB_CORE_MODEL_EQUILIBRIUM_H

#include "core/model/sample.h"
#include "core/model/state_predictor.h"

namespace gab {

// An object keeps scratch space, so each thread needs its own.
class Equilibrium {
 public:
  explicit Equilibrium(const Sample& sample) : sample_(&sample), predictor_(sample.model()) {}

  double room(const double* theta) const;
  double value(Index i, const double* theta);
  void gradient(Index i, const double* theta, Vector& by_theta);
  // Adds `factor` times the Hessian of the numerator to a square matrix. It is a central difference
  // of the exact gradient.
  void add_numerator_hessian(Index i, const Vector& theta, double factor, Vector& matrix);

 private:
  const Model& model() const { return sample_->model(); }
  WeightSum weight_sum(Index i) const;
  const Vector& numerator_gradient(Index i, const double* theta);

  const Sample* sample_;
  StatePredictor predictor_;
};

}  // namespace gab

#endif
