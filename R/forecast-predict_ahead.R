# Forecasts past the end of the data. `ahead` is a result of `new_wanted()` plus `h`, `nsim`, `seed`
# and `cumulative`. Returns a list like that of `forecast_rows()`, with a `panel` only if `newdata`
# has rows for the periods forecast.
forecast_ahead <- function(model, newdata, index, ahead) {
  h <- ahead$h
  check_cell_limit(as.numeric(h) * count_units(model), "The forecast", "Choose a smaller `h`.")
  check_memory(
    h * (50 * count_units(model) * (1 + length(model$panel$covariates)) + 200),
    "A forecast of {format_count(h)} periods", "Choose a smaller `h`."
  )
  future <- gives_future(model, newdata, index)
  run <- (if (future) continue_ahead else continue_outcomes)(model, newdata, index, h)
  seen <- run$panel$periods - (run$unseen %||% 0L)
  last <- (if (!future) run$new$panel) %||% model$panel
  periods <- if (future && !is.null(run$new$panel$labels)) run$new$panel else next_periods(last, h)
  units <- run$new$panel$units %||% model$units
  shown <- list(periods = h, size = length(run$places), units = units)

  design <- continuation_design(run)
  design$first_rho <- utils::tail(
    later_rho(run$model, panel_window(run$panel, seq_len(seen)), design), 1
  )
  weights <- read_weights(ahead, model, run$new, shown, aligned = future)
  forecast <- forecast_present(run, design, presence_ahead(run, h), weights, ahead)
  if (!ahead$wide && future && !is.null(run$new$rows)) {
    forecast$panel <- run$new$given
    rows <- seq_len(forecast$panel$periods)
    forecast$means <- forecast$means[replace(rows, rows > h, NA), , drop = FALSE]
  }
  elapsed <- if (is.null(model$panel)) last$periods %||% 0L else seen
  if (shows_history(ahead)) {
    forecast$history <- recent_totals(c(replace(run, "seen", seen), list(design = design)), h)
  }
  c(forecast, list(
    units = units, size = shown$size, time = period_times(periods, elapsed), labels = periods$labels
  ))
}

# Does `newdata` have the future covariates, rather than outcomes that precede the forecast?
gives_future <- function(model, newdata, index) {
  spec <- model$spec
  if (is_long_without_outcomes(model, newdata, index)) {
    return(TRUE)
  }
  if (!needs_covariates(spec) || !is.list(newdata)) {
    return(needs_covariates(spec) && (is.null(newdata) || length(required_variables(spec)) > 0))
  }
  units <- count_units(model)
  wide <- all(
    is.data.frame(newdata), !model$index %in% names(newdata), units > 1, length(newdata) >= units
  )
  outcomes <- wide || !is.null(newdata_response(model, newdata))
  has_covariates <- any(names(newdata) %in% spec$covariates$data_names)
  !outcomes || has_covariates || length(required_variables(spec)) > 0
}

# Like `continue_ahead()`, for `newdata` that is NULL or has outcomes that precede the forecast.
continue_outcomes <- function(model, newdata, index, h) {
  new <- if (!is.null(newdata)) read_newdata(model, newdata, index)
  run <- c(continue_model(model, new), list(new = new))
  if (needs_covariates(model$spec)) {
    elapsed <- if (is.null(model$panel)) new$panel$periods else run$panel$periods
    present <- still_present(run$panel, is_absorbing(model$spec))
    future <- read_future(run$model, NULL, NULL, h, present, elapsed)
    run$panel <- join_panels(run$panel, future$panel, run$spec)
    run$unseen <- h
  }
  run
}

# An `h`-by-units logical matrix of the units present, ignoring future absorbing events.
presence_ahead <- function(run, h) {
  panel <- run$panel
  if (is.null(run$unseen)) {
    return(matrix(still_present(panel, is_absorbing(run$spec)), h, panel$size, byrow = TRUE))
  }
  y <- if (is_sparse(panel$y)) outcome_matrix(panel) else panel$y
  !is.na(unpack_outcomes(as.matrix(y[panel$periods - h + seq_len(h), , drop = FALSE]), h))
}

