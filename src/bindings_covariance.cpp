// The entry points for derivatives, covariances and score tests.
#include <cmath>
#include <numeric>

#include "convert.h"
#include "core/coupled/derivatives.h"
#include "core/covariance/covariance.h"
#include "core/covariance/scores.h"
#include "machine.h"

using namespace gab;

namespace {

SEXP clusters_to_r(Clusters clusters) {
  Results out(3);
  const auto add = [&](const char* name, const Clusters::Part& part) {
    std::copy_n(part.data(), part.size(), out.numbers(name, {part.rows(), part.cols()}));
  };
  add("period", clusters.by_period(clusters.sums));
  add("unit", clusters.by_unit(clusters.sums));
  add("cell", clusters.by_cell(clusters.sums));
  return out.list();
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_unit_derivatives(SEXP design, SEXP theta, SEXP expected, SEXP lanes, SEXP threads,
                           SEXP rows = R_NilValue) {
  return guarded([&] {
    const Design given(design);
    given.require_separable();
    const Index units = given.units();
    const Index size = given.model.size;
    const bool information = Given(expected, "expected").flag();
    if (information) given.require_no_random();
    const Engine engine(given.model, given.data, as_lanes({lanes, "lanes"}),
                        information ? Output::information : Output::hessian);
    Indices wanted(size);
    std::iota(wanted.begin(), wanted.end(), 0);
    if (rows != R_NilValue) wanted = Given(rows, "rows").positions(kAnySize, length(wanted));
    Results out(4);
    differentiate_units(engine, given.coefficients(theta), as_threads(threads),
                        {out.numbers("value", {units}), out.numbers("gradient", {units, size}),
                         wanted, out.numbers("curvature", {units, length(wanted), size}),
                         out.numbers("total", {size, size})});
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_unit_scores(SEXP design, SEXP theta, SEXP place, SEXP lanes, SEXP threads) {
  return guarded([&]() -> SEXP {
    const Design given(design);
    given.require_separable();
    given.require_no_random();
    const Directions directions = as_directions({place, "place"}, given);
    const Rcpp::Shield<SEXP> scores(allocate(REALSXP, {given.periods(), directions.count}));
    prefer_huge_pages(REAL(scores), XLENGTH(scores) * sizeof(double));
    std::fill_n(REAL(scores), XLENGTH(scores), 0);
    add_scores({given.model, given.data, as_lanes({lanes, "lanes"}), Output::scores},
               given.coefficients(theta), directions, as_threads(threads), REAL(scores));
    return scores;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_unit_clusters(SEXP design, SEXP theta, SEXP loadings, SEXP lanes, SEXP threads) {
  return guarded([&] {
    const Design given(design);
    given.require_separable();
    given.require_no_random();
    return clusters_to_r(cluster_unit_scores(
        {given.model, given.data, as_lanes({lanes, "lanes"}), Output::scores},
        given.coefficients(theta),
        Given(loadings, "loadings").matrix(Extent::one_or(given.units()), {given.model.size}),
        as_threads(threads)));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_panel_clusters(SEXP design, SEXP theta, SEXP place) {
  return guarded([&] {
    const Design given(design);
    const Sample sample = given.sample();
    return clusters_to_r(cluster_scores(sample, given.panel_coefficients(theta),
                                        as_directions({place, "place"}, given)));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_panel_derivatives(SEXP design, SEXP theta, SEXP place) {
  return guarded([&] {
    const Design given(design);
    const Directions directions = as_directions({place, "place"}, given);
    const Sample sample = given.sample();
    Results out(3);
    const Evaluation result =
        differentiate(sample, given.panel_coefficients(theta), directions,
                      out.numbers("scores", {sample.periods(), directions.count}));
    out.add("defined", std::isfinite(result.value));
    out.add("information", copy_to_r(result.curvature, {directions.count, directions.count}));
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_panel_gradient(SEXP design, SEXP theta) {
  return guarded([&] {
    const Design given(design);
    Given(design, "design").require(!given.model.custom, "has no exact gradient");
    const Sample sample = given.sample();
    BlockDerivatives derivatives(sample);
    if (!std::isfinite(derivatives.evaluate(given.panel_coefficients(theta)))) {
      derivatives.gradient.assign(derivatives.gradient.size(), NA_REAL);
    }
    return copy_to_r(derivatives.gradient);
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_score_tests(SEXP design, SEXP theta, SEXP nuisance, SEXP alternatives, SEXP threads) {
  return guarded([&] {
    const Design given(design);
    given.require_no_random();
    const ScoreTests tests =
        score_tests(given.model, given.data, given.coefficients(theta),
                    as_nuisance({nuisance, "nuisance"}, given),
                    as_alternatives({alternatives, "alternatives"}, given), as_threads(threads));
    Results out(2);
    out.add("statistic", copy_to_r(tests.statistics));
    out.add("rank", copy_to_r(tests.ranks));
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_invert(SEXP blocks, SEXP threads) {
  return guarded([&] {
    const Indices shape = Given(Rf_getAttrib(blocks, R_DimSymbol), "blocks").wholes(3, 0, INT_MAX);
    const Index cells = shape[0] * shape[1] * shape[1];
    const double* given = Given(blocks, "blocks").doubles(cells);
    Results out(2);
    double* inverse = out.numbers("inverse", {shape[0], shape[1], shape[1]});
    std::copy_n(given, cells, inverse);
    invert_blocks(shape[0], shape[1], as_threads(threads), inverse,
                  out.flags("unidentified", {shape[0], shape[1]}));
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_sandwich(SEXP bread, SEXP scores, SEXP threads) {
  return guarded([&]() -> SEXP {
    const View by_period = Given(scores, "scores").matrix({}, {});
    const Extent size = Extent::exactly(by_period.columns);
    const View inverse = Given(bread, "bread").matrix(size, size);
    const Rcpp::Shield<SEXP> covariance(allocate(REALSXP, {inverse.rows, inverse.rows}));
    sandwich(inverse, by_period, as_threads(threads), REAL(covariance));
    return covariance;
  });
}
