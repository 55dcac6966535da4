// Forward-mode differentiation. A tangent is the total derivative of every unit's predictor along
// one direction.
#ifndef GAB_CORE_COUPLED_TANGENTS_H
#define GAB_CORE_COUPLED_TANGENTS_H

#include <memory>

#include "core/coupled/directions.h"
#include "core/model/recursion.h"

namespace gab {

// Call predict() and record() after each call of the recursion's methods of the same names.
class Tangents {
 public:
  virtual ~Tangents() = default;
  // Returns the derivatives of the predictors of period t: units, padded with a zero to an even
  // number, by directions.
  virtual const Vector& predict(Index t) = 0;
  virtual void record(Index t, const double* outcomes) = 0;
};

// Exact, except for a custom recursion, which is differenced. The arguments are those that
// `recursion` was made from.
std::unique_ptr<Tangents> make_tangents(const Recursion& recursion, const Sample& sample,
                                        const Vector& theta, const Directions& directions);

}  // namespace gab

#endif
