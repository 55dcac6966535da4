total_columns <- c("mean", "lower", "upper", "shortfall")

#' Fit one window of a backtest, and score its forecasts
#'
#' @param task A list of `spec`; `panel`, the window and then the periods to forecast; `fitted`, the
#'   number of periods in the window; and `request`, `shocks`, `constant` and `level`.
#' @return A list of `failed`, a `note`, and matrices with a row for each period forecast: `means`,
#'   `total` and the three losses.
#' @noRd
run_window <- function(task) {
  tryCatch(score_window(task), gab_error = function(error) {
    blank <- function(columns) matrix(NA_real_, task$panel$periods - task$fitted, columns)
    list(
      failed = TRUE, note = conditionMessage(error), means = blank(task$panel$size),
      total = structure(blank(4), dimnames = list(NULL, total_columns)),
      brier = blank(3), log = blank(3), ranked = blank(3)
    )
  })
}

#' @inheritParams run_window
#' @noRd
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
      report_trouble(fit)
      design$level <- fit$level
      design <- with_centres(design, fit$spec$centres)
      means <- row_means(fit, design, y, wide = TRUE, skip = task$fitted)
    },
    gab_warning = function(warning) note(warning, "muffleWarning"),
    gab_message = function(message) note(message, "muffleMessage")
  )
  y <- as.matrix(y)
  constant <- task$constant %||% core_mean_outcome(core_outcomes(window))
  last_seen <- rbind(latest_outcomes(window, constant), y[-nrow(y), , drop = FALSE])
  if (anyNA(last_seen)) {
    last_seen <- down_rows(last_seen, function(was, is) ifelse(is.na(is), was, is))
  }
  # The benchmarks take units as independent, and counts as Poisson.
  plain <- fit
  plain$rho <- 0
  plain$spec$family <- if (is_binary(fit)) "bernoulli" else "poisson"
  scores <- list(
    score_forecasts(fit, y, means, later_rho(fit, task$panel, design)[seq_len(nrow(y))]),
    score_forecasts(plain, y, array(constant, dim(y))), score_forecasts(plain, y, last_seen)
  )
  losses <- lapply(c(brier = "brier", log = "log", ranked = "ranked"), function(loss) {
    do.call(cbind, lapply(scores, `[[`, loss))
  })
  total <- do.call(cbind, describe_totals(scores[[1]]$forecast, task$level)[total_columns])
  c(
    list(failed = FALSE, note = paste(notes$text, collapse = " "), means = means, total = total),
    losses
  )
}

#' Each unit's last outcome that was observed
#'
#' @param panel A panel.
#' @param otherwise A number, for a unit that has none.
#' @noRd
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

#' Each period's losses, and its forecast of the total
#'
#' @inheritParams outcome_log_mass
#' @noRd
score_forecasts <- function(model, y, means, rho = NULL) {
  forecast <- forecast_totals(model, y, means, rho)
  over_units <- function(loss) replace(rowMeans(loss, na.rm = TRUE), is.na(forecast$observed), NA)
  list(
    brier = over_units((y - means)^2), log = over_units(-outcome_log_mass(model, y, means)),
    ranked = mapply(ranked_score, forecast$distributions, forecast$observed), forecast = forecast
  )
}
