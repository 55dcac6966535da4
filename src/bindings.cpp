// The core's entry points for R. They only convert; each is documented where the core declares it.
#include <cmath>
#include <memory>
#include <numeric>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "convert.h"
#include "core/columns.h"
#include "core/derivatives.h"
#include "core/factor.h"
#include "core/filter.h"
#include "core/invert.h"
#include "core/kernel.h"

using Rcpp::IntegerVector;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::NumericMatrix;
using Rcpp::NumericVector;

namespace {

NumericMatrix missing_matrix(gab::Index rows, gab::Index columns) {
  NumericMatrix matrix = Rcpp::no_init(static_cast<int>(rows), static_cast<int>(columns));
  std::fill(matrix.begin(), matrix.end(), NA_REAL);
  return matrix;
}

NumericVector zero_array(gab::Index a, gab::Index b, gab::Index c) {
  NumericVector array(static_cast<R_xlen_t>(a * b * c));
  array.attr("dim") = IntegerVector::create(a, b, c);
  return array;
}

// Linux can then supply a large fresh matrix in huge pages, which are much quicker to fill.
template <class Matrix>
Matrix fresh_matrix(gab::Index rows, gab::Index columns) {
  Matrix matrix = Rcpp::no_init(static_cast<int>(rows), static_cast<int>(columns));
#ifdef __linux__
  constexpr std::size_t kHugePage = 1 << 21;
  void* start = matrix.begin();
  std::size_t space = rows * columns * sizeof(*matrix.begin());
  if (std::align(kHugePage, kHugePage, start, space) != nullptr) {
    madvise(start, space / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
  return matrix;
}

template <class Value, class IsMissing>
List pack_events(const Value* values, R_xlen_t size, IsMissing is_missing) {
  Rcpp::RawVector bytes = Rcpp::no_init(size);
  Rbyte* to = bytes.begin();
  bool plain = true;
  for (R_xlen_t cell = 0; cell < size; ++cell) {
    const Value value = values[cell];
    to[cell] = value == 1;
    plain &= value == (value == 1);
  }
  double missing = 0;
  bool valid = true;
  for (R_xlen_t cell = 0; cell < size && !plain; ++cell) {
    if (values[cell] == to[cell]) continue;
    to[cell] = gab::kMissingByte;
    ++missing;
    valid = valid && is_missing(values[cell]);
  }
  return List::create(Named("y") = bytes, Named("missing") = missing, Named("valid") = valid);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_pack_events(SEXP values) {
  if (TYPEOF(values) == REALSXP) {
    return pack_events(REAL(values), XLENGTH(values), [](double x) { return std::isnan(x); });
  }
  return pack_events(INTEGER(values), XLENGTH(values), [](int x) { return x == NA_INTEGER; });
}

// [[Rcpp::export(rng = false)]]
int core_lanes(int most) { return gab::choose_kernel(most).lanes; }

// [[Rcpp::export(rng = false)]]
double core_mean_outcome(const Rcpp::List& design) {
  return gab::mean_outcome(gab::as_outcomes(design));
}

// [[Rcpp::export(rng = false)]]
std::vector<bool> core_still_present(const Rcpp::List& design) {
  return gab::still_present(gab::as_outcomes(design));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_average(const Rcpp::List& design, int channel, int threads) {
  const gab::Model model = gab::as_model(design);
  const gab::Outcomes outcomes = gab::as_data(design).outcomes;
  const gab::Channel& wanted = model.channels[channel - 1];
  NumericMatrix series =
      Rcpp::no_init(outcomes.periods, wanted.over == gab::Over::network ? outcomes.units : 1);
  gab::average_outcomes(model, wanted, outcomes, threads, series.begin());
  return series;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_reach(const Rcpp::List& design, SEXP covariates, SEXP theta) {
  const gab::Data data = gab::as_data(design);
  NumericMatrix reach(data.outcomes.units, 2);
  gab::covariate_reach(gab::as_model(design), data, gab::as_positions(covariates),
                       gab::as_view(theta), reach.begin());
  return reach;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_columns(const Rcpp::List& design, SEXP positions, int own, int common, SEXP held,
                        int threads) {
  const gab::Data data = gab::as_data(design);
  const gab::Columns columns{gab::as_positions(positions), own, common, gab::as_view(held)};
  const int size = Rf_length(positions);
  Rcpp::IntegerMatrix redundant(data.outcomes.units, size);
  const gab::Vector triangle =
      gab::examine_columns(gab::as_model(design), data, columns, threads, redundant.begin());
  return List::create(Named("redundant") = redundant,
                      Named("triangle") = NumericMatrix(size, size, triangle.begin()));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit(const Rcpp::List& design, const Rcpp::List& plan) {
  const gab::Model model = gab::as_model(design);
  const gab::Data data = gab::as_data(design);
  const gab::Index units = data.outcomes.units;
  NumericMatrix theta = missing_matrix(units, model.size);
  NumericVector loglik(units, R_NegInf);
  NumericVector level(units);
  NumericVector terms(units);
  NumericVector total(units);
  Rcpp::LogicalVector converged(units);
  IntegerVector passes(units);
  IntegerVector binding(units);
  IntegerVector runaway(units);
  gab::fit(gab::as_job(plan, model, data),
           {theta.begin(), loglik.begin(), level.begin(), terms.begin(), total.begin(),
            converged.begin(), passes.begin(), binding.begin(), runaway.begin()});
  return List::create(Named("theta") = theta, Named("loglik") = loglik, Named("level") = level,
                      Named("terms") = terms, Named("total") = total,
                      Named("converged") = converged, Named("passes") = passes,
                      Named("binding") = binding, Named("runaway") = runaway);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_filter(const Rcpp::List& design, SEXP theta, int skip, int threads) {
  const gab::Data data = gab::as_data(design);
  NumericMatrix means = missing_matrix(data.outcomes.periods - skip, data.outcomes.units);
  const gab::Trouble trouble =
      gab::filter(gab::as_model(design), data, gab::as_view(theta), skip, threads, means.begin());
  return List::create(Named("mean") = means, Named("strays") = trouble.strays,
                      Named("broke_at") = trouble.broke_at + 1);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_total_errors(const Rcpp::List& design, SEXP theta, int threads) {
  const gab::Data data = gab::as_data(design);
  NumericMatrix sums(data.outcomes.periods, 2);
  gab::total_errors(gab::as_model(design), data, gab::as_view(theta), threads, sums.begin(),
                    sums.begin() + sums.nrow());
  return sums;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_unit_derivatives(const Rcpp::List& design, SEXP theta, bool expected, int lanes,
                                 int threads) {
  const gab::Model model = gab::as_model(design);
  const gab::Data data = gab::as_data(design);
  const gab::Index units = data.outcomes.units;
  NumericVector value(units);
  NumericMatrix gradient(units, model.size);
  NumericVector curvature = zero_array(units, model.size, model.size);
  gab::differentiate_units(model, data, gab::as_view(theta), {lanes, expected}, threads,
                           {value.begin(), gradient.begin(), curvature.begin()});
  return List::create(Named("value") = value, Named("gradient") = gradient,
                      Named("curvature") = curvature,
                      Named("expected") = expected || !gab::vectorised(model, data));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_unit_scores(const Rcpp::List& design, SEXP theta, int threads) {
  const gab::Model model = gab::as_model(design);
  const gab::Data data = gab::as_data(design);
  NumericVector scores = zero_array(data.outcomes.periods, model.size, data.outcomes.units);
  gab::unit_scores(model, data, gab::as_view(theta), threads, scores.begin());
  return scores;
}

// `place` is units by coefficients: each one's position, from 1, in the panel's vector, or 0.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_panel_derivatives(const Rcpp::List& design, SEXP theta,
                                  const Rcpp::IntegerVector& place) {
  const gab::Model model = gab::as_model(design);
  const gab::Data data = gab::as_data(design);
  const gab::Sample sample(model, data, {0, data.outcomes.units});
  const gab::Directions directions{*std::max_element(place.begin(), place.end()),
                                   gab::as_positions(place)};
  NumericMatrix scores(sample.periods(), directions.count);
  const gab::Evaluation result = gab::differentiate(
      sample, sample.units(), gab::coefficients_of(gab::as_view(theta), sample.units()), directions,
      scores.begin());
  return List::create(Named("defined") = std::isfinite(result.value), Named("scores") = scores,
                      Named("information") = NumericMatrix(directions.count, directions.count,
                                                           result.curvature.begin()));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_panel_gradient(const Rcpp::List& design, SEXP theta) {
  const gab::Model model = gab::as_model(design);
  const gab::Data data = gab::as_data(design);
  const gab::Sample sample(model, data, {0, data.outcomes.units});
  return Rcpp::wrap(
      gab::gradient_by_adjoint(sample, gab::coefficients_of(gab::as_view(theta), sample.units())));
}

// The predictor at each column of `states`, and its derivative in each input.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_probe(const Rcpp::List& design, const std::vector<double>& theta, SEXP states) {
  const gab::Model model = gab::as_model(design);
  const gab::View points = gab::as_view(states);
  NumericVector value(points.columns);
  NumericMatrix slope(points.rows, points.columns);
  gab::Vector scratch;
  gab::Vector by_input;
  gab::Vector by_theta;
  for (gab::Index s = 0; s < points.columns; ++s) {
    value[s] = gab::predictor_at(model, points.column(s), theta, scratch, &by_input, &by_theta);
    std::copy(by_input.begin(), by_input.end(), slope.begin() + s * points.rows);
  }
  return List::create(Named("value") = value, Named("slope") = slope);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_invert(const Rcpp::NumericVector& blocks, int threads) {
  const IntegerVector shape = blocks.attr("dim");
  NumericVector inverse = Rcpp::clone(blocks);
  Rcpp::LogicalMatrix unidentified(shape[0], shape[1]);
  gab::invert_blocks(shape[0], shape[1], threads, inverse.begin(), unidentified.begin());
  return List::create(Named("inverse") = inverse, Named("unidentified") = unidentified);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_simulate(const Rcpp::List& design, SEXP theta, const Rcpp::List& request) {
  const gab::Data data = gab::as_data(design);
  const gab::Simulation simulation = gab::as_simulation(request);
  List results(Rcpp::as<int>(request["paths"]));
  std::vector<gab::Path> paths;
  for (auto result : results) {
    auto y = fresh_matrix<Rcpp::IntegerMatrix>(simulation.expected ? 0 : simulation.periods,
                                               data.outcomes.units);
    auto mean = fresh_matrix<NumericMatrix>(simulation.periods, data.outcomes.units);
    if (!simulation.expected) y.attr("dimnames") = request["names"];
    mean.attr("dimnames") = request["names"];
    List path = List::create(Named("y") = y, Named("mean") = mean);
    path.attr("class") = "gab_path";
    result = path;
    paths.push_back({y.begin(), mean.begin()});
  }
  const gab::Trouble trouble =
      gab::simulate(gab::as_model(design), data, gab::as_view(theta), simulation, paths);
  return List::create(Named("paths") = results, Named("strays") = trouble.strays,
                      Named("broke_at") = trouble.broke_at + 1);
}

// [[Rcpp::export(rng = false)]]
double core_factor_loglik(SEXP lower, SEXP upper, double rho, int threads) {
  return gab::factor_loglik(gab::as_view(lower), gab::as_view(upper), rho, threads);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_totals(SEXP means, bool binary, const std::vector<double>& dispersion, double rho,
                       int threads) {
  const auto totals =
      gab::total_distributions(gab::as_view(means), binary, dispersion, rho, threads);
  List results(totals.size());
  for (R_xlen_t t = 0; t < results.size(); ++t) {
    NumericVector value(totals[t].mass.size());
    std::iota(value.begin(), value.end(), static_cast<double>(totals[t].first));
    results[t] = List::create(Named("value") = value, Named("mass") = totals[t].mass);
  }
  return results;
}
