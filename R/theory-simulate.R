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
#'   mean and follows each path's own outcomes, unless `rho` is given.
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
  object <- check_model(object)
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
  batch <- chunk_size(nsim, cells / nsim + path_cells, 5e7)
  batches <- over_paths(model, start$design, start$periods, nsim, draw_key(seed), identity,
    names = names, batch = batch
  )
  if (start$design$burn_in > 0) warn_if_burn_in_short(model)
  unlist(batches, recursive = FALSE)
}

# Set up `simulate()` for recurrent outcomes. Returns the `model` with the units to simulate, its
# `design`, and the number of `periods` with their `labels`.
recurrent_start <- function(model, periods, init, newdata, index) {
  setting <- simulation_setting(model, periods, newdata, index, open = !has_links(model$spec))
  c(setting, list(design = simulation_design(setting$model, setting, init)))
}

# `recurrent_start()` for absorbing events. Units leave after an event, so there is no burn-in.
absorbing_start <- function(model, periods, init, newdata, index) {
  sample <- model$panel
  if (is.null(newdata) && is.null(init) && isTRUE(sample$periods >= (periods %||% 1))) {
    periods <- periods %||% sample$periods
    return(list(
      model = model, design = resimulation_design(model), periods = periods,
      labels = sample$labels[seq_len(periods)]
    ))
  }
  bare <- structure(model[names(model) != "panel"], class = "gab_model")
  given <- if (!is.null(newdata)) read_newdata(bare, newdata, index, 0L)
  periods <- periods %||% given$panel$periods %||% sample$periods %||% 100L
  check_path_size(periods, count_units(model), "n")
  initial_means <- if (!is.null(init)) {
    check_init(init, if (is.null(given)) bare else adapt_to_units(bare, given))
  }
  run <- continue_ahead(bare, newdata, index, periods, initial_means)
  run$model["units"] <- list(run$model$units %||% run$new$panel$units)
  list(
    model = run$model, design = continuation_design(run), periods = periods,
    labels = run$new$panel$labels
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
