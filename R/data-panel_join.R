# Joining panels in time, and adding units to a panel.

# Join two panels of the same units in time. The result has times and labels only if both do.
append_panel <- function(first, second) {
  joined <- replace_outcomes(first, append_outcomes(outcome_cells(first), outcome_cells(second)))
  periods <- append_periods(first, second)
  joined[names(periods)] <- periods
  joined$cells <- joined$variables <- NULL
  joined$covariates <- append_covariates(first, second, joined$y)
  if (!is.null(first$unscored %||% second$unscored)) {
    mask <- function(panel) panel$unscored %||% matrix(0, panel$periods)
    joined$unscored <- append_series(mask(first), mask(second), joined$y)
  }
  joined
}

# Join the covariates of two panels in time. `layout` is the joined outcomes. A unit keeps its last
# value from the first panel until it has a value in the second. `second$waiting` has the number of
# periods for which it does so.
append_covariates <- function(first, second, layout) {
  lapply(stats::setNames(nm = names(first$covariates)), function(key) {
    joined <- append_series(first$covariates[[key]], second$covariates[[key]], layout)
    carry_series(joined, first$periods, second$waiting[[key]] %||% 0)
  })
}

# `rbind()` for outcome matrices that may be ragged.
append_outcomes <- function(first, second) {
  if (!is_ragged(first) && !is_ragged(second)) {
    return(rbind(first, second))
  }
  parts <- list(as_ragged(first), delay_series(as_ragged(second), nrow(first)))
  sizes <- lapply(parts, span_sizes)
  from <- ifelse(sizes[[1]] > 0, parts[[1]]$first, parts[[2]]$first)
  to <- ifelse(sizes[[2]] > 0, parts[[2]]$first + sizes[[2]], from + sizes[[1]])
  joined <- new_ragged(NULL, from, to - from, nrow(parts[[2]]))
  values <- rep(NA_integer_, sum(to - from))
  for (k in 1:2) {
    places <- joined$start[seq_along(from)] + parts[[k]]$first - from + 1L
    values[sequence(sizes[[k]], places)] <- parts[[k]]$value
  }
  with_values(joined, values)
}

# A panel of the `periods` after `panel`, in which no unit is observed. Each covariate keeps its
# last value, unless the list `known` has its series.
missing_periods <- function(panel, periods, known = NULL) {
  size <- panel$size
  y <- if (is_ragged(panel$y)) {
    new_ragged(integer(), integer(size), integer(size), periods)
  } else {
    matrix(NA_integer_, periods, size)
  }
  covariates <- lapply(panel$covariates, repeat_last, periods)
  covariates[names(known)] <- known
  c(next_periods(panel, periods), list(y = y, covariates = covariates))
}

# Select, reorder or add units. `units` indexes the panel's units, and NA adds an unobserved unit.
panel_with_units <- function(panel, units, names) {
  if (!takes_all(units, panel$size)) {
    pick <- function(x) {
      if (is_common_series(x)) x else as_ragged(x, extended = TRUE)[, units, drop = FALSE]
    }
    y <- pick_spans(as_ragged(outcome_cells(panel)), units)
    panel <- map_series(replace_outcomes(panel, y), pick)
    panel$waiting <- lapply(panel$waiting, function(periods) {
      if (length(periods) == panel$size) fill_missing(periods[units], Inf) else periods
    })
    panel$size <- length(units)
    panel$cells <- panel$variables <- NULL
  }
  panel["units"] <- list(names)
  panel
}

# Apply `f` to each of a panel's covariates, and to its `unscored` mask.
map_series <- function(panel, f, ...) {
  panel$covariates <- lapply(panel$covariates, f, ...)
  if (!is.null(panel$unscored)) panel$unscored <- f(panel$unscored, ...)
  panel
}
