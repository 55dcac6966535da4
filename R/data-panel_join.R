# Joining panels in time, and adding units to a panel.

# Join two panels of the same units in time. The result has times and labels only if both do.
append_panel <- function(first, second) {
  joined <- replace_outcomes(first, append_outcomes(outcome_cells(first), outcome_cells(second)))
  dated <- identical(first$precision, second$precision)
  for (part in c("time", "labels")) {
    both <- if (dated) c(first[[part]], second[[part]])
    joined[part] <- list(if (length(both) == joined$periods) both)
  }
  joined$cells <- joined$variables <- NULL
  later <- second$covariates[names(first$covariates)]
  joined$covariates <- Map(append_series, first$covariates, later, list(joined$y))
  if (!is.null(first$unscored %||% second$unscored)) {
    mask <- function(panel) panel$unscored %||% matrix(0, panel$periods)
    joined$unscored <- append_series(mask(first), mask(second), joined$y)
  }
  joined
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

# Prepend unobserved periods to a panel. `before` comes from `next_periods()`.
delay_panel <- function(panel, before) {
  if (before$periods == 0) {
    return(panel)
  }
  y <- outcome_cells(panel)
  y <- if (is_ragged(y)) {
    delay_series(y, before$periods)
  } else {
    rbind(matrix(NA, before$periods, ncol(y)), y)
  }
  panel <- map_series(replace_outcomes(panel, y), delay_series, before$periods)
  panel[c("time", "labels")] <- list(c(before$time, panel$time), c(before$labels, panel$labels))
  panel$variables <- NULL
  panel
}

# Select, reorder or add units. `units` indexes the panel's units, and NA adds an unobserved unit.
panel_with_units <- function(panel, units, names) {
  if (!takes_all(units, panel$size)) {
    pick <- function(x) {
      if (is_common_series(x)) x else as_ragged(x, extended = TRUE)[, units, drop = FALSE]
    }
    y <- pick_spans(as_ragged(outcome_cells(panel)), units)
    panel <- map_series(replace_outcomes(panel, y), pick)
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
