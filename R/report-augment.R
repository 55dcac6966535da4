#' Fitted values beside the data
#'
#' Gives each outcome its one-step forecast, and says how unusual the outcome was. Use it on a
#' week's new rows to flag the units to look at, before you [advance()] the fit.
#'
#' @param x A fit from [gab()] or [poisar()].
#' @param newdata Rows that follow the fit's data, as for [predict()][predict.gab_model()].
#' @param data A data frame with rows of the fit's sample. It may have further columns.
#' @param ... Not used. An argument that could change the answer is an error.
#' @inheritParams predict.gab_model
#' @return A data frame with the columns:
#'   * `.fitted`: the probability or the intensity, given the periods before.
#'   * `.resid`: the outcome minus that. With [trials][gab_sizes], it is the rate minus that.
#'   * `.tail`: the probability of an outcome at least as large as the one observed.
#'
#'   If `data` or `newdata` is a data frame with one outcome in each row, as long data and a single
#'   series have, these are added to its rows, in their order. Otherwise there is a row for each
#'   unit and period. Except with `data`, the result also has the columns `unit`, `time` and `y`, if
#'   your own columns do not have those names.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' days <- data.frame(day = as.Date(rownames(sp100)), events = rowSums(sp100))
#' fit <- poisar(events ~ own(1) + feedback(1), days[1:3000, ], family = "negbin")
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
