#' The model matrix of some covariates, in the rows of a scope
#'
#' This follows [model.frame()], but variables may be per period, per unit or per cell.
#'
#' @param block A value of `covariate_terms()`, with the `levels` and `contrasts` of any earlier
#'   data.
#' @param scope A value of `covariate_scope()`.
#' @param source See `read_panel()`.
#' @return A list of the updated `block`, and of
#'   * `about`: the value of `describe_columns()`.
#'   * `columns`: those columns, as from `lay_out_columns()`. Those of the intercept and of
#'     dynamic terms are left out.
#' @noRd
model_columns <- function(block, scope, source) {
  terms <- block$terms
  labels <- names(term_variables(terms))
  recipes <- as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1]
  values <- lapply(recipes, evaluate_covariate, scope)
  if (is.null(attr(terms, "predvars"))) {
    attr(terms, "predvars") <- as.call(c(quote(list), Map(remember_recipe, values, recipes)))
  }
  values <- Map(function(value, label) {
    value <- fill_scope(value, label, scope)
    as_levels(value, block$levels[[label]] %||% named_levels(value, block$named[[label]]), label)
  }, values, labels)
  block$terms <- terms
  head <- full_matrix(block, lapply(values, pick_elements, 1L), 1L)
  block$levels <- stats::setNames(lapply(values, levels), labels)
  block["contrasts"] <- list(attr(head, "contrasts"))

  about <- describe_columns(terms, colnames(head), attr(head, "assign"))
  about <- pick_rows(about, !grepl(unnamed_level, about$name, fixed = TRUE))
  by_clock <- clock_columns(block, values, about, scope)
  by_rows <- pick_rows(about, !about$name %in% colnames(by_clock))
  columns <- lay_out_columns(
    values, by_rows, function(values, rows) full_matrix(block, values, rows),
    lasting = vapply(recipes, is_lasting, NA, scope, block$clock), scope, source
  )
  for (name in colnames(by_clock)) {
    columns[[name]] <- list(series = unname(by_clock[, name, drop = FALSE]))
  }
  list(block = block, about = about, columns = columns[about$name])
}

#' May a variable that does not change in the data be taken to stay so past their end?
#'
#' @param recipe The call that makes it.
#' @param clock A character vector, as from `clock_functions()`.
#' @inheritParams model_columns
#' @noRd
is_lasting <- function(recipe, scope, clock) {
  is.null(scope$changing) ||
    !any(variables_in(recipe) %in% scope$changing, functions_in(recipe) %in% clock)
}

# Stands for a bare model's reference level, where the data have none.
unnamed_level <- "\r"

#' The levels of a factor of which a bare model knows those that name its coefficients
#'
#' The reference is the one level of the data that names none.
#'
#' @param value A variable.
#' @param named A character vector, or `NULL`.
#' @return A character vector, or `NULL` if the data's own levels are to be used.
#' @noRd
named_levels <- function(value, named) {
  if (length(named) == 0 || !(is.character(value) || is.factor(value))) {
    return(NULL)
  }
  contrast <- attr(value, "contrasts") %||% getOption("contrasts")[[1 + is.ordered(value)]]
  others <- setdiff(levels_found(value), named)
  if (identical(contrast, "contr.treatment") && length(others) <= 1) {
    c(c(others, unnamed_level)[1], named)
  }
}

#' @param value A factor or a character vector.
#' @noRd
levels_found <- function(value) {
  if (!is.factor(value)) {
    return(levels(factor(unique(value))))
  }
  found <- levels(value)[tabulate(value, nlevels(value)) > 0]
  found[!is.na(found)]
}

#' The model matrix, and then a column for each offset
#'
#' @param values A list with the value of each variable.
#' @param rows A count.
#' @inheritParams model_columns
#' @return A matrix, whose `assign` is minus the variable's position for an offset.
#' @noRd
full_matrix <- function(block, values, rows) {
  terms <- block$terms
  frame <- structure(values,
    names = vapply(term_variables(terms), deparse1, "", width.cutoff = 500),
    row.names = c(NA, -rows), class = "data.frame", terms = terms
  )
  columns <- evaluate(
    quote(stats::model.matrix(terms, frame, contrasts.arg = block$contrasts)), NULL, environment(),
    "covariate", "The covariates' columns"
  )
  # A contrast that is not one of R's own may not be there when the fit is next used.
  contrasts <- attr(columns, "contrasts")
  is_foreign <- function(x) is.character(x) && !exists(x, asNamespace("stats"), inherits = FALSE)
  for (name in setdiff(names(Filter(is_foreign, contrasts)), names(block$contrasts))) {
    contrasts[[name]] <- stats::contrasts(frame[[name]])
  }
  colnames(columns) <- name_weights(colnames(columns), terms)
  offsets <- attr(terms, "offset")
  for (j in offsets) {
    if (!is.numeric(values[[j]]) || NCOL(values[[j]]) > 1) {
      abort("covariate", "`{names(frame)[j]}` must be numbers, not {describe(values[[j]])}.")
    }
  }
  added <- lapply(stats::setNames(values, names(frame))[offsets], as.numeric)
  structure(
    do.call(cbind, c(list(columns), added)),
    assign = c(attr(columns, "assign"), -as.integer(offsets)),
    contrasts = contrasts
  )
}

