# The distribution of an outcome given its mean, for a matrix of them.

#' @param model A model.
#' @param y,means Periods-by-units matrices, or vectors.
#' @param unit An integer vector like them: each element's unit.
#' @noRd
outcome_log_mass <- function(model, y, means, unit = col(y)) {
  y[] <- if (is_binary(model)) {
    stats::dbinom(y, 1, means, log = TRUE)
  } else {
    stats::dnbinom(y, size = 1 / dispersions(model)[unit], mu = means, log = TRUE)
  }
  y
}

#' @param q A matrix like `means`, or a number.
#' @param ... Passed to the distribution function: `lower.tail`, `log.p`.
#' @inheritParams outcome_log_mass
#' @noRd
outcome_cdf <- function(model, q, means, ..., unit = col(means)) {
  means[] <- if (is_binary(model)) {
    stats::pbinom(q, 1, means, ...)
  } else {
    stats::pnbinom(q, size = 1 / dispersions(model)[unit], mu = means, ...)
  }
  means
}

#' @inheritParams outcome_log_mass
#' @noRd
outcome_variance <- function(model, means, unit = col(means)) {
  means + variance_terms(model)[unit] * means^2
}

#' Cells as a plain matrix with a row for each period. Only the units of counts keep their columns.
#'
#' @param x A matrix, ragged or not.
#' @inheritParams outcome_log_mass
#' @noRd
by_period <- function(model, x) {
  if (is_ragged(x) && is_binary(model)) side_by_side(x) else as.matrix(x)
}

#' For each unit, the k in its variance `mean + k * mean^2`: -1 for events, or the dispersion
#'
#' @inheritParams outcome_log_mass
#' @noRd
variance_terms <- function(model) {
  dispersions(model) - is_binary(model)
}

#' Each unit's dispersion: 0 unless the model is negative binomial
#'
#' @inheritParams outcome_log_mass
#' @noRd
dispersions <- function(model) {
  negbin <- model$spec$family == "negbin"
  if (negbin) unname(model$coefficients[, "dispersion"]) else numeric(count_units(model))
}
