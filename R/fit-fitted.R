#' Fitted values, log-likelihood and sample size
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param units A vector of the names or positions of the units wanted; by default, all.
#' @param ... Not used. An argument that could change the answer is an error.
#' @param shape A string: `"wide"` for a matrix, or `"long"` for a vector in the order of the data's
#'   rows, with the units of wide data one after another.
#'
#' @return `fitted()` gives a periods-by-units matrix of probabilities or intensities with the names
#'   and dates of the data, `NA` before a unit's first observation and after an absorbing event. A
#'   fit does not store it, so each
#'   call runs the recursion again. `nobs()` counts the terms of the likelihood. `logLik()` has that
#'   count, and the number of estimated coefficients, for [AIC()] and [BIC()].
#' @examples
#' fit <- gab(sp100[, 1:4] ~ own(1) + feedback(1))
#' tail(fitted(fit, units = "AAPL"))
#' logLik(fit)
#' @export
fitted.gab_fit <- function(object, units = NULL, ..., shape = c("wide", "long")) {
  check_dots_harmless(..., harmless = if (identical(list(...)$type, "response")) "type")
  object <- check_model(object)
  shape <- check_choice(shape)
  in_sample(object, units, shape, function(y, means, ...) means, shown_reading(object$spec))
}

# Applies `f(outcomes, means, units, model, weights)` over a fit's sample, and returns it in a
# `shape`: "wide", "long", or "cells" for that of the panel. That `model` has the laws of those
# cells. `reading` is as in filter_cells().
in_sample <- function(fit, units, shape, f, reading = "mean") {
  wide <- shape == "wide"
  panel <- fit$panel
  chosen <- find_units(fit, units)
  if (shape == "long") check_long_shape(fit, units)
  delayedAssign("y", unpack_outcomes(pick_units(panel$y, chosen), panel$periods))
  design <- design_of(fit)
  means <- row_means(fit, design, y, wide, chosen, reading = reading)
  delayedAssign("model", with_laws(fit, row_laws(fit, design, y, wide, chosen, rho = fit$rho_path)))
  weights <- 1
  if (has_weights(fit$spec)) {
    series <- panel$covariates[[size_keys[["weights"]]]]
    delayedAssign("weights", values_at(series, cell_periods(means), chosen[cell_units(means)]))
  }
  if (wide) {
    return(name_periods(f(as.matrix(y), means, chosen[col(means)], model, weights), panel, chosen))
  }
  values <- f(c(cell_values(y)), c(cell_values(means)), chosen[cell_units(y)], model, weights)
  if (shape == "long") in_row_order(with_values(y, values), panel) else with_values(y, values)
}

check_long_shape <- function(fit, units = NULL) {
  if (!is.null(fit$index) && !is.null(units)) {
    abort("argument", "`shape = \"long\"` has every row of the data, so it takes no `units`.")
  }
  if (!is.null(fit$index) && is.null(fit$panel$cells)) {
    abort(
      "format",
      "This fit is of an earlier version, which did not keep the order of the data's rows.",
      "Fit it again, or use `shape = \"wide\"`."
    )
  }
}

#' @rdname fitted.gab_fit
#' @export
logLik.gab_fit <- function(object, ...) {
  check_dots_harmless(...)
  object <- check_model(object)
  structure(
    sum(object$status$loglik),
    df = count_estimates(object), nobs = sum(object$status$nobs), class = "logLik"
  )
}

#' @rdname fitted.gab_fit
#' @export
nobs.gab_fit <- function(object, ...) {
  check_dots_harmless(...)
  object <- check_model(object)
  sum(object$status$nobs)
}

# A logical matrix, ragged if the panel is, of the outcomes that are terms of the likelihood.
# `unscored` is a series that is not 0 where an outcome is left out, or NULL.
scored_cells <- function(fit, unscored = fit$panel$unscored) {
  panel <- fit$panel
  initial_rows <- count_initial_rows(fit$spec)
  if (panel$missing == 0 && !is_ragged(panel$y)) {
    y <- scored <- matrix(seq_len(panel$periods) > initial_rows, panel$periods, panel$size)
  } else {
    y <- outcome_cells(panel)
    seen <- !is.na(cell_values(y))
    entry <- if (is_absorbing(fit$spec)) 1 else first_periods(y, seen)
    scored <- seen & cell_periods(y) >= rep_len(entry + initial_rows, panel$size)[cell_units(y)]
  }
  if (!is.null(unscored)) scored <- scored & on_cells(unscored, y) == 0
  with_values(y, scored)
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
#'   With [trials][gab_sizes], a response residual is the observed rate minus the probability. As in
#'   [glm()], Pearson and deviance residuals are multiplied by the square root of any weight.
#' @examples
#' fit <- poisar(rowSums(sp100) ~ own(1) + feedback(1), family = "negbin")
#' sd(residuals(fit, "quantile", seed = 1))
#' @export
residuals.gab_fit <- function(object, type = c("response", "pearson", "deviance", "quantile"),
                              units = NULL, seed = NULL, ..., shape = c("wide", "long")) {
  check_dots_harmless(...)
  object <- check_model(object)
  type <- check_choice(type)
  shape <- check_choice(shape)
  sample_residuals(object, type, units, seed, shape)
}

sample_residuals <- function(fit, type, units, seed, shape) {
  in_sample(fit, units, shape, function(y, means, unit, model, weights) {
    switch(type,
      response = (y - means) / c(model$laws$trials %||% 1),
      pearson = {
        scaled <- (y - means) * sqrt(weights / outcome_variance(model, means, unit))
        ifelse(y == means, 0, scaled)
      },
      deviance = {
        plain <- with_laws(fit, model$laws[names(model$laws) == "trials"])
        lost <- outcome_log_mass(plain, y, y, unit) - outcome_log_mass(plain, y, means, unit)
        sign(y - means) * sqrt(2 * weights * pmax(lost, 0))
      },
      quantile = {
        quantile_residuals(model, y, means, with_seed(seed, stats::runif(length(y))), unit)
      }
    )
  })
}

# Works in logs and in the nearer tail, so that an outlier's residual stays finite.
quantile_residuals <- function(model, y, means, uniforms, unit = col(y)) {
  mass <- outcome_log_mass(model, y, means, unit)
  log_cdf <- function(q, ...) outcome_cdf(model, q, means, ..., log.p = TRUE, unit = unit)
  below <- add_logs(log_cdf(y - 1), mass + log(uniforms))
  above <- add_logs(log_cdf(y, lower.tail = FALSE), mass + log1p(-uniforms))
  sign(above - below) * stats::qnorm(pmin(below, above), log.p = TRUE)
}
