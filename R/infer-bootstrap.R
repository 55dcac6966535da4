# Replicates in one task.
replicates_per_task <- 25

#' Fit models to panels simulated from a fit
#'
#' A replicate is the fit's own sample with its outcomes drawn again: it has the same covariates,
#' networks, start, common shock and absent units.
#'
#' @param source The fit to simulate from.
#' @param fits A list of the fits to repeat on each replicate.
#' @param nsim A count.
#' @param seed As in `simulate.gab_model()`.
#' @param measure A function of the package. It takes a replicate's fits, as a list, and returns a
#'   numeric vector.
#' @param ... Its other arguments.
#' @param size A count: about how long that vector is.
#' @return A matrix with a column for each replicate that could be fitted.
#' @noRd
bootstrap <- function(source, fits, nsim, seed, measure, ..., size = 1) {
  check_memory(nsim * (200 + 16 * size), "The bootstrap", "Choose a smaller `nsim`.")
  task <- list(
    source = source, design = replay_design(source), fits = lapply(fits, function(fit) {
      list(spec = fit$spec, panel = fit$panel, request = request_of(fit), design = design_of(fit))
    }),
    measure = measure, arguments = list(...), key = draw_key(seed)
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
  draw <- function(paths) {
    run_paths(task$source, task$design, task$design$periods, paths, task$key, means = FALSE)
  }
  size <- paths_in_batch(task$design$periods, task$design$units)
  unlist(recursive = FALSE, lapply(split_evenly(length(task$paths), size), function(batch) {
    # Threads share a batch's paths. If one explodes, they are drawn singly to save the others.
    paths <- task$paths[batch]
    drawn <- tryCatch(draw(paths), gab_error = function(error) NULL)
    lapply(seq_along(paths), function(k) {
      tryCatch(refit_path(task, drawn[[k]] %||% draw(paths[k])[[1]]), gab_error = conditionMessage)
    })
  }))
}

#' @param path A simulated path.
#' @inheritParams refit_paths
#' @noRd
refit_path <- function(task, path) {
  layout <- task$design$y
  y <- if (is_ragged(layout)) with_values(layout, on_cells(path$y, layout)) else path$y
  refits <- lapply(task$fits, function(fit) {
    panel <- replace_outcomes(fit$panel, y)
    design <- fill_design(fit$design, fit$spec, panel, threads_for(fit$request))
    suppressMessages(fit_panel(fit$spec, panel, fit$request, design = design))
  })
  do.call(task$measure, c(list(refits), task$arguments))
}

#' @param draws A numeric vector of the replicates' statistics.
#' @param statistic A number: the sample's.
#' @noRd
bootstrap_p <- function(draws, statistic) {
  (1 + sum(draws >= statistic - 1e-6)) / (1 + length(draws))
}

#' The null to simulate from: a fit, but without the feedback that noise alone could have given it
#'
#' The best of many chance peaks looks better identified than the truth is, and replicates drawn
#' from it would have statistics that are too small. Each such peak gains about 2 in log-likelihood,
#' and seldom 6.
#'
#' @param fit A fit.
#' @noRd
without_chance_feedback <- function(fit) {
  feedback <- coefficient_roles(fit$spec) == "feedback"
  free <- is_estimated(fit) & feedback[col(fit$coefficients)]
  request <- replace(request_of(fit), "start", list(NULL))
  request$held[, feedback][is.na(request$held[, feedback])] <- 0
  plain <- if (any(free)) {
    tryCatch(
      suppressMessages(fit_panel(fit$spec, fit$panel, request, fit$level)),
      gab_error = function(error) NULL
    )
  }
  if (is.null(plain)) {
    return(fit)
  }
  gain <- fit$status$loglik - plain$status$loglik
  tied <- !is_separable(fit$spec) || any(is_estimated(fit)[1, fit$common])
  chance <- if (tied) sum(gain) < 4 + 2 * sum(flatten(fit, free)) else gain < 4 + 2 * rowSums(free)
  fit$coefficients[chance, ] <- plain$coefficients[chance, ]
  fit
}
