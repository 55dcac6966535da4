// The distinct rows of covariates that occur, over which the worst case of a mean is taken.
//
// A row may also have dynamic terms that a covariate or a sum of weights scales, and covariates
// that decay. It is then taken with each of them at both ends of its range.
#ifndef GAB_CORE_OPTIMISE_COVARIATE_ROWS_H
#define GAB_CORE_OPTIMISE_COVARIATE_ROWS_H

#include <unordered_map>

#include "core/model/sample.h"

namespace gab {

class CovariateRows {
 public:
  // `coefficients` are those of the covariates that make up a row.
  explicit CovariateRows(Indices coefficients);

  // Adds the rows that occur in unit i of `sample`. Skips a row in which any of the coefficients
  // `unless` has a covariate that is not zero.
  void add(const Sample& sample, Index i, const Indices& unless = {});
  // Frees what only add() needs.
  void close() { seen_ = decltype(seen_)(); }
  CovariateRows without_zeros() const;

  bool empty() const { return values_.empty(); }
  bool operator==(const CovariateRows& other) const { return values_ == other.values_; }

  // A cheap upper bound on sign * (row . theta) over the rows.
  double ceiling(const Vector& theta, double sign) const;
  // Adds sign * row to `normal`, for the row whose sign * (row . theta) is highest.
  void add_extreme(const Vector& theta, double sign, Vector& normal) const;

 private:
  Index width() const { return length(coefficients_); }
  void insert(const double* row);

  Indices coefficients_;
  Vector values_;  // a row at a time
  Vector low_;
  Vector high_;
  std::unordered_map<std::size_t, Index> seen_;  // from a row's hash to where it starts
};

// Writes the minimum and the maximum that the covariates add to each unit's predictor, as units by
// two. A unit in which no row occurs gets NaN.
void covariate_range(const Model& model, const Data& data, const Indices& coefficients,
                     const View& theta, double* range);

}  // namespace gab

#endif
