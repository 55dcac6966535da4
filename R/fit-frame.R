#' The terms and the data of a fit
#'
#' A fit keeps its data as numbers, so these give what each coefficient multiplies: a factor is
#' there as its dummies, and `own(1)` as the lagged outcome, or under the log link as the log of one
#' more. Without feedback, `glm()` on the model frame fits the same model. What only `nonlinear()`,
#' `endemic()` or `custom()` reads is left out.
#'
#' @param x,formula,object A fit from [gab()] or [poisar()]; for `terms()`, also a model.
#' @inheritParams vcov.gab_fit
#' @return
#' * `terms()`: those of the formula.
#' * `model.frame()`: a data frame with a row for each term of the likelihood, unit after unit. Its
#'   columns are the response, one for each linear term under its coefficient's name, and `(unit)`
#'   and `(time)`.
#' * `model.matrix()`: those columns summed by period, in the shape of
#'   [`sandwich::estfun()`][gab_integrations]. For one series it is the usual matrix.
#' @examples
#' fit <- gab(sp100[, 1:2] ~ own(1:2) + cross(1), common = TRUE)
#' labels(terms(fit))
#' head(model.frame(fit))
#' @export
model.frame.gab_fit <- function(formula, ...) {
  check_dots_harmless(...)
  check_model(formula)
  cells <- likelihood_cells(formula)
  columns <- c(
    list(cells$y), regressors(formula, cells),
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
  check_model(object)
  periods <- object$panel$periods
  labels <- flat_names(object)
  check_cell_limit(as.numeric(periods) * length(labels), "The model matrix", "Fit fewer units.")
  cells <- likelihood_cells(object)
  columns <- c(list(omega = rep(1, length(cells$y))), regressors(object, cells))
  positions <- structure(flat_positions(object), dimnames = dimnames(object$coefficients))
  sums <- matrix(0, periods, length(labels), dimnames = list(object$panel$labels, labels))
  for (name in intersect(names(columns), colnames(positions)[is_shown(object)])) {
    place <- cells$period + periods * (positions[cells$unit, name] - 1)
    sums[sort(unique(place))] <- rowsum(columns[[name]], place)
  }
  after_held_rows(object, sums)
}

#' @rdname model.frame.gab_fit
#' @export
terms.gab_model <- function(x, ...) {
  check_model(x)
  stats::terms(x$formula, ...)
}

# Drops the initial rows from `x`, which has a row for each period of the fit.
after_held_rows <- function(fit, x) {
  x[seq_len(nrow(x)) > count_held_rows(fit$spec), , drop = FALSE]
}

# The outcomes that are terms of the likelihood, with their units and periods. `at` has their
# positions in the matrix `layout`.
likelihood_cells <- function(fit, design = design_of(fit)) {
  layout <- scored_cells(fit)
  at <- which(cell_values(layout))
  list(
    y = cell_values(outcome_cells(fit$panel))[at], unit = cell_units(layout)[at],
    period = cell_periods(layout)[at], at = at, layout = layout, design = design
  )
}

# The mean at each of `likelihood_cells()`. Pass `predictors` or `input`, as in `filter_cells()`, to
# get another quantity of the recursion.
filter_at <- function(fit, cells, ...) {
  filtered <- suppressWarnings(
    filter_cells(fit, cells$design, cells$layout, ...),
    classes = "gab_warning_clamped"
  )
  cell_values(filtered)[cells$at]
}

# A named list of the values that each linear term's coefficient multiplies. Rates are left out.
regressors <- function(fit, cells) {
  terms <- fit$spec$terms
  wanted <- which(terms$quantity != "decayed")
  lapply(stats::setNames(wanted, terms$name[wanted]), function(j) {
    x <- regressor(fit, cells, j)
    if (terms$name[j] %in% fit$spec$products) x * covariate_at(fit, cells, terms$name[j]) else x
  })
}

# The input of the linear term at position `term`, or its exponential average for a `decay()` term.
regressor <- function(fit, cells, term) {
  x <- filter_at(fit, cells, input = term)
  if (!is_decayed(fit$spec)[term]) {
    return(x)
  }
  rate <- unname(fit$coefficients[, term + 2])[cells$unit]
  rate * filter_at(fit, cells, input = term + 1) + (1 - rate) * x
}

covariate_at <- function(fit, cells, name, lag = 0L) {
  values_at(fit$panel$covariates[[name]], pmax(cells$period - lag, 1L), cells$unit)
}
