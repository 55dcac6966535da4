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

# The `h` periods after a panel (which may be NULL), with times if the panel's are evenly spaced.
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

# Check that the new `panel` comes after a fit's `sample`, and count the periods between them.
# Either may be NULL.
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

# The unit number of each row of a network or of a table of coefficients. The row names, `given`,
# are matched to the unit `names`. If either is NULL, the rows are taken in order.
place_units <- function(given, names, name, units) {
  if (is.null(given) || is.null(names)) {
    return(seq_len(units))
  }
  check_same_set(match(names, given), given, names, "units", c(name, "the panel"))
  match(given, names)
}
