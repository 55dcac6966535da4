# Working with a panel. `read_panel()` describes its parts.

#' A panel's outcomes as numbers, in a matrix that is ragged if the panel is
#'
#' @param panel A panel.
#' @noRd
outcome_cells <- function(panel) {
  unpack_outcomes(panel$y, panel$periods)
}

#' The same in a plain matrix
#'
#' @inheritParams outcome_cells
#' @noRd
outcome_matrix <- function(panel) {
  as.matrix(outcome_cells(panel))
}

#' The same with its names, for all units or some
#'
#' @param panel A panel.
#' @param units An integer vector of columns, or `NULL` for all.
#' @noRd
panel_outcomes <- function(panel, units = NULL) {
  y <- if (is.null(units)) panel$y else pick_units(panel$y, units)
  name_periods(as.matrix(unpack_outcomes(y, panel$periods)), panel, units)
}

#' @param values A periods-by-units matrix.
#' @inheritParams panel_outcomes
#' @noRd
name_periods <- function(values, panel, units = NULL) {
  names <- if (is.null(units)) panel$units else panel$units[units]
  if (!is.null(panel$labels) || !is.null(names)) {
    dimnames(values) <- list(panel$labels, names)
  }
  values
}

#' A panel with other outcomes
#'
#' @param y A periods-by-units matrix of valid outcomes, ragged or not.
#' @inheritParams panel_outcomes
#' @noRd
replace_outcomes <- function(panel, y) {
  cells <- cell_values(y)
  events <- is.raw(cell_values(panel$y))
  packed <- if (events) core_pack_events(cells) else list(y = c(cells), missing = sum(is.na(cells)))
  panel[c("y", "missing")] <- lay_outcomes(y, packed)
  panel$periods <- nrow(y)
  panel
}

#' Some consecutive periods of a panel
#'
#' @param periods An integer vector.
#' @inheritParams panel_outcomes
#' @noRd
panel_window <- function(panel, periods) {
  window <- panel
  window$y <- (if (is_sparse(panel$y)) outcome_matrix(panel) else panel$y)[periods, , drop = FALSE]
  window$periods <- nrow(window$y)
  if (panel$missing > 0) {
    cells <- cell_values(window$y)
    seen <- sum(if (is.raw(cells)) cells != as.raw(255) else !is.na(cells))
    window$missing <- prod(dim(window$y)) - seen
  }
  window$cells <- NULL
  for (part in c("time", "labels", "rows")) {
    window[part] <- list(panel[[part]][periods])
  }
  window$covariates <- lapply(panel$covariates, function(x) x[periods, , drop = FALSE])
  window["unscored"] <- list(panel$unscored[periods, , drop = FALSE])
  window
}

#' The time of each period of a panel: its typed time, or else its label, or else its number
#'
#' @param panel A panel.
#' @param after A count: the periods that came before it.
#' @noRd
period_times <- function(panel, after = 0L) {
  panel$time %||% panel$labels %||% (after + seq_len(panel$periods))
}

#' A panel with units but no periods
#'
#' @param size A count.
#' @param units A character vector of names, or `NULL`.
#' @noRd
panel_frame <- function(size, units = NULL) {
  list(
    y = matrix(0, 0, size), missing = 0, periods = 0L, size = size, units = units,
    covariates = list()
  )
}

#' The part of a design that holds the outcomes
#'
#' @inheritParams new_design
#' @noRd
core_outcomes <- function(panel) {
  list(y = panel$y, periods = panel$periods, units = panel$size)
}

#' A logical vector: the units observed in the last period in which any was
#'
#' @param absorbing A flag: have those that then had an event left?
#' @inheritParams outcome_cells
#' @noRd
still_present <- function(panel, absorbing = FALSE) {
  core_still_present(core_outcomes(panel), absorbing)
}

#' Values by cell as a vector, in the order of the rows of the data that a panel was read from
#'
#' The units of wide data come one after another.
#'
#' @param x A matrix with the panel's periods and units, ragged or not.
#' @inheritParams outcome_cells
#' @noRd
in_row_order <- function(x, panel) {
  if (!is.null(panel$cells)) {
    return(on_cells(x, if (is_ragged(panel$y)) panel$y else x)[panel$cells])
  }
  rows <- panel$rows %||% seq_len(nrow(x))
  c(as.matrix(x)[match(seq_len(max(rows, na.rm = TRUE)), rows), ])
}

#' The `h` periods after a panel, with times if its own are evenly spaced
#'
#' @param panel A panel, or `NULL`.
#' @inheritParams predict.gab_model
#' @noRd
next_periods <- function(panel, h) {
  spacing <- if (length(panel$time) > 2) {
    suppressMessages(time_spacing(panel$time, panel$precision, "data"))
  }
  if (is.null(spacing)) {
    return(list(periods = h))
  }
  time <- spacing$advance(rep(panel$time[panel$periods], h), seq_len(h))
  list(periods = h, time = time, labels = format_time(time, panel$precision))
}

#' Check that new rows come after a sample, and count the periods between the two
#'
#' @param panel,sample The new panel and a fit's. Either may be `NULL`.
#' @noRd
count_skipped <- function(panel, sample) {
  precision <- common_precision(sample$precision, panel$precision)
  if (is.null(precision)) {
    return(0L)
  }
  last <- period_number(sample$time[sample$periods], precision)
  overlap <- panel$labels[period_number(panel$time, precision) <= last]
  if (length(overlap) > 0) {
    abort(
      "newdata",
      "`newdata` must follow the sample, which ends at {sample$labels[sample$periods]}, but \\
       {length(overlap)} row{?s} overlap{?s/} it: {enumerate(overlap, 3)}.",
      "Pass only the later rows. For the sample itself, use `fitted()`."
    )
  }
  joined <- c(sample$time, panel$time[1])
  spacing <- if (sample$periods > 2) suppressMessages(time_spacing(joined, precision, "newdata"))
  skipped <- (spacing$steps[sample$periods] %||% 1) - 1
  check_memory(
    skipped * (200 + 60 * sample$size * (1 + length(sample$covariates))),
    "The gap before `newdata`, which starts at {panel$labels[1]},", "Check that time."
  )
  check_cell_limit(skipped * sample$size, "The gap before `newdata`", "Check its first time.")
  skipped <- as.integer(skipped)
  if (skipped > 0) {
    inform("gaps", "`newdata` skips {skipped} period{?s} after the sample, taken as missing.")
  }
  skipped
}

#' The unit that each row of a network, or of a table of coefficients, stands for
#'
#' @param given A character vector of the rows' names, or `NULL`.
#' @param name A string: the argument that has the rows.
#' @param names A character vector of the units' names, or `NULL`.
#' @param units A count.
#' @noRd
place_units <- function(given, names, name, units) {
  if (is.null(given) || is.null(names)) {
    return(seq_len(units))
  }
  check_same_set(match(names, given), given, names, "units", c(name, "the panel"))
  match(given, names)
}
