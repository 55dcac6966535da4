total_columns <- c("mean", "lower", "upper", "shortfall")

# Fits one window of a backtest and scores its forecasts. `task$panel` has the window's
# `task$fitted` periods, and then the periods to forecast from its `task$origins`. Returns `failed`,
# a `note`, the table of unit `scores`, and matrices with a row for each forecast of the first
# horizon: the outcomes `y`; their forecasts `means`, `constant` and `last_seen`; the `total` and
# the `scored_total`; the `chance` of a breach; and the three losses.
run_window <- function(task) {
  tryCatch(score_window(task), gab_error = function(error) {
    y <- outcome_matrix(panel_window(task$panel, task$origins + task$ahead$h[1]))
    blank <- function(columns) matrix(NA_real_, nrow(y), columns)
    total <- cbind(`colnames<-`(blank(4), total_columns), observed = observed_totals(y))
    list(
      failed = TRUE, note = conditionMessage(error), y = y, means = blank(ncol(y)),
      constant = blank(ncol(y)), last_seen = blank(ncol(y)), total = total, scored_total = total,
      chance = blank(1), brier = blank(3), log = blank(3), ranked = blank(3)
    )
  })
}

score_window <- function(task) {
  window <- panel_window(task$panel, seq_len(task$fitted))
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
  earlier <- task$origins[-1]
  last_seen <- rbind(
    latest_rates(window, constant[1]),
    if (length(earlier) > 0) rate_matrix(panel_window(task$panel, earlier))
  )
  if (anyNA(last_seen)) {
    last_seen <- accumulate_rows(last_seen, function(was, is) ifelse(is.na(is), was, is))
  }
  tested <- panel_window(task$panel, forecast$targets)
  forecast[c("sizes", "weights")] <- lapply(names(size_keys), function(role) {
    array(sizes_on(tested, forecast$y, role), dim(forecast$y))
  })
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
      scored_total = totals$scored, chance = chance
    ),
    forecast[c("y", "means", "scores")], benchmarks, window_losses(forecast, benchmarks)
  )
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
  further <- if (max(h) > 1) forecast_origins(fit, task$panel, task$origins, rho, task$ahead)
  forecast <- first %||% stack_origins(further[[1]])
  scores <- lapply(unlist(further, recursive = FALSE), `[[`, "scores")
  forecast$scores <- bind_rows(c(list(first$scores), scores))
  c(forecast, list(fit = fit, targets = task$origins + h[1], h = h[1]))
}

# The forecasts of the periods that follow a task's origins. Returns matrices of the outcomes `y`,
# their `means`, and the outcomes that are `in_total`; the `total` and the part of it that is
# `scored`, as from forecast_totals(); and the unit `scores`.
one_step_forecasts <- function(fit, design, rho, task) {
  later <- outcome_cells(panel_window(task$panel, -seq_len(task$fitted)))
  rows <- seq_along(task$origins)
  first <- function(x) as.matrix(x)[rows, , drop = FALSE]
  means <- first(row_means(fit, design, later, wide = TRUE, skip = task$fitted))
  y <- first(later)
  laws <- row_laws(fit, design, later, wide = TRUE, skip = task$fitted, rho = rho)
  model <- with_laws(fit, lapply(laws, first))
  total <- forecast_totals(model, y, means, rho[rows])
  forecast <- list(model = model, means = replace(means, is.na(y), NA))
  forecast$log <- -outcome_log_mass(model, y, means)
  scores <- score_units(forecast, y, task$ahead$level)
  scores[c("period", "horizon")] <- list(task$fitted + scores$period, rep(1L, length(scores$unit)))
  list(y = y, means = means, in_total = y, total = total, scored = total, scores = scores)
}

# A panel's outcomes over their sizes, as a plain matrix.
rate_matrix <- function(panel) {
  y <- outcome_matrix(panel)
  y / sizes_on(panel, y)
}

# Each unit's last observed outcome over its size, or `otherwise` if it has none.
latest_rates <- function(panel, otherwise) {
  latest <- c(rate_matrix(panel_window(panel, panel$periods)))
  absent <- which(is.na(latest))
  if (length(absent) > 0) {
    y <- unpack_outcomes(pick_units(panel$y, absent), panel$periods)
    last <- first_cells(y, !is.na(cell_values(y)), last = TRUE)
    sizes <- panel$covariates[[size_keys[["size"]]]] %||% matrix(1, panel$periods)
    rates <- cell_values(y)[last] / values_at(sizes, locate_cells(y, last)$period, absent)
    latest[absent] <- fill_missing(rates, otherwise)
  }
  latest
}

# A matrix for each of the three losses, with a column for the model and for each benchmark.
window_losses <- function(forecast, benchmarks) {
  y <- forecast$y
  trials <- if (has_trials(forecast$fit$spec)) forecast$sizes
  over_units <- function(loss) {
    weights <- forecast$weights * !is.na(loss)
    replace(rowSums(weights * loss, na.rm = TRUE) / rowSums(weights), rowSums(weights) == 0, NA)
  }
  score <- function(means, log, totals) {
    list(
      brier = over_units(((y - means) / (trials %||% 1))^2), log = over_units(log),
      ranked = mapply(ranked_score, totals$distributions, totals$observed)
    )
  }
  own <- pick_rows(forecast$scores, forecast$scores$horizon == forecast$h)
  log <- replace(NA * y, cbind(match(own$period, forecast$targets), own$unit), own$log)
  # The benchmarks take units as independent, and counts as Poisson.
  plain <- forecast$fit
  plain$rho <- 0
  plain$coefficients[, plain$spec$table$role == "family"] <- 0
  plain <- with_laws(plain, new_laws(plain, trials = trials))
  benchmark <- function(means) {
    totals <- forecast_totals(plain, forecast$in_total, means)
    score(means, -outcome_log_mass(plain, y, means), totals)
  }
  scores <- c(list(score(forecast$means, log, forecast$scored)), lapply(benchmarks, benchmark))
  lapply(c(brier = "brier", log = "log", ranked = "ranked"), function(loss) {
    do.call(cbind, lapply(scores, `[[`, loss))
  })
}
