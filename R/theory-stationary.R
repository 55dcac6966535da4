#' Long-run mean of each unit
#'
#' @description
#' `stationary_mean()` gives the mean of each unit's outcome in the long run. For events this is the
#' long-run probability of an event, and for counts it is the long-run expected count. A forecast
#' from [predict()][predict.gab_model()] averages to this value over a long horizon.
#'
#' The usual call is `stationary_mean(fit)`.
#'
#' @section Linear models:
#' For a linear model with the identity link, the result is exact. The vector \eqn{\mu}{mu} of the
#' units' means solves
#' \deqn{\mu = \omega + (A + \Gamma W) \mu.}{mu = omega + (A + Gamma W) mu.}
#' The matrix \eqn{A} holds each unit's `own()` and `feedback()` coefficients, and
#' \eqn{\Gamma W}{Gamma W} holds its `cross()` and `net()` terms. Both are summed over lags. For one
#' series, the solution is \eqn{\omega / (1 - \alpha - \beta)}{omega / (1 - alpha - beta)}.
#'
#' @section Other models:
#' Other models are simulated. The simulation begins with a burn-in, whose periods are discarded.
#' The burn-in is lengthened until paths from a low and a high initial mean agree. Two warnings can
#' arise:
#'
#' * The paths still differ after the longest burn-in, which is a million periods divided by the
#'   number of units (10,000 divided by that number for `custom()`). The mean then cannot be relied
#'   on.
#' * Some paths of a fit end at a probability near 1, far from the mean of its sample. The model
#'   then has a second equilibrium, and the result does not describe the sample.
#'
#' @section Covariates:
#' With covariates, the result is the average over time as the sequence of covariates is repeated
#' indefinitely. That average equals the mean at the average covariates only if the covariates enter
#' linearly and the link is the identity. The result is also exact, without simulation, for
#' `endemic()`, `epidemic()` and products such as `own(1):season(12)`.
#'
#' Every season gets the same weight:
#'
#' * If only `season()` changes over time, the average is over a whole cycle, whatever the length of
#'   the sample.
#' * If other covariates change too, the average is over the last whole cycles of the sample or of
#'   `newdata`.
#' * A covariate whose values follow exactly the same pattern at least twice also counts as a
#'   season. A factor for the month is an example.
#'
#' Before a unit's first row and after its last row, its covariates keep their nearest values. If
#' the model has seasons, they repeat their nearest cycle instead. A network that changes over time
#' stays at its last value.
#'
#' A model with `trend()` has no long run. The result is then the same kind of average over all the
#' periods of the sample or of `newdata`, or over 100 periods if there is neither. A message says
#' so.
#'
#' @section Units that have left:
#' As in a forecast, a unit of a fit is present if it was observed in the last period that has any
#' outcome. The other units have left. They are left out of `cross()`, `net()` and sums over the
#' panel. The result for a unit that has left is its long-run forecast, in which it still responds
#' to the units that are present.
#'
#' @param x A model from [gab_model()] or [poisar_model()], or a fit from [gab()] or [poisar()]. Its
#'   events must not be absorbing. Any [random effects][gab_random] of a fit are fixed at their
#'   posterior modes.
#' @param newdata A data frame or a list of covariates, as for [simulate()][simulate.gab_model()].
#'   By default a fit uses its own covariates.
#' @param nsim A whole number, at least 2: the number of paths, if the model must be simulated.
#' @param n A whole number: the number of periods in each simulated path. The default falls from
#'   5,000 to 100 as the number of units grows. `n` is rounded up to a whole number of cycles of the
#'   covariates.
#' @inheritParams simulate.gab_model
#'
#' @return A numeric vector with an element for each unit. With [trials][gab_sizes], an element is
#'   the probability of an event in one trial. With an exposure, it is the expected count at the
#'   unit's last exposure. If the model was simulated, the attribute `se` holds the Monte Carlo
#'   standard errors.
#'
#' The mean is `NA`, with a warning, for a model with a unit root, which has several stationary
#' solutions. The same is true of an explosive count model, which has none.
#' @seealso [stationary_moments()] gives variances and autocorrelations.
#' @examples
#' # A linear model has the exact mean 0.05 / (1 - 0.3 - 0.6) = 0.5.
#' stationary_mean(gab_model(~ own(1) + feedback(1), c(omega = 0.05, alpha1 = 0.3, beta1 = 0.6)))
#'
#' # A nonlinear model is simulated. This one is from Figure 1(a) of Bykhovskaya and Meddahi (2026).
#' model <- gab_model(~ own(1) + nonlinear(2 * p * (p - 0.5)^2), c(omega = 0.05, alpha1 = 0.4))
#' stationary_mean(model, seed = 1)
#'
#' # The mean over the seasons is well above exp(1), the value without the seasonal terms.
#' seasonal <- poisar_model(
#'   ~ endemic(~ season(12)),
#'   c(`endemic_(Intercept)` = 1, `endemic_season(12)sin1` = 2, `endemic_season(12)cos1` = 0)
#' )
#' stationary_mean(seasonal)
#' @export
stationary_mean <- function(x, newdata = NULL, index = NULL, nsim = 40, n = NULL, seed = NULL) {
  x <- check_theory_model(x)
  check_recurrent(x)
  n <- if (!is.null(n)) check_count(n)
  setting <- long_run_setting(x, newdata, index)
  means <- long_run_mean(setting, check_count(nsim, 2), n, draw_key(seed))
  shown <- function(rates) if (!is.null(rates)) shown_means(setting$model$spec, rates)
  structure(shown(means), names = x$units, se = shown(attr(means, "se")))
}

