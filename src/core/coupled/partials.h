// The partial derivatives of every unit's predictor in one period, in its coefficients and inputs.
#ifndef GAB_CORE_COUPLED_PARTIALS_H
#define GAB_CORE_COUPLED_PARTIALS_H

#include "core/base/eigen.h"
#include "core/model/recursion.h"

namespace gab {

class Partials {
 public:
  // See Directions for the flag.
  Partials(const Sample& sample, const Recursion& recursion, bool through_first_outcomes = true);

  void find(Index t);
  ConstRow by_theta(Index k) const { return {rows_[k], units_}; }
  ConstRow by_input(Index j) const { return {rows_[model_.size + j], units_}; }
  // Zeroes the units whose recursion has not begun, for which the partial derivatives are
  // undefined.
  void clear_unstarted(Index t, double* values) const;

  // The partial derivative of a decay term's average in its rate.
  auto by_rate(Index term, Index t) const {
    return ConstRow(recursion_.input(term + 1, t), units_) -
           ConstRow(recursion_.input(term, t), units_);
  }
  // The same in the power of its network. If the term does not decay, it is that of its input.
  ConstRow by_power(Index term, Index t) const;
  ConstRow rate(Index term) const { return {recursion_.coefficient(term + 2), units_}; }

  bool varies(const Channel& channel) const { return channel.varies(incomplete_); }
  bool is_predictor(const Channel& channel) const {
    return channel.quantity == Quantity::predictor ||
           (channel.quantity == Quantity::mean && model_.link.is_identity);
  }
  // The derivative in the predictor of what each unit puts into `channel` in period t.
  ConstRow contribution_derivatives(const Channel& channel, Index t, const double* outcomes);

 private:
  double* writable_row(Index row);
  void add_exponential(const Exponential& exponential, Index t);
  void add_series(Index term, Index t);
  void add_expression(Index t);
  void add_presample(Index t);

  const Sample& sample_;
  const Model& model_;
  const Recursion& recursion_;
  Index units_;
  bool incomplete_;
  bool through_first_outcomes_;
  Vector ones_;
  Vector zeros_;
  Vector derivatives_;
  mutable Vector by_power_;
  Vector computed_;                  // storage for each row
  std::vector<const double*> rows_;  // for the coefficients, then the inputs
  Vector point_;
  Vector scratch_;
};

}  // namespace gab

#endif
