#' Simulate paths from a model
#'
#' With `h`, the paths continue a fit's data, and are the very paths from which
#' [predict()][predict.gab_model()] forecasts with the same `seed` and `nsim`. Without `h`, they
#' start afresh.
#'
#' @param object A model or a fit.
#' @param nsim A count: the number of paths.
#' @param seed `NULL` to draw on R's random stream, or a whole number for [set.seed()]; the stream
#'   is then restored afterwards.
#' @param n A count: the periods in each path. By default, those of a fit's sample or of `newdata`,
#'   or else 100.
#' @param init `NULL` to start from the stationary law, or the initial means: one number, or one for
#'   each unit. They hold in the first rows, as many as the model's longest lag.
#' @param rho A number from 0 to 1: the correlation of the units' Gaussian shocks, through one
#'   common factor. By default 0, or a fit's estimate. A fit's `"dynamic"` correlation starts at its
#'   mean and follows each path's own outcomes, unless `rho` is given.
#' @param newdata The covariates of the periods to simulate, in any form that
#'   [predict()][predict.gab_model()] takes. A fit uses those of its sample by default. In
#'   `newdata`, a fit's `trend()` and `season()` go by the rows' dates, or else count on from the
#'   end of its data.
#' @param index For long `newdata`, a character vector: its unit and its time columns.
#' @param ... Must be empty.
#' @param h A count: the periods by which to continue the data, in place of `n` and `init`.
#' @param scenario,units With `h`, the outcomes that are set and the units that are present, as in
#'   [predict()][predict.gab_model()].
#'
#' @details
#' An event happens when a uniform shock falls below its probability, and a count is the quantile at
#' its shock. Each shock depends only on the seed, path, unit and period. So results are the same on
#' any number of threads, and two models given one seed share their shocks.
#'
#' The stationary law is reached by a burn-in from the stationary mean, with covariates at their
#' first values. It lasts until the start's weight is below 1e-4, and at most 5,000 periods. A
#' warning says when that is too few.
#'
#' With [absorbing][gab()] events there is no burn-in: a bare model starts at the lowest rate that
#' would sustain itself. A unit is `NA` while it is absent. A fit's units enter and leave as in its
#' sample. One that had its event there, but has none in the path, stays on with its last
#' covariates, and leaves at the rate at which others of its age did. With long `newdata`, a unit is
#' present from its first row to its last.
#'
#' @return A list of `nsim` paths. Each is a list, of class `gab_path`, of two periods-by-units
#'   matrices: the outcomes `y` and their probabilities or intensities, `mean`. With
#'   [trials][gab_sizes], a third matrix has the `trials`.
#' @examples
#' # Figure 2 of Bykhovskaya and Meddahi (2026).
#' model <- gab_model(
#'   ~ own(1) + cross(1) + feedback(1),
#'   c(omega = 0.005, alpha1 = 0.01, gamma1 = 0.2, beta1 = 0.6),
#'   units = 50
#' )
#' path <- simulate(model, seed = 1, n = 2000)[[1]]
#' c(simulated = mean(path$y), stationary = 1 / 38)
#'
#' # One path of the five days after the sample.
#' fit <- gab(sp100[, 1:8] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' simulate(fit, seed = 1, h = 5)[[1]]$y
#' @export
simulate.gab_model <- function(object, nsim = 1, seed = NULL, n = NULL, init = NULL,
                               rho = object$rho, newdata = NULL, index = NULL, ..., h = NULL,
                               scenario = NULL, units = NULL) {
  check_dots_empty(...)
  object <- check_model(object)
  nsim <- check_count(nsim)
  if (!missing(rho)) object[c("rho", "rho_dynamics")] <- list(check_number(rho, 0, 1), NULL)
  n <- if (!is.null(n)) check_count(n)
  check_horizon_arguments(h, scenario, units)
  start <- if (is.null(h)) {
    if (!is.null(newdata)) object <- with_history(object)
    prepare <- if (is_absorbing(object$spec)) absorbing_start else recurrent_start
    prepare(object, n, init, newdata, index)
  } else if (is.null(n %||% init)) {
    horizon_start(forecast_timeline(object, newdata, index, check_count(h), units, scenario))
  } else {
    abort("argument", "With `h` the paths continue the data, so they take no `n` and no `init`.")
  }
  simulate_from(start, nsim, seed)
}

check_horizon_arguments <- function(h, scenario, units) {
  if (is.null(h) && !is.null(scenario %||% units)) {
    name <- if (is.null(units)) "scenario" else "units"
    abort("argument", "`{name}` is for the periods after the data, so it needs `h`.", name = name)
  }
}

