#' Coefficients of a model or a fit
#'
#' @description
#' `coef(fit)` gives the coefficients as a named vector. `coef(fit, matrix = TRUE)` gives them as a
#' matrix with a row for each unit, which is easier to read if they are unit-specific. [gab_terms]
#' says which term each name belongs to.
#'
#' @param object A fit from [gab()] or [poisar()], or a model from [gab_model()] or
#'   [poisar_model()].
#' @param matrix A flag. `TRUE` returns a units-by-coefficients matrix in place of a vector.
#' @param ... Not used. Passing an argument that could change the result is an error.
#'
#' @return A named numeric vector, in the same order as [vcov()][vcov.gab_fit()]. The common
#'   coefficients come first, with names such as `beta1`. The unit-specific coefficients follow, one
#'   unit after another, with names such as `AAPL:omega`. Fixed coefficients are included.
#'
#'   With `matrix = TRUE`, the result is a matrix with a row for each unit and a column for each
#'   coefficient. A common coefficient has the same value in every row.
#' @examples
#' # Three stocks have a common beta1, and each has its own omega and alpha1.
#' fit <- gab(sp100[, 1:3] ~ own(1) + feedback(1), common = "beta1")
#' coef(fit)
#'
#' # The same coefficients, with a row for each stock.
#' coef(fit, matrix = TRUE)
#' @export
coef.gab_model <- function(object, matrix = FALSE, ...) {
  check_dots_harmless(...)
  object <- check_model(object)
  if (check_flag(matrix)) {
    return(object$coefficients[, is_shown(object), drop = FALSE])
  }
  stats::setNames(flatten(object, object$coefficients), flat_names(object))
}

# Whether users see each coefficient column. Those in the table's `constant` are hidden.
is_shown <- function(model) {
  !is_constant(model$spec)
}

shown_common <- function(model) {
  coefficient_names(model$spec)[is_common(model) & is_shown(model)]
}

unit_specific_names <- function(model) {
  coefficient_names(model$spec)[!is_common(model)]
}

# Write the table's constants into `theta`. Users do not see these, so their own value for one is
# refused as an unknown name.
with_constants <- function(theta, spec, name) {
  constants <- spec$table$constant
  for (k in which(is_constant(spec))) {
    if (any(theta[, k] != constants[k], na.rm = TRUE)) {
      check_known(colnames(theta)[k], colnames(theta)[!is_constant(spec)], name)
    }
    theta[, k] <- constants[k]
  }
  theta
}

# Turn a units-by-coefficients matrix into a vector in the order of `coef()`.
flatten <- function(model, x) {
  common <- is_common(model)
  c(x[1, common & is_shown(model)], t(x[, !common, drop = FALSE]), use.names = FALSE)
}

# Turn a vector in the order of `coef()` into a units-by-coefficients matrix, `NA` for constants.
unflatten <- function(model, flat) {
  matrix(flat[flat_positions(model)], count_units(model))
}

flat_names <- function(model) {
  by_unit <- unit_specific_names(model)
  c(
    shown_common(model),
    if (length(by_unit) > 0) paste0(rep(unit_labels(model), each = length(by_unit)), ":", by_unit)
  )
}

# The role of each element of `coef()`.
flat_roles <- function(model) {
  flatten(model, for_each_unit(t(model$spec$table$role), count_units(model)))
}

# A units-by-coefficients matrix of positions in `coef()`, `NA` for constants.
flat_positions <- function(model) {
  specific <- !is_common(model)
  common <- !specific & is_shown(model)
  units <- count_units(model)
  positions <- matrix(NA_integer_, units, length(common))
  positions[, common] <- rep(seq_len(sum(common)), each = units)
  positions[, specific] <- t(matrix(sum(common) + seq_len(units * sum(specific)), ncol = units))
  positions
}

# Repeat a one-row matrix for every unit, unless the matrix already has a row for each.
for_each_unit <- function(x, units) {
  if (nrow(x) == units) x else x[rep(1L, units), , drop = FALSE]
}

# Turn a user's `fixed`, `start` or `coef` into a matrix with a column for each coefficient.
# `values` is `NULL`, a units-by-coefficients matrix, or a named vector or list, whose names may
# include a unit, as in "AAPL:omega". The result has one row or a row for each unit, and is `NA`
# where no value is given. Only `size` and `units` are read from `panel`.
read_coefficients <- function(values, spec, panel, name) {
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
    return(read_coefficient_matrix(values, spread, panel, name))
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
    abort("coefficient", "`{name}` must be finite numbers, but has a missing or infinite value.")
  }
}

# The matrix case of `read_coefficients()`. `spread` is a one-row template of the result.
read_coefficient_matrix <- function(values, spread, panel, name) {
  check_known(setdiff(colnames(values), colnames(spread)), colnames(spread), name)
  if (!nrow(values) %in% c(1, panel$size)) {
    abort(
      "coefficient",
      "`{name}` must have a row for each of the {panel$size} unit{?s}, but has {nrow(values)}."
    )
  }
  spread <- for_each_unit(spread, nrow(values))
  if (nrow(values) > 1 && is.null(rownames(values))) {
    mention_unit_order(name, panel$units, row_units(panel))
  }
  rows <- if (nrow(values) > 1) place_units(rownames(values), panel$units, name, panel$size) else 1
  spread[rows, colnames(values)] <- values
  spread
}

# Flags the coefficients that the user's `common` asks for. It is a flag, or a vector of names.
read_common <- function(common, spec) {
  labels <- coefficient_names(spec)
  if (is.character(common) || is.null(common)) {
    check_known(setdiff(common, labels), labels, "common")
    return(labels %in% common)
  }
  rep(check_flag(common), length(labels))
}

# Flags the coefficients that have one value for all units, whether they are estimated or fixed.
equal_across_units <- function(request, panel) {
  fixed <- request$fixed
  differing <- .colSums(fixed != rep(fixed[1, ], each = nrow(fixed)), nrow(fixed), ncol(fixed))
  differing %in% 0 | panel$size == 1 | (request$common %||% FALSE)
}

# Fill a matrix's missing values from a one-row matrix of defaults.
fill_defaults <- function(given, defaults) {
  replace(given, is.na(given), defaults[col(given)[is.na(given)]])
}

# A units-by-coefficients logical matrix: `TRUE` where estimated, `FALSE` where fixed.
is_estimated <- function(fit) {
  for_each_unit(is.na(fit$fixed), count_units(fit))
}

count_estimates <- function(fit) {
  sum(flatten(fit, is_estimated(fit)))
}

#' @export
formula.gab_model <- function(x, ...) {
  x <- check_model(x)
  # step() replaces a fit's formula by its terms.
  if (inherits(x$formula, "terms")) stats::formula(x$formula) else x$formula
}

# The positions in `labels` of `parm`, which has names or positions, or is `NULL` for all.
find_coefficients <- function(labels, parm) {
  if (is.null(parm)) {
    return(seq_along(labels))
  }
  found <- match(parm, if (is.numeric(parm)) seq_along(labels) else labels)
  check_known(parm[is.na(found)], labels, "parm")
  found
}

# Whether each coefficient is estimated for any unit. `fixed` has fixed values, and `NA` elsewhere.
any_estimated <- function(fixed) {
  `names<-`(.colSums(is.na(fixed), nrow(fixed), ncol(fixed)) > 0, dimnames(fixed)[[2]])
}

# Is some common coefficient estimated from several units?
has_common_estimates <- function(fit) {
  count_units(fit) > 1 && any(any_estimated(fit$fixed) & is_common(fit))
}
