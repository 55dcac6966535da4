#' The part of a formula that is read as in `lm()`
#'
#' @param summands A list of unevaluated terms, as from `split_sum()`.
#' @param env The formula's environment.
#' @return `NULL`, or a list with the `terms` object.
#' @noRd
covariate_terms <- function(summands, env) {
  if (length(summands) == 0) {
    return(NULL)
  }
  for (term in summands) {
    check_covariate_term(term, env)
  }
  join <- function(a, b) if (call_name(b) == "-") call("-", a, b[[2]]) else call("+", a, b)
  terms <- stats::terms(stats::as.formula(call("~", Reduce(join, summands, 1)), env))
  if (attr(terms, "intercept") == 0) {
    abort("term", "Every model has the intercept `omega`. To hold it, use `fixed = c(omega = 0)`.")
  }
  if (length(attr(terms, "term.labels")) > 0) list(terms = terms)
}

#' @param term An unevaluated term.
#' @inheritParams covariate_terms
#' @noRd
check_covariate_term <- function(term, env) {
  if (call_name(term) == "lag") {
    term <- lag_arguments(term, env)$x
  }
  called <- functions_in(term)
  inner <- intersect(called, c(names(term_constructors), "lag"))
  if (length(inner) > 0) {
    abort(
      "term",
      "`{inner[1]}()` must be a term of its own, not part of `{deparse1(term)}`.",
      "For products and functions of past values, use `nonlinear()`."
    )
  }
  if ("offset" %in% called || "." %in% all.vars(term)) {
    abort(
      "term",
      "The term `{deparse1(term)}` is not supported. Name each covariate and, for an offset, \\
       hold its coefficient at 1 with `fixed`."
    )
  }
  known <- grepl(":", called) | called %in% c("cross_mean", "net_mean") |
    vapply(called, exists, NA, envir = env, mode = "function")
  if (!all(known)) {
    abort(
      "term",
      "Unknown term `{deparse1(term)}`: there is no function `{called[!known][1]}()`.",
      "The model's own terms are {enumerate(paste0(names(term_constructors), '()'), 6, '`')}."
    )
  }
}

#' Compute a panel's covariates
#'
#' @param spec A specification. If it has seen data before, its columns are rebuilt as they were.
#' @param panel A panel without covariates.
#' @param table,source See `read_panel()`.
#' @return As `read_panel()`.
#' @noRd
add_covariates <- function(spec, panel, table, source) {
  inputs <- spec$nonlinear$inputs
  plain <- unique(inputs$source[inputs$quantity == "covariate"])
  if (is.null(spec$covariates) && length(plain) == 0) {
    return(list(spec = spec, panel = c(panel, list(covariates = list(), unscored = NULL))))
  }
  scope <- covariate_scope(union(covariate_names(spec$covariates$terms), plain), table, source)
  columns <- lapply(stats::setNames(nm = plain), numeric_variable, scope)
  lay_out <- function(columns) {
    Map(lay_out_column, columns, names(columns), list(scope), list(table))
  }
  by_column <- function(x) if (!is.null(x)) stats::setNames(split(x, col(x)), colnames(x))
  built <- if (!is.null(spec$covariates)) model_columns(spec$covariates, scope)
  if (!is.null(built)) {
    spec <- adopt_columns(spec, built, scope)
    columns[colnames(built$matrix)] <- by_column(built$matrix)
  }
  columns <- lay_out(columns)
  filled <- replace(columns, colnames(built$filled), lay_out(by_column(built$filled)))
  panel$covariates <- lapply(filled, function(x) array(apply(x, 2, fill_forward), dim(x)))
  panel["unscored"] <- list(unscored_cells(spec, columns))
  list(spec = spec, panel = panel)
}

#' @param terms A `terms` object, or `NULL`.
#' @noRd
covariate_names <- function(terms) {
  all.vars(attr(terms, "variables"))
}

