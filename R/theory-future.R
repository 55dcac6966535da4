# Future periods. They are appended to the panel with an outcome of 0 wherever a unit will be
# present. In a design's last `unseen` periods, the core uses the outcomes only to tell presence.

# `continue_model()` for the next `h` periods, whose covariates are in `newdata`. The result also
# has `unseen`, which is `h`, and `new`, the result of `read_future()`.
continue_ahead <- function(model, newdata, index, h, initial_means = NULL) {
  present <- if (!is.null(model$panel)) still_present(model$panel, is_absorbing(model$spec))
  new <- read_future(model, newdata, index, h, present)
  c(continue_model(model, new, initial_means), list(unseen = h, new = new))
}

# Read the covariates of the next `h` periods, and which units are present in each. `present` flags
# the model's units that were present at the end of its data; NULL means all. Returns the result of
# `read_newdata()`, with a `panel` of `h` periods and the original panel as `given`.
read_future <- function(model, newdata, index, h, present, after = model$panel$periods) {
  future <- read_newdata(model, newdata %||% list(), index, h, after)
  panel <- future$given <- future$panel
  y <- future_presence(model, future, h, present)
  if (panel$periods < h) {
    skipped <- suppressMessages(count_skipped(panel, model$panel))
    periods <- if (!is.null(panel$time)) next_periods(model$panel, skipped + h)
    panel[c("time", "labels", "precision", "rows")] <- list(
      periods$time[skipped + seq_len(h)], periods$labels[skipped + seq_len(h)],
      if (!is.null(periods$time)) panel$precision, NULL
    )
    panel <- replace_outcomes(panel, y)
  }
  future$panel <- replace_outcomes(panel_window(panel, seq_len(h)), y)
  if (count_missing_covariates(model, future) > 0) {
    abort(
      "newdata",
      if (future$given$periods < h) {
        "`h` is {h}, but `newdata` has covariates for {future$given$periods} period{?s}."
      } else {
        "A covariate is missing in `newdata`. A forecast needs every future value that it reads."
      }
    )
  }
  future
}

# Placeholder outcomes of 0 wherever a unit will be present. In long data, a unit is present from
# its first row to its last, or up to the horizon if its last row is in the data's last period.
future_presence <- function(model, future, h, present) {
  given <- future$panel
  first <- integer(given$size)
  end <- rep(h, given$size)
  if (is_ragged(future$rows)) {
    first <- pmin(future$rows$first, h)
    end <- future$rows$first + span_sizes(future$rows)
    end <- ifelse(end == given$periods, h, pmin(end, h))
  }
  absorbing <- is_absorbing(model$spec)
  # Rows after an absorbing event are an error, so any unit that has a row is present.
  if (!is.null(present) && (!absorbing || is.null(future$rows))) {
    end <- ifelse(present[future$places %||% TRUE] %in% FALSE, first, end)
  }
  y <- new_ragged(integer(sum(end - first)), first, end - first, h)
  if (absorbing) plain_if_full(y) else as.matrix(y)
}

# The number of forecasts that need a missing covariate. A new unit's initial rows use its initial
# mean, so they need no covariates.
count_missing_covariates <- function(model, new) {
  if (is.null(new$panel$unscored)) {
    return(0)
  }
  y <- outcome_cells(new$panel)
  read <- !is.na(cell_values(y))
  if (anyNA(new$places) && inherits(model, "gab_fit") && !is_absorbing(model$spec)) {
    entry <- locate_cells(y, first_cells(y, read))$period
    begin <- ifelse(is.na(new$places), entry + count_initial_rows(model$spec), 0)
    read <- read & cell_periods(y) >= begin[cell_units(y)]
  }
  sum(read & on_cells(new$panel$unscored, y) != 0)
}