# Draws the paths. `start` has the `model` with the units to simulate, its `design`, and the number
# of `periods` with their `labels`. It names the `units` to show, whose positions in the model are
# `columns`. NULL means all of them, and NA a unit that is absent.
simulate_from <- function(start, nsim, seed) {
  model <- start$model
  size <- count_units(model)
  cells <- as.numeric(nsim) * start$periods * max(size, length(start$columns))
  check_cell_limit(cells, "The simulation", "Simulate fewer paths or periods at a time.")
  check_memory(12 * cells + 1000 * nsim, "The simulation", "Simulate fewer paths at a time.")
  names <- if (length(c(start$labels, start$units)) > 0) list(start$labels, start$units)
  whole <- is.null(start$columns) || (!anyNA(start$columns) && takes_all(start$columns, size))
  start$design$rates <- has_trials(model$spec)
  batches <- over_paths(
    model, start$design, start$periods, nsim, draw_key(seed), pick_path_columns,
    if (!whole) start$columns, names,
    names = if (whole) names, batch = chunk_size(nsim, cells / nsim + path_cells, 5e7)
  )
  if (start$design$burn_in > 0) warn_if_burn_in_short(model)
  paths <- unlist(batches, recursive = FALSE)
  if (has_trials(model$spec)) with_trials(paths, start, names) else paths
}

# Gives each path the `trials` of its outcomes.
with_trials <- function(paths, start, names) {
  trials <- later_sizes(start$design, start$periods)[, start$columns %||% TRUE, drop = FALSE]
  lapply(paths, replace, "trials", list(`dimnames<-`(trials, names)))
}

pick_path_columns <- function(paths, columns, dimnames) {
  if (is.null(columns)) {
    return(paths)
  }
  lapply(paths, function(path) {
    path[] <- lapply(path, function(x) `dimnames<-`(x[, columns, drop = FALSE], dimnames))
    path
  })
}

# The start of paths through the horizon of a result of `forecast_timeline()`.
horizon_start <- function(timeline) {
  run <- horizon_run(timeline)
  c(run[c("model", "design")], list(
    periods = timeline$ahead$periods, labels = timeline$ahead$labels,
    units = shown_units(timeline), columns = match(timeline$places, run$units)
  ))
}

# The start of fresh paths of recurrent outcomes. A network keeps the units that `newdata` or its
# networks lack, and they are absent.
recurrent_start <- function(model, periods, init, newdata, index) {
  setting <- simulation_setting(model, periods, newdata, index, open = TRUE)
  model <- setting$model
  columns <- newdata_positions(model, setting$new)
  present <- seq_len(count_units(model)) %in% setdiff(columns, unlist(setting$new$unlinked))
  setting$present <- if (!all(present)) present
  c(setting, list(
    design = simulation_design(model, setting, init), units = model$units[columns],
    columns = columns
  ))
}

# `recurrent_start()` for absorbing events. Units leave after an event, so there is no burn-in.
absorbing_start <- function(model, periods, init, newdata, index) {
  sample <- model$panel
  if (is.null(newdata) && is.null(init) && isTRUE(sample$periods >= (periods %||% 1))) {
    periods <- periods %||% sample$periods
    return(list(
      model = model, design = resimulation_design(model), periods = periods,
      labels = sample$labels[seq_len(periods)], units = model$units
    ))
  }
  bare <- structure(model[!names(model) %in% c("panel", "history")], class = "gab_model")
  read <- function(h) read_future(bare, newdata, index, h, if (!is.null(newdata)) sample, "replace")
  periods <- periods %||% (if (is.null(newdata)) sample else read(0L)$panel)$periods %||% 100L
  check_path_size(periods, count_units(model), "n")
  future <- read(periods)
  initial_means <- if (!is.null(init)) check_init(init, adapt_to_units(bare, future))
  timeline <- with_horizon(new_timeline(bare, future, initial_means), future, periods)
  list(
    model = timeline$model, design = timeline_design(timeline), periods = periods,
    labels = timeline$ahead$labels, units = timeline$model$units
  )
}

#' @export
print.gab_path <- function(x, ...) {
  cat(
    "A simulated path of ", count_of(nrow(x$y), "period"), " and ", count_of(ncol(x$y), "unit"),
    ", in `$y` and `$mean`.\nMean outcome: ", format(mean(x$y, na.rm = TRUE), digits = 4), "\n",
    sep = ""
  )
  invisible(x)
}
