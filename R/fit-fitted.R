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

#' A periods-by-units logical matrix: which outcomes are terms of the likelihood?
#'
#' @param ignore_covariates A flag: count those that lack a covariate too?
#' @inheritParams design_of
#' @noRd
scored_cells <- function(fit, ignore_covariates = FALSE) {
  panel <- fit$panel
  complete <- panel$missing == 0
  scored <- if (complete) matrix(TRUE, panel$periods, panel$size) else !is.na(outcome_matrix(panel))
  entry <- if (complete) rep(1L, panel$size) else apply(scored, 2, which.max)
  held <- pmin(count_held_rows(fit$spec), panel$periods - entry + 1L)
  scored[cbind(sequence(held, entry), rep(seq_len(panel$size), held))] <- FALSE
  if (ignore_covariates || is.null(panel$unscored)) scored else scored & c(panel$unscored) == 0
}

#' Residuals
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param type A string. `"response"` is the outcome minus its mean, and `"pearson"` that over its
#'   standard deviation. `"deviance"` is the signed root of twice the log-likelihood that the term
#'   loses to a perfect forecast. `"quantile"` is the randomised quantile residual, which is
#'   standard normal if the model is right, however discrete the outcome.
#' @inheritParams fitted.gab_fit
#' @inheritParams simulate.gab_model
#' @return A periods-by-units matrix like [fitted()][fitted.gab_fit()], `NA` where the outcome is
#'   missing. The first rows, which are not in the likelihood, are measured from the initial level.
#' @examples
#' fit <- poisar(rowSums(sp100) ~ own(1) + feedback(1), family = "negbin")
#' sd(residuals(fit, "quantile", seed = 1))
#' @export
residuals.gab_fit <- function(object, type = c("response", "pearson", "deviance", "quantile"),
                              units = NULL, seed = NULL, ...) {
  check_model(object)
  type <- check_choice(type)
  means <- fitted(object, units)
  units <- find_units(object, units)
  y <- panel_outcomes(object$panel, units)
  object$coefficients <- object$coefficients[units, , drop = FALSE]
  switch(type,
    response = y - means,
    pearson = ifelse(y == means, 0, (y - means) / sqrt(outcome_variance(object, means))),
    deviance = {
      lost <- outcome_log_mass(object, y, y) - outcome_log_mass(object, y, means)
      sign(y - means) * sqrt(2 * pmax(lost, 0))
    },
    quantile = quantile_residuals(object, y, means, with_seed(seed, stats::runif(length(y))))
  )
}

#' Each is taken in the nearer tail and in logs, so that an outlier does not become infinite
#'
#' @param uniforms A numeric vector as long as `y`.
#' @inheritParams outcome_log_mass
#' @noRd
quantile_residuals <- function(model, y, means, uniforms) {
  mass <- outcome_log_mass(model, y, means)
  add_logs <- function(a, b) pmax(a, b) + log1p(exp(-abs(a - b)))
  below <- add_logs(outcome_cdf(model, y - 1, means, log.p = TRUE), mass + log(uniforms))
  above <- add_logs(
    outcome_cdf(model, y, means, lower.tail = FALSE, log.p = TRUE), mass + log1p(-uniforms)
  )
  sign(above - below) * stats::qnorm(pmin(below, above), log.p = TRUE)
}
