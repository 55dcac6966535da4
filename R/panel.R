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
  panel$y <- matrix(packed$y, nrow(y), ncol(y))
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
  y <- if (is.raw(panel$y)) panel$y else outcome_matrix(panel)
  y <- y[periods, , drop = FALSE]
  window <- replace_outcomes(panel, unpack_outcomes(y, nrow(y)))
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
