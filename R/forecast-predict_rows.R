# One-step forecasts of the rows of `newdata`, or of the fit's sample if it is NULL. The result's
# `model` has the coefficients of the units forecast, and `names` has their labels. For totals, the
# result also has the elements of `forecast_totals()`.
forecast_rows <- function(model, newdata, index, wanted = new_wanted()) {
  rows <- if (is.null(newdata)) sample_rows(model, wanted) else later_rows(model, newdata, index)
  panel <- rows$panel
  delayedAssign("y", outcome_cells(panel))
  # In a period with no outcome, the total includes units with no row, so it needs the wide shape.
  wide <- if (wanted$totals) !is_ragged(y) || anyNA(observed_totals(y)) else wanted$wide
  laid_out <- function(values) {
    spread <- wanted$type == "quantile" && is_ragged(y)
    if (spread) as.matrix(with_values(y, on_cells(values, y))) else values
  }
  laws <- if (!wanted$type %in% c("response", "link")) {
    laws <- row_laws(rows$model, rows$design, y, wide, rows$places, rows$skip, rho = rows$rho())
    lapply(laws, laid_out)
  }
  means <- laid_out(shown_row_means(rows, y, wide, wanted$type))
  forecast <- c(panel[c("units", "size", "labels", "precision")], list(
    model = with_laws(with_coefficients_of(rows$model, rows$places), laws), means = means,
    laws = laws, panel = panel, time = rows$time, horizon = rep(1L, panel$periods),
    names = panel$units %||% as.character(seq_len(panel$size))
  ))
  if (shows_history(wanted) && !is.null(newdata)) {
    forecast$history <- recent_outcomes(rows$timeline, rows$skip, panel$periods, wanted)
  }
  if (wanted$totals) c(forecast, row_totals(forecast, rows, y, wide, wanted)) else forecast
}

# The conditional means of `rows`, on the scale that `type` asks for. On the link scale, the mean of
# a count includes its exposure, as it would include an offset in glm().
shown_row_means <- function(rows, y, wide, type) {
  spec <- rows$model$spec
  read <- function(reading) {
    row_means(rows$model, rows$design, y, wide, rows$places, rows$skip, reading = reading)
  }
  if (type != "link") {
    return(read(if (type == "response") shown_reading(spec) else "mean"))
  }
  if (!has_exposure(spec)) {
    return(read("predictor"))
  }
  means <- read("mean")
  with_values(means, stats::make.link(spec$link)$linkfun(cell_values(means)))
}

# One-step forecasts of the totals, from the units' `forecast` of `rows`. `y` has the outcomes.
row_totals <- function(forecast, rows, y, wide, wanted) {
  weights <- read_weights(wanted, rows$model, rows$new, rows$panel, aligned = TRUE)
  groups <- read_total_groups(wanted, rows$model, rows$new, rows$panel)
  rho <- rows$rho()
  by_group(groups, function(k, members) {
    pick <- function(x) if (isTRUE(members)) x else x[, members, drop = FALSE]
    cells <- pick(y)
    laid_out <- function(x) {
      x <- pick(x)
      if (wide) as.matrix(x) else by_period(rows$model, with_values(cells, on_cells(x, cells)))
    }
    model <- with_coefficients_of(forecast$model, members)
    model <- with_laws(model, lapply(forecast$laws, laid_out))
    forecast_totals(
      model, laid_out(y), laid_out(forecast$means), rho, if (!is.null(weights)) laid_out(weights)
    )
  })
}

# The inputs for forecasting a fit's sample. `places` has the positions of the panel's units in
# `design`, `skip` counts the design's earlier periods, and `rho()` gives the correlations.
sample_rows <- function(model, wanted = new_wanted()) {
  if (is.null(model$panel)) {
    abort(
      "newdata", "This model was not fitted to data, so it has no sample to forecast.",
      "Give outcomes as `newdata`. In `predict()`, you can instead give `h` to forecast ahead."
    )
  }
  if (!wanted$wide && !wanted$totals) check_long_shape(model)
  list(
    panel = model$panel, model = model, design = design_of(model), time = period_times(model$panel),
    places = seq_len(count_units(model)), skip = 0L, rho = function() unname(model$rho_path)
  )
}

# Like `sample_rows()`, for `newdata`. Adds `new`, from `read_newdata()`, and the `timeline`.
later_rows <- function(model, newdata, index) {
  model <- with_history(model)
  reads_outcomes <- function(new) {
    min(shortest_outcome_lag(model$spec), if (!is.null(model$rho_dynamics)) 1) < new$panel$periods
  }
  blank <- is_long_without_outcomes(model, newdata, index)
  new <- if (blank) read_newdata(model, newdata, index, 0L)
  if (!blank || reads_outcomes(new)) new <- read_newdata(model, newdata, index)
  panel <- new$panel
  # If no outcome is read, a unit is present wherever it has a row, even with a missing outcome.
  y <- outcome_cells(panel)
  by_row <- !is.null(new$rows) && !reads_outcomes(new)
  has_row <- if (by_row) !is.na(on_cells(new$rows, y)) else FALSE
  present <- with_values(y, has_row | !is.na(cell_values(y)))
  filled <- length(missing_covariate_cells(model, new, present))
  if (filled > 0) {
    warn(
      "covariate",
      "A covariate is missing for {filled} forecast{?s}, so its last known value was carried \\
       forward.",
      "To use other values, fill in the missing values in `newdata`."
    )
  }
  timeline <- with_rows(new_timeline(model, new), new, if (by_row) present)
  design <- timeline_design(timeline)
  shown <- timeline$skip - model$panel$periods + seq_len(panel$periods)
  list(
    panel = panel, new = new, timeline = timeline, model = timeline$model, design = design,
    time = period_times(panel, timeline$skip - timeline$artificial), places = timeline$places,
    skip = timeline$skip, rho = function() timeline_rho(timeline, design)[shown]
  )
}
