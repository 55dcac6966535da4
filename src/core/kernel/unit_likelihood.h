// The likelihood of a separable model: a problem for each unit of a block, handed to the lanes.
#ifndef GAB_CORE_KERNEL_UNIT_LIKELIHOOD_H
#define GAB_CORE_KERNEL_UNIT_LIKELIHOOD_H

#include "core/kernel/kernel.h"
#include "core/model/equilibrium.h"
#include "core/model/likelihood.h"

namespace gab {

// Units in one block of work: enough to keep the widest lanes full while some finish early.
constexpr Index kBlockUnits = 16;

// The blocks for work that treats all units alike. Where spans are short a block has more units,
// which repays the cost of setting it up and lets its lanes take units of similar length.
inline Blocks even_blocks(const Outcomes& outcomes) {
  constexpr Index kBlockCells = 4096;
  const Index span = std::max<Index>(outcomes.cells() / outcomes.units, 8);
  return {outcomes.units, kBlockUnits * std::max<Index>(kBlockCells / (kBlockUnits * span), 1)};
}

// What all blocks share.
struct Engine {
  Engine(const Model& of_model, const Data& of_data, int most_lanes,
         Output wanted = Output::hessian)
      : model(of_model),
        data(of_data),
        kernel(choose_kernel(most_lanes)),
        program(model, data.incomplete),
        output(wanted) {}

  const Model& model;
  const Data& data;
  Kernel kernel;
  Program program;
  Output output;
};

// If the model has random effects, this is the likelihood given them, and it ignores the spreads.
class UnitLikelihood : public Likelihood {
 public:
  UnitLikelihood(const Engine& engine, Range units);
  UnitLikelihood(const UnitLikelihood&) = delete;  // its members point to one another

  const Sample& sample() const { return sample_; }
  Index width() const override { return engine_.kernel.lanes; }
  void evaluate(const std::vector<Request>& requests) override;
  // Calls visit(i, request, evaluation) for each unit, shortest first, at its row of the panel's
  // `theta`.
  template <class Visit>
  void evaluate_each(const View& theta, Visit visit);
  // Under the marginal start, makes the first coefficient the presample equilibrium instead of
  // omega.
  void use_equilibrium(bool instead);
  virtual void release_workspace() { space_ = Workspace(); }

  // Under Output::scores, the part of the latest request's gradient that each row gives, as rows by
  // coefficients. Rows run from the unit's `begin` to its `end`.
  const Vector& scores(Index request) const { return scores_[request]; }
  Index rows(Index i) const {
    return std::max<Index>(sample_.tally(i).end - sample_.origin(i).begin, 0);
  }

 protected:
  // The parts of evaluate(). If the requests are for the same units as the last, only their
  // coefficients need be loaded.
  void load(const std::vector<Request>& requests, bool same_units);
  void run(bool value_only = false) {
    pass_.value_only = value_only;
    run_pass(engine_.kernel, pass_, space_);
  }
  void unload(Index lane, const Request& request);
  void unload_value(Index lane, const Request& request);
  // Multiplies a result by its unit's weight.
  void weigh(Index lane, const Request& request);

 private:
  // A distinct positive count among a unit's terms.
  struct Frequency {
    double count;
    double times;
  };

  const Model& model() const { return engine_.model; }
  bool has_equilibrium() const { return model().has_equilibrium(); }
  void arrange_terms();
  void add_composite(Index term, const Exponential* exponential, bool of_data);
  Recurrence recurrence_of(Index input);
  void enter_outcomes(bool logged);
  void tabulate_counts();

  void load_series(Index lane, Index i);
  void load_regressor(Index lane, Index i, int order, Regressor& regressor) const;
  void load_composite(Index lane, Index i, Index n);
  PaddedSeries input_series(Index lane, Index i, Index j, bool multiplier, int order = 0) const;
  void load_coefficients(Index lane, const Request& request);
  PaddedSeries own_outcomes(const Vector& entered, Index lag, Index i, double before) const;
  void load_past(Index lane, Index i);
  double presample(const Channel& channel, Index lane, Index i) const;

  // Where the kernel has the derivatives in coefficient k.
  Index column_of(Index k) const { return columns_[k]; }
  template <class Policy>
  void add_saturated(Index lane, const Request& request);

  // A start at the equilibrium, in unit_presample.cpp.
  Index rows_before_sample(Index term, Index i) const;
  void load_presample_weights(Index lane, Index i, const Vector& theta);
  void follow_presample(Index lane, const Request& request);
  void fold_presample_scores(Index lane, const Vector& gradient);

  const Engine& engine_;
  Sample sample_;
  Equilibrium equilibrium_{sample_};
  std::array<double, kMostLanes> equilibria_{};
  Indices by_length_;
  Pass pass_;
  bool by_equilibrium_ = false;
  Indices columns_;
  // For each composite term: its linear term or -1, and its exponential or null.
  std::vector<std::pair<Index, const Exponential*>> composites_;
  Workspace space_;
  // By whether they are logged: the outcomes as terms read them, or empty if that changes nothing.
  std::array<Vector, 2> entered_;
  std::vector<std::vector<Frequency>> frequencies_;  // by unit, if the family is dispersed
  Vector presample_weights_;                         // by lane, for a start at the equilibrium
  std::array<Vector, kMostLanes> scores_;
};

template <class Visit>
void UnitLikelihood::evaluate_each(const View& theta, Visit visit) {
  const Blocks turns{sample_.units().size, width()};
  std::array<Vector, kMostLanes> points;
  std::array<Evaluation, kMostLanes> results;
  std::vector<Request> requests;
  for (Index turn = 0; turn < turns.count(); ++turn) {
    const auto [first, size] = turns[turn];
    requests.clear();
    for (Index lane = 0; lane < size; ++lane) {
      const Index i = by_length_[first + lane];
      if (turn == 0 || theta.rows > 1) points[lane] = theta.row(sample_.units().first + i);
      requests.push_back({i, &points[lane], &results[lane]});
    }
    evaluate(requests);
    for (Index lane = 0; lane < size; ++lane) visit(requests[lane].problem, lane, results[lane]);
  }
}

}  // namespace gab

#endif
