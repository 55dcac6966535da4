// The entry points for the correlation of the units' shocks.
#include <cmath>

#include "convert.h"
#include "core/factor/dynamic_correlation.h"

using namespace gab;

// [[Rcpp::export(rng = false)]]
SEXP core_correlation(SEXP shocks, SEXP is_dynamic) {
  return guarded([&] {
    ShockPanel panel = as_shock_panel({shocks, "shocks"});
    const double rho = panel.estimate();
    if (!Given(is_dynamic, "is_dynamic").flag()) return copy_to_r({rho});
    const DynamicCorrelation dynamics = estimate_dynamic_correlation(panel, rho);
    return copy_to_r(
        {rho_of(std::exp(dynamics.equilibrium)), dynamics.persistence, dynamics.reaction});
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_correlation_loglik(SEXP shocks, SEXP rho) {
  return guarded([&] {
    const double loading = loading_of(Given(rho, "rho").number(0, kMostRho));
    return copy_to_r({as_shock_panel({shocks, "shocks"}).at(loading).value});
  });
}

// The information in `rho`, or in the three parameters of a dynamic correlation.
// [[Rcpp::export(rng = false)]]
SEXP core_correlation_information(SEXP shocks, SEXP rho, SEXP dynamics) {
  return guarded([&] {
    ShockPanel panel = as_shock_panel({shocks, "shocks"});
    const Given given(dynamics, "dynamics");
    if (!given.null())
      return copy_to_r(dynamic_correlation_information(panel, as_dynamic_correlation(given)),
                       {3, 3});
    return copy_to_r({panel.information(Given(rho, "rho").number(0, kMostRho))}, {1, 1});
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_correlation_path(SEXP shocks, SEXP dynamics, SEXP first) {
  return guarded([&] {
    return copy_to_r(
        as_shock_panel({shocks, "shocks"})
            .path(as_dynamic_correlation({dynamics, "dynamics"}), as_dynamic_rho({first, "rho"})));
  });
}
