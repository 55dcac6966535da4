#' Stationary mean
#'
#' The long-run mean of each unit's outcome, which is also that of its probability or intensity.
#'
#' For a linear model with the identity link it solves
#' \deqn{\mu = \omega + (A + \Gamma W) \mu,}{mu = omega + (A + Gamma W) mu,}
#' where \eqn{A} holds each unit's `own()` and `feedback()` coefficients and \eqn{\Gamma W}{Gamma W}
#' its `cross()` and `net()` terms, summed over lags. For one series that is
#' \eqn{\omega / (1 - \alpha - \beta)}{omega / (1 - alpha - beta)}. Other models are simulated,
#' after a burn-in that grows until paths from a low and a high start agree. If they still differ at
#' a million periods over the number of units, a warning says that the mean cannot be relied on.
#' Covariates are held at their means, and a network that changes at its last value.
#'
#' @param x A model or a fit.
#' @param newdata Covariates, as for [simulate()][simulate.gab_model()]. A fit has its own.
#' @param nsim,n Counts: the paths, and the periods in each, if the model must be simulated. By
#'   default `n` falls from 5,000 to 100 as the panel grows.
#' @inheritParams simulate.gab_model
#'
#' @return A numeric vector with an element for each unit. If it is simulated, its attribute `se`
#'   holds the standard errors. A model with a unit root has several stationary solutions, and an
#'   explosive count model has none: the mean is then `NA`, with a warning.
#' @examples
#' stationary_mean(gab_model(~ own(1) + feedback(1), c(omega = 0.05, alpha1 = 0.3, beta1 = 0.6)))
#'
#' # Figure 1(a) of Bykhovskaya and Meddahi (2026).
#' model <- gab_model(~ own(1) + nonlinear(2 * p * (p - 0.5)^2), c(omega = 0.05, alpha1 = 0.4))
#' stationary_mean(model, seed = 1)
#' @export
stationary_mean <- function(x, newdata = NULL, index = NULL, nsim = 40, n = NULL, seed = NULL) {
  x <- check_model(x)
  check_recurrent(x)
  covariates <- typical_covariates(x, newdata, index)
  if (has_closed_form(x)) {
    means <- closed_form_mean(x, covariates)
    if (anyNA(means)) {
      warn("nonstationary", "{nonstationary_reason(x)} So the stationary mean is NA.")
    }
    return(stats::setNames(means, x$units))
  }
  n <- if (!is.null(n)) check_count(n)
  means <- simulated_mean(x, covariates, check_count(nsim, 2), n, draw_key(seed))
  structure(means, names = x$units)
}

# The stationary mean by simulation, with standard errors in the attribute `se`.
simulated_mean <- function(model, covariates, nsim, periods, key) {
  budget <- if (is.null(model$spec$custom)) 1e5 else 1e3
  periods <- periods %||% as.integer(min(5000, max(100, budget / count_units(model))))
  check_path_size(periods, count_units(model), "n")
  check_memory(40 * nsim * count_units(model), "The paths' means", "Choose a smaller `nsim`.")
  design <- extend_burn_in(model, stationary_design(model, covariates), periods, key)
  averages <- do.call(cbind, over_paths(model, design, periods, nsim, key, average_paths))
  means <- rowMeans(averages)
  structure(means, se = sqrt(rowSums((averages - means)^2) / (nsim - 1) / nsim))
}

# A `simulation_design()` with covariates fixed at their first values, and networks at their last.
stationary_design <- function(model, covariates) {
  networks <- networks_in(model$spec$networks, .Machine$integer.max)
  simulation_design(model, list(covariates = first_rows(covariates), networks = networks))
}

# Initial means for filtering with a model that has no data: the stationary mean, with a fixed seed
# so that every call agrees. Absorbing events have no stationary mean. They start at the lowest
# equilibrium of the recursion in which each outcome equals its mean. With contagion there is often
# a second equilibrium, at which every unit fails at once.
default_initial_mean <- function(model, covariates) {
  if (has_closed_form(model)) {
    return(rough_initial_mean(model, covariates))
  }
  if (is_absorbing(model$spec)) {
    model$spec$absorbing <- FALSE
    design <- stationary_design(model, covariates)
    design$level[] <- margin
    return(c(expected_means(model, design, 1L, 1L, NULL)))
  }
  as.vector(simulated_mean(model, covariates, 10, NULL, c(1, 1)))
}
