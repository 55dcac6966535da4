# The moving-average weights of a panel are a dense square matrix.
max_moment_units <- 1000

#' Stationary variance and autocorrelations of a linear model
#'
#' @description
#' `stationary_moments()` computes the long-run mean, variance and autocorrelations that a model
#' implies, for each unit's outcome and for the total over units. Compare them with the moments of
#' your data to see whether the model reproduces their variability and persistence.
#'
#' The usual call is `stationary_moments(fit, lags = 10)`.
#'
#' @section Which models are allowed:
#' The model must be linear, with the identity link and no common shock. Any covariates must be
#' constant over time, and events must not be absorbing. For other models, compute the moments of a
#' long path from [simulate()][simulate.gab_model()].
#'
#' @section Method:
#' A linear model is an ARMA process whose errors are the outcomes minus their conditional means.
#' The moments are computed from the moving-average weights of that process, without simulation.
#'
#' For example, take a Poisson model with `own(1)` and `feedback(1)`, whose coefficients are
#' \eqn{\alpha}{alpha} and \eqn{\beta}{beta} and whose mean is \eqn{\mu}{mu}. With
#' \eqn{\phi = \alpha + \beta}{phi = alpha + beta}, its variance is
#' \eqn{\mu (1 - \phi^2 + \alpha^2) / (1 - \phi^2)}{mu (1 - phi^2 + alpha^2) / (1 - phi^2)}.
#'
#' With [trials or an exposure][gab_sizes], the moments are those of the counts, at each unit's last
#' number of trials or last exposure.
#'
#' @section Units that have left:
#' A unit that has left the panel of a fit is left out of the total and of every average over units
#' (see [stationary_mean()]). Its own moments are those of an outcome that is drawn from its
#' forecast and has no effect on later periods.
#'
#' @param x A model from [gab_model()] or [poisar_model()], or a fit from [gab()] or [poisar()],
#'   with at most 1,000 units.
#' @param lags A whole number: the longest lag for which to compute the autocorrelation.
#' @inheritParams stationary_mean
#' @return A list with these elements:
#' * `mean`, `variance`: numeric vectors with an element for each unit.
#' * `acf`: a matrix of autocorrelations, with a row for each lag from 1 to `lags` and a column for
#'   each unit.
#' * `total`: a list of the `mean`, `variance` and `acf` of the sum over units.
#' @examples
#' # The dynamics make the variance exceed the mean, although each count is Poisson given the past.
#' model <- poisar_model(~ own(1) + feedback(1), c(omega = 0.2, alpha1 = 0.2, beta1 = 0.75))
#' stationary_moments(model, lags = 3)$total
#' @export
stationary_moments <- function(x, lags = 10, newdata = NULL, index = NULL) {
  x <- check_theory_model(x)
  check_recurrent(x)
  lags <- check_count(lags, upper = max_lag)
  setting <- moment_setting(x, newdata, index)
  present <- setting$present
  units <- count_units(x)
  if (units > max_moment_units) {
    abort(
      "limit",
      "`x` has {units} units, over the limit of {max_moment_units} for its moments.",
      "Compute the moments of a long path from `simulate()` instead."
    )
  }
  mean <- closed_form_mean(setting$model, setting$covariates, present)
  if (anyNA(mean)) {
    abort("nonstationary", "{nonstationary_reason(x)}", "Its stationary moments are undefined.")
  }
  maps <- linear_maps(setting$model, setting$covariates, present)
  sizes <- rep_len(last_values(setting$model$spec), units)
  products <- weight_products(maps, present, lags, sizes)
  spread <- products[[1]][seq_len(units), , drop = FALSE] - diag(units)
  errors <- error_variances(setting$model, mean, spread, sizes)
  covariances <- vapply(products, function(product) drop(product %*% errors), numeric(units + 1))
  covariances <- covariances * c(sizes, 1)^2
  mean <- mean * sizes
  acf <- t(covariances[, -1, drop = FALSE] / covariances[, 1])
  own <- seq_len(units)
  list(
    mean = stats::setNames(mean, x$units),
    variance = stats::setNames(covariances[own, 1], x$units),
    acf = structure(acf[, own, drop = FALSE], dimnames = list(seq_len(lags), x$units)),
    total = list(mean = sum(mean[present]), variance = covariances[-own, 1], acf = acf[, -own])
  )
}

