// The core's entry points for R. They only convert; each is documented where the core declares it.
#include <cmath>
#include <numeric>

#include "convert.h"
#include "core/coupled/derivatives.h"
#include "core/covariance/covariance.h"
#include "core/covariance/scores.h"
#include "core/data/calendar.h"
#include "core/data/rates.h"
#include "core/model/filter.h"
#include "machine.h"

using namespace gab;

namespace {

template <class Value, class IsMissing>
SEXP pack_events(const Value* values, Index size, IsMissing is_missing) {
  Results out(3);
  Rbyte* to = RAW(out.add("y", allocate(RAWSXP, {size})));
  int others = 0;
  const auto pack = [&others](const Value* __restrict from, Rbyte* __restrict bytes, auto count) {
    int found = 0;
    for (Index cell = 0; cell < count; ++cell) {
      bytes[cell] = from[cell] == 1;
      found |= static_cast<int>(from[cell] != 0) & static_cast<int>(from[cell] != 1);
    }
    others |= found;
  };
  const Index in_runs = size / kRun * kRun;
  for (Index first = 0; first < in_runs; first += kRun) {
    pack(values + first, to + first, std::integral_constant<Index, kRun>());
  }
  pack(values + in_runs, to + in_runs, size - in_runs);
  Index missing = 0;
  bool valid = true;
  for (Index cell = 0; cell < size && others != 0; ++cell) {
    if (values[cell] == to[cell]) continue;
    to[cell] = kMissingByte;
    ++missing;
    valid = valid && is_missing(values[cell]);
  }
  out.add("missing", missing);
  out.add("valid", valid);
  return out.list();
}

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

// The limits of each effect are a matrix, as in the design.
SEXP quadrature_to_r(const QuadratureUsed& used) {
  if (used.effects.empty()) return R_NilValue;
  Results out(3);
  out.add("points", used.points);
  out.add("error", copy_to_r({used.error}));
  SEXP limits = out.add("limits", allocate(VECSXP, {length(used.effects)}));
  for (Index j = 0; j < length(used.effects); ++j) {
    const RandomEffect& effect = used.effects[j];
    Vector values{effect.lower.constant, effect.upper.constant};
    for (Index k = 0; k < length(effect.lower.slopes); ++k) {
      values.insert(values.end(), {effect.lower.slopes[k], effect.upper.slopes[k]});
    }
    SET_VECTOR_ELT(limits, j, copy_to_r(values, {2, length(values) / 2}));
  }
  return out.list();
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_machine() {
  return guarded([] {
    Results out(3);
    out.add("memory", usable_memory());
    out.add("lanes", Index{choose_kernel(kMostLanes).lanes});
    out.add("block_units", kBlockUnits);
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_pack_events(SEXP values) {
  return guarded([&] {
    const Given cells(values, "values");
    if (cells.is(REALSXP)) {
      return pack_events(cells.doubles(kAnySize), cells.size(),
                         [](double x) { return std::isnan(x); });
    }
    return pack_events(cells.integers_or_flags(kAnySize), cells.size(),
                       [](int x) { return x == NA_INTEGER; });
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_sum_by(SEXP values, SEXP group, SEXP groups) {
  return guarded([&] {
    const Given given(values, "values");
    const Index count = given.size();
    const double* from = given.doubles(count);
    const int* of = Given(group, "group").integers(count);
    Vector sums(Given(groups, "groups").whole(0));
    for (Index k = 0; k < count; ++k) {
      if (of[k] < 1 || of[k] > length(sums)) throw Damage("a group is out of range");
      sums[of[k] - 1] += from[k];
    }
    return copy_to_r(sums);
  });
}

// Days since 1970, or null unless every element is a date such as 2023-01-31.
// [[Rcpp::export(rng = false)]]
SEXP core_iso_days(SEXP text) {
  return guarded([&] {
    const Given dates(text, "dates");
    Vector days(dates.size());
    for (Index i = 0; i < length(days); ++i) {
      days[i] = iso_day(dates.text(i, length(days)));
      if (std::isnan(days[i])) return R_NilValue;
    }
    return days.empty() ? R_NilValue : copy_to_r(days);
  });
}

// Refuses outcomes, or networks, whose sizes or indices are not those of `units` units.
// [[Rcpp::export(rng = false)]]
SEXP core_check(SEXP outcomes, SEXP networks) {
  return guarded([&] {
    const Index units = as_outcomes({outcomes, "outcomes"}).units;
    for (const Given& network : Given(networks, "networks").elements()) as_network(network, units);
    return R_NilValue;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_mean_outcome(SEXP outcomes) {
  return guarded([&] { return copy_to_r({mean_outcome(as_outcomes({outcomes, "outcomes"}))}); });
}

// [[Rcpp::export(rng = false)]]
SEXP core_weighted_totals(SEXP panel) {
  return guarded([&]() -> SEXP {
    const Given given(panel, "panel");
    const Outcomes outcomes = as_outcomes(given);
    const auto table = [&](const char* name) {
      return as_table(given[name], {outcomes.periods}, outcomes.units);
    };
    const Rcpp::Shield<SEXP> totals(allocate(REALSXP, {outcomes.units, 2}));
    weighted_totals(outcomes, {table("size"), table("weights")}, table("left_out"), REAL(totals));
    return totals;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_still_present(SEXP outcomes, SEXP absorbing) {
  return guarded([&] {
    const std::vector<bool> present =
        still_present(as_outcomes({outcomes, "outcomes"}), Given(absorbing, "absorbing").flag());
    SEXP flags = allocate(LGLSXP, {length(present)});
    std::copy(present.begin(), present.end(), LOGICAL(flags));
    return flags;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_average(SEXP design, SEXP channel, SEXP threads) {
  return guarded([&]() -> SEXP {
    const Model model = as_model({design, "design"});
    const Outcomes outcomes = as_outcomes({design, "design"});
    const Sizes sizes = as_sizes({design, "design"}, model, outcomes.units);
    const Channel& wanted = as_average({channel, "channel"}, model);
    const Index columns = average_columns(model.networks, wanted, outcomes.units);
    const Rcpp::Shield<SEXP> series(allocate(REALSXP, {outcomes.periods, columns}));
    average_outcomes(model.networks, wanted, outcomes, sizes, as_threads(threads), REAL(series));
    return series;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_covariate_range(SEXP design, SEXP covariates, SEXP theta) {
  return guarded([&]() -> SEXP {
    const Design given(design);
    const Rcpp::Shield<SEXP> range(allocate(REALSXP, {given.units(), 2}));
    covariate_range(given.model, given.data, given.row_covariates({covariates, "covariates"}),
                    given.coefficients(theta), REAL(range));
    return range;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_columns(SEXP design, SEXP request, SEXP threads) {
  return guarded([&] {
    const Design given(design);
    const Columns columns = as_columns({request, "columns"}, given);
    const Index size = length(columns.coefficients);
    Results out(2);
    const Vector triangle = examine_columns(given.model, given.data, columns, as_threads(threads),
                                            out.integers("redundant", {given.units(), size}));
    out.add("triangle", copy_to_r(triangle, {size, size}));
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_fit(SEXP design, SEXP plan) {
  return guarded([&] {
    const Design given(design);
    const Index units = given.units();
    Results out(11);
    QuadratureUsed quadrature;
    fit(as_job({plan, "plan"}, given),
        {out.numbers("theta", {units, given.model.size}, NA_REAL),
         out.numbers("loglik", {units}, -kInfinity), out.numbers("initial_means", {units}),
         out.numbers("terms", {units}), out.numbers("total", {units}), out.numbers("size", {units}),
         out.flags("converged", {units}), out.integers("passes", {units}),
         out.integers("binding", {units}), out.integers("diverging", {units}), &quadrature});
    out.add("quadrature", quadrature_to_r(quadrature));
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_filter(SEXP design, SEXP theta, SEXP wanted, SEXP reading, SEXP input, SEXP threads) {
  return guarded([&] {
    const Design given(design);
    const Spans spans = as_spans({wanted, "wanted"}, given);
    Results out(3);
    const auto what = Given(reading, "reading").choice<Reading>();
    const Given inputs(input, "input");
    Filtered filtered{
        spans, what, {}, out.numbers("value", {spans.offset(given.units())}, NA_REAL)};
    if (what == Reading::input) filtered.inputs = inputs.positions(1, length(given.model.inputs));
    if (what == Reading::terms) filtered.inputs = inputs.positions(kAnySize, given.model.terms, 0);
    Given(reading, "reading")
        .require((what != Reading::terms || (inputs.size() > 0 && !given.model.custom)) &&
                     (what != Reading::mixing || !given.model.random.empty()),
                 "does not suit the model");
    add_faults(
        filter(given.model, given.data, given.coefficients(theta), as_threads(threads), filtered),
        out);
    return out.list();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_total_errors(SEXP design, SEXP theta, SEXP threads) {
  return guarded([&] {
    const Design given(design);
    Vector sums(2 * given.periods());
    total_errors(given.model, given.data, given.coefficients(theta), as_threads(threads),
                 sums.data(), sums.data() + given.periods());
    return copy_to_r(sums, {given.periods(), 2});
  });
}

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

// The predictor at each column of `states`, and its derivative in each input.
// [[Rcpp::export(rng = false)]]
SEXP core_probe(SEXP design, SEXP theta, SEXP states) {
  return guarded([&] {
    const Model model = as_model({design, "design"});
    Given(design, "design").require(!model.custom, "cannot be probed");
    const Vector point = Given(theta, "coefficients").numbers(model.size);
    const View points = Given(states, "states").matrix(Extent::exactly(length(model.inputs)), {});
    Results out(2);
    double* value = out.numbers("value", {points.columns});
    double* gradient = out.numbers("gradient", {points.rows, points.columns});
    StatePredictor predictor(model);
    for (Index s = 0; s < points.columns; ++s) {
      value[s] = predictor.differentiate(points.column(s), point.data());
      std::copy(predictor.by_input.begin(), predictor.by_input.end(), gradient + s * points.rows);
    }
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
