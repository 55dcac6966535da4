// The derivatives of every unit's predictor, carried forwards through time beside the recursion.
#ifndef GAB_CORE_LIKELIHOOD_TANGENTS_H
#define GAB_CORE_LIKELIHOOD_TANGENTS_H

#include <memory>

#include "core/model/recursion.h"

namespace gab {

// What to differentiate in: each direction moves some coefficients of some units together.
struct Directions {
  Index count = 0;
  Indices of;                  // units by coefficients: the direction of each, or -1 if held
  bool through_others = true;  // follow a change into the other units' means?

  // Direction k moves coefficient k of every unit.
  static Directions shared(Index units, Index size);
};

// Call predict() and record() each time the recursion's own have been called.
class Tangents {
 public:
  virtual ~Tangents() = default;
  // Returns directions by units: the derivatives of the predictors of period t.
  virtual const Vector& predict(Index t) = 0;
  virtual void record(Index t, const double* outcomes) = 0;
};

// Exact, except for a custom recursion, which is differenced. The arguments are those that
// `recursion` was made from.
std::unique_ptr<Tangents> make_tangents(Recursion& recursion, const Sample& sample, Range units,
                                        const Vector& theta, const Directions& directions);

}  // namespace gab

#endif
