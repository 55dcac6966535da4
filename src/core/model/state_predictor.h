// The predictor at one state, which is a value for each of the model's inputs. A term that decays
// has its average as its input, and its rate has an input of 0.
#ifndef GAB_CORE_MODEL_STATE_PREDICTOR_H
#define GAB_CORE_MODEL_STATE_PREDICTOR_H

#include "core/base/jet.h"
#include "core/model/model.h"

namespace gab {

// The sum of the weights of a channel's power law, at some power.
using WeightSum = std::function<Jet(const Channel& channel, double power)>;

// An object keeps scratch space, so each thread needs its own. If a `weight_sum` is given, it
// multiplies the input of each term that has a power law.
class StatePredictor {
 public:
  explicit StatePredictor(const Model& model) : model_(&model) {}

  double value(const double* inputs, const double* theta, const WeightSum& weight_sum = {});
  // The same, and sets the derivatives.
  double differentiate(const double* inputs, const double* theta, const WeightSum& weight_sum = {});

  Vector by_input;
  Vector by_theta;

 private:
  double evaluate(const double* inputs, const double* theta, const WeightSum& weight_sum,
                  bool derivatives);

  const Model* model_;
  Vector scratch_;
};

// Adds the predictor at each of `count` states, a multiple of 2, to `sums`. `inputs` is states by
// inputs.
void add_predictors(const Model& model, const double* inputs, Index count, const double* theta,
                    const WeightSum& weight_sum, double* sums);

}  // namespace gab

#endif
