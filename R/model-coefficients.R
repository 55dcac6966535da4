#' Coefficients of a model or a fit
#'
#' @param object A model or a fit.
#' @param matrix A flag: return a units-by-coefficients matrix?
#' @param ... Not used. An argument that could change the answer is an error.
#'
#' @return A named vector that matches [vcov()][vcov.gab_fit()]: first the coefficients that all
#'   units share, under their plain names, then each unit's own, named like `AAPL:omega`. Held
#'   coefficients are included. With `matrix = TRUE`, a matrix with a row for each unit.
#' @examples
#' fit <- gab(sp100[, 1:3] ~ own(1) + feedback(1), common = "beta1")
#' coef(fit)
#' coef(fit, matrix = TRUE)
#' @export
coef.gab_model <- function(object, matrix = FALSE, ...) {
  check_dots_harmless(...)
  check_model(object)
  if (check_flag(matrix)) {
    return(object$coefficients[, is_shown(object), drop = FALSE])
  }
  stats::setNames(flatten(object, object$coefficients), flat_names(object))
}

#' For each of a unit's coefficients: do users see it? They do not see those of `spec$constants`.
#'
#' @inheritParams flatten
#' @noRd
is_shown <- function(model) {
  !colnames(model$coefficients) %in% names(model$spec$constants)
}

#' The names of the coefficients that users see and all units share
#'
#' @inheritParams flatten
#' @noRd
shown_common <- function(model) {
  setdiff(model$common, names(model$spec$constants))
}

#' Put a specification's constants among some coefficients
#'
#' @param theta A value of `spread_coefficients()`.
#' @inheritParams spread_coefficients
#' @noRd
with_constants <- function(theta, spec, name) {
  for (constant in names(spec$constants)) {
    if (any(theta[, constant] != spec$constants[[constant]], na.rm = TRUE)) {
      check_known(constant, setdiff(colnames(theta), names(spec$constants)), name)
    }
    theta[, constant] <- spec$constants[[constant]]
  }
  theta
}

#' Something that each coefficient of each unit has, in the order of `coef()`
#'
#' @param model A model.
#' @param x A units-by-coefficients matrix.
#' @noRd
flatten <- function(model, x) {
  shared <- colnames(model$coefficients) %in% model$common
  c(x[1, shared & is_shown(model)], t(x[, !shared, drop = FALSE]), use.names = FALSE)
}

#' The way back: a units-by-coefficients matrix, `NA` for a constant
#'
#' @param flat A vector in the order of `coef()`.
#' @inheritParams flatten
#' @noRd
unflatten <- function(model, flat) {
  matrix(flat[flat_positions(model)], count_units(model))
}

#' @inheritParams flatten
#' @noRd
flat_names <- function(model) {
  own <- setdiff(colnames(model$coefficients), model$common)
  c(
    shown_common(model),
    if (length(own) > 0) paste0(rep(unit_labels(model), each = length(own)), ":", own)
  )
}

#' The position in `coef()` of each coefficient of each unit, as a matrix; `NA` for a constant
#'
#' @inheritParams flatten
#' @noRd
flat_positions <- function(model) {
  shared <- colnames(model$coefficients) %in% model$common
  units <- count_units(model)
  common <- shared & is_shown(model)
  positions <- matrix(NA_integer_, units, length(shared))
  positions[, common] <- rep(seq_len(sum(common)), each = units)
  positions[, !shared] <- t(matrix(sum(common) + seq_len(units * sum(!shared)), ncol = units))
  positions
}

#' Repeat a matrix of one row for every unit
#'
#' @param x A matrix with one row, or with `units` rows.
#' @param units A count.
#' @noRd
for_each_unit <- function(x, units) {
  if (nrow(x) == units) x else x[rep(1L, units), , drop = FALSE]
}

#' Read the coefficients that a user gives as `fixed`, `start` or `coef`
#'
#' @param values `NULL`; a named vector or list, whose names may have a unit before them as in
#'   `coef()`; or a units-by-coefficients matrix.
#' @param spec A specification.
#' @param panel A list with the number of units, `size`, and their names, `units`.
#' @param name A string: the argument.
#' @return A matrix with a column for each coefficient and one row, or a row for each unit. It is
#'   `NA` where nothing is given.
#' @noRd
spread_coefficients <- function(values, spec, panel, name) {
  labels <- coefficient_names(spec)
  spread <- matrix(NA_real_, 1, length(labels), dimnames = list(NULL, labels))
  if (length(values) == 0) {
    return(spread)
  }
  values <- if (is.data.frame(values)) {
    as.matrix(values)
  } else if (is.list(values)) {
    unlist(values)
  } else {
    values
  }
  given <- if (is.matrix(values)) colnames(values) else names(values)
  check_coefficient_values(values, given, name)
  if (is.matrix(values)) {
    return(spread_matrix(values, spread, panel, name))
  }
  plain <- given %in% labels
  spread[, given[plain]] <- values[plain]
  if (all(plain)) {
    return(spread)
  }
  units <- panel$units %||% seq_len(panel$size)
  cells <- match(given[!plain], paste0(units, ":", rep(labels, each = panel$size)))
  check_known(given[!plain][is.na(cells)], labels, name)
  replace(for_each_unit(spread, panel$size), cells, values[!plain])
}

