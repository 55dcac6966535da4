#' Reproduction number in each period
#'
#' @description
#' `reproduction_number()` gives the expected number of further cases, or events, that one case
#' causes directly. A value above 1 means that an outbreak would grow if the rates of that period
#' lasted.
#'
#' The usual call is `reproduction_number(fit)`.
#'
#' @section Definition:
#' The reproduction number is the dominant eigenvalue of the next-generation matrix. The element in
#' row `i` and column `j` of that matrix is the expected number of cases in unit `i` that one case
#' in unit `j` causes directly, summed over all lags. The sum includes every lag of a `decay()`
#' term. It also includes the effects that pass through `feedback()` and through the conditional
#' means of other units.
#'
#' For a model with one lag and no feedback or decay, the reproduction number equals the `maxEV` of
#' `surveillance::hhh4()`.
#'
#' @section What changes from period to period:
#' Each period has its own next-generation matrix, which uses:
#' * that period's rates, from `epidemic()` terms and from products with covariates;
#' * the networks that apply to that period;
#' * the units that are present, where a unit is present from its first observed outcome to its
#'   last.
#'
#' Any [random effects][gab_random] are fixed at each unit's posterior mode.
#'
#' @param x A fit from [poisar()] or [gab()], or a model from [poisar_model()] or [gab_model()]. It
#'   must have the identity link, and no `nonlinear()` or `custom()` term.
#' @param newdata A data frame or a list of covariates, as for [simulate()][simulate.gab_model()].
#'   By default a fit uses the covariates of its sample, and any that [advance()] has added.
#' @inheritParams simulate.gab_model
#' @return A numeric vector with an element for each period. A model that has no data and no
#'   covariates gives one number. An element is `NA` if no unit is present in that period, or if its
#'   rates need covariates from before the start of the data. An element is `Inf` if the feedback
#'   alone is unstable.
#' @seealso [gab_epidemics] describes the `endemic()` and `epidemic()` terms.
#' @examples
#' # Simulate 20 years of monthly cases, with a rate of transmission that follows the seasons.
#' model <- poisar_model(
#'   ~ epidemic(own(1), ~ season(12)),
#'   c(
#'     omega = 2, `alpha1_(Intercept)` = log(0.7), `alpha1_season(12)sin1` = 0.5,
#'     `alpha1_season(12)cos1` = 0
#'   )
#' )
#' y <- simulate(model, n = 240, seed = 1)[[1]]$y
#'
#' # The estimated reproduction number exceeds 1 for part of the year.
#' fit <- poisar(y ~ epidemic(own(1), ~ season(12)))
#' round(reproduction_number(fit)[1:12], 2)
#' @export
reproduction_number <- function(x, newdata = NULL, index = NULL) {
  x <- with_history(check_model(x))
  x <- at_effects(x, likeliest_effects(x))
  if (!has_closed_form(x)) {
    abort(
      "argument",
      "A reproduction number needs the identity link, and no `nonlinear()` or `custom()` term.",
      "In other models, the effect of one outcome depends on the other outcomes. Use \\
       `impulse_response()` instead."
    )
  }
  changes <- needs_covariates(x$spec) || any(lengths(x$spec$networks) > 1)
  given <- !is.null(newdata) || !is.null(x$panel) || changes
  setting <- simulation_setting(x, if (!given) 1L, newdata, index)
  model <- setting$model
  model$spec$networks <- setting$networks
  model$spec <- at_powers(model$spec, model$coefficients)
  weights <- lapply(which(is_dynamic(model$spec)), function(k) {
    t(term_weights(model, k, setting$covariates, seq_len(setting$periods)))
  })
  present <- if (is.null(newdata)) units_within_span(x) else matrix(present_units(model))
  numbers <- numeric(setting$periods)
  for (periods in periods_by_operators(model$spec, present, setting$periods)) {
    numbers[periods] <- generation_radii(
      model, periods[1], present[, min(periods[1], ncol(present))],
      lapply(weights, function(x) x[, periods, drop = FALSE])
    )
  }
  lags <- model$spec$table$lag[model$spec$table$role == "epidemic"]
  numbers[seq_along(numbers) <= max(lags, 0)] <- NA
  stats::setNames(numbers, setting$labels)
}

