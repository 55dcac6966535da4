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

#' The design of a fit on its own sample
#'
#' @param fit A fit.
#' @noRd
design_of <- function(fit) {
  new_design(fit$spec, fit$panel, threads_for(fit), fit$level)
}