#' @param name A string: a covariate of a `nonlinear()` expression.
#' @param scope A value of `covariate_scope()`.
#' @noRd
numeric_variable <- function(name, scope) {
  value <- evaluate_covariate(as.name(name), scope)
  if (!(is.numeric(value) || is.logical(value)) || NCOL(value) > 1) {
    abort("covariate", "In `nonlinear()`, `{name}` must be numbers, not {describe(value)}.")
  }
  as.numeric(fill_scope(value, name, scope))
}

#' The model matrix of the covariates, in the rows of a scope
#'
#' This follows [model.frame()], but variables may be per period, per unit or per cell.
#'
#' @param covariates A specification's `covariates`.
#' @inheritParams numeric_variable
#' @return A list of `matrix` (without the intercept), `assign`, and the updated `covariates`. If a
#'   product has a missing part, `filled` is the matrix with each variable carried forward.
#' @noRd
model_columns <- function(covariates, scope) {
  terms <- covariates$terms
  variables <- attr(terms, "variables")
  labels <- rownames(attr(terms, "factors"))
  recipes <- as.list(attr(terms, "predvars") %||% variables)[-1]
  values <- lapply(recipes, evaluate_covariate, scope)
  if (is.null(attr(terms, "predvars"))) {
    attr(terms, "predvars") <- as.call(c(quote(list), Map(remember_recipe, values, recipes)))
  }
  values <- Map(function(value, label) {
    as_levels(fill_scope(value, label, scope), covariates$levels[[label]], label)
  }, values, labels)
  matrix_of <- function(values) {
    frame <- structure(values,
      names = vapply(as.list(variables)[-1], deparse1, "", width.cutoff = 500),
      row.names = c(NA, -scope$size), class = "data.frame", terms = terms
    )
    stats::model.matrix(terms, frame, contrasts.arg = covariates$contrasts)
  }
  columns <- matrix_of(values)
  partial <- anyNA(columns) && any(attr(terms, "order") > 1)
  list(
    matrix = columns[, -1, drop = FALSE],
    filled = if (partial) matrix_of(lapply(values, carry_forward, scope))[, -1, drop = FALSE],
    assign = attr(columns, "assign")[-1],
    covariates = list(
      terms = terms, levels = stats::setNames(lapply(values, levels), labels),
      contrasts = attr(columns, "contrasts")
    )
  )
}

#' A variable with each missing value replaced by its unit's last, or else by its first
#'
#' Carried forward as a column, a product would pair a value with a level that it no longer has.
#'
#' @param value A variable in the rows of `scope`.
#' @inheritParams numeric_variable
#' @noRd
carry_forward <- function(value, scope) {
  known <- replace(scope$cell, !stats::complete.cases(value)[scope$cell] %in% TRUE, NA)
  from <- apply(known, 2, fill_forward)
  found <- !is.na(scope$cell) & from > 0
  rows <- replace(seq_len(scope$size), scope$cell[found], from[found])
  if (is.matrix(value)) value[rows, , drop = FALSE] else value[rows]
}

#' The call that rebuilds a variable for new data, with the centre, knots or basis that it had
#'
#' @param value The variable.
#' @param recipe The call that made it.
#' @noRd
remember_recipe <- function(value, recipe) {
  if (call_name(recipe) == "lag") {
    recipe[[2]] <- remember_recipe(value, recipe[[2]])
    return(recipe)
  }
  stats::makepredictcall(value, recipe)
}

#' Make labels a factor, with the levels that it had in the sample if there was one
#'
#' @param value A variable.
#' @param known A character vector of levels, or `NULL`.
#' @param label A string: the variable's name.
#' @noRd
as_levels <- function(value, known, label) {
  if (is.null(known) && !is.character(value) && !is.factor(value)) {
    return(value)
  }
  found <- levels(factor(value))
  if (is.null(known) && length(found) < 2) {
    abort("collinear", "The covariate `{label}` is constant, so it duplicates `omega`. Remove it.")
  }
  unknown <- setdiff(found, known %||% found)
  if (length(unknown) > 0) {
    abort(
      "covariate",
      "`{label}` has a level that the model has not seen: {enumerate(unknown)}.",
      "It knows {enumerate(known, 10)}."
    )
  }
  if (identical(levels(value), known %||% found)) value else factor(value, known %||% found)
}