#' @param given A character vector of the values' names, or `NULL`.
#' @inheritParams spread_coefficients
#' @noRd
check_coefficient_values <- function(values, given, name) {
  named_once <- length(given) > 0 & all(nzchar(given)) & anyDuplicated(given) == 0
  if (!is.numeric(values) || !named_once) {
    abort(
      "coefficient",
      "`{name}` must be numbers, each named once, as in `c(omega = 0.01, beta1 = 0.7)`, not \\
       {describe(values)}."
    )
  }
  if (any(is.infinite(values)) || (anyNA(values) && !is.matrix(values))) {
    abort("coefficient", "`{name}` must be finite numbers.")
  }
}

#' @param spread A matrix of one row, with a column for each coefficient.
#' @inheritParams spread_coefficients
#' @noRd
spread_matrix <- function(values, spread, panel, name) {
  check_known(setdiff(colnames(values), colnames(spread)), colnames(spread), name)
  if (!nrow(values) %in% c(1, panel$size)) {
    abort(
      "coefficient",
      "`{name}` must have a row for each of the {panel$size} unit{?s}, but has {nrow(values)}."
    )
  }
  spread <- for_each_unit(spread, nrow(values))
  rows <- if (nrow(values) > 1) place_units(rownames(values), panel$units, name, panel$size) else 1
  spread[rows, colnames(values)] <- values
  spread
}

#' @param unknown A character vector of names that are not coefficients.
#' @param labels A character vector of those that are.
#' @inheritParams spread_coefficients
#' @noRd
check_known <- function(unknown, labels, name) {
  if (length(unknown) > 0) {
    abort(
      "coefficient",
      "`{name}` names {enumerate(unknown, quote = '`')}, which the model does not have.",
      "Its coefficients are {enumerate(labels, 20, '`')}."
    )
  }
}

#' @param common The user's `common`: a flag, or names of coefficients.
#' @inheritParams spread_coefficients
#' @noRd
common_names <- function(common, spec) {
  labels <- coefficient_names(spec)
  if (is.character(common) || is.null(common)) {
    check_known(setdiff(common, labels), labels, "common")
    return(intersect(labels, common))
  }
  if (check_flag(common)) labels else character()
}

#' The coefficients that all units share, whether estimated or held
#'
#' @inheritParams plan_search
#' @noRd
shared_names <- function(request, panel) {
  held <- request$held
  labels <- dimnames(held)[[2]]
  if (panel$size == 1) {
    return(labels)
  }
  differing <- if (nrow(held) == 1) 0 * held else colSums(held != rep(held[1, ], each = nrow(held)))
  labels[differing %in% 0 | labels %in% request$common]
}

#' Fill a matrix's missing values from a row of defaults
#'
#' @param given A matrix.
#' @param defaults A matrix of one row.
#' @noRd
overlay <- function(given, defaults) {
  replace(given, is.na(given), defaults[col(given)[is.na(given)]])
}

#' A units-by-coefficients logical matrix: which were estimated, not held?
#'
#' @inheritParams design_of
#' @noRd
is_estimated <- function(fit) {
  for_each_unit(is.na(fit$held), count_units(fit))
}

#' @inheritParams design_of
#' @noRd
count_estimates <- function(fit) {
  sum(flatten(fit, is_estimated(fit)))
}

#' @export
formula.gab_model <- function(x, ...) {
  check_model(x)
  x$formula
}

#' @param labels A character vector: the names in `coef()`.
#' @param parm A vector of names or positions, or `NULL` for all.
#' @return An integer vector.
#' @noRd
find_coefficients <- function(labels, parm) {
  if (is.null(parm)) {
    return(seq_along(labels))
  }
  found <- match(parm, if (is.numeric(parm)) seq_along(labels) else labels)
  check_known(parm[is.na(found)], labels, "parm")
  found
}

#' For each coefficient: is it estimated for any unit?
#'
#' @param held A matrix of held coefficients, `NA` elsewhere.
#' @noRd
any_estimated <- function(held) {
  `names<-`(.colSums(is.na(held), nrow(held), ncol(held)) > 0, dimnames(held)[[2]])
}
