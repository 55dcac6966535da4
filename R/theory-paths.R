# A path's own R objects take as much memory as this many cells.
path_cells <- 80

#' Two numbers from R's random stream, which decide all the shocks of a simulation
#'
#' @inheritParams simulate.gab_model
#' @noRd
draw_key <- function(seed = NULL) {
  with_seed(seed, floor(stats::runif(2) * 2^32))
}

#' Simulate from the end of a design's data, or in their place
#'
#' @param design A design.
#' @param periods A count.
#' @param paths An integer vector of consecutive numbers: which paths.
#' @param key A value of `draw_key()`, or `NULL` for the one path whose outcomes equal their means.
#' @param names The dimnames of each matrix.
#' @param course A string, one of `Course` in src/core/simulate/simulate.h.
#' @param means A flag: are they wanted, beside the outcomes?
#' @inheritParams simulation_setting
#' @return A list of paths. The outcomes of a unit that is absent are `NA`.
#' @noRd
run_paths <- function(model, design, periods, paths, key, names = NULL, course = "onward",
                      means = TRUE) {
  result <- core_simulate(design, model$coefficients, list(
    periods = periods, paths = length(paths), first_path = paths[1], seed = key %||% c(0, 0),
    rho = design$first_rho %||% model$rho, drift = drift_of(model), expected = is.null(key),
    course = course, threads = threads_for(model), names = names, means = means
  ))
  if (result$broke_at > 0) {
    abort(
      "explosive",
      "The simulation {if (is_binary(model)) 'broke down' else 'exploded'} \\
       {if (period > 0) paste('in period', period) else 'during its burn-in'}: a mean was \\
       {if (is_binary(model)) 'not a number' else 'over 2 billion, or not a number'}.",
      "Check with `stability()` that the coefficients are stable, and that the terms are defined \\
       in every state.",
      period = result$broke_at - design$lead
    )
  }
  warn_of_strays(model, result$strays)
  result$paths
}

#' Summarise many paths, a few million cells at a time
#'
#' @param nsim A count.
#' @param summarise A function of the package that takes a list of paths.
#' @param ... Its other arguments.
#' @param batch A count: the paths in a batch. By default it does not depend on the plan, so neither
#'   does the rounding of sums over batches.
#' @inheritParams run_paths
#' @return A list of its values, one for each batch.
#' @noRd
over_paths <- function(model, design, periods, nsim, key, summarise, ..., names = NULL,
                       batch = paths_in_batch(periods, design$units)) {
  each <- as.numeric(periods) * design$units
  check_past_memory(model$spec, design$units)
  batches <- split_evenly(nsim, batch)
  task <- list(
    model = model[names(model) %in% c("spec", "coefficients", "rho", "rho_dynamics", "control")],
    design = design, periods = periods, key = key, names = names, summarise = summarise,
    arguments = list(...)
  )
  make_task <- function(batch) c(task, list(paths = batches[[batch]]))
  distribute(length(batches), make_task, summarise_batch, local = !is_large(nsim * each))
}

#' @param periods,units Counts.
#' @noRd
paths_in_batch <- function(periods, units) {
  max(1, min(2e6 %/% (as.numeric(periods) * units), 1e7 %/% path_cells))
}

#' Refuse a summary of paths that are each too large
#'
#' @param name A string: the argument that sets their length.
#' @inheritParams paths_in_batch
#' @noRd
check_path_size <- function(periods, units, name) {
  cells <- as.numeric(periods) * units
  remedy <- sprintf("Choose a smaller `%s`.", name)
  check_cell_limit(cells, "A path", remedy)
  check_memory(100 * cells, "A path of {format_count(periods)} periods", remedy)
}

#' Refuse paths whose summaries are too large: a matrix for each batch, and more for each path
#'
#' @param bytes A number: what is kept of each path.
#' @inheritParams over_paths
#' @inheritParams paths_in_batch
#' @noRd
check_batch_memory <- function(periods, units, nsim, bytes) {
  batches <- ceiling(nsim / paths_in_batch(periods, units))
  check_memory(
    bytes * nsim + batches * (8 * periods * units + 200),
    "The summaries of {format_count(nsim)} paths of {format_count(periods)} periods",
    "Use fewer paths or periods."
  )
}

#' @param task A list, made by `over_paths()`.
#' @noRd
summarise_batch <- function(task) {
  paths <- run_paths(task$model, task$design, task$periods, task$paths, task$key, task$names)
  do.call(task$summarise, c(list(paths), task$arguments))
}

#' The sum of the paths' matrices of means
#'
#' @param paths A list of paths.
#' @noRd
sum_means <- function(paths) {
  Reduce(`+`, lapply(paths, `[[`, "mean"))
}

#' @param paths A list of paths.
#' @return A units-by-paths matrix of means over time.
#' @noRd
average_paths <- function(paths) {
  do.call(cbind, lapply(paths, function(path) colMeans(path$mean)))
}

#' The mean of each outcome after the end of a design's data, exactly if `key` is `NULL`
#'
#' @inheritParams over_paths
#' @noRd
expected_means <- function(model, design, periods, nsim, key) {
  nsim <- if (is.null(key)) 1 else nsim
  check_batch_memory(periods, design$units, nsim, 0)
  Reduce(`+`, over_paths(model, design, periods, nsim, key, sum_means)) / nsim
}
