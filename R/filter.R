#' Run a model's recursion over a panel
#'
#' @param model A model.
#' @param design Its design for that panel.
#' @param units An integer vector: the units wanted.
#' @param skip A count: the first periods, whose means are not wanted.
#' @return A periods-by-units matrix of means, `NA` before a unit's first observation.
#' @noRd
filter_means <- function(model, design, units = seq_len(design$units), skip = 0L) {
  run <- if (is_separable(model$spec)) units else seq_len(design$units)
  check_cell_limit(
    as.numeric(design$periods - skip) * length(run), "The matrix of means", "Choose fewer `units`."
  )
  theta <- model$coefficients[run, , drop = FALSE]
  result <- core_filter(pick_design_units(design, run), theta, skip, threads_for(model))
  if (result$broke_at > 0) {
    abort(
      "explosive",
      "The model's mean is infinite or not a number in row {max(result$broke_at - skip, 1)}.",
      "Check that its coefficients are stable, and that its terms are defined in every state."
    )
  }
  warn_of_strays(model, result$strays)
  if (identical(run, units)) result$mean else result$mean[, units, drop = FALSE]
}

#' @param strays A count: the means that the core had to clamp.
#' @inheritParams filter_means
#' @noRd
warn_of_strays <- function(model, strays) {
  if (strays > 0) {
    warn(
      "clamped",
      "{if (is_binary(model)) 'The probability left [0, 1]' else 'The intensity was negative'} \\
       {strays} time{?s}, and was clamped to the edge of its range.",
      if (needs_covariates(model$spec)) "A covariate is outside the range that the model allows."
    )
  }
}

#' The design of a fit on its own sample, or on a panel that starts with that sample
#'
#' @param fit A fit.
#' @param panel A panel.
#' @noRd
design_of <- function(fit, panel = fit$panel) {
  new_design(fit$spec, panel, threads_for(fit), fit$level)
}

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
  structure(
    sum(object$status$loglik),
    df = count_estimates(object), nobs = nobs(object), class = "logLik"
  )
}

#' @rdname fitted.gab_fit
#' @export
nobs.gab_fit <- function(object, ...) {
  sum(object$status$nobs)
}

#' A units-by-coefficients logical matrix: which were estimated, not held?
#'
#' @inheritParams design_of
#' @noRd
is_estimated <- function(fit) {
  for_each_unit(is.na(fit$held), count_units(fit))
}
