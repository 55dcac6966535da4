// R's lists as the core's structs. Every size and index that the core relies on is checked here.
// Results point into the R objects, which must outlive them.
#ifndef GAB_CONVERT_H
#define GAB_CONVERT_H

#include "core/coupled/directions.h"
#include "core/covariance/score_tests.h"
#include "core/factor/correlation.h"
#include "core/fit/columns.h"
#include "core/fit/fit.h"
#include "core/simulate/path_simulator.h"
#include "given.h"

namespace gab {

// `count` numbers from 0, each below `limit`.
const int* as_members(const Given& given, Index count, Index limit);

// A list with the `first` and `start` of Spans, for runs within `periods`.
Spans as_runs(const Given& given, Index units, Index periods);

// These read parts of the list that new_design() makes in R.
Outcomes as_outcomes(const Given& design);
Network as_network(const Given& by_period, Index units, bool summed = false);
std::vector<RandomEffect> as_random_effects(const Given& given, Index size);
Table as_table(const Given& given, Extent rows, Index units);
Model as_model(const Given& design);
Sizes as_sizes(const Given& design, const Model& model, Index units);

// R sends a block of a separable model's units without networks, because the block's series already
// hold the averages. Whatever computes averages needs the networks.
void require_networks(const Model& model);

// The whole design. With `simulation`, its covariates must cover the periods to be simulated.
struct Design {
  explicit Design(SEXP list, const Simulation* simulation = nullptr);

  Index periods() const { return data.outcomes.periods; }
  Index units() const { return data.outcomes.units; }
  // One row for all units, or a row for each.
  View coefficients(const Given& theta) const;
  // The same, for the coefficients at which the model is to be run. It sets any powers to theirs.
  View evaluate_at(const Given& theta) const;
  View coefficients(SEXP theta) const { return evaluate_at({theta, "coefficients"}); }
  // All units, and their coefficients, as the engine for coupled models takes them.
  Sample sample() const {
    require_no_random();
    return {model, data, {0, units()}};
  }
  Vector panel_coefficients(SEXP theta) const {
    return coefficients_of(coefficients(theta), {0, units()});
  }
  // Coefficients whose worst case is taken over rows.
  Indices row_covariates(const Given& positions) const;
  void require_separable() const;
  void require_no_random() const;

  Model model;
  Data data;
};

// One of the model's channels that averages outcomes.
const Channel& as_average(const Given& position, const Model& model);

int as_threads(SEXP threads);
int as_lanes(const Given& lanes);

// `request` is made by examine_columns() in R.
Columns as_columns(const Given& request, const Design& design);

// `place` is units by coefficients: each one's position, from 1, in the panel's vector, or 0.
Directions as_directions(const Given& place, const Design& design);

// Both are made by score_statistics() in R.
Nuisance as_nuisance(const Given& nuisance, const Design& design);
Alternatives as_alternatives(const Given& given, const Design& design);

// `plan` is made by plan_search() in R.
Job as_job(const Given& plan, const Design& design);

// `shocks` is made by shock_intervals() in R.
ShockPanel as_shock_panel(const Given& shocks);

// A value and the parameters of a dynamic correlation.
double as_dynamic_rho(const Given& rho);
DynamicCorrelation as_dynamic_correlation(const Given& dynamics);

// A list of `first` and `start`, as in a ragged matrix.
Spans as_spans(const Given& wanted, const Design& design);

// Adds the elements that checked_paths() and filter_cells() read in R.
inline void add_faults(const Faults& faults, Results& out) {
  out.add("out_of_range", faults.out_of_range);
  out.add("failed_at", faults.failed_at + 1);
}

}  // namespace gab

#endif
