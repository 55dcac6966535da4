# Standard errors and intervals for functions of the coefficients.

wald_intervals <- function(estimates, errors, level) {
  c(estimates) + c(errors) %o% stats::qnorm(c(1 - level, 1 + level) / 2)
}

# Delta-method standard errors of `f(fit)`, by finite differences along independent directions that
# are one standard error long. `f` returns a numeric vector, with NA where it is undefined.
# If `f` is `simulated` (with the same shocks at each call), the steps are long, and at most `most`
# directions are used, formed with random signs.
# The result is NA where `f` depends on a coefficient whose variance is NA.
delta_errors <- function(fit, covariance, f, simulated = FALSE, most = 50) {
  positions <- flat_positions(fit)
  at <- function(change) {
    fit$coefficients <- fit$coefficients + replace(change[positions], is.na(positions), 0)
    values <- tryCatch(
      suppressWarnings(f(fit), classes = "gab_warning"),
      gab_error_explosive = function(error) NA_real_
    )
    replace(values, !is.finite(values), NA)
  }
  unknown <- is.na(diag(covariance))
  here <- at(numeric(length(unknown)))
  directions <- covariance_root(replace(covariance, is.na(covariance), 0))
  share <- 1
  if (simulated && ncol(directions) > most) {
    signs <- with_seed(1, sample(c(-1, 1), ncol(directions) * most, replace = TRUE))
    directions <- directions %*% matrix(signs, ncol = most)
    share <- 1 / most
  }
  step <- if (simulated) 0.5 else 1e-5
  derivative <- function(direction) {
    ahead <- if (simulated) NA * here else at(step * direction) - here
    if (anyNA(ahead[!is.na(here)])) ahead <- negative_difference(at, 0, step * direction, here)
    ahead / step
  }
  variances <- 0 * here
  for (d in seq_len(ncol(directions))) {
    variances <- variances + share * derivative(directions[, d])^2
  }
  if (any(unknown)) {
    nudged <- step * derivative(unknown * (2 + sin(seq_along(unknown))) / 30)
    variances[is.na(nudged) | abs(nudged) > 1e-11 * abs(here)] <- NA
  }
  sqrt(variances)
}

# A matrix whose `tcrossprod()` is `covariance`, with as many columns as the covariance's rank.
covariance_root <- function(covariance) {
  scale <- sqrt(pmax(diag(covariance), 0))
  free <- which(scale > 0)
  if (length(free) == 0) {
    return(matrix(0, length(scale), 0))
  }
  correlation <- stats::cov2cor(covariance[free, free, drop = FALSE])
  factor <- suppressWarnings(chol(correlation, pivot = TRUE)) # It may be singular.
  root <- matrix(0, length(scale), attr(factor, "rank"))
  root[free[attr(factor, "pivot")], ] <- t(factor[seq_len(ncol(root)), , drop = FALSE])
  root * scale
}

# The covariance for the delta method, with a warning if any entry is NA. A degenerate unit's means
# stay at the edge of their range, so its unit-specific coefficients count as known.
delta_covariance <- function(fit, errors) {
  found <- full_covariance(fit, errors)
  specific <- !is_common(fit)
  known <- flatten(fit, outer(fit$status$degenerate, specific, `&`))
  covariance <- found$covariance
  covariance[known, ] <- covariance[, known] <- 0
  if (anyNA(covariance)) warn_if_singular(found$reason)
  covariance
}
