// One pass over a few units of a separable model, one unit to a vector lane: the log-likelihood
// with its exact gradient and Hessian. sweeps.h holds the method.
#ifndef GAB_CORE_KERNEL_PASS_H
#define GAB_CORE_KERNEL_PASS_H

#include <array>

#include "core/data/power_law.h"
#include "core/kernel/program.h"

namespace gab {

constexpr int kMostLanes = 8;

// A series for each lane. Row 0 is the first row that the lane's recursion computes. Either all
// lanes are bytes or none is.
struct Source {
  std::array<PaddedSeries, kMostLanes> lanes;
  // find_bounds() sets the rest. In these rows, every lane is between the ends of its series.
  Index inside_from = 0;
  Index inside_to = 0;
  Index ended_from = 0;    // from this row, every lane is past its end
  bool identical = false;  // do all lanes read the same series?
};

// Is `late` the same series as `early` in every lane, but a row behind?
inline bool lags_by_one(const Source& late, const Source& early, int lanes) {
  const auto behind = [](const PaddedSeries& a, const PaddedSeries& b) {
    return a.series.bytes == b.series.bytes && a.series.numbers == b.series.numbers &&
           a.origin + 1 == b.origin && b.origin >= std::max(a.first, b.first) && a.end == b.end &&
           a.after == b.after;
  };
  return std::equal(late.lanes.begin(), late.lanes.begin() + lanes, early.lanes.begin(), behind);
}

// A linear term whose input is known from the data.
struct Regressor {
  Index column = 0;
  bool multiplied = false;
  Source values;
  Source multiplier;
};

// A series that depends on the predictor and that later periods read. It is the predictor itself,
// the mean, or the outcome with the mean imputed where it is missing.
struct LaggedState {
  Quantity quantity = Quantity::predictor;
  bool logged = false;
  Source outcomes;  // as the state takes them, unless they are logged and have sizes
  Vector past;      // rows -1 to -depth, with kMostLanes numbers for each
};

// A state read at a lag, through which the predictor depends on its own past.
struct Recurrence {
  Index state = 0;
  Index lag = 1;
  Index column = -1;    // the column of its coefficient, if it is a linear term
  Index variable = -1;  // or else its variable in the program
};

// A term that is a weight times a series, where more than one coefficient moves the two. The weight
// may be an exponential. The series may decay, and its input may be an average with a power.
struct Composite {
  Range weight;  // the column of its coefficient, or the columns of its exponential
  bool exponential = false;
  std::vector<Source> covariates;  // one for each column of an exponential
  Index rate = -1;                 // the column of its rate, if it decays
  Index power = -1;                // the column of its power, if it has one
  // Its input, and the derivatives of that in any power. None if it reads a state.
  std::vector<Regressor> inputs;
  Recurrence recurrence;  // the state: outcomes, some of which are imputed
  std::array<std::array<double, kMostLanes>, kOrders> start{};  // of the average of each input

  bool reads_state() const { return inputs.empty(); }
};

enum class Output {
  hessian,      // the curvature is minus the Hessian
  information,  // the curvature is the Fisher information, except in the dispersion
  scores        // no curvature; each period's part of the gradient is written to `scores`
};

// The predictor has a column for each coefficient, omega first. A dispersion comes after them.
struct Pass {
  FamilyTraits family;
  LinkTraits link;
  Output output = Output::hessian;
  bool value_only = false;       // may the derivatives be left out?
  bool may_leave_range = false;  // can the mean leave its range? The value is then minus infinity
  Index columns = 0;
  Index depth = 1;  // the longest lag of a recurrence
  std::vector<Regressor> regressors;
  std::vector<LaggedState> states;  // the first is the predictor
  Index feedback = -1;  // the column of the predictor at lag 1, which is kept in registers
  std::vector<Recurrence> recurrences;  // all but that feedback
  std::vector<Composite> composites;
  const Program* program = nullptr;
  std::vector<Source> reads;  // one for each of the program's reads

  Source scored;
  // See data/sizes.h. The two sources are read only if the pass is general().
  bool sized = false;
  bool weighted = false;
  double overall_rate = 0;
  Source sizes;
  Source weights;
  std::array<Index, kMostLanes> rows{};
  Index shortest = 0;
  Index longest = 0;

  // Each of these holds kMostLanes numbers for each entry.
  Vector theta;
  Vector value;
  Vector gradient;
  Vector curvature;  // the lower triangle, by rows
  Vector effects;    // the adjoint of the predictor in the first rows, as many as fit

  std::array<double*, kMostLanes> scores{};  // each null, or a lane's rows by size()

  bool general() const { return sized || weighted; }
  bool has_composite_state() const {
    return std::any_of(composites.begin(), composites.end(),
                       [](const Composite& term) { return term.reads_state(); });
  }
  // Does the predictor depend on its past other than by `feedback`?
  bool recurrent() const { return !recurrences.empty() || has_composite_state(); }
  bool has_one_recurrence_at(Index lag) const {
    return recurrences.size() == 1 && recurrences[0].lag == lag && !has_composite_state();
  }
  // Is the only recurrence linear feedback at lag 2? That too is then kept in registers.
  bool has_second_feedback() const {
    return has_one_recurrence_at(2) && recurrences[0].state == 0 && recurrences[0].column >= 0;
  }
  Index size() const { return columns + (family.dispersed ? 1 : 0); }
};

}  // namespace gab

#endif
