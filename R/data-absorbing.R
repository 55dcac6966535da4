# Panels in which a unit leaves after its first event.

# The period of each unit's first event, or NA if the unit has no event.
event_periods <- function(y) {
  locate_cells(y, first_cells(y, cell_values(y) == as.vector(1, typeof(cell_values(y)))))$period
}

# Refuse an outcome that comes after its unit's event.
check_absorbed <- function(panel, name) {
  y <- if (is.raw(cell_values(panel$y))) panel$y else outcome_cells(panel)
  seen <- if (is.raw(cell_values(y))) cell_values(y) != missing_byte else !is.na(cell_values(y))
  event <- event_periods(y)
  units <- which(locate_cells(y, first_cells(y, seen, last = TRUE))$period > event)
  if (length(units) == 0) {
    return(invisible())
  }
  unit <- units[1]
  after <- which(seen & cell_units(y) == unit & cell_periods(y) > event[unit])[1]
  abort(
    "absorbed",
    "With `absorbing = TRUE` a unit leaves after its first event, but `{name}` has a row after \\
     that for {length(units)} unit{?s}.",
    "The first is {cell_place(table, after)}{if (is.na(row)) '' else paste(', in row', row)}; its \\
     event was in period {panel$labels[event[unit]] %||% event[unit]}.",
    "Remove such rows or, if a unit can have another event, give it a new name from then on.",
    table = c(list(values = y), panel[c("units", "time", "labels")]),
    row = match(after, panel$cells)
  )
}

# Set the cells of `x` after each unit's event to NA. `event` comes from `event_periods()`.
blank_after_events <- function(x, event) {
  with_values(x, replace(cell_values(x), which(cell_periods(x) > event[cell_units(x)]), NA))
}

# Extend each unit that had an event to the period in which it would otherwise have left.
# The data do not show that period, so it is imputed from the Kaplan-Meier estimate of the age at
# which units leave for other reasons, as in Davison and Hinkley's (1997) conditional bootstrap. The
# quantiles come from a low-discrepancy sequence, so the result is not random.
without_absorption <- function(panel) {
  y <- outcome_cells(panel)
  seen <- !is.na(cell_values(y))
  entry <- locate_cells(y, first_cells(y, seen))$period
  exit <- locate_cells(y, first_cells(y, seen, last = TRUE))$period
  age <- exit - entry + 1
  ended <- !is.na(event_periods(y))
  # A unit is at risk of leaving after each of its periods, except the period of its event and the
  # panel's last period.
  leaves <- !ended & exit < max(exit, na.rm = TRUE)
  at_risk <- rev(cumsum(rev(tabulate(age - !leaves, nrow(y)))))
  hazard <- cumsum(-log1p(-pmin(tabulate(age[leaves], nrow(y)) / pmax(at_risk, 1), 1 - 1e-12)))
  units <- which(ended)
  exponential <- -log((seq_along(units) * (sqrt(5) - 1) / 2) %% 1)
  stay <- findInterval(c(0, hazard)[age[units]] + exponential, hazard) + 1
  until <- numeric(ncol(y))
  until[units] <- pmin(entry[units] + stay - 1, max(exit, na.rm = TRUE))

  layout <- y
  if (is_ragged(y)) {
    layout <- new_ragged(NULL, y$first, pmax(span_sizes(y), until - y$first), nrow(y))
  }
  period <- cell_periods(layout)
  unit <- cell_units(layout)
  values <- replace(on_cells(y, layout), which(period > exit[unit] & period <= until[unit]), 0L)
  panel$cells <- panel$variables <- NULL
  replace_outcomes(panel, with_values(layout, values))
}
