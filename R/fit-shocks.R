# The correlation of the units' shocks, given a fit's means.

# A correlation that changes does not fall below this: kLeastRho in the core's factor.h.
least_rho <- 1e-4

# No estimate is above this: kMostRho there.
most_rho <- 0.99

#' Estimate a fit's correlation
#'
#' @param fit A fit.
#' @param shocks A string, as in `gab()`.
#' @return The fit, with `shocks` and `rho`. If that changes, it also has `rho_dynamics`, `rho_path`
#'   and `rho_next`.
#' @noRd
with_shocks <- function(fit, shocks) {
  fit$shocks <- shocks
  if (shocks == "independent") {
    return(fit)
  }
  if (count_units(fit) < 2) {
    abort(
      "argument", "`shocks = \"{shocks}\"` needs a panel: one series has no units to correlate."
    )
  }
  intervals <- shock_intervals(fit, fit$panel, design_of(fit), scored_cells(fit))
  found <- core_correlation(intervals, shocks == "dynamic")
  fit$rho <- found[1]
  if (shocks == "common") {
    return(fit)
  }
  path <- numeric(fit$panel$periods + 1)
  if (fit$rho > 1.001 * least_rho) {
    fit$rho_dynamics <- c(persistence = found[2], reaction = found[3])
    path <- core_correlation_path(intervals, drift_of(fit), fit$rho)
  }
  fit$rho <- path[1]
  fit$rho_path <- stats::setNames(path[-length(path)], fit$panel$labels)
  fit$rho_next <- path[length(path)]
  fit
}

#' The correlation of each period after a fit's sample, and of the one after those
#'
#' @param model A model.
#' @param panel A panel that starts with the model's sample, if it has one.
#' @param design A design that starts with that panel. It is not evaluated unless the correlation
#'   changes.
#' @return A numeric vector, or `NULL` if the correlation is constant.
#' @noRd
later_rho <- function(model, panel, design) {
  if (is.null(model$rho_dynamics) || panel$periods == model$panel$periods) {
    return(if (!is.null(model$rho_dynamics)) model$rho_next)
  }
  later <- seq.int(model$panel$periods + 1, panel$periods)
  scored <- scored_cells(replace(model, "panel", list(panel)))[later, , drop = FALSE]
  intervals <- suppressWarnings(
    shock_intervals(model, panel_window(panel, later), design, scored, model$panel$periods),
    "gab_warning_clamped"
  )
  core_correlation_path(intervals, drift_of(model), model$rho_next)
}

#' Where each shock lay, for the core. A low shock means a high outcome.
#'
#' @param scored A logical matrix like the panel's outcomes: which of them count.
#' @param skip A count: the design's periods before the panel's.
#' @inheritParams later_rho
#' @return A list of the matrices `lower` and `upper`, and the `lanes` and `threads` to use.
#' @noRd
shock_intervals <- function(model, panel, design, scored, skip = 0L) {
  means <- filter_cells(model, design, scored, skip = skip)
  means <- with_values(means, replace(cell_values(means), which(!cell_values(scored)), NA))
  means <- by_period(model, means)
  y <- if (is.raw(panel$y)) panel$y else by_period(model, outcome_cells(panel))
  if (is_binary(model)) {
    events <- which(y == as.vector(1, typeof(y)))
    lower <- stats::qnorm(means)
    upper <- replace(array(Inf, dim(means)), events, lower[events])
    lower[events] <- -Inf
  } else {
    threshold <- function(q) {
      stats::qnorm(outcome_cdf(model, q, means, lower.tail = FALSE, log.p = TRUE), log.p = TRUE)
    }
    lower <- threshold(y)
    upper <- threshold(y - 1)
  }
  list(lower = lower, upper = upper, lanes = model$control$lanes, threads = threads_for(model))
}

#' @param fit A fit.
#' @return A named numeric vector: `rho`, and how it changes if it does. `NULL` if it has none.
#' @noRd
shock_estimates <- function(fit) {
  if (isTRUE(fit$shocks != "independent")) {
    dynamics <- fit$rho_dynamics
    stats::setNames(c(fit$rho, dynamics), c("rho", sprintf("rho_%s", names(dynamics))))
  }
}

#' Their standard errors, given the means, from the outer product of the periods' scores
#'
#' @inheritParams unit_information
#' @noRd
shock_errors <- function(fit, design = design_of(fit)) {
  estimates <- shock_estimates(fit)
  if (is.null(estimates)) {
    return(NULL)
  }
  intervals <- shock_intervals(fit, fit$panel, design, scored_cells(fit))
  information <- core_correlation_information(intervals, min(fit$rho, most_rho), drift_of(fit))
  inverted <- invert_one(information)
  errors <- replace(sqrt(diag(inverted$inverse)), inverted$unidentified, NA)
  # The level of one that changes is the log of the loading.
  if (length(errors) > 1) errors[1] <- errors[1] * 2 * fit$rho * (1 - fit$rho)
  stats::setNames(errors, names(estimates))
}

#' The constant correlations that a likelihood ratio test does not reject, given the means
#'
#' @param level A number.
#' @inheritParams unit_information
#' @noRd
rho_profile_interval <- function(fit, level) {
  intervals <- shock_intervals(fit, fit$panel, design_of(fit), scored_cells(fit))
  loglik <- function(rho) core_correlation_loglik(intervals, min(rho, most_rho))
  floor <- loglik(fit$rho) - stats::qchisq(level, 1) / 2
  excess <- function(rho) loglik(rho) - floor
  vapply(c(0, most_rho), function(limit) {
    if (excess(limit) >= 0) limit else stats::uniroot(excess, c(limit, fit$rho), tol = 1e-6)$root
  }, 0)
}