# Each unit's long-run mean for a result of `long_run_setting()`, with any conditions for the user.
# The other arguments are evaluated only if the model must be simulated.
long_run_mean <- function(setting, nsim, periods, key) {
  model <- setting$model
  if (!is.null(setting$caveat)) inform("long_run", "{setting$caveat}")
  if (!has_closed_form(model)) {
    return(simulated_mean(model, setting$covariates, nsim, periods, key, setting$present))
  }
  means <- exact_mean(model, setting$covariates, setting$present)
  if (anyNA(means)) {
    warn(
      "nonstationary",
      "{nonstationary_reason(model)} The stationary mean is therefore NA."
    )
  }
  means
}

# The long-run mean of a model with a closed form, over a cycle of `covariates`, or else `NA`.
exact_mean <- function(model, covariates, present) {
  if (has_varying_dynamics(model$spec, covariates)) {
    return(periodic_mean(model, covariates, present))
  }
  closed_form_mean(model, mean_rows(covariates), present, mean_endemic(model, covariates))
}

# Each unit's endemic() term, averaged over a cycle of `covariates`.
mean_endemic <- function(model, covariates) {
  table <- model$spec$table
  keys <- column_keys(model$spec)
  terms <- which(table$role == "endemic" & nzchar(keys))
  terms <- terms[!vapply(covariates[keys[terms]], is_time_constant, NA)]
  steady <- replace(first_rows(covariates), keys[terms], list(matrix(0)))
  theta <- unname(model$coefficients[, terms, drop = FALSE])
  # If all units have the same varying terms, the others' means are multiples of the first unit's.
  alike <- all(t(theta) == theta[1, ], vapply(covariates[keys[terms]], is_common_series, NA))
  if (alike) theta <- theta[1, , drop = FALSE]
  constant <- linear_predictor(model, "endemic", steady)
  periods <- cycle_length(covariates)
  sums <- lapply(split_evenly(periods, paths_in_batch(1, nrow(theta))), function(rows) {
    predictor <- matrix(constant[seq_len(nrow(theta))], length(rows), nrow(theta), byrow = TRUE)
    for (j in seq_along(terms)) {
      values <- cycle_rows(covariates[[keys[terms[j]]]], rows - table$lag[terms[j]])
      predictor <- predictor + c(values) * rep(theta[, j], each = length(rows))
    }
    colSums(exp(predictor))
  })
  Reduce(`+`, sums) / periods * if (alike) exp(constant - constant[1]) else 1
}

