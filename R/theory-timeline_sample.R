# A timeline whose horizon is a fit's own sample, for the bootstrap and for simulation.

# The design for simulating a fit's sample again. The initial rows keep their observed outcomes in
# two cases: if the initial mean is common to all units, and so says nothing about any single unit;
# or if initial() uses those outcomes.
resimulation_design <- function(fit) {
  timeline <- new_timeline(replace(fit, "history", NULL))
  panel <- fit$panel
  absorbing <- is_absorbing(fit$spec)
  conditional <- has_common_start(fit$spec, panel, is_common(fit)) ||
    length(summary_variables(fit$spec, "initial")) > 0
  kept <- if (conditional) timeline$initial_rows else 0
  if (panel$missing == 0 && !is_ragged(panel$y) && !absorbing) {
    # In a complete panel, one row serves all the periods after the initial rows.
    panel <- panel_window(panel, seq_len(min(kept + 1, panel$periods)))
  }
  timeline$horizon <- sample_horizon(outcome_cells(panel), kept, absorbing)
  c(timeline_design(timeline), list(replaces_data = TRUE))
}

# A horizon in which each unit is present where `y` is observed, and is set to `y` in its first
# `kept` rows. A unit with an `absorbing` event stays until it would have left without the event.
sample_horizon <- function(y, kept, absorbing) {
  until <- if (absorbing) exits_without_event(y)
  if (absorbing) y <- widen_spans(y, until)
  period <- cell_periods(y)
  unit <- cell_units(y)
  observed <- !is.na(cell_values(y))
  stays <- if (absorbing) period > event_periods(y)[unit] & period <= until[unit] else FALSE
  cells <- cell_values(new_horizon(with_values(y, observed | stays)))
  initial <- which(observed & period < kept + if (absorbing) 1 else first_periods(y)[unit])
  cells[initial] <- as.integer(pmin(cell_values(y)[initial], .Machine$integer.max))
  with_values(y, cells)
}
