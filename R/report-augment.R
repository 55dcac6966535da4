#' Add forecasts to the data, and flag unusual outcomes
#'
#' @description
#' `augment()` puts each outcome beside its one-step forecast, and says how unusual the outcome was.
#' Use it on a week's new rows to find the units that need attention, before you add those rows to
#' the fit with [advance()].
#'
#' The usual call is `generics::augment(fit, newdata = new_rows)`. `broom::augment()` is the same
#' function. Without `newdata`, the result describes the fit's sample.
#'
#' @param x A fit from [gab()] or [poisar()].
#' @param newdata Rows that follow the fit's data, with their outcomes, in any form that
#'   [predict()][predict.gab_model()] accepts.
#' @param data A data frame with rows from the fit's sample, to which the results are added. It may
#'   have columns that the model does not use.
#' @param ... Not used. An argument that could change the result causes an error.
#' @inheritParams predict.gab_model
#' @return A data frame that includes these columns:
#'   * `.fitted`: the conditional mean, given the earlier periods. For an event, that mean is its
#'     probability.
#'   * `.resid`: the outcome minus `.fitted`. With [trials][gab_sizes], the outcome is first divided
#'     by the number of trials.
#'   * `.tail`: the probability of an outcome at least as large as the observed outcome. A small
#'     value marks an unexpectedly high outcome.
#'
#'   If `data` or `newdata` is a data frame with one outcome in each row, the result is that data
#'   frame, in the same order, with the columns added. Long data and a single series have that
#'   form. Otherwise the result has a row for each unit and period.
#'
#'   The result also has the columns `unit`, `time` and `y`, where `y` is the outcome. These three
#'   columns are not added to the rows of `data`, and never replace your own columns of the same
#'   names.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' days <- data.frame(day = as.Date(rownames(sp100)), events = rowSums(sp100))
#' fit <- poisar(events ~ own(1) + feedback(1), days[1:3000, ], family = "negbin")
#'
#' # Among the next 100 days, find those whose count was in the top 2% of its forecast.
#' rows <- generics::augment(fit, newdata = days[3001:3100, ])
#' rows[rows$.tail < 0.02, c("day", "events", ".fitted", ".tail")]
#' @exportS3Method generics::augment
augment.gab_fit <- function(x, newdata = NULL, ..., index = NULL, data = NULL) {
  check_dots_harmless(...)
  x <- check_model(x)
  given <- newdata %||% data
  by_row <- is.data.frame(given) &&
    (count_units(x) == 1 || !is.null(newdata_source(x, given, index)$index))
  rows <- if (is.null(newdata)) sample_rows(x) else later_rows(x, newdata, index)
  y <- outcome_cells(rows$panel)
  means <- shown_row_means(rows, y, !by_row, "response")
  at <- if (!by_row) {
    list(period = c(row(means)), unit = c(col(means)))
  } else if (is.null(newdata)) {
    locate_sample_rows(x, data, index)
  } else {
    locate_rows(rows$panel, nrow(given))
  }
  outcome <- values_at(y, at$period, at$unit)
  fitted <- values_at(means, at$period, at$unit)
  laws <- row_laws(rows$model, rows$design, y, !by_row, rows$places, rows$skip, rho = rows$rho())
  model <- with_laws(rows$model, lapply(laws, values_at, at$period, at$unit))
  trials <- model$laws$trials %||% 1
  added <- list(
    .fitted = fitted, .resid = outcome / trials - fitted,
    .tail = outcome_tail(model, outcome, fitted * trials, rows$places[at$unit])
  )
  cells <- list(
    unit = (rows$panel$units %||% unit_labels(x))[at$unit], time = rows$time[at$period], y = outcome
  )
  if (!by_row) {
    return(list2DF(c(cells, added)))
  }
  if (!is.null(newdata)) added <- c(cells[!names(cells) %in% names(given)], added)
  given[names(added)] <- added
  given
}
