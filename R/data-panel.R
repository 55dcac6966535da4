# Working with a panel. `read_panel()` describes its parts.

#' A panel's outcomes as a matrix of numbers
#'
#' @param panel A panel.
#' @noRd
outcome_matrix <- function(panel) {
  unpack_outcomes(panel$y, panel$periods)
}

#' The same with its names, for all units or some
#'
#' @param panel A panel.
#' @param units An integer vector of columns, or `NULL` for all.
#' @noRd
panel_outcomes <- function(panel, units = NULL) {
  y <- if (is.null(units)) panel$y else pick_units(panel$y, units)
  name_periods(unpack_outcomes(y, panel$periods), panel, units)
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
#' @param y A periods-by-units matrix of valid outcomes.
#' @inheritParams panel_outcomes
#' @noRd
replace_outcomes <- function(panel, y) {
  packed <- if (is.raw(panel$y)) core_pack_events(y) else list(y = y, missing = sum(is.na(y)))
  attributes(packed$y) <- list(dim = dim(y))
  panel$y <- packed$y
  panel$missing <- packed$missing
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
  window$y <- (if (is.raw(panel$y)) panel$y else outcome_matrix(panel))[periods, , drop = FALSE]
  window$periods <- nrow(window$y)
  if (panel$missing > 0) {
    window$missing <- sum(if (is.raw(panel$y)) window$y == as.raw(255) else is.na(window$y))
  }
  for (part in c("time", "labels", "rows")) {
    window[part] <- list(panel[[part]][periods])
  }
  window$covariates <- lapply(panel$covariates, function(x) x[periods, , drop = FALSE])
  window["unscored"] <- list(panel$unscored[periods, , drop = FALSE])
  window
}

#' One panel after another of the same units. It has times and labels only if both have.
#'
#' @param first,second Panels.
#' @noRd
append_panel <- function(first, second) {
  y <- rbind(outcome_matrix(first), outcome_matrix(second))
  joined <- replace_outcomes(first, y)
  dated <- identical(first$precision, second$precision)
  for (part in c("time", "labels")) {
    both <- if (dated) c(first[[part]], second[[part]])
    joined[part] <- list(if (length(both) == nrow(y)) both)
  }
  joined$covariates <- append_covariates(first$covariates, second$covariates)
  masks <- lapply(list(first, second), function(panel) {
    list(x = panel$unscored %||% matrix(0, panel$periods))
  })
  unscored <- append_covariates(masks[[1]], masks[[2]])$x
  joined["unscored"] <- list(if (any(unscored != 0)) unscored)
  joined
}

#' @param first,second Named lists of covariates, as in a panel.
#' @noRd
append_covariates <- function(first, second) {
  Map(function(a, b) {
    width <- max(ncol(a), ncol(b))
    rbind(matrix(a, nrow(a), width), matrix(b, nrow(b), width))
  }, first, second[names(first)])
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

#' Cut a panel's outcomes short, and keep all its covariates
#'
#' @param panel A panel.
#' @param periods A count: the periods of outcomes to keep.
#' @noRd
forget_outcomes <- function(panel, periods) {
  replace_outcomes(panel, outcome_matrix(panel)[seq_len(periods), , drop = FALSE])
}

#' A logical vector: the units observed in the last period in which any was
#'
#' @inheritParams forget_outcomes
#' @noRd
still_present <- function(panel) {
  core_still_present(core_outcomes(panel))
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

#' @param covariates A named list of matrices.
#' @return The same, each with one row: its mean over time.
#' @noRd
mean_rows <- function(covariates) {
  lapply(covariates, function(values) t(colMeans(values)))
}

#' @inheritParams closed_form_mean
#' @noRd
first_rows <- function(covariates) {
  lapply(covariates, function(values) values[1, , drop = FALSE])
}

#' Replace each missing value by the last one before it, or else by the first one after
#'
#' @param x A vector. If all of it is missing, the result is zeros.
#' @noRd
fill_forward <- function(x) {
  seen <- !is.na(x)
  if (any(seen)) x[seen][pmax(cumsum(seen), 1)] else numeric(length(x))
}
