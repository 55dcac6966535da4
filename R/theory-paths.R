# A path's own R objects take as much memory as this many cells.
path_cells <- 80

most_batches <- 50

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
#' @param means A flag: are they wanted, beside the outcomes?
#' @inheritParams simulation_setting
#' @return A list of paths. The outcomes of a unit that is absent are `NA`.
#' @noRd
run_paths <- function(model, design, periods, paths, key, names = NULL, means = TRUE) {
  request <- c(path_request(model, design, periods, paths, key), list(names = names, means = means))
  checked_paths(core_simulate(design, model$coefficients, request), model, design)$paths
}

#' What the core is to simulate
#'
#' A design may have a `course`, as in src/core/simulate/walk.h; `unseen` periods; and a
#' `first_rho`.
#'
#' @inheritParams run_paths
#' @noRd
path_request <- function(model, design, periods, paths, key) {
  list(
    periods = periods, paths = length(paths), first_path = paths[1], seed = key %||% c(0, 0),
    rho = design$first_rho %||% model$rho, drift = drift_of(model), expected = is.null(key),
    course = design$course %||% "onward", unseen = design$unseen %||% 0L,
    threads = threads_for(model)
  )
}

#' @param result A list from the core, which is returned if no path broke.
#' @inheritParams run_paths
#' @noRd
checked_paths <- function(result, model, design) {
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
  result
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
  task <- list(names = names, summarise = summarise, arguments = list(...))
  over_batches(model, design, periods, key, split_evenly(nsim, batch), summarise_batch, task)
}

#' @param batches A list of values of `paths`.
#' @param work A function of the package that takes a task.
#' @param task A list: what it needs beside the arguments of `path_request()`.
#' @inheritParams run_paths
#' @noRd
over_batches <- function(model, design, periods, key, batches, work, task) {
  check_past_memory(model$spec, design$units)
  task <- c(task, list(
    model = model[names(model) %in% c("spec", "coefficients", "rho", "rho_dynamics", "control")],
    design = design, periods = periods, key = key
  ))
  cells <- as.numeric(periods) * design$units * sum(lengths(batches))
  make_task <- function(batch) c(task, list(paths = batches[[batch]]))
  distribute(length(batches), make_task, work, local = !is_large(cells))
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

#' @param task A list, made by `over_paths()`.
#' @noRd
summarise_batch <- function(task) {
  paths <- run_paths(task$model, task$design, task$periods, task$paths, task$key, task$names)
  do.call(task$summarise, c(list(paths), task$arguments))
}

#' @param paths A list of paths.
#' @return A units-by-paths matrix of means over time.
#' @noRd
average_paths <- function(paths) {
  do.call(cbind, lapply(paths, function(path) colMeans(path$mean)))
}

#' What a forecast needs of many paths, none of which is kept
#'
#' @param weights A matrix of periods by units, or of one row or column for all.
#' @inheritParams over_paths
#' @return A list of each path's weighted `totals`, periods by paths; the mean of those totals'
#'   `expected` values; and, if wanted, the periods-by-units `means`.
#' @noRd
sum_paths <- function(model, design, periods, nsim, key, weights = matrix(1), means = FALSE) {
  # Each batch runs through the data again, so there are only enough to share out and to report.
  batch <- max(paths_in_batch(periods, design$units), ceiling(nsim / most_batches))
  check_memory(
    periods * (60 * nsim + 8 * means * design$units * ceiling(nsim / batch)),
    "The summaries of {format_count(nsim)} paths of {format_count(periods)} periods",
    "Use fewer paths or periods."
  )
  task <- list(wanted = list(weights = weights, means = means))
  sums <- over_batches(model, design, periods, key, split_evenly(nsim, batch), sum_batch, task)
  part <- function(name) lapply(sums, `[[`, name)
  list(
    totals = do.call(cbind, part("totals")), expected = rowMeans(do.call(cbind, part("expected"))),
    means = Reduce(`+`, part("means")) / nsim
  )
}

#' @param task A list, made by `sum_paths()`.
#' @noRd
sum_batch <- function(task) {
  request <- path_request(task$model, task$design, task$periods, task$paths, task$key)
  sums <- core_summarise_paths(task$design, task$model$coefficients, c(request, task$wanted))
  checked_paths(sums, task$model, task$design)
}

#' The mean of each outcome after the end of a design's data, exactly if `key` is `NULL`
#'
#' @inheritParams over_paths
#' @noRd
expected_means <- function(model, design, periods, nsim, key) {
  sum_paths(model, design, periods, if (is.null(key)) 1L else nsim, key, means = TRUE)$means
}
