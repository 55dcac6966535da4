#' Simulate paths from a model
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
#'   level and follows each path's own outcomes, unless `rho` is given.
#' @param newdata The covariates of the periods to simulate, in any form that
#'   [predict()][predict.gab_model()] takes. A fit uses those of its sample by default.
#' @param index For long `newdata`, a character vector: its unit and its time columns.
#' @param ... Must be empty.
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
#'   matrices: the outcomes `y` and their probabilities or intensities, `mean`.
#' @examples
#' # Figure 2 of Bykhovskaya and Meddahi (2026).
#' model <- gab_model(
#'   ~ own(1) + cross(1) + feedback(1),
#'   c(omega = 0.005, alpha1 = 0.01, gamma1 = 0.2, beta1 = 0.6),
#'   units = 50
#' )
#' path <- simulate(model, seed = 1, n = 2000)[[1]]
#' c(simulated = mean(path$y), stationary = 1 / 38)
#' @export
simulate.gab_model <- function(object, nsim = 1, seed = NULL, n = NULL, init = NULL,
                               rho = object$rho, newdata = NULL, index = NULL, ...) {
  check_dots_empty(...)
  check_model(object)
  nsim <- check_count(nsim)
  if (!missing(rho)) object[c("rho", "rho_dynamics")] <- list(check_number(rho, 0, 1), NULL)
  n <- if (!is.null(n)) check_count(n)
  prepare <- if (is_absorbing(object$spec)) absorbing_start else recurrent_start
  start <- prepare(object, n, init, newdata, index)
  model <- start$model
  cells <- as.numeric(nsim) * start$periods * count_units(model)
  check_cell_limit(cells, "The simulation", "Simulate fewer paths or periods at a time.")
  check_memory(12 * cells + 1000 * nsim, "The simulation", "Simulate fewer paths at a time.")
  names <- if (length(c(start$labels, model$units)) > 0) list(start$labels, model$units)
  batch <- run_length(nsim, cells / nsim + path_cells, 5e7)
  batches <- over_paths(model, start$design, start$periods, nsim, draw_key(seed), identity,
    names = names, batch = batch
  )
  if (start$design$lead > 0) warn_if_unsettled(model)
  unlist(batches, recursive = FALSE)
}

#' Where the paths of `simulate()` start
#'
#' @inheritParams simulation_setting
#' @inheritParams simulate.gab_model
#' @return A list of the `model`, with the units to simulate; its `design`; and the number of
#'   `periods`, with their `labels`.
#' @noRd
recurrent_start <- function(model, periods, init, newdata, index) {
  setting <- simulation_setting(model, periods, newdata, index, open = !has_links(model$spec))
  c(setting, list(design = fresh_design(setting$model, setting, init)))
}

#' The same where units leave, and so cannot be burnt in
#'
#' @inheritParams recurrent_start
#' @noRd
absorbing_start <- function(model, periods, init, newdata, index) {
  sample <- model$panel
  if (is.null(newdata) && is.null(init) && isTRUE(sample$periods >= (periods %||% 1))) {
    periods <- periods %||% sample$periods
    return(list(
      model = model, design = replay_design(model), periods = periods,
      labels = sample$labels[seq_len(periods)]
    ))
  }
  bare <- structure(model[names(model) != "panel"], class = "gab_model")
  given <- if (!is.null(newdata)) read_newdata(bare, newdata, index, 0L)
  periods <- periods %||% given$panel$periods %||% sample$periods %||% 100L
  check_path_size(periods, count_units(model), "n")
  level <- if (!is.null(init)) {
    check_init(init, if (is.null(given)) bare else admit_units(bare, given))
  }
  run <- continue_ahead(bare, newdata, index, periods, level)
  run$model["units"] <- list(run$model$units %||% run$new$panel$units)
  list(
    model = run$model, design = running_design(run), periods = periods,
    labels = run$new$panel$labels
  )
}

#' The periods to simulate, and the covariates and networks that they have
#'
#' @param model A model.
#' @param periods A count, or `NULL`.
#' @inheritParams simulate.gab_model
#' @inheritParams read_newdata
#' @return A list of `periods`, `labels`, `covariates`, `networks`, and the `model` of those units.
#' @noRd
simulation_setting <- function(model, periods = NULL, newdata = NULL, index = NULL, open = FALSE) {
  if (!is.null(periods)) {
    cells <- as.numeric(periods) * count_units(model)
    check_cell_limit(cells, "The simulation", "Choose a smaller `n`.")
    if (needs_covariates(model$spec)) check_path_size(periods, count_units(model), "n")
  }
  panel <- model$panel
  unasked <- needs_covariates(model$spec) && length(asked_variables(model$spec)) == 0
  if (is.null(newdata) && unasked && !isTRUE(panel$periods >= (periods %||% 0))) {
    newdata <- list()
    periods <- periods %||% 100L
  }
  if (!is.null(newdata)) {
    new <- read_newdata(model, newdata, index, periods %||% 0L, after = NULL, open = open)
    panel <- new$panel
    model <- admit_units(model, new, others = FALSE)
    model$spec$networks[names(new$networks)] <- new$networks
  }
  periods <- periods %||% panel$periods %||% 100L
  if (needs_covariates(model$spec) && !isTRUE(panel$periods >= periods)) {
    abort(
      "newdata",
      "The model has covariates, so `newdata` must give them for all {periods} periods\\
       {if (is.null(panel)) '' else paste(', not', panel$periods)}."
    )
  }
  labels <- if (isTRUE(panel$periods >= periods)) panel$labels[seq_len(periods)]
  list(
    periods = periods, labels = labels, covariates = panel$covariates,
    networks = model$spec$networks, model = model
  )
}

#' The covariates at their means, each as a matrix of one row
#'
#' @inheritParams simulation_setting
#' @noRd
typical_covariates <- function(model, newdata, index) {
  setting <- if (needs_covariates(model$spec)) simulation_setting(model, NULL, newdata, index)
  mean_rows(setting$covariates)
}

#' The design of a simulation that follows no data
#'
#' @param setting A value of `simulation_setting()`.
#' @inheritParams simulation_setting
#' @inheritParams simulate.gab_model
#' @noRd
fresh_design <- function(model, setting, init = NULL) {
  check_past_memory(model$spec, count_units(model))
  spec <- model$spec
  spec$init <- "mean"
  spec$networks <- setting$networks
  frame <- panel_frame(count_units(model), model$units)
  frame$covariates <- setting$covariates
  level <- if (is.null(init)) rough_level(model, setting$covariates) else check_init(init, model)
  design <- new_design(spec, frame, level = level, held_rows = max(1L, model_inputs(spec)$lag))
  design$lead <- if (is.null(init)) design$held_rows + count_burn_in(model) else 0L
  design
}

#' @inheritParams fresh_design
#' @return A numeric vector with an element for each unit.
#' @noRd
check_init <- function(init, model) {
  units <- count_units(model)
  top <- if (is_binary(model)) 1 else .Machine$double.xmax
  if (!is.numeric(init) || !length(init) %in% c(1, units) || !isTRUE(
    all(init >= 0 & init <= top)
  )) {
    abort(
      "argument",
      "`init` must be {if (is_binary(model)) 'a probability' else 'an intensity'}, or one for \\
       each of the {units} unit{?s}, not {describe(init)}."
    )
  }
  place <- if (length(init) > 1) order(place_units(names(init), model$units, "init", units)) else 1
  rep_len(as.numeric(init[place]), units)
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