# The long-run mean of linear dynamics whose coefficients repeat in a cycle. The recursion of the
# expected outcomes is run until two distant cycles agree. The result is `NA` if they never do.
periodic_mean <- function(model, covariates, present) {
  periods <- cycle_length(covariates)
  design <- stationary_design(model, covariates, present, init = 0.5)
  design$burn_in <- design$initial_rows + 4L * count_burn_in(model)
  repeat {
    check_path_size(design$burn_in + periods, design$units, "newdata")
    path <- tryCatch(
      expected_means(model, cycle_design(design, periods), design$burn_in + periods, 1L, NULL),
      gab_error_explosive = function(error) NULL
    )
    if (is.null(path)) break
    cycle_after <- function(start) colMeans(path[start + seq_len(periods), , drop = FALSE])
    means <- cycle_after(design$burn_in)
    if (all(abs(means - cycle_after(design$burn_in %/% 2)) <= 1e-7 * means + rounding)) {
      return(means)
    }
    if (design$burn_in >= max(max_burn_in_cells / design$units, burn_in_range[2])) break
    design$burn_in <- 4L * design$burn_in
  }
  rep(NA_real_, design$units)
}

# The mean over a cycle of `covariates` by simulation, with standard errors in the attribute `se`.
simulated_mean <- function(model, covariates, nsim, periods, key, present = NULL) {
  budget <- if (is.null(model$spec$custom)) 1e5 else 1e3
  periods <- periods %||% as.integer(min(5000, max(100, budget / count_units(model))))
  periods <- cycle_length(covariates) * ceiling(periods / cycle_length(covariates))
  check_path_size(periods, count_units(model), "n")
  check_memory(40 * nsim * count_units(model), "The paths' means", "Choose a smaller `nsim`.")
  design <- extend_burn_in(model, stationary_design(model, covariates, present), periods, key)
  averages <- path_averages(model, design, periods, nsim, key)
  warn_of_certain_events(model, averages)
  means <- rowMeans(averages)
  structure(means, se = sqrt(rowSums((averages - means)^2) / (nsim - 1) / nsim))
}

# Under a link, one large shock can move a fit to a second equilibrium, which it never leaves.
# `averages` has the mean of each unit in each path.
warn_of_certain_events <- function(model, averages) {
  usual <- mean(model$initial_means %||% 1)
  if (has_probability_link(model$spec) && usual < 0.9 && any(colMeans(averages) > 0.99)) {
    warn(
      "equilibrium",
      "In the long run, some paths stay at a probability near 1, which is a second equilibrium of \\
       the model. The sample's mean is {signif(usual, 2)}, so this result does not describe the \\
       sample.",
      "To follow the model from the end of its data, use `predict()` with `h`."
    )
  }
}

# A `simulation_design()` with networks at their last values, whose means are rates.
stationary_design <- function(model, covariates, present = NULL, init = NULL) {
  networks <- networks_in(model$spec$networks, .Machine$integer.max)
  setting <- list(covariates = covariates, networks = networks, present = present)
  c(simulation_design(model, setting, init), list(rates = TRUE))
}

# Initial means for filtering with a model that has no data: the stationary mean at the covariates'
# first values, with a fixed seed so that every call agrees. Absorbing events have no stationary
# mean. They start at the lowest equilibrium of the recursion in which each outcome equals its mean.
# With contagion there is often a second equilibrium, at which every unit fails at once.
default_initial_mean <- function(model, covariates, present = NULL) {
  model <- at_centre(model)
  if (has_closed_form(model)) {
    return(rough_initial_mean(model, covariates, present))
  }
  if (is_absorbing(model$spec)) {
    model$spec$absorbing <- FALSE
    design <- stationary_design(model, first_rows(covariates))
    design$initial_means[] <- margin
    return(c(expected_means(model, design, 1L, 1L, NULL)))
  }
  as.vector(simulated_mean(model, first_rows(covariates), 10, NULL, c(1, 1), present))
}
