#' Forecast from a model or a fit
#'
#' @param object A model or a fit.
#' @param newdata New rows. For a model without covariates, their outcomes, in any form that the
#'   response may take ([gab_data]). Otherwise a data frame or list with the outcomes and the
#'   covariates under the names that the formula has; the outcomes of a one-sided formula are `y`.
#'   Units are matched by name.
#' @param index For long `newdata`, a character vector of length 2: its unit and its time column. A
#'   fit to long data knows it.
#' @param ... Must be empty.
#' @return A periods-by-units matrix.
#' @export
predict.gab_model <- function(object, newdata = NULL, index = NULL, ...) {
  new <- read_newdata(object, newdata, index)
  run <- continue_model(object, new)
  design <- new_design(run$spec, run$panel, threads_for(object), run$level, run$held_rows)
  name_periods(filter_means(object, design, skip = run$seen), new$panel)
}
