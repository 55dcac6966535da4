# Detect outcomes that are valid, but that look like something other than a panel of units.

# `name` is what messages call the response.
warn_of_suspect_outcomes <- function(panel, binary, name) {
  if (panel$periods < 5 || (binary && panel$size != 2) || is_sparse(panel$y)) {
    return(invisible())
  }
  y <- outcome_cells(panel)
  if (panel$size == 2) warn_if_complementary(as.matrix(y), binary, name)
  if (!binary) {
    sums <- if (is_ragged(y)) unit_sums(y) else colSums(y, na.rm = TRUE)
    warn_of_total_unit(y, sums, panel$units, name)
    warn_of_total_row(y, sums, name)
    warn_if_cumulative(y, name)
  }
}

unit_sums <- function(y) {
  sum_by(fill_missing(cell_values(y), 0), cell_units(y), ncol(y))
}

# Two columns with a constant sum are what `glm()` would read as successes and failures.
warn_if_complementary <- function(y, binary, name) {
  y <- y[stats::complete.cases(y), , drop = FALSE]
  sums <- rowSums(y)
  if (sum(diff(y[, 1]) != 0) >= 5 && all(sums == sums[1]) && nrow(y) >= 10 * (1 + binary)) {
    warn(
      "outcomes",
      "The two columns of `{name}` always sum to {sums[1]}, like successes and failures. They \\
       were read as two units.",
      "To model the successes, use only their column as the response of `gab()`, and give the sum \\
       as `trials`."
    )
  }
}

# If one unit is the total of the others, the sum over all units is twice that unit. The sum is
# three times that unit if the data also have regional totals, and so on.
warn_of_total_unit <- function(y, sums, units, name) {
  largest <- which.max(sums)
  times <- sum(sums) / sums[largest]
  if (!isTRUE(times %in% 2:5) || sums[largest] < 20 || sum(sums == sums[largest]) > 1) {
    return(invisible())
  }
  by_period <- sum_by(fill_missing(cell_values(y), 0), cell_periods(y), nrow(y))
  if (all(by_period == times * y[, largest], na.rm = TRUE)) {
    warn(
      "outcomes",
      "In `{name}`, the unit {units[largest] %||% largest} is the total of the others in every \\
       period. The total was read as one more unit.",
      "Remove that unit, so that the same cases are not counted twice."
    )
  }
}

warn_of_total_row <- function(y, sums, name) {
  if (sum(sums) >= 100 && isTRUE(all(2 * y[nrow(y), ] == sums))) {
    warn(
      "outcomes",
      "The last row of `{name}` is the total of the other rows. The total was read as one more \\
       period.",
      "Remove that row."
    )
  }
}

# A running total falls only when it is corrected or reset. To save time, only the first units are
# checked.
warn_if_cumulative <- function(y, name) {
  y <- y[, cumsum(as.numeric(span_sizes(y))) <= max(1e4, nrow(y)), drop = FALSE]
  unit <- cell_units(y)
  changes <- steps_of(as.numeric(c(cell_values(y), NA)))[c(steps_of(c(unit, 0L)) == 0)]
  rises <- sum(changes > 0, na.rm = TRUE)
  if (rises >= 15 && sum(changes < 0, na.rm = TRUE) <= rises / 25) {
    warn(
      "outcomes",
      "The counts in `{name}` almost never fall, so they look cumulative.",
      "The model needs the new counts of each period. Use `diff()` to compute them from a running \\
       total."
    )
  }
}
