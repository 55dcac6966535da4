// The entry points for the units' random effects.
#include "convert.h"
#include "core/covariance/scores.h"
#include "core/model/posterior.h"

using namespace gab;

// The `nodes`, as a matrix with a column for each dimension, and `weights` of a Gauss-Hermite rule.
// [[Rcpp::export(rng = false)]]
SEXP core_hermite(SEXP points, SEXP dimensions) {
  return guarded([&] {
    const Index count = Given(dimensions, "dimensions").whole(1, kMostRandomEffects);
    const HermiteRule rule(Given(points, "points").whole(1, 41), count);
    Results out(2);
    double* nodes = out.numbers("nodes", {rule.size(), count});
    double* weights = out.numbers("weights", {rule.size()});
    for (Index q = 0; q < rule.size(); ++q) {
      for (Index j = 0; j < count; ++j) nodes[j * rule.size() + q] = rule.nodes[q][j];
      weights[q] = std::exp(rule.log_weights[q] - rule.nodes[q].squaredNorm() / 2);
    }
    return out.list();
  });
}

// Each unit's posterior `mode` and `sd`, as units by effects, in the effects' standard deviations.
// [[Rcpp::export(rng = false)]]
SEXP core_posterior_modes(SEXP design, SEXP theta, SEXP lanes, SEXP threads) {
  return guarded([&] {
    const Design given(design);
    const Model& model = given.model;
    const Index units = given.units();
    const Index count = length(model.random);
    Given(design, "design").require(count > 0, "has no random effects");
    const std::vector<Normal> modes =
        posterior_modes({model, given.data, as_lanes({lanes, "lanes"})}, given.coefficients(theta),
                        as_threads(threads));
    Results out(2);
    double* mode = out.numbers("mode", {units, count});
    double* sd = out.numbers("sd", {units, count});
    for (Index cell = 0; cell < units * count; ++cell) {
      mode[cell] = modes[cell % units].mean[cell / units];
      sd[cell] = modes[cell % units].root.row(cell / units).norm();
    }
    return out.list();
  });
}

// The coefficients of units whose effects, in standard deviations, are the rows of `effects`.
// [[Rcpp::export(rng = false)]]
SEXP core_at_effects(SEXP random, SEXP theta, SEXP effects) {
  return guarded([&] {
    const View centres = Given(theta, "coefficients").matrix({1}, {1});
    Model model;
    model.size = centres.columns;
    model.random = as_random_effects({random, "random"}, model.size);
    const View z = Given(effects, "effects")
                       .matrix(Extent::one_or(centres.rows), Extent::exactly(length(model.random)));
    Vector shifted(centres.values, centres.values + centres.rows * model.size);
    EffectVector own = EffectVector::Zero();
    for (Index i = 0; i < centres.rows; ++i) {
      for (Index j = 0; j < z.columns; ++j) own[j] = z(i, j);
      set_effects(model, centres.row(i), own, &shifted[i], centres.rows);
    }
    return copy_to_r(shifted, {centres.rows, model.size});
  });
}
