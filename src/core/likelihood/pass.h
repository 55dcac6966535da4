// One pass over a few units of a separable linear model, one unit to a vector lane: the
// log-likelihood with its exact gradient and Hessian. sweeps.h holds the method.
#ifndef GAB_CORE_LIKELIHOOD_PASS_H
#define GAB_CORE_LIKELIHOOD_PASS_H

#include <array>

#include "core/model/model.h"

namespace gab {

constexpr int kMostLanes = 4;
constexpr int kMostKernelCoefficients = 48;

using LanePointers = std::array<const double*, kMostLanes>;

// A term through which the predictor remembers itself: feedback(), or own() where an outcome may
// be missing and the mean stands in for it.
struct Memory {
  Index lag = 1;
  bool stands_in = false;
};

// Coefficients are ordered omega, then one for each of `regressors`, then one for each of
// `memories`. Every series is indexed from the lane's own first likelihood term.
struct Pass {
  Family family = Family::bernoulli;
  Link link = Link::identity;
  bool expected = false;  // return the Fisher information, not minus the Hessian
  Index rows = 0;         // of the longest lane; the others' `scored` is missing past their end
  Index longest_lag = 0;
  std::vector<LanePointers> regressors;
  std::vector<Memory> memories;
  bool stands_in = false;  // does any of them?
  LanePointers scored{};
  LanePointers own{};  // outcomes as they enter the recursion; read only if a memory stands in
  std::array<double, kMostLanes> initial{};

  // Each of these holds kMostLanes numbers for each entry.
  Vector theta;
  Vector value;
  Vector gradient;
  Vector curvature;  // the lower triangle, by rows
  Vector workspace;

  Index size() const { return 1 + length(regressors) + length(memories); }
};

}  // namespace gab

#endif