# A units-by-periods matrix of flags, from each unit's first outcome to its last. It has one column
# if all units are always present.
units_within_span <- function(model) {
  if (!isTRUE(model$panel$missing > 0)) {
    return(matrix(TRUE, count_units(model)))
  }
  y <- outcome_cells(model$panel)
  check_cell_limit(prod(dim(y)), "The reproduction numbers", "Fit fewer units.")
  periods <- seq_len(nrow(y))
  outer(fill_missing(first_periods(y), Inf), periods, `<=`) &
    outer(fill_missing(first_periods(y, last = TRUE), 0), periods, `>=`)
}

# Splits the periods into sets that have the same networks and the same units `present`.
periods_by_operators <- function(spec, present, periods) {
  if (any(lengths(spec$networks) > 1)) {
    return(as.list(seq_len(periods)))
  }
  changes <- colSums(present[, -1, drop = FALSE] != present[, -ncol(present), drop = FALSE]) > 0
  split(seq_len(periods), rep_len(cumsum(c(0, changes)), periods))
}

# The dominant eigenvalue of the next-generation matrix, in periods that have the operators of
# `period`. `weights` has a units-by-periods matrix for each dynamic term.
generation_radii <- function(model, period, present, weights) {
  terms <- pick_rows(model$spec$table, is_dynamic(model$spec))
  if (!any(present) || !any(terms$quantity == "outcome")) {
    return(if (any(present)) 0 else NA_real_)
  }
  # Periods with the same weights are solved once.
  stacked <- signif(do.call(rbind, weights), 12)
  first <- match(asplit(stacked, 2), asplit(stacked, 2))
  distinct <- unique(first)
  maps <- lapply(seq_along(weights), function(k) {
    spec <- model$spec
    spec$networks <- networks_in(spec$networks, max(period - terms$lag[k], 1))
    new_map(pick_rows(terms, k), weights[[k]][, distinct, drop = FALSE] * present, spec, present)
  })
  radii <- iterate_generations(maps)
  for (j in which(is.na(radii))) {
    in_period <- lapply(maps, function(map) replace(map, "weight", list(map$weight[, j])))
    radii[j] <- generation_radius(in_period)
  }
  radii[match(first, distinct)]
}

# Power iteration for all periods at once. Each map's weight has a column for each period. For a
# non-negative matrix, the largest ratio of an element of the new iterate to that of the old is an
# upper bound on the eigenvalue. A period's result is NA if the Rayleigh quotient does not reach
# that bound, or if the method does not apply.
iterate_generations <- function(maps) {
  shape <- dim(maps[[1]]$weight)
  radii <- rep(NA_real_, shape[2])
  direct <- maps_with(maps, of = "y", form = "identity")
  others <- maps_with(maps, of = "y", form = c("rank one", "sparse"))
  room <- 1 - total_weight(maps_with(maps, of = "p", form = "identity"))
  coupled <- length(maps_with(maps, of = "p", form = c("rank one", "sparse"))) > 0
  if (coupled || any(room <= 0) || any(vapply(maps, function(map) any(map$weight < 0), NA))) {
    return(radii)
  }
  diagonal <- array(total_weight(direct) / room, shape)
  if (length(others) == 0) {
    return(row_maxima(t(diagonal)))
  }
  # The part of the diagonal that all units share only slows the iteration down.
  shared <- -row_maxima(-t(diagonal))
  diagonal <- diagonal - rep(shared, each = shape[1])
  x <- array(1, shape)
  for (iteration in 1:300) {
    moved <- diagonal * x + Reduce(`+`, lapply(others, apply_map, x)) / room
    ratios <- t(moved / x)
    highest <- row_maxima(ratios)
    settled <- highest - colSums(moved * x) / colSums(x^2) <= 1e-9 * (highest + shared)
    if (all(settled)) break
    x <- moved + x * rep(highest / 10, each = shape[1]) # The shift prevents oscillation.
    x <- pmax(x / rep(pmax(colSums(x), 1e-200), each = shape[1]), 1e-100)
  }
  replace(radii, settled, (highest + shared)[settled])
}

# The dominant eigenvalue for one period, from the dense next-generation matrix.
generation_radius <- function(maps) {
  units <- length(maps[[1]]$weight)
  check_memory(40 * as.numeric(units)^2, "The next-generation matrix", "Fit fewer units.")
  whole <- function(of) {
    Reduce(`+`, lapply(maps_with(maps, of = of), apply_map, diag(units)), 0 * diag(units))
  }
  radius <- function(x) max(Mod(eigen(x, only.values = TRUE)$values))
  passed_on <- whole("p")
  if (radius(passed_on) >= 1) Inf else radius(solve(diag(units) - passed_on, whole("y")))
}