#' Record the covariates' columns in a specification, or check them against those it has
#'
#' @param built A value of `model_columns()`.
#' @inheritParams add_covariates
#' @inheritParams numeric_variable
#' @noRd
adopt_columns <- function(spec, built, scope) {
  found <- colnames(built$matrix)
  known <- spec$terms$name[spec$terms$quantity == "covariate"]
  if (length(known) > 0) {
    if (!setequal(found, known)) {
      abort(
        "covariate",
        "The data give the covariate columns {enumerate(found, 10, '`')}, but the model has \\
         coefficients for {enumerate(known, 10, '`')}."
      )
    }
    return(spec)
  }
  spec$covariates <- c(built$covariates, list(per_unit = scope$per_unit))
  lags <- covariate_lags(spec$covariates$terms)[built$assign]
  spec$terms <- bind_rows(list(spec$terms, new_rows(found, lags)))
  check_distinct(coefficient_names(spec))
  detach_covariates(spec, scope$data_names)
}

#' The lag of each term of a `terms` object
#'
#' @inheritParams covariate_names
#' @noRd
covariate_lags <- function(terms) {
  vapply(lapply(attr(terms, "term.labels"), str2lang), function(term) {
    if (call_name(term) == "lag") lag_arguments(term, environment(terms))$k else 0L
  }, 0L)
}

#' Keep, of the formula's environment, only the functions and constants that covariates use
#'
#' @param data_names A character vector: the variables that are data, which `newdata` must give.
#' @inheritParams add_covariates
#' @noRd
detach_covariates <- function(spec, data_names) {
  terms <- spec$covariates$terms
  needed <- setdiff(all.names(attr(terms, "variables")), data_names)
  environment(spec$covariates$terms) <- detach_environment(needed, environment(terms))
  spec$covariates$data_names <- data_names
  spec
}

#' One column of the model matrix as periods by units, or by one if the units agree
#'
#' @param x A numeric vector in the rows of `scope`.
#' @param label A string: its name.
#' @inheritParams add_covariates
#' @inheritParams numeric_variable
#' @noRd
lay_out_column <- function(x, label, scope, table) {
  x <- matrix(as.numeric(x)[scope$cell], nrow(scope$cell))
  check_cells(table, x, is.infinite(x), label, "finite numbers or NA")
  if (all(is.na(x))) {
    abort("covariate", "The covariate `{label}` is missing in every period.")
  }
  if (isTRUE(all(x == x[, 1]))) x[, 1, drop = FALSE] else x
}

#' Replace each missing value by the last one before it, or else by the first one after
#'
#' @param x A vector. If all of it is missing, the result is zeros.
#' @noRd
fill_forward <- function(x) {
  seen <- !is.na(x)
  if (any(seen)) x[seen][pmax(cumsum(seen), 1)] else numeric(length(x))
}

#' Where a covariate that the mean needs was missing
#'
#' @param columns A named list of values of `lay_out_column()`.
#' @inheritParams add_covariates
#' @noRd
unscored_cells <- function(spec, columns) {
  inputs <- model_inputs(spec)
  inputs <- pick_rows(inputs, inputs$source %in% names(Filter(anyNA, columns)))
  holes <- Map(function(source, lag) {
    is.na(columns[[source]])[pmax(seq_len(nrow(columns[[1]])) - lag, 1), , drop = FALSE]
  }, inputs$source, inputs$lag)
  if (length(holes) > 0) {
    matrix(as.numeric(Reduce(`|`, lapply(holes, as.vector))), nrow(holes[[1]]))
  }
}
