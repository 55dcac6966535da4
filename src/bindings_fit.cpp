// The entry points that fit a model, and evaluate it at given coefficients.
#include "convert.h"
#include "core/model/filter.h"
#include "machine.h"

using namespace gab;

namespace {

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
