#' The model frame, terms and weights of a fit
#'
#' @description
#' `model.frame(fit)` shows the values that each coefficient multiplies, with a row for each outcome
#' in the likelihood. Use it to see how the lags and the averages were built, or to pass them to
#' another function. For a model without feedback, [glm()] on the model frame fits the same model.
#'
#' `terms()`, `weights()` and `model.matrix()` give the related parts of a fit.
#'
#' @param x,formula,object A fit from [gab()] or [poisar()]. `terms()` also accepts a model from
#'   [gab_model()] or [poisar_model()].
#' @inheritParams vcov.gab_fit
#'
#' @section The columns of the model frame:
#' A fit stores its data as numbers, so a factor appears as its dummies. `own(1)` appears as the
#' previous outcome or, under the log link, as `log(1 + y)` of the previous outcome `y`. Variables
#' that are used only in `nonlinear()`, `endemic()`, `epidemic()` or `custom()` are left out.
#'
#' @return
#' * `model.frame()` returns a data frame, sorted by unit and then by period. The first column is
#'   the response. Each linear term then has a column, named after its coefficient. Next come
#'   `(trials)`, `(exposure)` and `(weights)`, if the fit has them. The last two columns are
#'   `(unit)` and `(time)`.
#' * `model.matrix()` returns a matrix with a row for each period and a column for each coefficient,
#'   which is the shape of [`sandwich::estfun()`][gab_integrations]. It holds the terms' values,
#'   summed over the units in each period. For one series, this is the usual model matrix.
#' * `terms()` returns the `terms` object of the formula.
#' * `weights()` returns a numeric vector with the [weight][gab_sizes] of each row of the model
#'   frame, or `NULL` if the fit has no weights.
#' @examples
#' fit <- gab(sp100[, 1:2] ~ own(1:2) + cross(1), common = TRUE)
#'
#' # The terms of the formula.
#' labels(terms(fit))
#'
#' # The lagged values. The rows start on the third day, because the longest lag is 2.
#' head(model.frame(fit))
#' @export
model.frame.gab_fit <- function(formula, ...) {
  check_dots_harmless(...)
  formula <- check_model(formula)
  cells <- likelihood_cells(formula)
  columns <- c(
    list(cells$y), regressors(formula, cells), size_columns(formula$spec, cells),
    list(unit_labels(formula)[cells$unit], period_times(formula$panel)[cells$period])
  )
  names(columns)[c(1, length(columns) - 1:0)] <-
    c(deparse1(formula$formula[[2]]), "(unit)", "(time)")
  structure(list2DF(columns), terms = stats::terms(formula))
}

#' @rdname model.frame.gab_fit
#' @export
model.matrix.gab_fit <- function(object, ...) {
  check_dots_harmless(...)
  object <- check_model(object)
  periods <- object$panel$periods
  labels <- flat_names(object)
  check_cell_limit(as.numeric(periods) * length(labels), "The model matrix", "Fit fewer units.")
  cells <- likelihood_cells(object)
  positions <- flat_positions(object)
  sums <- matrix(0, periods, length(labels), dimnames = list(object$panel$labels, labels))
  intercept <- object$spec$table$role == "intercept"
  for (k in which((intercept | has_regressor(object$spec)) & is_shown(object))) {
    place <- cells$period + periods * (positions[cells$unit, k] - 1)
    x <- if (intercept[k]) rep(1, length(cells$y)) else regressor(object, cells, k)
    sums[sort(unique(place))] <- rowsum(x, place)
  }
  drop_initial_rows(object, sums)
}

#' @rdname model.frame.gab_fit
#' @export
terms.gab_model <- function(x, ...) {
  x <- check_model(x)
  stats::terms(x$formula, ...)
}

#' @rdname model.frame.gab_fit
#' @export
weights.gab_fit <- function(object, ...) {
  check_dots_harmless(...)
  object <- check_model(object)
  if (has_weights(object$spec)) likelihood_cells(object)$weights
}

# The columns "(trials)" or "(exposure)", and "(weights)", if the fit has them.
size_columns <- function(spec, cells) {
  roles <- stored_roles(spec)
  stats::setNames(cells[roles], sprintf("(%s)", vapply(spec$sizes[roles], `[[`, "", "argument")))
}

# Drops the initial rows from `x`, which has a row for each period of the fit.
drop_initial_rows <- function(fit, x) {
  x[seq_len(nrow(x)) > count_initial_rows(fit$spec), , drop = FALSE]
}

# The outcomes that are terms of the likelihood, with their units and periods. `at` has their
# positions in the matrix `layout`. Their `size` and `weights` are 1 if the fit has none.
likelihood_cells <- function(fit, design = design_of(fit)) {
  layout <- scored_cells(fit)
  at <- which(cell_values(layout))
  read <- function(role) {
    if (is.null(fit$spec$sizes[[role]])) 1 else sizes_on(fit$panel, layout, role)[at]
  }
  list(
    size = read("size"), weights = read("weights"),
    y = cell_values(outcome_cells(fit$panel))[at], unit = cell_units(layout)[at],
    period = cell_periods(layout)[at], at = at, layout = layout, design = design
  )
}

# The weight of each of `cells` in an average of rates. The weights sum to 1.
cell_shares <- function(cells) {
  masses <- cells$size * cells$weights
  if (length(masses) == 1) 1 / length(cells$y) else masses / sum(masses)
}

# The mean at each of `likelihood_cells()`. Pass `reading` or `input`, as in `filter_cells()`, to
# get another quantity of the recursion.
filter_at <- function(fit, cells, ...) {
  filtered <- suppressWarnings(
    filter_cells(fit, cells$design, cells$layout, ...),
    classes = "gab_warning_clamped"
  )
  cell_values(filtered)[cells$at]
}

# Which coefficients multiply a column of the model frame?
has_regressor <- function(spec) {
  is_linear_term(spec) & spec$table$role != "rate" & !is_epidemic_term(spec)
}

# The columns of the model frame that coefficients multiply, as a named list.
regressors <- function(fit, cells) {
  positions <- which(has_regressor(fit$spec))
  names(positions) <- coefficient_names(fit$spec)[positions]
  lapply(positions, regressor, fit = fit, cells = cells)
}

# What the coefficient at `position` multiplies in each cell.
regressor <- function(fit, cells, position) {
  multiplier <- fit$spec$table$multiplier[position]
  x <- term_values(fit, cells, position)
  if (nzchar(multiplier)) x * covariate_at(fit, cells, multiplier) else x
}

# The values of a linear term, before any covariate multiplies them. For a decay() term, these are
# the values of its exponential average.
term_values <- function(fit, cells, position) {
  read <- function(k) filter_at(fit, cells, input = match(k, model_inputs(fit$spec)$position))
  of_rate <- rate_positions(fit$spec)[position]
  if (is.na(of_rate)) {
    return(read(position))
  }
  rate <- unname(fit$coefficients[, of_rate])[cells$unit]
  rate * read(of_rate) + (1 - rate) * read(position)
}

covariate_at <- function(fit, cells, name, lag = 0L) {
  values_at(fit$panel$covariates[[name]], pmax(cells$period - lag, 1L), cells$unit)
}
