#' Fitted values, log-likelihood and sample size
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param units A vector of the names or positions of the units wanted; by default, all.
#' @param ... Ignored.
#'
#' @return `fitted()` gives a periods-by-units matrix of probabilities or intensities with the names
#'   and dates of the data, `NA` before a unit's first observation. A fit does not store it, so each
#'   call runs the recursion again. `nobs()` counts the terms of the likelihood. `logLik()` has that
#'   count, and the number of estimated coefficients, for [AIC()] and [BIC()].
#' @examples
#' fit <- gab(sp100[, 1:4] ~ own(1) + feedback(1))
#' tail(fitted(fit, units = "AAPL"))
#' logLik(fit)
#' @export
fitted.gab_fit <- function(object, units = NULL, ...) {
  check_model(object)
  units <- find_units(object, units)
  name_periods(filter_means(object, design_of(object), units), object$panel, units)
}

#' @rdname fitted.gab_fit
#' @export
logLik.gab_fit <- function(object, ...) {
  check_model(object)
  structure(
    sum(object$status$loglik),
    df = count_estimates(object), nobs = nobs(object), class = "logLik"
  )
}

#' @rdname fitted.gab_fit
#' @export
nobs.gab_fit <- function(object, ...) {
  check_model(object)
  sum(object$status$nobs)
}

#' A units-by-coefficients logical matrix: which were estimated, not held?
#'
#' @inheritParams design_of
#' @noRd
is_estimated <- function(fit) {
  for_each_unit(is.na(fit$held), count_units(fit))
}

#' @inheritParams design_of
#' @noRd
count_estimates <- function(fit) {
  sum(flatten(fit, is_estimated(fit)))
}

#' A periods-by-units logical matrix: which outcomes are terms of the likelihood?
#'
#' @param ignore_covariates A flag: count those that lack a covariate too?
#' @inheritParams design_of
#' @noRd
scored_cells <- function(fit, ignore_covariates = FALSE) {
  seen <- !is.na(outcome_matrix(fit$panel))
  entry <- apply(seen, 2, which.max)
  scored <- seen & row(seen) >= (entry + count_held_rows(fit$spec))[col(seen)]
  if (ignore_covariates) scored else scored & as.vector(fit$panel$unscored %||% 0) == 0
}
