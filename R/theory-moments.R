# The moving-average weights of a panel are a dense square matrix.
max_moment_units <- 1000

#' Variance and autocorrelations of a linear model
#'
#' The stationary moments of each unit's outcome, and of the total over units, for a linear model
#' with the identity link and independent shocks. Any covariates must be constant over time. The
#' model is an ARMA process in the errors `y - mean`, so they are sums over its moving-average
#' weights. For the Poisson (1,1) model with
#' \eqn{\phi = \alpha + \beta}{phi = alpha + beta}, the variance is
#' \eqn{\mu (1 - \phi^2 + \alpha^2) / (1 - \phi^2)}{mu (1 - phi^2 + alpha^2) / (1 - phi^2)}.
#'
#' A unit that has left a fit's panel is in no average, nor in the total (see [stationary_mean()]).
#' Its own moments are those of an outcome drawn from its forecast, which nothing later reads.
#' With [trials or an exposure][gab_sizes], the moments are those of the counts at the last sizes.
#'
#' @param x A model or a fit, of counts or of events, with at most 1,000 units.
#' @param lags A count: the number of autocorrelations.
#' @inheritParams stationary_mean
#' @return A list of `mean` and `variance`, each with an element for each unit; `acf`, a matrix with
#'   a row for each of lags 1 to `lags` and a column for each unit; and `total`, a list of the same
#'   three for the sum over units.
#' @examples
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
    abort("limit", "`x` has {units} units, over the limit of {max_moment_units} for its moments.")
  }
  mean <- closed_form_mean(setting$model, setting$covariates, present)
  if (anyNA(mean)) {
    abort("nonstationary", "{nonstationary_reason(x)}")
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
       models depend on the outcomes' whole distribution, and have no closed form.",
      "Take the moments of a long path from `simulate()`."
    )
  }
  known <- knows_covariates(model) || !is.null(newdata)
  setting <- if (known) long_run_setting(model, newdata, index)
  if (is.null(setting) || cycle_length(setting$covariates) > 1) {
    abort(
      "argument",
      "`x` must have no covariates that change over time, since its moments would change too.",
      "Give constant values in `newdata`, or take the moments of a long path from `simulate()`."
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
  # An error's effects on the outcomes, latest first. Its effects on the means are the same, except
  # in the error's own period. Terms read an absent unit's mean, so its error has no later effect.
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
  abort("nonstationary", "The model is so near a unit root that its moments do not converge.")
}

# The variance of each unit's error, y - m, where m is the conditional mean. This variance is E(m +
# k m^2), where k is -1 for events and the dispersion for counts. The variance of m is in turn the
# matrix `spread` times the error variances, which gives a linear system. For a rate, the first
# term is divided by its size.
error_variances <- function(model, mean, spread, sizes) {
  k <- variance_terms(model)
  variances <- solve(diag(length(mean)) - k * spread, mean / sizes + k * mean^2)
  if (any(variances < -rounding)) {
    abort("nonstationary", "With this dispersion the counts have a mean, but infinite variance.")
  }
  variances
}
