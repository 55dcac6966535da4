// A yardstick for bench/speed.R: one unit's mean negative log-likelihood in the interactive model,
// and its gradient, as a plain loop.
#include <Rcpp.h>

// [[Rcpp::export(rng = false)]]
Rcpp::List scalar_objective(const std::vector<double>& theta, const Rcpp::NumericVector& y,
                            const Rcpp::NumericVector& panel_mean, double p) {
  const double* outcome = y.begin();
  const double* mean = panel_mean.begin();
  const R_xlen_t terms = y.size() - 1;
  double value = 0;
  double tangent[4] = {};
  std::vector<double> gradient(4);
  for (R_xlen_t t = 0; t < terms; ++t) {
    const double x[4] = {1, outcome[t], mean[t], p};
    p = theta[0] + theta[1] * x[1] + theta[2] * x[2] + theta[3] * p;
    const double chance = std::min(std::max(p, 1e-300), 1 - 1e-16) + outcome[t + 1] - 1;
    const double score = 1 / (chance * terms);
    value -= std::log(std::abs(chance));
    for (int k = 0; k < 4; ++k) {
      tangent[k] = x[k] + theta[3] * tangent[k];
      gradient[k] -= score * tangent[k];
    }
  }
  return Rcpp::List::create(Rcpp::_["objective"] = value / terms, Rcpp::_["gradient"] = gradient);
}
