# The correlation of the units' shocks, given a fit's means.

# Estimates the correlation of the shocks, and returns the fit with `shocks` and `rho`. A dynamic
# correlation also adds `rho_dynamics`, `rho_path` and `rho_next`.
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
  if (fit$rho > 1.001 * core_constants$least_rho) {
    fit$rho_dynamics <- c(persistence = found[2], reaction = found[3])
    path <- core_correlation_path(intervals, correlation_dynamics(fit), fit$rho)
  }
  fit$rho <- path[1]
  fit$rho_path <- stats::setNames(path[-length(path)], fit$panel$labels)
  fit$rho_next <- path[length(path)]
  fit
}

# The dynamic correlation in each period of `panel` after the model's sample, and in one more
# period; NULL if the correlation is constant. `panel` starts with the sample, and `design` starts
# with `panel`. `design` is evaluated only for a dynamic correlation.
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
  core_correlation_path(intervals, correlation_dynamics(model), model$rho_next)
}

# The `lower` and `upper` bounds that each outcome puts on its Gaussian shock, for the core. A low
# shock means a high outcome. `scored` flags the outcomes to use, and `skip` counts the periods of
# `design` that come before `panel`.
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
    mixing <- row_mixing(model, design, scored, FALSE, skip = skip)
    model <- with_mixing(model, if (!is.null(mixing)) as.matrix(mixing))
    threshold <- function(q) {
      stats::qnorm(outcome_cdf(model, q, means, lower.tail = FALSE, log.p = TRUE), log.p = TRUE)
    }
    lower <- threshold(y)
    upper <- threshold(y - 1)
  }
  list(lower = lower, upper = upper, lanes = model$control$lanes, threads = threads_for(model))
}

# A named vector of `rho` and any parameters of its dynamics, or NULL for independent shocks.
shock_estimates <- function(fit) {
  if (isTRUE(fit$shocks != "independent")) {
    dynamics <- fit$rho_dynamics
    stats::setNames(c(fit$rho, dynamics), c("rho", sprintf("rho_%s", names(dynamics))))
  }
}

# Standard errors of `shock_estimates()` given the means, from the outer product of period scores.
shock_errors <- function(fit, design = design_of(fit)) {
  estimates <- shock_estimates(fit)
  if (is.null(estimates)) {
    return(NULL)
  }
  intervals <- shock_intervals(fit, fit$panel, design, scored_cells(fit))
  rho <- min(fit$rho, core_constants$most_rho)
  information <- core_correlation_information(intervals, rho, correlation_dynamics(fit))
  inverted <- invert_one(information)
  errors <- replace(sqrt(diag(inverted$inverse)), inverted$unidentified, NA)
  # A dynamic correlation is estimated as the log of the factor loading, so convert its error.
  if (length(errors) > 1) errors[1] <- errors[1] * 2 * fit$rho * (1 - fit$rho)
  stats::setNames(errors, names(estimates))
}

# The constant correlations that a likelihood ratio test does not reject, given the means.
rho_profile_interval <- function(fit, level) {
  intervals <- shock_intervals(fit, fit$panel, design_of(fit), scored_cells(fit))
  loglik <- function(rho) core_correlation_loglik(intervals, min(rho, core_constants$most_rho))
  floor <- loglik(fit$rho) - stats::qchisq(level, 1) / 2
  excess <- function(rho) loglik(rho) - floor
  vapply(c(0, core_constants$most_rho), function(limit) {
    if (excess(limit) >= 0) limit else stats::uniroot(excess, c(limit, fit$rho), tol = 1e-6)$root
  }, 0)
}
