# The correlation of the units' shocks, given a fit's means.

# Estimates the correlation of the shocks, and returns the fit with `shocks` and `rho`. A dynamic
# correlation also adds `rho_dynamics`, `rho_path` and `rho_next`.
with_shocks <- function(fit, shocks) {
  fit$shocks <- shocks
  if (shocks == "independent") {
    return(fit)
  }
  if (count_units(fit) < 2 && !has_trials(fit$spec)) {
    abort(
      "argument",
      "`shocks = \"{shocks}\"` needs a panel, because one series has no other units to be \\
       correlated with.",
      "Leave out `shocks`."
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
# The core counts each interval as many `times` as its weight.
shock_intervals <- function(model, panel, design, scored, skip = 0L) {
  means <- filter_cells(model, design, scored, skip = skip, reading = shown_reading(model$spec))
  means <- with_values(means, replace(cell_values(means), which(!cell_values(scored)), NA))
  means <- by_period(model, means)
  y <- if (is.raw(panel$y)) panel$y else by_period(model, outcome_cells(panel))
  laid_out <- function(role) by_period(model, with_values(scored, sizes_on(panel, scored, role)))
  intervals <- if (has_trials(model$spec)) {
    cohort_intervals(y, stats::qnorm(means), laid_out("size"))
  } else if (is_binary(model)) {
    event_intervals(y, stats::qnorm(means))
  } else {
    laws <- row_laws(model, design, scored, FALSE, skip = skip)
    count_intervals(with_laws(model, lapply(laws, as.matrix)), y, means)
  }
  if (has_weights(model$spec)) {
    times <- (intervals$times %||% 1) * c(laid_out("weights"))
    intervals$times <- array(times, dim(intervals$lower))
  }
  if (!is.null(intervals$times)) {
    intervals$times <- fill_missing(intervals$times, 0)
    intervals$lower[intervals$times == 0] <- NA
  }
  c(intervals, list(lanes = model$control$lanes, threads = threads_for(model)))
}

event_intervals <- function(y, thresholds) {
  events <- which(y == as.vector(1, typeof(y)))
  list(
    lower = replace(thresholds, events, -Inf),
    upper = replace(array(Inf, dim(thresholds)), events, thresholds[events])
  )
}

# A cohort has one interval for its events and one for its other trials.
cohort_intervals <- function(y, thresholds, trials) {
  infinite <- 0 * thresholds + Inf
  list(
    lower = cbind(-infinite, thresholds), upper = cbind(thresholds, infinite),
    times = cbind(y + 0, trials - y)
  )
}

count_intervals <- function(model, y, means) {
  threshold <- function(q) {
    stats::qnorm(outcome_cdf(model, q, means, lower.tail = FALSE, log.p = TRUE), log.p = TRUE)
  }
  list(lower = threshold(y), upper = threshold(y - 1))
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
