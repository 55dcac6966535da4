# Forecasts past the end of the data. `wanted` is a result of `new_wanted()` with an `h`. Returns a
# list like that of `forecast_rows()`, with a `panel` only if `newdata` has rows for the periods
# forecast. `of_panel` then gives the forecast's row and column for each of that panel's.
forecast_ahead <- function(model, newdata, index, wanted) {
  h <- wanted$h
  timeline <- forecast_timeline(model, newdata, index, h, wanted$units, wanted$scenario)
  run <- horizon_run(timeline)
  shown <- list(periods = h, size = length(timeline$places), units = shown_units(timeline))
  forecast <- if (wanted$totals) {
    totals_ahead(timeline, run, shown, wanted)
  } else {
    units_ahead(timeline, run, wanted)
  }
  if (!wanted$wide && !is.null(timeline$future$rows)) {
    forecast$panel <- timeline$future$panel
    forecast$of_panel <- list(
      rows = seq_len(h)[seq_len(forecast$panel$periods)],
      columns = match(newdata_positions(timeline$model, timeline$future), timeline$places)
    )
  }
  if (shows_history(wanted)) {
    forecast$history <- recent_outcomes(timeline, timeline$panel$periods, h, wanted)
  }
  c(forecast, shown[c("units", "size")], list(
    labels = timeline$ahead$labels, precision = timeline$ahead$precision,
    model = with_laws(with_coefficients_of(timeline$model, timeline$places), forecast$laws),
    horizon = seq_len(h),
    time = period_times(timeline$ahead, elapsed_periods(timeline)),
    names = shown$units %||% as.character(timeline$places)
  ))
}

# The forecasts for each unit that is to appear in the result.
units_ahead <- function(timeline, run, wanted) {
  columns <- match(timeline$places, run$units)
  forecast <- if (wanted$type %in% c("quantile", "probability")) {
    forecast_units(run, columns, wanted)
  } else {
    paths <- run_horizon(run, wanted, means = TRUE)
    if (has_trials(run$model$spec) && !wanted$cumulative) {
      trials <- later_sizes(run$design, nrow(run$horizon))
      paths$means <- paths$means / replace(trials, trials == 0, NA)
    }
    list(means = finish_means(run, paths$means, wanted)[, columns, drop = FALSE])
  }
  # A unit that has left the panel still has a mean, but is left out of the table of quantiles.
  present <- colSums(!is.na(timeline$horizon)) > 0
  forecast$listed <- present[timeline$places] | timeline$places %in% timeline$late
  forecast
}

# The distributions of the totals: exact in the first period, and simulated afterwards.
totals_ahead <- function(timeline, run, shown, wanted) {
  new <- timeline$future %||% timeline$new
  columns <- match(run$units, timeline$places)
  weights <- read_weights(wanted, timeline$model, new, shown, aligned = !is.null(timeline$future))
  if (!is.null(weights)) {
    weights <- as.matrix(weights[, columns, drop = FALSE]) * !is.na(run$horizon)
  }
  groups <- read_total_groups(wanted, timeline$model, new, shown)
  group <- if (!is.null(groups)) t(fill_missing(as.integer(groups)[columns], 1L))
  paths <- run_horizon(run, wanted, weights = weights, groups = group, totals = TRUE)
  by_group(groups, function(k, members) {
    counted <- if (is.null(group)) seq_along(columns) else which(group == k)
    total_ahead(run, paths, k, counted, weights, wanted)
  })
}

# The forecast of the total of group `k`. `counted` has the positions of the group's units in `run`,
# and `paths` is from run_horizon().
total_ahead <- function(run, paths, k, counted, weights, wanted) {
  h <- wanted$h
  if (length(counted) == 0) {
    return(list(mean_total = numeric(h), distributions = rep(list(tabulate_totals(0)), h)))
  }
  model <- with_coefficients_of(run$model, counted)
  model <- with_laws(model, lapply(paths$laws, function(x) x[1, counted, drop = FALSE]))
  horizon <- run$horizon[, counted, drop = FALSE]
  weights <- weights[, counted, drop = FALSE]
  exact <- seq_len(paths$exact)
  parts <- paths$means[exact, counted, drop = FALSE] * !is.na(horizon[exact, , drop = FALSE])
  first <- parts[1, , drop = FALSE] * (horizon[1, ] %in% unknown_outcome)
  parts <- parts * (weights[exact, , drop = FALSE] %||% 1)

  rho <- run$design$first_rho
  grid <- if (!is.null(weights)) weight_grid(model, first, weights, rho)
  law <- total_distributions(model, first, rho, grid)[[1]]
  law$value <- law$value + sum(parts[1, which(horizon[1, ] >= 0)])
  rows <- (k - 1) * h + seq_len(h)
  expected <- c(rowSums(parts), paths$expected[rows[-exact]])
  totals <- paths$totals[rows, , drop = FALSE]
  if (wanted$cumulative && h > 1) totals <- accumulate_rows(totals, `+`)
  later <- lapply(seq_len(h)[-1], function(step) tabulate_totals(totals[step, ]))
  list(
    mean_total = if (wanted$cumulative) cumsum(expected) else expected,
    distributions = c(list(law), later), grid = grid
  )
}
