# A horizon is the periods of a timeline that are to be drawn. It is an integer matrix of periods by
# units, plain or ragged. A cell is NA where the unit is absent, `unknown_outcome` where it is
# present and its outcome is to be drawn, and otherwise the value to which that outcome is set.
# The last row of a plain horizon also serves any later periods.

# A horizon in which units are present where the logical matrix `present` says.
new_horizon <- function(present) {
  with_values(present, c(NA, unknown_outcome)[1L + (cell_values(present) %in% TRUE)])
}

# The outcomes that a plain horizon sets, with NA elsewhere.
set_outcomes <- function(horizon) {
  replace(horizon, which(horizon == unknown_outcome), NA)
}

# Stores a `horizon` in a design. The core is faster without a horizon, so the horizon is left out
# if all units are present and no outcome is set.
with_design_horizon <- function(design, horizon) {
  if (is_ragged(horizon) || !isTRUE(all(horizon == unknown_outcome))) {
    design$horizon <- horizon
    design$incomplete <- design$incomplete || is_ragged(horizon) || anyNA(horizon)
  }
  design
}
