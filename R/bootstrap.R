# Replicates in one task.
replicates_per_task <- 25

#' Fit models to panels simulated from a fit
#'
#' A replicate has the fit's covariates, networks, common shock and pattern of missing outcomes.
#'
#' @param source The fit to simulate from.
#' @param fits A list of the fits to repeat on each replicate.
#' @param nsim A count.
#' @param seed As in `simulate.gab_model()`.
#' @param positions Positions in `coef()` of the first of `fits`, or `NULL` for log-likelihoods.
#' @return A matrix with a column for each replicate that could be fitted.
#' @noRd
bootstrap <- function(source, fits, nsim, seed, positions = NULL) {
  init <- if (source$spec$init == "mean") source$level
  task <- list(
    source = source, design = fresh_design(source, simulation_setting(source), init),
    fits = lapply(fits, `[`, c("spec", "panel", "held", "start", "common", "control")),
    positions = positions, key = draw_key(seed)
  )
  runs <- split_evenly(nsim, min(replicates_per_task, ceiling(nsim / max(1, count_workers()))))
  results <- distribute(length(runs), function(run) c(task, list(paths = runs[[run]])), refit_paths)
  results <- unlist(results, recursive = FALSE)
  failed <- vapply(results, is.character, NA)
  if (all(failed)) {
    abort("bootstrap", "No bootstrap replicate could be fitted.", "{results[[1]]}")
  }
  if (any(failed)) {
    warn(
      "bootstrap", "{sum(failed)} of the replicates failed, and {sum(!failed)} are used.",
      "The first: {results[failed][[1]]}"
    )
  }
  do.call(cbind, results[!failed])
}

#' @param task A list, made by `bootstrap()`.
#' @return A list with a numeric vector for each path, or the message of its error.
#' @noRd
refit_paths <- function(task) {
  panel <- task$source$panel
  missing <- if (panel$missing > 0) is.na(outcome_matrix(panel))
  lapply(task$paths, function(path) {
    tryCatch(gab_error = conditionMessage, {
      y <- run_paths(task$source, task$design, panel$periods, path, task$key)[[1]]$y
      y[missing] <- NA
      refits <- lapply(task$fits, function(fit) {
        fit_panel(fit$spec, replace_outcomes(fit$panel, y), request_of(fit))
      })
      if (is.null(task$positions)) {
        vapply(refits, function(fit) sum(fit$status$loglik), 0)
      } else {
        flatten(refits[[1]], refits[[1]]$coefficients)[task$positions]
      }
    })
  })
}
