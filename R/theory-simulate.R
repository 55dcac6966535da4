#' Simulate outcomes from a model or a fit
#'
#' @description
#' `simulate()` draws artificial panels, called paths, from a model or a fit. There are two usual
#' calls:
#'
#' * `simulate(model, n = 500, seed = 1)` draws a new path of 500 periods, which does not continue
#'   any data. Use this form for a Monte Carlo study, or to see how a model behaves.
#' * `simulate(fit, nsim = 1000, h = 10, seed = 1)` draws 1,000 paths of the 10 periods after the
#'   data. With the same `seed` and `nsim`, these are the paths that
#'   [predict()][predict.gab_model()] uses for its forecasts.
#'
#' @param object A model from [gab_model()] or [poisar_model()], or a fit from [gab()] or
#'   [poisar()].
#' @param nsim A whole number: the number of paths to simulate.
#' @param seed A whole number for [set.seed()], which makes the result reproducible. The state of
#'   R's random number generator is restored afterwards. `NULL` uses the generator's current state.
#' @param n A whole number: the number of periods in each path. The default is the number of periods
#'   in `newdata`, or else in the sample of a fit, or else 100.
#' @param init The initial means, as one number or a numeric vector with an element for each unit.
#'   They are the conditional means in the first periods, for as many periods as the model's longest
#'   lag. `NULL` starts the paths from the stationary distribution.
#' @param rho A number from 0 to 1: the correlation between the units' Gaussian shocks, which comes
#'   from one common shock. The default is 0, or the estimate of a fit with a common shock. If the
#'   fit has a `"dynamic"` correlation and `rho` is not given, the correlation starts at its mean
#'   and then responds to the outcomes of each path.
#' @param newdata A data frame or a list with the covariates of the periods to simulate, in any form
#'   that [predict()][predict.gab_model()] accepts. By default a fit uses the covariates of its
#'   sample. If `newdata` has dates, they determine the `trend()` and `season()` of a fit. Otherwise
#'   those terms continue from the end of the fit's data.
#' @param index A character vector with the names of the unit column and the time column, if
#'   `newdata` is long data.
#' @param ... Must be empty.
#' @param h A whole number: the number of periods to simulate after the end of the data. It cannot
#'   be combined with `n` or `init`.
#' @param scenario A matrix or a data frame that sets some of the future outcomes, as in
#'   [predict()][predict.gab_model()]. It needs `h`.
#' @param units A vector of names or positions: the units that are present in the future periods, as
#'   in [predict()][predict.gab_model()]. It needs `h`.
#'
#' @section How outcomes are drawn:
#' Each unit gets a uniform random number, its shock, in each period. An event happens if the shock
#' is below the probability of the event. A count is the quantile of its distribution at the shock.
#'
#' Each shock depends only on the seed, the path, the unit and the period. The results are therefore
#' the same on any number of threads. Two models that are simulated with the same seed have the same
#' shocks.
#'
#' @section How a new path starts:
#' Without `h` or `init`, a path starts from the stationary distribution. To reach that
#' distribution, the model is first run through a burn-in, whose periods are discarded. The burn-in
#' starts at the stationary mean, and keeps the covariates at their first values. It lasts until the
#' weight of the initial mean is below 1e-4, or for at most 5,000 periods. A warning says if 5,000
#' periods are too few.
#'
#' @section Absorbing events:
#' With [absorbing][gab()] events, a unit leaves after its event, so there is no burn-in. A unit's
#' outcome is `NA` while the unit is absent.
#'
#' * A model without data starts at its lowest equilibrium, which is the lowest rate of events that
#'   would sustain itself.
#' * The units of a fit enter and leave as they did in the sample. A unit may have had its event in
#'   the sample, but have none in the simulated path. That unit stays on with its last covariates,
#'   and leaves at the rate at which other units of its age left.
#' * With long `newdata`, a unit is present from its first row to its last.
#'
#' @return A list of `nsim` paths. Each path is a list of class `gab_path`, which holds these
#'   periods-by-units matrices:
#' * `y`: the simulated outcomes.
#' * `mean`: their conditional means, which are probabilities for events and expected values for
#'   counts.
#' * `trials`: the numbers of trials, only for a model with [trials][gab_sizes].
#' @examples
#' # The model of Figure 2 in Bykhovskaya and Meddahi (2026).
#' model <- gab_model(
#'   ~ own(1) + cross(1) + feedback(1),
#'   c(omega = 0.005, alpha1 = 0.01, gamma1 = 0.2, beta1 = 0.6),
#'   units = 50
#' )
#'
#' # In a long path, the rate of events is close to the stationary mean.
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
    abort(
      "argument",
      "With `h` the paths continue the data, so they take no `n` and no `init`.",
      "Use `h` alone to continue the data, or `n` and `init` to start new paths."
    )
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
# of `periods` with their `labels`. `start$units` names the units to return, and `start$columns` has
# their positions in the model. NULL `columns` means all units, and NA marks an absent unit.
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

# The `start` for `simulate_from()` of paths that continue the data, from a `forecast_timeline()`.
horizon_start <- function(timeline) {
  run <- horizon_run(timeline)
  c(run[c("model", "design")], list(
    periods = timeline$ahead$periods, labels = timeline$ahead$labels,
    units = shown_units(timeline), columns = match(timeline$places, run$units)
  ))
}

# The `start` for `simulate_from()` of new paths, if events are not absorbing. In a model with a
# network, units that `newdata` or its networks omit stay in the model, but are absent.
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
