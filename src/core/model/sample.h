// The outcomes of a block of units, unpacked for work, and what is known of each unit.
#ifndef GAB_CORE_MODEL_SAMPLE_H
#define GAB_CORE_MODEL_SAMPLE_H

#include "core/data/power_law.h"
#include "core/model/model.h"

namespace gab {

// Where a unit's recursion starts.
struct Origin {
  Index entry = 0;          // the first period in which it is present
  Index begin = 0;          // the first row that the recursion computes
  double initial_mean = 0;  // its mean in between, and the value of every earlier row
  double predictor = 0;     // the link of that

  // The first period for which the data give `channel`. An average exists before the unit does.
  Index known_from(const Channel& channel) const { return channel.averages() ? 0 : entry; }
};

struct Tally {
  Index end = 0;          // one past the unit's last observation
  Index terms = 0;        // likelihood terms
  double mean = 0;        // the rate of all its observations
  double total = 0;       // of the outcomes in those terms
  double size = 0;        // likewise, of their sizes
  bool has_gaps = false;  // is an outcome missing between `entry` and `end`?
  // The family's constant, which the terms of the log-likelihood leave out.
  double saturated = 0;
};

class Sample {
 public:
  // Units are numbered from 0 within `units`.
  Sample(const Model& model, const Data& data, Range units);

  const Model& model() const { return model_; }
  const Data& data() const { return data_; }
  Range units() const { return units_; }
  Index periods() const { return data_.outcomes.periods; }

  // Rows are periods.
  PaddedSeries outcomes(Index i) const { return series_in(all_outcomes(), i); }
  // The same, but missing also where a covariate is.
  PaddedSeries scored(Index i) const {
    return data_.unscored.empty() ? outcomes(i) : series_in(scored_.all(), i);
  }
  // The cells of all the units' spans, and one unit's part of anything that is laid out like them.
  Index cells() const { return offset(units_.size); }
  Series all_outcomes() const {
    const std::uint8_t* given = data_.outcomes.bytes;
    if (given == nullptr) return outcomes_.all();
    return {nullptr, given + data_.outcomes.spans.offset(units_.first)};
  }
  PaddedSeries series_in(const Series& cells, Index i) const {
    const Range span = data_.outcomes.spans.of(units_.first + i);
    const Series series = cells.bytes != nullptr ? Series{nullptr, cells.bytes + offset(i)}
                                                 : Series{cells.numbers + offset(i)};
    return {series, -span.first, 0, span.size};
  }

  double size(Index t, Index i) const { return data_.sizes.size_at(t, units_.first + i); }
  double row_weight(Index t, Index i) const { return data_.sizes.row_weight(t, units_.first + i); }
  double unit_weight(Index i) const {
    return data_.sizes.unit_weight(origins_[i].entry, units_.first + i);
  }
  // What a term reads for an outcome. The unit's initial mean replaces one that is not known.
  double entered(bool logged, Index t, Index i) const;

  const Origin& origin(Index i) const { return origins_[i]; }
  const Tally& tally(Index i) const { return tallies_[i]; }
  bool adds_term(Index t, Index i) const {
    return t >= origins_[i].begin && observed(scored(i)[t]);
  }
  // Does the likelihood depend on the mean of this row, through its own term or a later one?
  bool occurs(Index t, Index i) const;
  // What coefficient k multiplies. It must not be feedback. The unit's initial mean replaces
  // outcomes that are not known.
  double regressor(Index k, Index t, Index i) const;
  // The same for consecutive `periods`.
  void read_regressor(Index k, Range periods, Index i, double* to) const;
  // The covariate in coefficient k's product, or 1 if its term is not a product.
  double multiplier(Index k, Index t, Index i) const;
  // What `channel` holds before unit i's first row, unless it starts at the equilibrium.
  // An `order` above 0 gives a derivative in the channel's power.
  double presample(const Channel& channel, Index i, int order = 0) const;
  const PowerLaw& power_law(const Channel& channel) const {
    return *data_.power_laws[channel.network];
  }

  // The value of each input in unit i's equilibrium, if the model has `equilibrium_periods`. It is
  // 0 for feedback and for rates. The weights of a power law are taken to sum to 1.
  const double* resting(Index i) const { return &resting_[i * length(model_.inputs)]; }

  // Where the average of a term that decays starts. The `order` is as in presample().
  double decay_start(Index term, Index i, int order = 0) const;

  // Copies period `t` of every unit to `row`.
  void read_period(Index t, double* row) const;

 private:
  // The cells, in one of the two forms.
  struct Store {
    std::vector<std::uint8_t> bytes;
    Vector numbers;

    Series all() const {
      return numbers.empty() ? Series{nullptr, bytes.data()} : Series{numbers.data()};
    }
  };

  Index offset(Index i) const {
    return data_.outcomes.spans.offset(units_.first + i) -
           data_.outcomes.spans.offset(units_.first);
  }
  void unpack();
  void mask_unscored();
  void summarise(Index i);
  void tally_sizes(Index i);
  Index begin_after(Index entry) const;
  double covariate_mean(Index channel, Index lag, Index i) const;
  void add_resting_inputs(Index i);

  const Model& model_;
  const Data& data_;
  Range units_;
  Store outcomes_;  // empty if the data are bytes already
  Store scored_;
  std::vector<Origin> origins_;
  std::vector<Tally> tallies_;
  Vector resting_;
};

}  // namespace gab

#endif
