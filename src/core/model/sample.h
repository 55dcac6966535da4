// The outcomes of a block of units, unpacked for work, and what is known of each unit.
#ifndef GAB_CORE_MODEL_SAMPLE_H
#define GAB_CORE_MODEL_SAMPLE_H

#include "core/data/data.h"
#include "core/model/model.h"

namespace gab {

// Where a unit's recursion starts.
struct Origin {
  Index entry = 0;   // its first observation
  Index begin = 0;   // the first row that the recursion computes
  double level = 0;  // its mean in between, and the value behind every row before
};

struct Tally {
  Index end = 0;          // one past the unit's last observation
  Index terms = 0;        // likelihood terms
  double mean = 0;        // of all its observations
  double total = 0;       // of the outcomes in those terms
  bool has_gaps = false;  // is an outcome missing between `begin` and `end`?
};

class Sample {
 public:
  // Units are numbered from 0 within `units`.
  Sample(const Model& model, const Data& data, Range units);

  const Model& model() const { return model_; }
  const Data& data() const { return data_; }
  Range units() const { return units_; }
  Index periods() const { return data_.outcomes.periods; }

  // How many values the two series below hold. With late entry they run on past the last period,
  // as missing, so that units can be read side by side, each from its own first row.
  Index padded_periods() const { return stride_; }
  const double* outcomes(Index i) const { return &outcomes_[i * stride_]; }
  // The same, but missing also where a covariate is.
  const double* scored(Index i) const {
    return scored_.empty() ? outcomes(i) : &scored_[i * stride_];
  }

  const Origin& origin(Index i) const { return origins_[i]; }
  const Tally& tally(Index i) const { return tallies_[i]; }
  bool adds_term(Index t, Index i) const {
    return t >= origins_[i].begin && observed(scored(i)[t]);
  }
  // Does the likelihood depend on the mean of this row, through its own term or a later one?
  bool occurs(Index t, Index i) const;
  // What coefficient k, which is not feedback, multiplies. A unit's level stands in for outcomes
  // that are not known.
  double regressor(Index k, Index t, Index i) const;
  // The covariate in that, if coefficient k is a product's; or else 1.
  double multiplier(Index k, Index t, Index i) const;

  // Copies period `t` of `units` to `row`.
  void read_period(Index t, Range units, double* row) const;

  // What the families leave out of a unit's log-likelihood: its value where each mean equals its
  // outcome. Without it, sums stay small when counts are in the millions.
  double saturated(Index i) const;

 private:
  void survey(Index i);

  const Model& model_;
  const Data& data_;
  Range units_;
  Index stride_;
  Vector outcomes_;
  Vector scored_;
  std::vector<Origin> origins_;
  std::vector<Tally> tallies_;
};

}  // namespace gab

#endif
