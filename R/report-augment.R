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
#'   * `.resid`: the outcome minus that.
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
  means <- row_means(rows$model, rows$design, y, !by_row, rows$places, rows$skip)
  at <- if (!by_row) {
    list(period = c(row(means)), unit = c(col(means)))
  } else if (is.null(newdata)) {
    locate_sample_rows(x, data, index)
  } else {
    locate_rows(rows$panel, nrow(given))
  }
  outcome <- values_at(y, at$period, at$unit)
  fitted <- values_at(means, at$period, at$unit)
  added <- list(
    .fitted = fitted, .resid = outcome - fitted,
    .tail = outcome_tail(rows$model, outcome, fitted, rows$places[at$unit])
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

# The cell of each of the `count` rows that a panel was read from, or NA for a row that was blank.
# Each row has one outcome.
row_cells_of <- function(panel, count) {
  panel$cells %||% match(seq_len(count), panel$rows)
}

# The `period` and `unit` of those cells.
locate_rows <- function(panel, count) {
  locate_cells(outcome_cells(panel), row_cells_of(panel, count))
}

# locate_rows() for `data` that are rows of a fit's sample. They are matched by unit and by time or,
# if they have no time, by position. Any outcomes that they have must be the sample's.
locate_sample_rows <- function(fit, data, index) {
  sample <- fit$panel
  source <- replace(newdata_source(fit, data, index), c("name", "open"), list("data", TRUE))
  has_outcomes <- !is.null(newdata_response(fit, source$data))
  source <- with_response(source, fit, data, if (!has_outcomes) 0L)
  spec <- replace(fit$spec, "covariates", NULL)
  read <- suppressMessages(read_panel(spec, source$response, source, sample))
  panel <- read$panel
  periods <- match_times(panel, sample)
  if (is.null(periods) && panel$periods != sample$periods) {
    abort("mismatch", "`data` has {panel$periods} period{?s}, but the sample has {sample$periods}.")
  }
  rows <- locate_rows(panel, nrow(data))
  at <- list(
    period = (periods %||% seq_len(panel$periods))[rows$period],
    unit = model_places(list(places = read$table$places, panel = panel))[rows$unit]
  )
  place <- function(k) place_in(panel, row_cells_of(panel, nrow(data))[k])
  foreign <- which(is.na(at$period + at$unit) & !is.na(rows$period))
  if (length(foreign) > 0) {
    abort(
      "mismatch", "`data` has {length(foreign)} row{?s} that the sample does not.",
      "The first is {where}. For later rows, use `newdata`.",
      where = place(foreign[1])
    )
  }
  given <- outcomes_at(panel, rows$period, rows$unit)
  stored <- outcomes_at(sample, at$period, at$unit)
  check_same_values(given, stored, has_outcomes, "the outcome", "data", place)
  at
}
