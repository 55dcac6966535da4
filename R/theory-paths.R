# The memory overhead of a path's R objects, in cells.
path_cells <- 80

max_batches <- 20

# Two numbers from R's random stream, which determine all the shocks of a simulation.
draw_key <- function(seed = NULL) {
  with_seed(seed, floor(stats::runif(2) * 2^32))
}

# Simulate a list of paths, which continue a design's data or replace them. `paths` has consecutive
# path numbers. A NULL `key` gives the single path whose outcomes equal their means. `names` is the
# dimnames of each matrix. An absent unit's outcomes are NA. With `ragged`, outcomes are returned
# only for the cells of the design's ragged horizon.
run_paths <- function(model, design, periods, paths, key, names = NULL, means = TRUE,
                      ragged = FALSE) {
  request <- path_request(model, design, periods, paths, key)
  request <- c(request, list(names = names, means = means, ragged = ragged))
  checked_paths(core_simulate(design, model$coefficients, request), model, design)$paths
}

# A list of the outcomes of paths that replace a design's data. Each is ragged if its horizon is.
redraw_outcomes <- function(model, design, paths, key) {
  ragged <- is_ragged(design$horizon)
  drawn <- run_paths(model, design, design$periods, paths, key, means = FALSE, ragged = ragged)
  lapply(drawn, function(path) if (ragged) with_values(design$horizon, path$y) else path$y)
}

# The simulation settings for the C++ core. A design may have a `horizon` and a `first_rho`. With
# `replaces_data`, the paths start at the design's first period instead of after its last. With
# `rates`, each unit's mean is divided by its trials or exposure.
path_request <- function(model, design, periods, paths, key) {
  list(
    periods = periods, paths = length(paths), first_path = paths[1], seed = key %||% c(0, 0),
    rho = design$first_rho %||% model$rho, dynamics = correlation_dynamics(model),
    expected = is.null(key), horizon = design$horizon, replaces_data = isTRUE(design$replaces_data),
    rates = isTRUE(design$rates), threads = threads_for(model)
  )
}

# Return the core's `result`, or raise an error if a path exploded.
checked_paths <- function(result, model, design) {
  if (result$failed_at > 0) {
    abort(
      "explosive",
      "The simulation {if (is_binary(model)) 'broke down' else 'exploded'} \\
       {if (period > 0) paste('in period', period) else 'during its burn-in'}: a mean was \\
       {if (is_binary(model)) 'not a number' else 'over 2 billion, or not a number'}.",
      "Check with `stability()` that the model is stable. Check also that any `nonlinear()` or \\
       `custom()` term is defined for all past outcomes and means.",
      period = result$failed_at - design$burn_in
    )
  }
  warn_if_clamped(model, result$out_of_range)
  result
}

# Simulate paths in batches, and return a list of `summarise(paths, ...)` for each batch.
# `summarise` must be a function of this package. The default batch size does not depend on the
# parallel plan, so neither does the rounding of sums over batches.
over_paths <- function(model, design, periods, nsim, key, summarise, ..., names = NULL,
                       batch = paths_in_batch(periods, design$units)) {
  task <- list(names = names, summarise = summarise, arguments = list(...))
  over_batches(model, design, periods, key, split_evenly(nsim, batch), summarise_batch, task)
}

# Call `work(task)` for each vector of path numbers in `batches`, in parallel if the job is large.
# `work` must be a function of this package. The arguments of `path_request()` are added to `task`.
over_batches <- function(model, design, periods, key, batches, work, task) {
  check_past_memory(model$spec, design$units)
  task <- c(task, list(
    model = model[names(model) %in% c("spec", "coefficients", "rho", "rho_dynamics", "control")],
    design = design, periods = periods, key = key
  ))
  cells <- as.numeric(periods) * design$units * sum(lengths(batches))
  make_task <- function(batch) list(paths = batches[[batch]])
  distribute(length(batches), make_task, work, local = !is_large(cells), shared = task)
}

# The number of paths that make up about two million cells.
paths_in_batch <- function(periods, units) {
  max(1, min(2e6 %/% (as.numeric(periods) * units), 1e7 %/% path_cells))
}

# Raise an error if a single path is too large. `name` is the argument that sets its length.
check_path_size <- function(periods, units, name) {
  cells <- as.numeric(periods) * units
  remedy <- sprintf("Choose a smaller `%s`.", name)
  check_cell_limit(cells, "A path", remedy)
  check_memory(100 * cells, "A path of {format_count(periods)} periods", remedy)
}

summarise_batch <- function(task) {
  paths <- run_paths(task$model, task$design, task$periods, task$paths, task$key, task$names)
  do.call(task$summarise, c(list(paths), task$arguments))
}

# A units-by-paths matrix of the conditional means, averaged over the periods after `discard`.
average_paths <- function(paths, discard) {
  average <- function(path) colMeans(path$mean[seq_len(nrow(path$mean)) > discard, , drop = FALSE])
  do.call(cbind, lapply(paths, average))
}