#' What each column that gets a coefficient is
#'
#' @param terms A `terms` object.
#' @param labels A character vector: the columns' names.
#' @param assign An integer vector, as from `full_matrix()`.
#' @return A list of each one's `name`, `position`, `lag`, `base` (the label of the dynamic term
#'   that it multiplies, or `""`), `uses` (the positions of its variables) and the flag `offset`.
#' @noRd
describe_columns <- function(terms, labels, assign) {
  variables <- term_variables(terms)
  by_term <- term_uses(terms)
  uses <- lapply(assign, function(term) if (term > 0) by_term[[term]] else -term[term < 0])
  dynamic <- vapply(variables, is_multipliable, NA)
  lags <- vapply(variables, variable_lag, 0L, environment(terms))
  about <- list(
    name = labels, position = seq_along(labels),
    lag = vapply(uses, function(used) max(0L, lags[used]), 0L),
    base = vapply(uses, function(used) c(names(which(dynamic[used])), "")[1], ""),
    uses = uses, offset = assign < 0,
    decays = vapply(uses, function(used) any(vapply(variables[used], is_decay, NA)), NA)
  )
  pick_rows(about, vapply(uses, function(used) !all(dynamic[used]), NA))
}

#' @param expr An unevaluated variable.
#' @param env The formula's environment.
#' @noRd
variable_lag <- function(expr, env) {
  expr <- undecayed(expr)
  if (is_lag(expr)) lag_arguments(expr, env)$k else 0L
}

#' The columns that only `trend()` and `season()` decide, in every period, whether it has a row or
#' not
#'
#' @param about A value of `describe_columns()`.
#' @inheritParams full_matrix
#' @inheritParams model_columns
#' @return A matrix, or `NULL`.
#' @noRd
clock_columns <- function(block, values, about, scope) {
  if (length(block$clock) == 0) {
    return(NULL)
  }
  recipes <- as.list(attr(block$terms, "predvars"))[-1]
  timed <- !vapply(values, is.factor, NA) & vapply(recipes, function(recipe) {
    ticks <- any(functions_in(recipe) %in% block$clock)
    is_multipliable(recipe) || (ticks && !any(variables_in(recipe) %in% scope$data_names))
  }, NA)
  periods <- length(scope$periods)
  clock <- new_clock(scope$periods)[block$clock]
  grid <- list(size = periods, env = list2env(clock, parent = scope$env))
  values[timed] <- lapply(recipes[timed], evaluate_covariate, grid)
  values[!timed] <- lapply(values[!timed], pick_elements, rep(1L, periods))
  wanted <- vapply(about$uses, function(used) all(timed[used]), NA)
  full_matrix(block, values, periods)[, about$position[wanted], drop = FALSE]
}

#' The call that rebuilds a variable for new data, with the centre, knots or basis that it had
#'
#' @param value The variable.
#' @param recipe The call that made it.
#' @noRd
remember_recipe <- function(value, recipe) {
  if (is_lag(recipe) || is_decay(recipe)) {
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
  found <- levels_found(value)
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

#' Name the columns of `decay(x)` as those of `x`, followed by `_weight`
#'
#' @param labels A character vector of the names of a model matrix's columns.
#' @param terms Its `terms` object.
#' @noRd
name_weights <- function(labels, terms) {
  variables <- Filter(is_decay, term_variables(terms))
  for (name in names(variables)) {
    own <- startsWith(labels, name)
    bare <- deparse1(undecayed(variables[[name]]), backtick = TRUE)
    labels[own] <- paste0(bare, substring(labels[own], nchar(name) + 1), "_weight")
  }
  labels
}