# Calls `simulate_ahead()` without the units that cannot affect the result, and keeps the means of
# the units to be shown. `there` is from `presence_ahead()`.
forecast_present <- function(run, design, there, weights, ahead) {
  model <- run$model
  units <- seq_len(ncol(there))
  if (is_absorbing(run$spec) && is_separable(run$spec) && !has_links(run$spec) && any(there)) {
    units <- which(colSums(there) > 0)
  }
  if (!is.null(weights)) {
    weights <- as.matrix(weights[, match(units, run$places), drop = FALSE])
  }
  forecast <- simulate_ahead(
    with_coefficients_of(model, units), pick_design_units(design, units),
    there[, units, drop = FALSE], weights, ahead
  )
  if (!ahead$totals) {
    means <- forecast$means[, match(run$places, units), drop = FALSE]
    forecast$means <- finish_means(model, means, there[, run$places, drop = FALSE], ahead)
  }
  forecast
}

# Makes periods-by-units means cumulative, or puts them on the link scale, if `ahead` asks for it.
finish_means <- function(model, means, there, ahead) {
  absorbing <- is_absorbing(model$spec)
  if (ahead$cumulative) {
    means <- accumulate_rows(means, `+`)
    there <- accumulate_rows(there, `|`)
  } else if (ahead$type == "link") {
    waiting <- if (absorbing) 1 - accumulate_rows(means, `+`) + means else 1
    means[] <- stats::make.link(model$spec$link)$linkfun(means / pmax(waiting, means, 1e-300))
  }
  replace(means, absorbing & !there, NA)
}

# Does running the recursion on expected outcomes give the exact means at every horizon? With
# absorbing events, those means are conditional on the unit having had no event yet.
has_exact_means <- function(model) {
  (has_closed_form(model) && !is_absorbing(model$spec)) || !reads_outcomes_within(model, Inf)
}

# Returns the `means` or, for totals, `mean_total`, `distributions` and their `grid`. `weights` is a
# matrix like `there`, or NULL.
simulate_ahead <- function(model, design, there, weights, ahead) {
  h <- ahead$h
  exact <- h == 1 || has_exact_means(model)
  means <- expected_means(model, design, if (exact) h else 1L, 1L, NULL)
  if (is_absorbing(model$spec)) {
    means <- means * rbind(1, accumulate_rows(1 - means, `*`))[seq_len(nrow(means)), , drop = FALSE]
  }
  paths <- if (h > 1 && (ahead$totals || !exact)) {
    key <- draw_key(ahead$seed)
    sum_paths(model, design, h, ahead$nsim, key, weights %||% matrix(1), means = !ahead$totals)
  }
  if (ahead$totals) {
    return(totals_ahead(model, means, there, weights, design$first_rho, paths, ahead))
  }
  list(means = if (exact) means else rbind(means, paths$means[-1, , drop = FALSE]))
}

# The totals' distributions: exact in the first period, and from the simulated `paths` (NULL if `h`
# is 1) afterwards. `means` has the exact means of the first period, or of all periods. `rho` is the
# first period's correlation, or NULL for the model's constant correlation.
totals_ahead <- function(model, means, there, weights, rho, paths, ahead) {
  known <- seq_len(nrow(means))
  means <- means * there[known, , drop = FALSE]
  first <- means[1, , drop = FALSE]
  grid <- if (!is.null(weights)) weight_grid(model, first, weights * there, rho)
  expected <- c(rowSums(means * (weights[known, , drop = FALSE] %||% 1)), paths$expected[-known])
  totals <- paths$totals
  if (ahead$cumulative && ahead$h > 1) totals <- accumulate_rows(totals, `+`)
  later <- lapply(seq_len(ahead$h)[-1], function(step) tabulate_totals(totals[step, ]))
  list(
    mean_total = if (ahead$cumulative) cumsum(expected) else expected,
    distributions = c(total_distributions(model, first, rho, grid), later), grid = grid
  )
}