# What `sum_paths()` is to report. `weights` and `groups` are periods by units, and a single row or
# column is recycled. Each group has its own weighted total. `means` asks for each unit's mean.
# `units` are those whose distributions are wanted, of their outcomes or of their `cumulative` sums.
# `observed` is NULL, or a matrix of periods by those units with the outcomes to score.
summaries_wanted <- function(weights = NULL, groups = NULL, means = FALSE, units = integer(),
                             cumulative = FALSE, observed = NULL) {
  list(
    weights = weights %||% matrix(1), groups = (groups %||% matrix(1)) + 0,
    group_count = max(groups, 1), means = means, units = units, cumulative = cumulative,
    observed = if (!is.null(observed)) observed + 0
  )
}

# Summarise many paths for a forecast, without storing them. Returns:
# * `totals`: the weighted totals, with a column for each path. The rows are the periods of the
#   first group, then those of the second, and so on.
# * `expected`: for those rows, the totals' conditional means averaged over paths.
# * `means`: the periods-by-units means.
# * `draws`: a table of each `value` that occurred in each `cell` of the wanted units, with its
#   `count`. It is sorted by cell and value.
# * `log_ratio`: for each such cell, the log-probability of the observed outcome, less its
#   log-probability at a mean equal to that outcome.
sum_paths <- function(model, design, periods, nsim, key, wanted = summaries_wanted()) {
  # Each batch filters the data again, so use only enough batches for workers and progress reports.
  # With random effects the filter costs far more, since it runs once for each quadrature node.
  fewest <- paths_in_batch(periods, design$units) * if (has_random(model$spec)) 10 else 1
  batch <- max(fewest, ceiling(nsim / max_batches))
  batches <- ceiling(nsim / batch)
  check_memory(
    periods * (60 * nsim * wanted$group_count + 8 * wanted$means * design$units * batches +
      length(wanted$units) * (16 * min(batch, nsim) + 100 * batches)),
    "The summaries of {format_count(nsim)} paths of {format_count(periods)} periods",
    "Use fewer paths or periods."
  )
  task <- list(wanted = wanted)
  sums <- over_batches(model, design, periods, key, split_evenly(nsim, batch), sum_batch, task)
  part <- function(name, from = sums) lapply(from, `[[`, name)
  list(
    totals = do.call(cbind, part("totals")), expected = rowMeans(do.call(cbind, part("expected"))),
    means = Reduce(`+`, part("means")) / nsim, draws = merge_draws(part("draws")),
    log_ratio = Reduce(add_logs, part("log_ratio", part("draws"))) - log(nsim)
  )
}

# A list of the `totals` and the `expected` totals of `nsim` paths, for each of some `models` with
# their `designs`. Both have a column for each path. `weights` is as in summaries_wanted().
total_paths <- function(models, designs, periods, nsim, key, weights) {
  runs <- Map(model = models, design = designs, function(model, design) {
    check_past_memory(model$spec, design$units)
    request <- path_request(model, design, periods, seq_len(nsim), key)
    request <- c(request, summaries_wanted(weights))
    list(design = design, theta = model$coefficients, request = request)
  })
  check_memory(
    32 * periods * nsim * length(runs),
    "The summaries of {format_count(nsim)} paths of {format_count(periods)} periods",
    "Use fewer paths."
  )
  found <- core_path_totals(runs, threads_for(models[[1]]))
  checked_paths(found, models[[1]], designs[[1]])$sums
}

# Adds up the counts of the batches' `draws`.
merge_draws <- function(draws) {
  rows <- bind_rows(lapply(draws, `[`, c("cell", "value", "count")))
  if (length(draws) == 1 || length(rows$cell) == 0) {
    return(rows)
  }
  rows <- pick_rows(rows, order(rows$cell, rows$value, method = "radix"))
  last <- c(diff(rows$cell) != 0 | diff(rows$value) != 0, TRUE)
  replace(pick_rows(rows, last), "count", list(diff(c(0, cumsum(rows$count)[last]))))
}

sum_batch <- function(task) {
  request <- path_request(task$model, task$design, task$periods, task$paths, task$key)
  sums <- core_summarise_paths(task$design, task$model$coefficients, c(request, task$wanted))
  checked_paths(sums, task$model, task$design)
}

# The expected outcomes after the end of a design's data. A NULL `key` gives them without drawing
# shocks, which is exact for a linear model.
expected_means <- function(model, design, periods, nsim, key) {
  nsim <- if (is.null(key)) 1L else nsim
  sum_paths(model, design, periods, nsim, key, summaries_wanted(means = TRUE))$means
}

# The `means` after the end of a design's data, and their `mixing`, without drawing shocks.
# src/core/simulate/mixed_means.h says when they are exact for a model with random effects.
exact_means <- function(model, design, periods) {
  if (!has_random(model$spec)) {
    return(list(means = expected_means(model, design, periods, 1L, NULL)))
  }
  request <- path_request(model, design, periods, 1L, NULL)
  found <- checked_paths(core_mix_ahead(design, model$coefficients, request), model, design)
  list(means = found$means, mixing = if (needs_mixing(model)) found$mixing)
}
