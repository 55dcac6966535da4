# The output that `predict()` was asked for. `env` is the environment that it was called from.
new_wanted <- function(type = "response", shape = "wide", weights = NULL, env = NULL) {
  totals <- type %in% c("total", "distribution")
  if (!totals && !is.null(weights)) {
    abort("argument", "`weights` are for a total: use `type = \"total\"` or \"distribution\".")
  }
  list(type = type, totals = totals, wide = shape == "wide", weights = weights, env = env)
}

# Is the forecast an unweighted, non-cumulative total, which can be plotted after past totals?
shows_history <- function(wanted) {
  wanted$type == "total" && is.null(wanted$weights) && !isTRUE(wanted$cumulative)
}

# One-step forecasts of the rows of `newdata`, or of the fit's sample if it is NULL. The result's
# `model` has the coefficients of the units forecast. For totals, the result also has the elements
# of `forecast_totals()`.
forecast_rows <- function(model, newdata, index, wanted = new_wanted()) {
  rows <- if (is.null(newdata)) sample_rows(model, wanted) else later_rows(model, newdata, index)
  panel <- rows$panel
  delayedAssign("y", outcome_cells(panel))
  # In a period with no outcome, the total includes units with no row, so it needs the wide shape.
  wide <- if (wanted$totals) !is_ragged(y) || anyNA(observed_totals(y)) else wanted$wide
  linked <- wanted$type == "link"
  means <- row_means(rows$model, rows$design, y, wide, rows$places, rows$skip, linked)
  forecast <- list(
    model = with_coefficients_of(rows$model, rows$places), means = means, panel = panel,
    units = panel$units, size = panel$size, labels = panel$labels,
    time = period_times(panel, if (!is.null(newdata)) model$panel$periods %||% 0L else 0L)
  )
  if (!wanted$totals) {
    return(forecast)
  }
  if (shows_history(wanted) && !is.null(newdata)) {
    forecast$history <- recent_totals(rows$run, panel$periods)
  }
  weights <- read_weights(wanted, model, rows$new, panel, aligned = TRUE)
  laid_out <- function(x) {
    if (wide) as.matrix(x) else by_period(model, with_values(y, on_cells(x, y)))
  }
  c(forecast, forecast_totals(
    forecast$model, laid_out(y), laid_out(means), rows$rho(),
    if (!is.null(weights)) laid_out(weights)
  ))
}

# The inputs for forecasting a fit's sample. `places` has the positions of the panel's units in
# `design`, `skip` counts the design's earlier periods, and `rho()` gives the correlations.
sample_rows <- function(model, wanted) {
  if (is.null(model$panel)) {
    abort("newdata", "A model that is not a fit needs `newdata` to filter, or `h` to forecast.")
  }
  if (!wanted$wide && !wanted$totals) check_long_shape(model)
  list(
    panel = model$panel, model = model, design = design_of(model),
    places = seq_len(count_units(model)), skip = 0L, rho = function() unname(model$rho_path)
  )
}

# Like `sample_rows()`, for `newdata`. Adds `new`, from `read_newdata()`, and the whole `run`.
later_rows <- function(model, newdata, index) {
  blank <- is_long_without_outcomes(model, newdata, index)
  new <- if (blank) read_newdata(model, newdata, index, 0L)
  if (!blank || reads_outcomes_within(model, new$panel$periods)) {
    new <- read_newdata(model, newdata, index)
  }
  panel <- new$panel
  if (!is.null(new$rows) && !reads_outcomes_within(model, panel$periods)) {
    # No outcome is read, so a unit is present wherever it has a row, even with a missing outcome.
    y <- outcome_cells(panel)
    unknown <- is.na(cell_values(y)) & !is.na(cell_values(new$rows))
    new$panel <- replace_outcomes(panel, with_values(y, replace(cell_values(y), unknown, 0L)))
  }
  filled <- count_missing_covariates(model, new)
  if (filled > 0) {
    warn("covariate", "A covariate is missing for {filled} forecast{?s}, and was carried forward.")
  }
  run <- continue_model(model, new)
  design <- continuation_design(run)
  shown <- run$seen - model$panel$periods + seq_len(panel$periods)
  list(
    panel = panel, new = new, model = run$model, design = design, places = run$places,
    run = c(run, list(design = design)), skip = run$seen,
    rho = function() later_rho(run$model, run$panel, design)[shown]
  )
}

# Does a forecast of `periods` periods depend on their outcomes, or on which of them are missing?
reads_outcomes_within <- function(model, periods) {
  inputs <- model_inputs(model$spec)
  lags <- inputs$lag[inputs$quantity == "outcome" | inputs$over != "self"]
  min(lags, if (!is.null(model$rho_dynamics)) 1, Inf) < periods
}
