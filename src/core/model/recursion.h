// The recursion of any model, stepped through time for a set of units. Fitted values, forecasts,
// simulation and the likelihood of models that couple their units are all built on it.
#ifndef GAB_CORE_MODEL_RECURSION_H
#define GAB_CORE_MODEL_RECURSION_H

#include "core/base/threads.h"
#include "core/model/sample.h"
#include "core/model/selection.h"

namespace gab {

// The latest `depth` periods, at least, of a series with `width` numbers in each.
class History {
 public:
  History(Index depth, Index width) : width_(width), wrap_(length_for(depth) - 1) {
    grow(values_, periods() * width);
  }

  // A history is a circular buffer, whose length is a power of two.
  static Index length_for(Index depth) {
    Index length = 1;
    while (length < depth) length *= 2;
    return length;
  }
  Index periods() const { return wrap_ + 1; }

  double* operator[](Index t) { return values_.data() + (t & wrap_) * width_; }
  const double* operator[](Index t) const { return values_.data() + (t & wrap_) * width_; }

 private:
  Index width_;
  Index wrap_;
  Vector values_;
};

// For each period in turn, call predict() and then record(). A copy carries on independently.
class Recursion {
 public:
  enum class Mode {
    plain,
    keep_history,  // earlier periods stay readable
    // For a separable model: each unit has its own clock, which starts just before the unit does.
    // Its period t is then the panel's t + shift(i).
    align,
    // For a separable model: every row of `theta` is for the same unit, on that unit's own clock.
    // Call replicate() first.
    replicate
  };

  // The sample must be the whole panel unless the model is separable.
  // `theta` is units by coefficients.
  Recursion(const Sample& sample, Vector theta, Mode mode = Mode::plain);

  // Goes back to before the first period, with other coefficients.
  void restart(const Vector& theta);
  // The same, in Mode::replicate, for the sample's unit i.
  void replicate(Index i, const Vector& theta);
  // Goes on with other coefficients. The state must not depend on those that change.
  void set_coefficients(Vector theta);
  // Goes back to the state of the recursion that this one was copied from.
  void rewind(const Recursion& original);
  // Goes on with only some units. Those that are new to it take their state from `start`, which has
  // all units and has not begun. The next period must be a multiple of the histories' length.
  void select(const Selection& selection, const Recursion& start);
  // From now on, sums the terms and finds the means on wider lanes, which may round differently.
  // Either may be null.
  void use_lanes(AddTerms add, FindMeans find) {
    add_terms_ = add;
    find_means_ = find;
  }
  void predict(Index t);
  void record(Index t, const double* outcomes);
  // From now on the outcomes recorded are not the sample's, so their averages must be computed.
  void leave_sample() { in_sample_ = false; }

  const Model& model() const { return sample_->model(); }
  Index units() const { return units_; }
  // The sample's number for unit i.
  Index unit_of(Index i) const {
    if (selection_ != nullptr) return selection_->units[i];
    return replicated_ >= 0 ? replicated_ : i;
  }
  Index shift(Index i) const { return shifts_.empty() ? 0 : shifts_[i]; }
  bool shifted() const { return !shifts_.empty(); }
  // On the unit's clock.
  Origin origin(Index i) const {
    const Origin& given = sample_->origin(unit_of(i));
    return {given.entry - shift(i), given.begin - shift(i), given.initial_mean, given.predictor};
  }
  const double* predictors(Index t) const { return predictors_[t]; }
  const double* means(Index t) const { return means_[t]; }
  // Each is null if the outcomes have none.
  const double* sizes(Index t) const { return optional_channel(model().size_channel, t); }
  const double* weights(Index t) const { return optional_channel(model().weight_channel, t); }
  double size(Index t, Index i) const { return model().size_channel < 0 ? 1 : sizes(t)[i]; }
  // The distribution of unit i's outcome.
  Law law(Index t, Index i) const { return {means(t)[i], dispersion(i), size(t, i)}; }
  const double* coefficient(Index k) const { return &theta_[k * units()]; }
  const double* input(Index j, Index t) const {
    return channels_[model().inputs[j].channel][t - model().inputs[j].lag];
  }
  const double* multiplier(Index j, Index t) const {
    return channels_[model().inputs[j].multiplier][t];
  }
  // The average of a term that decays.
  const double* decayed(Index term, Index t) const { return input(term + 1, t + 1); }
  // What a linear term multiplies by its weight.
  const double* series(Index term, Index t) const {
    return model().decays(term) ? decayed(term, t) : input(term, t);
  }
  void exponentiate(const Exponential& exponential, Index t, double* to) const;
  // Adds what a linear term contributes to the predictor. Term -1 is omega and the endemic term.
  void add_term(Index term, Index t, double* sums) const;