# The `long_run_setting()` of a model whose moments have a closed form. Any other is refused.
moment_setting <- function(model, newdata, index) {
  if (!has_closed_form(model) || model$rho > 0) {
    abort(
      "argument",
      "`x` must be linear, with the identity link and independent shocks. The moments of other \\
       models have no closed form.",
      "Compute the moments of a long path from `simulate()` instead."
    )
  }
  known <- knows_covariates(model) || !is.null(newdata)
  setting <- if (known) long_run_setting(model, newdata, index)
  if (is.null(setting) || cycle_length(setting$covariates) > 1) {
    abort(
      "argument",
      "`x` must have no covariates that change over time, since its moments would change too.",
      "Give constant values in `newdata`, or compute the moments of a long path from `simulate()`."
    )
  }
  setting
}

# Sums of products of moving-average weights, as one matrix for each of lags 0 to `lags`. A matrix
# has a row for each unit, a last row for the total, and a column for each unit's error. The units'
# rows and errors are rates, and the total is a count.
weight_products <- function(maps, present, lags, sizes) {
  units <- length(present)
  depth <- max(longest_map_lag(maps), lags)
  check_cell_limit(2 * depth * units^2, "The moving-average weights", "Ask for fewer `lags`.")
  with_total <- function(weights) {
    rbind(weights, colSums((sizes * weights)[present, , drop = FALSE]))
  }
  # `recent` holds an error's effects on the outcomes, latest first. The effects on the conditional
  # means are the same, except in the error's own period. Terms use an absent unit's conditional
  # mean in place of its outcome, so that unit's error has no later effect.
  recent <- c(list(with_total(diag(units))), rep(list(matrix(0, units + 1, units)), depth))
  products <- lapply(recent[0:lags + 1], `*`, recent[[1]])
  effects <- rep(list(0), length(maps))
  for (step in seq_len(2e5)) {
    effects <- Map(map = maps, before = effects, function(map, before) {
      acts <- if (map$lag == step) rep(present & map$of == "y", each = units) else TRUE
      rate <- map$rate %||% 0
      bare <- apply_map(map, recent[[map$lag]][-(units + 1), , drop = FALSE])
      rate * before + acts * (1 - rate) * bare
    })
    recent <- c(
      list(with_total(Reduce(`+`, effects, matrix(0, units, units)))), recent[-(depth + 1)]
    )
    products <- Map(
      function(sum, earlier) sum + earlier * recent[[1]], products, recent[0:lags + 1]
    )
    if (step %% 16 == 0 && step > depth && max(abs(unlist(recent))) < 1e-8) {
      return(products)
    }
  }
  abort(
    "nonstationary",
    "The model is so near a unit root that its moments do not converge.",
    "`stationary_mean()` can still compute the mean."
  )
}

# The variance of each unit's error, y - m, where m is the conditional mean. This variance is E(m +
# k m^2), where k is -1 for events and the dispersion for counts. The variance of m is in turn the
# matrix `spread` times the error variances, which gives a linear system. For a rate, the first
# term is divided by its size.
error_variances <- function(model, mean, spread, sizes) {
  k <- variance_terms(model)
  variances <- solve(diag(length(mean)) - k * spread, mean / sizes + k * mean^2)
  if (any(variances < -rounding)) {
    abort(
      "nonstationary",
      "With this dispersion the counts have a mean, but infinite variance.",
      "Use `stationary_mean()` for the mean alone."
    )
  }
  variances
}
