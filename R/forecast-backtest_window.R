total_columns <- c("mean", "lower", "upper", "shortfall")

# Fits one window of a backtest and scores its forecasts. `task$panel` has the window's
# `task$fitted` periods, and then the periods to forecast. Returns `failed`, a `note`, and matrices
# with a row for each period forecast: the outcomes `y`; their forecasts `means`, `constant` and
# `last_seen`; the `total`; the `chance` of a breach; and the three losses.
run_window <- function(task) {
  tryCatch(score_window(task), gab_error = function(error) {
    y <- outcome_matrix(panel_window(task$panel, -seq_len(task$fitted + task$ahead$h - 1)))
    blank <- function(columns) matrix(NA_real_, nrow(y), columns)
    list(
      failed = TRUE, note = conditionMessage(error), y = y, means = blank(ncol(y)),
      constant = blank(ncol(y)), last_seen = blank(ncol(y)),
      total = structure(blank(4), dimnames = list(NULL, total_columns)), chance = blank(1),
      brier = blank(3), log = blank(3), ranked = blank(3)
    )
  })
}

score_window <- function(task) {
  known <- seq_len(task$fitted)
  window <- panel_window(task$panel, known)
  y <- outcome_cells(panel_window(task$panel, -known))
  notes <- new.env()
  note <- function(condition, restart) {
    notes$text <- c(notes$text, sub("\n.*", "", conditionMessage(condition)))
    invokeRestart(restart)
  }
  withCallingHandlers(
    {
      check_estimable(task$spec, window, task$request)
      design <- new_design(task$spec, task$panel, threads_for(task$request))
      known_part <- design_head(design, task$spec, window)
      fit <- fit_panel(task$spec, window, task$request, design = known_part)
      fit <- with_shocks(fit, task$shocks)
      warn_about_fit(fit)
      design$initial_means <- fit$initial_means
      design <- with_centres(design, fit$spec$centres)
      rho <- later_rho(fit, task$panel, design)
      forecast <- if (task$ahead$h > 1) {
        forecast_origins(fit, task$panel, design, rho, task$ahead)
      } else {
        means <- row_means(fit, design, y, wide = TRUE, skip = task$fitted)
        totals <- forecast_totals(fit, as.matrix(y), means, rho[seq_len(nrow(y))])
        c(list(y = as.matrix(y), means = means), totals)
      }
    },
    gab_warning = function(warning) note(warning, "muffleWarning"),
    gab_message = function(message) note(message, "muffleMessage")
  )
  constant <- array(task$constant %||% core_mean_outcome(core_outcomes(window)), dim(forecast$y))
  earlier <- as.matrix(y)[seq_len(nrow(constant) - 1), , drop = FALSE]
  last_seen <- rbind(latest_outcomes(window, constant[1]), earlier)
  if (anyNA(last_seen)) {
    last_seen <- accumulate_rows(last_seen, function(was, is) ifelse(is.na(is), was, is))
  }
  benchmarks <- list(constant = constant, last_seen = last_seen)
  total <- do.call(cbind, describe_totals(forecast, task$level)[total_columns])
  total[is.na(forecast$mean_total), ] <- NA
  beyond <- function(law, upper) sum(law$mass[law$value > upper])
  chance <- cbind(mapply(beyond, forecast$distributions, total[, "upper"]))
  c(
    list(failed = FALSE, note = paste(notes$text, collapse = " "), total = total, chance = chance),
    forecast[c("y", "means")], benchmarks, window_losses(fit, forecast, benchmarks)
  )
}

# Forecasts `h` periods ahead from the fit's last period and from each later period of `panel`,
# which starts with the fit's sample. `rho` is from `later_rho()`. Returns a list like that of
# `forecast_totals()`, with matrices of the outcomes `y` and their `means`.
forecast_origins <- function(fit, panel, design, rho, ahead) {
  h <- ahead$h
  absorbing <- is_absorbing(fit$spec)
  exact <- has_exact_means(fit) && !absorbing
  y <- outcome_cells(if (absorbing) without_absorption(panel) else panel)
  events <- if (absorbing) event_periods(y)
  rows <- lapply(seq.int(fit$panel$periods, panel$periods - h), function(origin) {
    if (absorbing) {
      y <- blank_after_events(y, replace(events, events > origin, NA))
      design <- fill_design(design, fit$spec, replace_outcomes(panel, y), series = design$series)
    }
    design$unseen <- panel$periods - origin
    design$first_rho <- rho[origin - fit$panel$periods + 1]
    key <- (ahead$key + c(0, ahead$start + origin)) %% 2^32
    paths <- sum_paths(fit, design, h, ahead$nsim, key, means = !exact)
    means <- (if (exact) expected_means(fit, design, h, 1L, NULL) else paths$means)[h, ]
    outcomes <- y[origin + h, ]
    list(
      y = outcomes, means = replace(means, absorbing & is.na(outcomes), NA),
      total = tabulate_totals(paths$totals[h, ])
    )
  })
  stack <- function(part) unname(do.call(rbind, lapply(rows, `[[`, part)))
  y <- stack("y")
  means <- stack("means")
  list(
    y = y, means = means, mean_total = observed_totals(means + 0 * y),
    observed = observed_totals(y), distributions = lapply(rows, `[[`, "total")
  )
}

# Each unit's last observed outcome, or `otherwise` if it has none.
latest_outcomes <- function(panel, otherwise) {
  latest <- c(outcome_matrix(panel_window(panel, panel$periods)))
  absent <- which(is.na(latest))
  if (length(absent) > 0) {
    y <- unpack_outcomes(pick_units(panel$y, absent), panel$periods)
    last <- cell_values(y)[first_cells(y, !is.na(cell_values(y)), last = TRUE)]
    latest[absent] <- replace(last, is.na(last), otherwise)
  }
  latest
}

# A matrix for each of the three losses, with a column for the model and for each benchmark.
window_losses <- function(fit, forecast, benchmarks) {
  y <- forecast$y
  over_units <- function(loss) replace(rowMeans(loss, na.rm = TRUE), is.na(forecast$observed), NA)
  score <- function(model, means, totals = forecast_totals(model, y, means)) {
    list(
      brier = over_units((y - means)^2), log = over_units(-outcome_log_mass(model, y, means)),
      ranked = mapply(ranked_score, totals$distributions, totals$observed)
    )
  }
  # The benchmarks take units as independent, and counts as Poisson.
  plain <- fit
  plain$rho <- 0
  plain$coefficients[, fit$spec$table$role == "family"] <- 0
  scores <- c(list(score(fit, forecast$means, forecast)), lapply(benchmarks, score, model = plain))
  lapply(c(brier = "brier", log = "log", ranked = "ranked"), function(loss) {
    do.call(cbind, lapply(scores, `[[`, loss))
  })
}
