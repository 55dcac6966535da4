#' Fitted values, log-likelihood and sample size
#'
#' @description
#' `fitted(fit)` gives the conditional mean of each outcome in the sample. This is the probability
#' of an event, or the expected count, given the earlier periods. For periods after the sample, use
#' [predict()][predict.gab_model()].
#'
#' `logLik(fit)` gives the log-likelihood, and `nobs(fit)` gives the number of outcomes in the
#' likelihood.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param units A vector of the names or positions of the units to return. The default, `NULL`,
#'   returns all units.
#' @param ... Not used. Passing an argument that could change the result is an error.
#' @param shape A string. `"wide"` returns a matrix with a row for each period and a column for each
#'   unit. `"long"` returns a vector. For long data, that vector is in the order of the data's rows.
#'   For wide data, it has all the periods of the first unit, then those of the second, and so on.
#'
#' @return
#' * `fitted()` returns a periods-by-units matrix with the names and dates of the data or, with
#'   `shape = "long"`, a vector. A value is `NA` before a unit's first observation, and after an
#'   absorbing event. A fit does not store its fitted values, so each call computes them.
#' * `logLik()` returns an object of class `logLik`. It records the number of outcomes and the
#'   number of estimated coefficients, for [AIC()] and [BIC()].
#' * `nobs()` returns a number. It does not count missing values, or first rows that only supply
#'   lags.
#' @examples
#' fit <- gab(sp100[, 1:4] ~ own(1) + feedback(1))
#'
#' # One stock's probability of an event on each of the last six days.
#' tail(fitted(fit, units = "AAPL"))
#'
#' # The likelihood has 4 stocks times 3,516 days, because the first day only supplies a lag.
#' nobs(fit)
#' logLik(fit)
#' @export
fitted.gab_fit <- function(object, units = NULL, ..., shape = c("wide", "long")) {
  check_dots_harmless(..., harmless = if (identical(list(...)$type, "response")) "type")
  object <- check_model(object)
  shape <- check_choice(shape)
  in_sample(object, units, shape, function(y, means, ...) means, shown_reading(object$spec))
}

# Applies `f(outcomes, means, units, model, weights)` to a fit's sample. The result has the given
# `shape`: "wide", "long", or "cells" for the layout in which the panel is stored. The `model` that
# `f` receives has been through with_laws(). `reading` is as in filter_cells().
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
    abort(
      "argument",
      "`units` cannot be used with `shape = \"long\"`, which returns every row of the long data.",
      "Leave out `units`, or use `shape = \"wide\"`."
    )
  }
  if (!is.null(fit$index) && is.null(fit$panel$cells)) {
    abort(
      "format",
      "This fit was made by an earlier version of gab, which did not store the order of the \\
       data's rows.",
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

#' Residuals of a fit
#'
#' @description
#' `residuals(fit)` gives each outcome minus its conditional mean. To check whether a model fits,
#' use `residuals(fit, "quantile")`. Quantile residuals are standard normal if the model is correct,
#' even for yes/no outcomes and small counts.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param type A string that chooses the kind of residual:
#'   * `"response"` is the outcome minus its conditional mean.
#'   * `"pearson"` is that difference divided by the outcome's conditional standard deviation.
#'   * `"deviance"` is the signed square root of the outcome's deviance. The deviance is twice the
#'     gain in log-likelihood if the conditional mean were equal to the outcome.
#'   * `"quantile"` is the randomised quantile residual. It uses random numbers, so give a `seed`
#'     for a repeatable result.
#' @inheritParams fitted.gab_fit
#' @inheritParams simulate.gab_model
#'
#' @section Special cases:
#' * A unit's first rows, which are not in the likelihood, also have residuals. They are measured
#'   from the initial mean.
#' * With [trials][gab_sizes], a response residual is the observed rate minus the probability.
#' * With weights, Pearson and deviance residuals are multiplied by the square root of the weight,
#'   as in [glm()].
#'
#' @return A periods-by-units matrix like that of [fitted()][fitted.gab_fit()] or, with
#'   `shape = "long"`, a vector. A residual is `NA` where the outcome is missing.
#' @examples
#' total <- rowSums(sp100)
#'
#' # The standard deviation is well above 1, so these counts vary too much to be Poisson.
#' poisson <- poisar(total ~ own(1) + feedback(1))
#' sd(residuals(poisson, "quantile", seed = 1))
#'
#' # Under the negative binomial, the standard deviation is close to 1.
#' negbin <- update(poisson, family = "negbin")
#' sd(residuals(negbin, "quantile", seed = 1))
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
