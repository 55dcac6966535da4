# Replicates in one task.
replicates_per_task <- 25

#' Fit models to panels simulated from a fit
#'
#' A replicate is the fit's own sample with its outcomes drawn again: it has the same covariates,
#' networks, start, common shock and absent units. A level that all units share says nothing of any
#' one of them, so the rows that hold it keep the outcomes that they had.
#'
#' @param source The fit to simulate from.
#' @param fits A list of the fits to repeat on each replicate.
#' @param nsim A count.
#' @param seed As in `simulate.gab_model()`.
#' @param positions Positions in `coef(source)`, read from the first of `fits`; or `NULL` for
#'   log-likelihoods.
#' @return A matrix with a column for each replicate that could be fitted.
#' @noRd
bootstrap <- function(source, fits, nsim, seed, positions = NULL) {
  check_memory(nsim * (200 + 16 * length(positions)), "The bootstrap", "Choose a smaller `nsim`.")
  together <- starts_together(source$spec, source$panel, source$common)
  task <- list(
    source = source, design = design_of(source),
    course = if (together) "after_held_rows" else "again",
    fits = lapply(fits, function(fit) {
      list(spec = fit$spec, panel = fit$panel, request = request_of(fit))
    }),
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
  periods <- task$design$periods
  lapply(task$paths, function(path) {
    tryCatch(gab_error = conditionMessage, {
      y <- run_paths(
        task$source, task$design, periods, path, task$key,
        course = task$course, means = FALSE
      )[[1]]$y
      refits <- lapply(task$fits, function(fit) {
        suppressMessages(fit_panel(fit$spec, replace_outcomes(fit$panel, y), fit$request))
      })
      if (is.null(task$positions)) {
        vapply(refits, function(fit) sum(fit$status$loglik), 0)
      } else {
        flatten(task$source, refits[[1]]$coefficients)[task$positions]
      }
    })
  })
}
