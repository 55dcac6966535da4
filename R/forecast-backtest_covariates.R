# The covariates that a backtest's forecasts read after their origins.

# A unit's rows end at its absorbing event, so its later covariates would show that it survived. A
# forecast must therefore keep them at their values at its origin. Returns the keys of those series,
# and of any others that are computed from the same variables.
unit_specific_covariates <- function(panel, spec) {
  y <- outcome_cells(panel)
  changing <- Filter(Negate(is_time_constant), panel$covariates)
  specific <- names(Filter(function(x) is.null(period_values(x, y)), changing))
  moving <- intersect(series_variables(spec, specific), required_variables(spec))
  shares <- vapply(names(changing), function(key) any(series_variables(spec, key) %in% moving), NA)
  union(specific, names(changing)[shares])
}

# The data variables from which the series with some `keys` are computed.
series_variables <- function(spec, keys) {
  read <- c(unlist(spec$table$variables[column_keys(spec) %in% keys]), keys)
  intersect(spec$covariates$data_names, read)
}

# The covariate `x` as a single column, if in each period it is equal for all units that have an
# observed outcome in `y`. Otherwise NULL.
period_values <- function(x, y) {
  if (is_common_series(x)) {
    return(x)
  }
  seen <- which(!is.na(cell_values(y)))
  values <- on_cells(x, y)[seen]
  period <- cell_periods(y)[seen]
  common <- replace(rep(NA, nrow(y)), period, values)
  if (all(abs(values - common[period]) <= 1e-10 * max(abs(values)))) cbind(fill_forward(common))
}

# A panel's covariates for use after an origin. `held` names the series that keep their values at
# the origin. With absorbing events, every other changing series is the same for all units, so it
# can also be used for units whose rows have ended.
shared_covariates <- function(panel, y, spec, held) {
  covariates <- panel$covariates
  for (key in if (is_absorbing(spec)) setdiff(names(covariates), held)) {
    x <- covariates[[key]]
    if (!is_time_constant(x)) covariates[[key]] <- period_values(x, y) %||% x
  }
  covariates
}

# Says which values a backtest's forecasts take from after their origins, and returns their names.
mention_future_values <- function(spec, h, held) {
  kept <- intersect(series_variables(spec, held), future_variables(spec, max(h)))
  used <- c(
    setdiff(future_variables(spec, max(h)), kept),
    if (min(h) == 1) intersect(kept, future_variables(spec, 1)),
    summary_variables(spec, "unit_mean"),
    if (max(h) > 1 && isTRUE(spec$sizes$size$varies)) spec$sizes$size$name,
    if (max(h) > 1) unname(network_names(spec)[lengths(spec$networks) > 1])
  )
  if (length(used) > 0) {
    inform(
      "future_values",
      "The forecasts used values of {enumerate(used, 10, '`')} that were not known when each \\
       forecast would have been made. The results may look better than real forecasts would.",
      "To use only known values of a covariate `x`, write `lag(x, k)` with `k` at least `h`."
    )
  }
  if (length(kept) > 0) {
    inform(
      "future_values",
      "In forecasts of more than one period ahead, {enumerate(kept, 10, '`')} stayed at the \\
       values that were known when each forecast would have been made.",
      "The later values were not used, because they would reveal which units survived."
    )
  }
  used
}
