# The distribution of an outcome given its mean, for a matrix of them.

#' @param model A model with a unit for each column.
#' @param y,means Periods-by-units matrices.
#' @noRd
outcome_log_mass <- function(model, y, means) {
  size <- rep(1 / dispersions(model), each = nrow(y))
  y[] <- if (is_binary(model)) {
    stats::dbinom(y, 1, means, log = TRUE)
  } else {
    stats::dnbinom(y, size = size, mu = means, log = TRUE)
  }
  y
}

#' @param q A matrix like `means`, or a number.
#' @param ... Passed to the distribution function: `lower.tail`, `log.p`.
#' @inheritParams outcome_log_mass
#' @noRd
outcome_cdf <- function(model, q, means, ...) {
  size <- rep(1 / dispersions(model), each = nrow(means))
  means[] <- if (is_binary(model)) {
    stats::pbinom(q, 1, means, ...)
  } else {
    stats::pnbinom(q, size = size, mu = means, ...)
  }
  means
}

#' @inheritParams outcome_log_mass
#' @noRd
outcome_variance <- function(model, means) {
  means + rep(variance_terms(model), each = nrow(means)) * means^2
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
