// R's lists as the core's structs. Results point into the R objects, which must outlive them.
#ifndef GAB_CONVERT_H
#define GAB_CONVERT_H

#include <Rcpp/Lightest>

#include "core/data.h"
#include "core/fit.h"
#include "core/model.h"
#include "core/simulate.h"

namespace gab {

// A matrix of doubles, a vector of them as one column, or NULL.
View as_view(SEXP x);

// `design` is made by new_design() in R/design.R.
Indices as_positions(SEXP x);  // R counts them from 1
Outcomes as_outcomes(const Rcpp::List& design);
Model as_model(const Rcpp::List& design);
Data as_data(const Rcpp::List& design);

// `plan` is made by plan_search() in R/search.R.
Job as_job(const Rcpp::List& plan, const Model& model, const Data& data);

// `request` is made by run_paths() in R/simulate.R.
Simulation as_simulation(const Rcpp::List& request);

}  // namespace gab

#endif
