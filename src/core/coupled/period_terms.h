// The likelihood's terms in one period, with the units on lanes.
#ifndef GAB_CORE_COUPLED_PERIOD_TERMS_H
#define GAB_CORE_COUPLED_PERIOD_TERMS_H

#include "core/base/eigen.h"
#include "core/model/recursion.h"

namespace gab {

class PeriodTerms {
 public:
  explicit PeriodTerms(const Sample& sample);

  // Computes period t's terms and adds them to each unit's sum. A unit with no term gets zeros.
  void add(Index t, const Recursion& recursion, const double* outcomes);

  ConstRow score() const { return row(score_); }
  ConstRow information() const { return row(information_); }  // expected
  ConstRow dispersion_score() const { return row(dispersion_score_); }
  ConstRow dispersion_information() const { return row(dispersion_information_); }  // observed

  // Each unit's sum so far.
  Vector values() const;

 private:
  ConstRow row(const Vector& values) const { return {values.data(), sample_.units().size}; }
  template <class Policy>
  void add_pairs();
  template <class Policy>
  void add_dispersed(const Recursion& recursion);
  template <class Policy>
  void add_general(Index t, const Recursion& recursion);

  const Sample& sample_;
  // All have an even length.
  Vector predictors_;
  Vector outcomes_;
  Vector addends_;
  Vector products_;
  Vector score_;
  Vector information_;
  Vector dispersion_score_;
  Vector dispersion_information_;
};

}  // namespace gab

#endif