  // Copies all that unit i's predictor reads in period t.
  void read_point(Index t, Index i, double* inputs, double* coefficients) const;
  double dispersion(Index i) const;
  double persistence(Index i) const { return model().persistence(&theta_[i], units()); }
  // From this period on, every unit follows the recursion.
  Index all_started() const { return all_started_; }

  // The units whose latest mean left the family's range, and was put back at its edge.
  const Indices& out_of_range() const { return out_of_range_; }
  // No latest mean is above this.
  double largest_mean() const { return largest_mean_; }
  // The first period that the recursion must go through. The others no longer matter.
  Index first_needed() const;
  // The first period in which a mean was infinite or not a number, or -1.
  Index failed_at() const { return failed_at_; }

  // How `channel` averages over units in period t. The result lasts until the next call.
  Average average(const Channel& channel, Index t, const double* outcomes) const {
    const Data& data = sample_->data();
    return {selection_ == nullptr ? model().networks : selection_->networks(),
            channel,
            t - data.burn_in,
            data.incomplete ? outcomes : nullptr,
            masses(t),
            units()};
  }

 private:
  double theta(Index i, Index k) const { return theta_[k * units() + i]; }
  const double* optional_channel(Index c, Index t) const {
    return c < 0 ? nullptr : channels_[c][t];
  }
  const double* masses(Index t) const;
  double presample(const Channel& channel, Index i) const;
  bool is_constant(Index c) const;
  void align();
  void find_equilibria();
  void fill_presample();
  void copy_series(Index c, Index from, Index t);
  void decay(Index term, Index t);
  void arrange_terms();
  void add_linear_terms(Index t, double* predictors);
  void add_endemic(Index t, double* sums) const;
  void add_exponential(const Exponential& exponential, Index t, double* sums) const;
  void call_custom(Index t, double* predictors);
  MeanRange scalar_means(Index t);
  void find_means(Index t);
  bool enters_as_given(const Channel& channel) const;
  void enter_sized(const Channel& channel, Index t, const double* outcomes, double* to) const;
  void contribute(const Channel& channel, Index t, const double* outcomes, double* to) const;

  const Sample* sample_;
  Vector theta_;
  Index units_;
  Index replicated_ = -1;
  const Selection* selection_ = nullptr;
  Vector equilibria_;
  Indices shifts_;
  std::vector<History> channels_;
  History predictors_;
  History means_;
  Vector constant_part_;  // omega plus the terms whose inputs never change
  Indices summed_terms_;  // the linear terms that are added in one pass, as `row_terms_`
  std::vector<RowTerm> row_terms_;
  Indices other_terms_;
  AddTerms add_terms_ = nullptr;
  FindMeans find_means_ = nullptr;
  double largest_mean_ = 0;
  Index all_started_ = 0;
  bool in_sample_ = true;
  Indices out_of_range_;
  Index failed_at_ = -1;
  Vector row_;
  mutable Vector weights_;
  mutable Vector masses_;
  Vector point_inputs_;
  Vector point_theta_;
  Vector scratch_;
  InterruptPoller poller_;
};

}  // namespace gab

#endif
