# The most bootstrap replicates that one parallel task runs.
replicates_per_task <- 25

# Parametric bootstrap: simulate panels from the fit `source`, and refit each of `fits` to them. A
# replicate keeps the sample's covariates, networks, start, common shock and absent units.
# `measure(refits, ...)` must be a function of this package, and return a numeric vector of about
# `size` elements. The result has a column for each replicate that could be fitted.
bootstrap <- function(source, fits, nsim, seed, measure, ..., size = 1) {
  check_memory(nsim * (200 + 16 * size), "The bootstrap", "Choose a smaller `nsim`.")
  source <- without_variables(source)
  fits <- lapply(fits, without_variables)
  task <- list(
    source = source, design = resimulation_design(source), fits = lapply(fits, function(fit) {
      list(spec = fit$spec, panel = fit$panel, request = request_of(fit), design = design_of(fit))
    }),
    measure = measure, arguments = list(...), key = draw_key(seed)
  )
  runs <- split_evenly(nsim, min(replicates_per_task, ceiling(nsim / max(1, count_workers()))))
  make_task <- function(run) list(paths = runs[[run]])
  results <- distribute(length(runs), make_task, refit_paths, shared = task)
  results <- unlist(results, recursive = FALSE)
  failed <- vapply(results, is.character, NA)
  if (all(failed)) {
    abort(
      "bootstrap", "No bootstrap replicate could be simulated and fitted.",
      "The first replicate failed with this error: {results[[1]]}"
    )
  }
  if (any(failed)) {
    warn(
      "bootstrap",
      "{sum(failed)} of the {length(failed)} bootstrap replicates failed. The result uses only \\
       the other {sum(!failed)}, and may be unreliable if many failed.",
      "The first failure was this error: {results[failed][[1]]}"
    )
  }
  do.call(cbind, results[!failed])
}

# Run one bootstrap task. Returns a list with each path's measures, or its error message.
refit_paths <- function(task) {
  draw <- function(paths) redraw_outcomes(task$source, task$design, paths, task$key)
  horizon <- task$design$horizon
  rows <- if (is_ragged(horizon)) mean(span_sizes(horizon)) else task$design$periods
  size <- paths_in_batch(rows, task$design$units)
  unlist(recursive = FALSE, lapply(split_evenly(length(task$paths), size), function(batch) {
    # A batch's paths are drawn together, on threads. If one explodes, draw each separately so that
    # the others are kept.
    paths <- task$paths[batch]
    drawn <- tryCatch(draw(paths), gab_error = function(error) NULL)
    lapply(seq_along(paths), function(k) {
      tryCatch(refit_path(task, drawn[[k]] %||% draw(paths[k])[[1]]), gab_error = conditionMessage)
    })
  }))
}

refit_path <- function(task, y) {
  refits <- lapply(task$fits, function(fit) {
    panel <- replace_outcomes(fit$panel, y)
    design <- fill_design(fit$design, fit$spec, panel, threads_for(fit$request))
    suppressMessages(fit_panel(fit$spec, panel, fit$request, design = design))
  })
  do.call(task$measure, c(list(refits), task$arguments))
}

bootstrap_p <- function(draws, statistic) {
  (1 + sum(draws >= statistic - 1e-6)) / (1 + length(draws))
}

# The null model to simulate from: the fit, without any feedback that noise alone could explain. The
# best of many spurious local maxima looks better identified than the true model, so replicates
# drawn from it would give statistics that are too small. A spurious maximum gains about 2 in
# log-likelihood, and seldom 6.
without_spurious_feedback <- function(fit) {
  feedback <- coefficient_roles(fit$spec) == "feedback"
  free <- is_estimated(fit) & feedback[col(fit$coefficients)]
  request <- replace(request_of(fit), "start", list(NULL))
  request$fixed[, feedback][is.na(request$fixed[, feedback])] <- 0
  plain <- if (any(free)) {
    tryCatch(
      suppressMessages(fit_panel(fit$spec, fit$panel, request, fit$initial_means)),
      gab_error = function(error) NULL
    )
  }
  if (is.null(plain)) {
    return(fit)
  }
  gain <- fit$status$loglik - plain$status$loglik
  tied <- !is_separable(fit$spec) || any(is_estimated(fit)[1, is_common(fit)])
  chance <- if (tied) sum(gain) < 4 + 2 * sum(flatten(fit, free)) else gain < 4 + 2 * rowSums(free)
  fit$coefficients[chance, ] <- plain$coefficients[chance, ]
  fit
}
