# Standard errors and intervals for functions of the coefficients.

wald_intervals <- function(estimates, errors, level) {
  c(estimates) + c(errors) %o% stats::qnorm(c(1 - level, 1 + level) / 2)
}

# Delta-method standard errors of `f(fit)`, by finite differences along independent directions that
# are one standard error long. `f` returns a numeric vector, with NA where it is undefined.
# `covariance` is described in R/fit-delta_covariance.R. The result is NA where `f` depends on a
# coefficient whose variance is NA.
#
# If `f` is `simulated` (with the same shocks at each call), the steps are long, and at most `most`
# directions are used, formed with random signs.
#
# Unit-specific coefficients add directions for every unit, so the time grows with the square of the
# number of units. To avoid that, a caller can pass `specific(differentiate)`, a function that
# returns the variances from those directions. `differentiate(g)` lists the derivatives of a
# function `g` of a fit, along a few directions in which all units move at once.
delta_errors <- function(fit, covariance, f, simulated = FALSE, most = 50, specific = NULL) {
  derivative <- directional_derivative(fit, f, simulated)
  directions <- delta_directions(fit, covariance)
  squares <- function(count, direction) {
    sums <- 0 * attr(derivative, "value")
    for (d in seq_len(count)) sums <- sums + derivative(direction(d))^2
    sums
  }
  variances <- if (simulated && directions$count > most) {
    signs <- with_seed(1, sample(c(-1, 1), directions$count * most, replace = TRUE))
    dim(signs) <- c(directions$count, most)
    squares(most, function(d) directions$combine(signs[, d])) / most
  } else if (is.null(specific) || length(directions$roots) == 0) {
    squares(directions$count, directions$one)
  } else {
    differentiate <- function(g) lapply(directions$roots, directional_derivative(fit, g))
    squares(directions$shared, directions$one) + specific(differentiate)
  }
  unknown <- is.na(covariance$variances)
  if (any(unknown)) {
    direction <- as_direction(fit, unknown * (2 + sin(seq_along(unknown))) / 30)
    nudged <- delta_step(simulated) * derivative(direction)
    variances[is.na(nudged) | abs(nudged) > 1e-11 * abs(attr(derivative, "value"))] <- NA
  }
  sqrt(variances)
}

# Reshapes a change in the coefficients from the order of `coef()` to a units-by-coefficients
# matrix. The change in a constant is 0.
as_direction <- function(fit, flat) {
  fill_missing(unflatten(fit, c(flat)), 0)
}

delta_step <- function(simulated) {
  if (simulated) 0.5 else 1e-5
}

# A function that gives the derivative of `f` along a direction, which is units by coefficients. Its
# attribute `value` is that of `f` at the fit.
directional_derivative <- function(fit, f, simulated = FALSE) {
  at <- function(change) {
    fit$coefficients <- fit$coefficients + change
    values <- tryCatch(
      suppressWarnings(f(fit), classes = "gab_warning"),
      gab_error_explosive = function(error) NA_real_
    )
    replace(values, !is.finite(values), NA)
  }
  here <- at(0)
  step <- delta_step(simulated)
  structure(value = here, function(direction) {
    ahead <- if (simulated) NA * here else at(step * direction) - here
    if (anyNA(ahead[!is.na(here)])) ahead <- negative_difference(at, 0, step * direction, here)
    ahead / step
  })
}

# Directions whose outer products sum to the covariance. There are `count` directions, and the first
# `shared` may move all units. Each later direction moves one unit, by that unit's row of one of the
# `roots`. `one(d)` gives direction d, and `combine(weights)` gives a weighted sum of all.
delta_directions <- function(fit, covariance) {
  shared <- covariance$shared %||% covariance_root(covariance$dense)
  roots <- if (!is.null(covariance$specific)) block_roots(covariance$specific, !is_common(fit))
  units <- count_units(fit)
  list(
    count = ncol(shared) + units * length(roots), shared = ncol(shared), roots = roots,
    one = function(d) {
      own <- d - ncol(shared) - 1
      if (own < 0) {
        return(as_direction(fit, shared[, d]))
      }
      roots[[own %/% units + 1]] * (seq_len(units) == own %% units + 1)
    },
    combine = function(weights) {
      own <- matrix(weights[seq_along(weights) > ncol(shared)], units)
      parts <- lapply(seq_along(roots), function(k) roots[[k]] * own[, k])
      Reduce(`+`, parts, as_direction(fit, shared %*% weights[seq_len(ncol(shared))]))
    }
  )
}
