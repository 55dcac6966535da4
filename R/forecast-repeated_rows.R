# Rows that a user passes again must agree with those that a fit has.

# Checks the periods of `new`, a result of read_newdata(), that are not after the model's data.
check_repeated_rows <- function(model, new) {
  panel <- new$panel
  past <- model$panel
  if (panel$skipped >= 0) {
    return(invisible())
  }
  periods <- repeated_periods(panel, past)
  y <- outcome_cells(panel)
  # An event list also has an outcome where it has no row.
  has_row <- !is.na(on_cells(new$rows %||% cbind(panel$rows), y))
  cells <- which(cell_periods(y) <= length(periods) & (has_row | !is.na(cell_values(y))))
  here <- locate_cells(y, cells)
  there <- list(period = periods[here$period], unit = model_places(new)[here$unit])
  place <- function(k) place_in(panel, cells[k])
  stored <- outcomes_at(past, there$period, there$unit)
  check_same_values(cell_values(y)[cells], stored, TRUE, "the outcome", "newdata", place)

  for (role in stored_roles(model$spec)) {
    read <- function(panel, at) values_at(panel$covariates[[size_keys[[role]]]], at$period, at$unit)
    waiting <- panel$waiting[[size_keys[[role]]]][here$unit]
    compared <- !is.na(stored) & cell_periods(y)[cells] > waiting
    what <- sprintf("`%s`", model$spec$sizes[[role]]$name)
    there$unit <- fill_missing(there$unit, 1L)
    check_same_values(read(panel, here), read(past, there), compared, what, "newdata", place)
  }
  given <- variables_at(model$spec, panel, here)
  kept <- variables_at(model$spec, past, there)
  for (name in intersect(names(given), names(kept))) {
    compared <- has_row[cells] & !is.na(stored) & name %in% names(new$data)
    what <- sprintf("`%s`", name)
    check_same_values(given[[name]], kept[[name]], compared, what, "newdata", place)
  }
}

# The positions in `past` of the first periods of `panel`, which overlap it.
repeated_periods <- function(panel, past) {
  repeated <- seq_len(min(-panel$skipped, panel$periods))
  periods <- match_times(panel, past)[repeated]
  odd <- which(!(periods == past$periods + panel$skipped + repeated) %in% TRUE)
  if (length(odd) > 0) {
    abort(
      "overlap",
      "`newdata` overlaps the fit's data, which end at {past$labels[past$periods]}, but its \\
       period {panel$labels[odd[1]]} does not line up with the fit's periods.",
      "Check the times in `newdata`, or give only the rows that come after the fit's data."
    )
  }
  periods
}

# A list of the values of a panel's stored variables. `at` has the vectors `period` and `unit`.
variables_at <- function(spec, panel, at) {
  if (!is.null(panel$variables)) {
    scope <- restore_scope(spec, panel, outcome_cells(panel))
    lapply(stats::setNames(nm = data_keys(scope)), kept_at, scope = scope, at$period, at$unit)
  }
}
