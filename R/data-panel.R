# Working with a panel. `read_panel()` describes its parts.

# A panel's outcomes as a matrix of numbers, which is ragged if the panel is.
outcome_cells <- function(panel) {
  unpack_outcomes(panel$y, panel$periods)
}

# A panel's outcomes as a plain matrix without names.
outcome_matrix <- function(panel) {
  as.matrix(outcome_cells(panel))
}

# A panel's outcomes as a plain matrix with dimnames. `units` selects columns, and NULL means all.
panel_outcomes <- function(panel, units = NULL) {
  y <- if (is.null(units)) panel$y else pick_units(panel$y, units)
  name_periods(as.matrix(unpack_outcomes(y, panel$periods)), panel, units)
}

# A panel's outcomes at pairs of `period` and `unit`. The result is NA where `unit` is NA.
outcomes_at <- function(panel, period, unit) {
  replace(values_at(outcome_cells(panel), period, fill_missing(unit, 1L)), is.na(unit), NA)
}

# Describes one of a panel's cells, as cell_place() does.
place_in <- function(panel, cell) {
  cell_place(c(list(values = outcome_cells(panel)), panel[c("units", "time", "labels")]), cell)
}

# Give a periods-by-units matrix the panel's period labels and unit names.
name_periods <- function(values, panel, units = NULL) {
  names <- if (is.null(units)) panel$units else panel$units[units]
  if (!is.null(panel$labels) || !is.null(names)) {
    dimnames(values) <- list(panel$labels, names)
  }
  values
}

# Replace a panel's outcomes by the matrix `y`, which may be ragged and must already be valid.
replace_outcomes <- function(panel, y) {
  cells <- cell_values(y)
  events <- is.raw(cell_values(panel$y))
  packed <- if (events) core_pack_events(cells) else list(y = c(cells), missing = sum(is.na(cells)))
  panel[c("y", "missing")] <- lay_outcomes(y, packed)
  panel$periods <- nrow(y)
  panel
}

# Subset a panel to some consecutive periods.
panel_window <- function(panel, periods) {
  window <- panel
  window$y <- (if (is_sparse(panel$y)) outcome_matrix(panel) else panel$y)[periods, , drop = FALSE]
  window$periods <- nrow(window$y)
  if (panel$missing > 0) {
    cells <- cell_values(window$y)
    seen <- sum(if (is.raw(cells)) cells != missing_byte else !is.na(cells))
    window$missing <- prod(dim(window$y)) - seen
  }
  window$cells <- window$variables <- NULL
  for (part in c("time", "labels", "rows")) {
    window[part] <- list(panel[[part]][periods])
  }
  window$covariates <- lapply(panel$covariates, function(x) x[periods, , drop = FALSE])
  window["unscored"] <- list(panel$unscored[periods, , drop = FALSE])
  window
}

# Each period's time, or else its label, or else its number, counted from `after + 1`.
period_times <- function(panel, after = 0L) {
  panel$time %||% panel$labels %||% (after + seq_len(panel$periods))
}

# An empty panel, with `size` units and no periods.
empty_panel <- function(size, units = NULL) {
  list(
    y = matrix(0, 0, size), missing = 0, periods = 0L, size = size, units = units,
    covariates = list()
  )
}

# The part of a design that holds the outcomes.
core_outcomes <- function(panel) {
  list(y = panel$y, periods = panel$periods, units = panel$size)
}

# Which units were observed in the last period that has any observation? With `absorbing`, units
# that had an event in that period count as having left.
still_present <- function(panel, absorbing = FALSE) {
  core_still_present(core_outcomes(panel), absorbing)
}

# Flatten a periods-by-units matrix to the row order of the data that the panel was read from. For
# wide data, the units come one after another.
in_row_order <- function(x, panel) {
  if (!is.null(panel$cells)) {
    return(on_cells(x, if (is_ragged(panel$y)) panel$y else x)[panel$cells])
  }
  rows <- panel$rows %||% seq_len(nrow(x))
  c(as.matrix(x)[match(seq_len(max(rows, na.rm = TRUE)), rows), ])
}
