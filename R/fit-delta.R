# Standard errors and intervals for functions of the coefficients.

#' @param estimates,errors Numeric vectors.
#' @param level A number.
#' @return A matrix of two columns.
#' @noRd
wald_intervals <- function(estimates, errors, level) {
  c(estimates) + c(errors) %o% stats::qnorm(c(1 - level, 1 + level) / 2)
}

#' The delta method, by differences along independent directions of one standard error
#'
#' @param fit A fit.
#' @param covariance A matrix, as from `vcov()`.
#' @param f A function of a fit that returns a numeric vector, `NA` where it is not defined.
#' @param simulated A flag: is `f` simulated, on fixed shocks? It then takes long steps, and with
#'   many coefficients only `most` of them, in directions of random signs.
#' @param most A count.
#' @return A numeric vector, `NA` where `f` depends on a coefficient whose variance is.
#' @noRd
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
  slope <- function(direction) {
    ahead <- if (simulated) NA * here else at(step * direction) - here
    (if (anyNA(ahead[!is.na(here)])) gradient_fall(at, 0, step * direction, here) else ahead) / step
  }
  variances <- 0 * here
  for (d in seq_len(ncol(directions))) variances <- variances + share * slope(directions[, d])^2
  if (any(unknown)) {
    nudged <- step * slope(unknown * (2 + sin(seq_along(unknown))) / 30)
    variances[is.na(nudged) | abs(nudged) > 1e-11 * abs(here)] <- NA
  }
  sqrt(variances)
}

#' @inheritParams delta_errors
#' @return A matrix whose `tcrossprod()` is that one, with a column for each of its ranks.
#' @noRd
covariance_root <- function(covariance) {
  scale <- sqrt(pmax(diag(covariance), 0))
  free <- which(scale > 0)
  if (length(free) == 0) {
    return(matrix(0, length(scale), 0))
  }
  correlation <- stats::cov2cor(covariance[free, free, drop = FALSE])
  factor <- suppressWarnings(chol(correlation, pivot = TRUE)) # Its rank need not be full.
  root <- matrix(0, length(scale), attr(factor, "rank"))
  root[free[attr(factor, "pivot")], ] <- t(factor[seq_len(ncol(root)), , drop = FALSE])
  root * scale
}

#' The covariance for the delta method, with a warning if any of it is missing
#'
#' A degenerate unit's means stay at the edge of their range, and count as known.
#'
#' @inheritParams standard_errors
#' @noRd
delta_covariance <- function(fit, errors) {
  found <- full_covariance(fit, errors)
  own <- !colnames(fit$coefficients) %in% fit$common
  known <- flatten(fit, outer(fit$status$degenerate, own, `&`))
  covariance <- found$covariance
  covariance[known, ] <- covariance[, known] <- 0
  if (anyNA(covariance)) warn("singular", "{paste(found$reason, collapse = ' ')}")
  covariance
}
