# A distribution of a total is a list of `value`, increasing whole numbers, and their `mass`.

#' The exact distribution of the total in each row of means
#'
#' @param model A model.
#' @param means A periods-by-units matrix.
#' @param counted A logical matrix like it: who is in the total.
#' @return A list of distributions.
#' @noRd
total_distributions <- function(model, means, counted) {
  means[!counted] <- 0
  dispersion <- dispersions(model)
  if (model$spec$family == "poisson" && model$rho == 0) {
    means <- as.matrix(rowSums(means))
    dispersion <- 0
  }
  if (!is_binary(model)) {
    spread <- sqrt(means + means^2 * rep(dispersion, each = nrow(means)))
    work <- if (ncol(means) > 1) 5 * sum(rowSums(spread)^2) else 40 * sum(spread)
    check_cell_limit(work, "The exact distributions", "Forecast fewer rows, or use `simulate()`.")
  }
  core_totals(means, is_binary(model), dispersion, model$rho, threads_for(model))
}

#' @param totals A numeric vector of simulated totals.
#' @return Their distribution.
#' @noRd
tabulate_totals <- function(totals) {
  runs <- rle(sort(totals))
  list(value = runs$values, mass = runs$lengths / length(totals))
}

#' @param forecast A value of `forecast_rows()` or `forecast_ahead()`.
#' @inheritParams predict.gab_model
#' @noRd
summarise_totals <- function(forecast, level, at_least) {
  each <- function(measure, ...) vapply(forecast$distributions, measure, 0, ...)
  summary <- data.frame(
    time = forecast$time,
    mean = rowSums(replace(forecast$means, !forecast$counted, 0)),
    lower = each(total_quantile, (1 - level) / 2),
    upper = each(total_quantile, (1 + level) / 2)
  )
  for (k in at_least) {
    tail <- each(function(total) sum(total$mass[total$value >= k]))
    summary[[paste0("at_least_", format_plain(k))]] <- pmin(tail, 1)
  }
  structure(summary, level = level, observed = forecast$observed, class = c("gab_forecast", "data.frame"))
}

#' @param total A distribution.
#' @param probability A number.
#' @noRd
total_quantile <- function(total, probability) {
  total$value[min(sum(cumsum(total$mass) < probability - 1e-12) + 1, length(total$value))]
}

#' @param distributions A list of distributions.
#' @param labels A character vector with one for each, or `NULL`.
#' @noRd
distribution_matrix <- function(distributions, labels = NULL) {
  values <- lapply(distributions, `[[`, "value")
  top <- max(unlist(values))
  check_cell_limit(length(values) * (top + 1), "The distributions", "Use `type = \"total\"`.")
  mass <- matrix(0, length(values), top + 1, dimnames = list(labels, format_plain(0:top)))
  cells <- cbind(rep(seq_along(values), lengths(values)), unlist(values) + 1)
  replace(mass, cells, unlist(lapply(distributions, `[[`, "mass")))
}

#' The probability below each outcome, and up to it
#'
#' @param y,means Periods-by-units matrices.
#' @inheritParams total_distributions
#' @return A list of two such matrices, `below` and `up_to`.
#' @noRd
outcome_bracket <- function(model, y, means) {
  lapply(list(below = y - 1, up_to = y), outcome_cdf, model = model, means = means)
}

#' @param q A number, or a matrix like `means`.
#' @param ... Passed to the distribution function: `lower.tail`, `log.p`.
#' @inheritParams outcome_bracket
#' @noRd
outcome_cdf <- function(model, q, means, ...) {
  size <- rep(1 / dispersions(model), each = nrow(means))
  means[] <- if (is_binary(model)) {
    stats::pbinom(q, 1, means, ...)
  } else {
    stats::pnbinom(q, size = size, mu = means, ...)
  }
  means
}

#' Estimate the correlation of a common Gaussian factor, given a fit's means
#'
#' @param fit A fit of at least two units.
#' @return A number from 0 to 0.99.
#' @noRd
estimate_rho <- function(fit) {
  if (count_units(fit) < 2) {
    abort("argument", "`shocks = \"common\"` needs a panel: one series has no units to correlate.")
  }
  y <- replace(unpack_outcomes(fit$panel$y, fit$panel$periods), !scored_cells(fit), NA)
  means <- filter_means(fit, design_of(fit))
  # A low shock means a high outcome, so y is seen when the shock lies between these two.
  threshold <- function(q) {
    stats::qnorm(outcome_cdf(fit, q, means, lower.tail = FALSE, log.p = TRUE), log.p = TRUE)
  }
  lower <- t(threshold(y))
  upper <- t(threshold(y - 1))
  loglik <- function(rho) core_factor_loglik(lower, upper, rho, threads_for(fit))
  # The quadrature costs more as rho grows, so the top of the range is searched only if needed.
  top <- if (loglik(0.3) < loglik(0.29)) 0.3 else 0.99
  best <- stats::optimize(loglik, c(0, top), maximum = TRUE, tol = 1e-5)
  if (best$objective > loglik(0)) best$maximum else 0
}
