# Panels in which a unit leaves after its first event.

# The period of each unit's first event, or NA if the unit has no event.
event_periods <- function(y) {
  first_periods(y, cell_values(y) == as.vector(1, typeof(cell_values(y))))
}

# Refuse an outcome that comes after its unit's event.
check_absorbed <- function(panel, name) {
  y <- if (is.raw(cell_values(panel$y))) panel$y else outcome_cells(panel)
  seen <- if (is.raw(cell_values(y))) cell_values(y) != missing_byte else !is.na(cell_values(y))
  one_row_each <- all(span_sizes(y) == 1, panel$periods > 1, panel$size >= 10)
  if (name == "data" && one_row_each) refuse_spells(name)
  event <- event_periods(y)
  units <- which(first_periods(y, seen, last = TRUE) > event)
  if (length(units) > 0) {
    after <- which(seen & cell_units(y) == units[1] & cell_periods(y) > event[units[1]])[1]
    refuse_absorbed(panel, name, units, place_in(panel, after), match(after, panel$cells))
  }
}

# Raise the error for `units` that have a row in the data `name` after their event in `panel`.
# `place` describes the first such outcome, and `row` is its row number, if known.
refuse_absorbed <- function(panel, name, units, place, row = NA) {
  abort(
    "absorbed",
    "With `absorbing = TRUE`, a unit leaves after its first event, but `{name}` has a row after \\
     that event for {length(units)} unit{?s}.",
    "The first such outcome is {place}{if (is.na(row)) '' else paste(', in row', row)}. That \\
     unit's event was in period {panel$labels[event] %||% event}.",
    "Remove such rows. If a unit can have another event, give the unit a new name after each \\
     event.",
    event = event_periods(outcome_cells(panel))[units[1]]
  )
}

# Set the cells of `x` after each unit's event to NA. `event` comes from `event_periods()`.
blank_after_events <- function(x, event) {
  with_values(x, replace(cell_values(x), which(cell_periods(x) > event[cell_units(x)]), NA))
}

# The period in which each unit that had an event would otherwise have left, or 0 for other units.
# The data do not show that period, so it is imputed from the Kaplan-Meier estimate of the age at
# which units leave for other reasons, as in Davison and Hinkley's (1997) conditional bootstrap. The
# quantiles come from a low-discrepancy sequence, so the result is not random.
exits_without_event <- function(y) {
  entry <- first_periods(y)
  exit <- first_periods(y, last = TRUE)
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
  replace(numeric(ncol(y)), units, pmin(entry[units] + stay - 1, max(exit, na.rm = TRUE)))
}
