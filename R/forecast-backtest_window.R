total_columns <- c("mean", "lower", "upper", "shortfall")

# Fits one window of a backtest and scores its forecasts. `task$panel` has the window's
# `task$fitted` periods, and then the periods to forecast from its `task$origins`. Returns `failed`,
# a `note`, and the tables of unit `scores` and of the `events` to rank. The other elements are
# matrices with a row for each forecast of the first horizon: the `forecasts` of some `units`; the
# `total` and the `scored_total`; the `chance` of a breach; and the three losses.
run_window <- function(task) {
  tryCatch(score_window(task), gab_error = function(error) {
    y <- outcome_cells(panel_window(task$panel, task$origins + task$ahead$h[1]))
    blank <- function(columns) matrix(NA_real_, nrow(y), columns)
    total <- cbind(`colnames<-`(blank(4), total_columns), observed = observed_totals(y))
    list(
      failed = TRUE, note = conditionMessage(error), units = integer(), forecasts = blank(0),
      total = total, scored_total = total, chance = blank(1), brier = blank(3), log = blank(3),
      ranked = blank(3)
    )
  })
}

# The units needed to score a task: those with a row at or after its first origin. If a period has
# no observed outcome, its total covers other units too, so all units are needed.
scored_units <- function(task) {
  y <- outcome_cells(panel_window(task$panel, seq.int(task$fitted, task$panel$periods)))
  if (is_ragged(y) && !anyNA(observed_totals(y))) which(span_sizes(y) > 0) else seq_len(ncol(y))
}

score_window <- function(task) {
  window <- panel_window(task$panel, seq_len(task$fitted))
  task$units <- scored_units(task)
  notes <- new.env()
  note <- function(condition, restart) {
    notes$text <- union(notes$text, sub("\n.*", "", conditionMessage(condition)))
    invokeRestart(restart)
  }
  forecast <- withCallingHandlers(
    forecast_window(task, window),
    gab_warning = function(warning) note(warning, "muffleWarning"),
    gab_message = function(message) note(message, "muffleMessage")
  )
  constant <- array(task$constant %||% outcome_rate(window), dim(forecast$y))
  forecast[c("sizes", "weights")] <- lapply(size_keys, function(key) {
    series_block(task$panel$covariates[[key]], forecast$targets, task$units)
  })
  last_seen <- last_rates(task, window, constant[1])
  benchmarks <- list(constant = constant * forecast$sizes, last_seen = last_seen * forecast$sizes)
  totals <- lapply(forecast[c("total", "scored")], function(total) {
    table <- do.call(cbind, describe_totals(total, task$ahead$level)[total_columns])
    cbind(table, observed = total$observed)
  })
  beyond <- function(law, upper) sum(law$mass[law$value > upper])
  chance <- cbind(mapply(beyond, forecast$scored$distributions, totals$scored[, "upper"]))
  c(
    list(
      failed = FALSE, note = paste(notes$text, collapse = " "), total = totals$total,
      scored_total = totals$scored, chance = chance, scores = forecast$scores,
      events = if (is_binary(forecast$fit)) events_to_rank(forecast, benchmarks)
    ),
    shown_forecasts(forecast, task), window_losses(forecast, benchmarks, task$units)
  )
}

# A window's part of the `forecasts` of a backtest, and the `units` that it has.
shown_forecasts <- function(forecast, task) {
  units <- if (is_absorbing(task$spec)) task$units else seq_len(task$panel$size)
  means <- if (is_absorbing(task$spec)) forecast$means else forecast$all_means
  trials <- if (has_trials(task$spec)) task$panel$covariates[[size_keys[["size"]]]]
  list(units = units, forecasts = means / series_block(trials, forecast$targets, units))
}

# Fits the `window` of a task, and returns its forecasts of the first horizon in the form of
# one_step_forecasts(), with the `fit` and the unit `scores` of every horizon.
forecast_window <- function(task, window) {
  check_estimable(task$spec, window, task$request)
  task$spec <- with_sample_sizes(task$spec, window)
  design <- new_design(task$spec, task$panel, threads_for(task$request))
  known_part <- design_head(design, task$spec, window)
  fit <- with_shocks(fit_panel(task$spec, window, task$request, design = known_part), task$shocks)
  warn_about_fit(fit)
  design$initial_means <- fit$initial_means
  design <- with_random_parts(with_centres(design, fit$spec$centres), fit$spec)
  rho <- later_rho(fit, task$panel, design)
  h <- task$ahead$h
  first <- if (h[1] == 1) one_step_forecasts(fit, design, rho, task)
  further <- if (max(h) > 1) forecast_origins(fit, task, rho)
  forecast <- first %||% stack_origins(further[[1]], fit, task$units)
  scores <- lapply(unlist(further, recursive = FALSE), `[[`, "scores")
  forecast$scores <- bind_rows(c(list(first$scores), scores))
  c(forecast, list(fit = fit, targets = task$origins + h[1], h = h[1]))
}

# The forecasts of the periods that follow a task's origins. Returns matrices of the outcomes `y` of
# the task's units, their `means`, and the outcomes that are `in_total`; the `total` and the part of
# it that is `scored`, as from forecast_totals(); and the unit `scores`. Unless events are
# absorbing, `all_means` has the means of all units.
one_step_forecasts <- function(fit, design, rho, task) {
  units <- task$units
  later <- outcome_cells(panel_window(task$panel, -seq_len(task$fitted)))
  rows <- seq_along(task$origins)
  first <- function(x) as.matrix(x)[rows, , drop = FALSE]
  all_means <- if (!is_absorbing(fit$spec)) first(filter_means(fit, design, skip = task$fitted))
  later <- later[, units, drop = FALSE]
  means <- all_means[, units, drop = FALSE] %||%
    first(row_means(fit, design, later, wide = TRUE, units, task$fitted))
  y <- first(later)
  laws <- row_laws(fit, design, later, wide = TRUE, units, task$fitted, rho = rho)
  model <- with_laws(with_coefficients_of(fit, units), lapply(laws, first))
  total <- forecast_totals(model, y, means, rho[rows])
  forecast <- list(model = model, means = replace(means, is.na(y), NA))
  forecast$log <- -outcome_log_mass(model, y, means)
  scores <- score_units(forecast, y, task$ahead$level)
  scores[c("period", "unit", "horizon")] <- list(
    task$fitted + scores$period, units[scores$unit], rep(1L, length(scores$unit))
  )
  list(
    y = y, means = means, all_means = all_means, in_total = y, total = total, scored = total,
    scores = scores
  )
}
