#' Turn a formula into a specification: a model without coefficients or data
#'
#' @param formula A formula, with or without a response.
#' @param family `"bernoulli"`, `"poisson"` or `"negbin"`.
#' @param link,init Strings, as in `gab()` and `poisar()`.
#' @param data A list or data frame in which to look first, or `NULL`.
#' @return A list of `family`, `link`, `init` and
#'   * `terms`: the linear terms, as `new_rows()`. Covariates join once their columns are known.
#'   * `networks`: a named list of the user's networks, until `bind_networks()` converts them.
#'   * `covariates`: a `terms` object and what `predict()` needs to rebuild its columns, or `NULL`.
#'   * `nonlinear`, `custom`: those terms, or `NULL`.
#' @noRd
parse_formula <- function(formula, family, link, init = "mean", data = NULL) {
  if (!inherits(formula, "formula")) {
    abort("formula", "`formula` must be a formula such as `y ~ own(1)`, not {describe(formula)}.")
  }
  env <- environment(formula) %||% globalenv()
  summands <- split_sum(formula[[length(formula)]])
  special <- vapply(summands, function(term) call_name(term) %in% names(term_constructors), NA)
  parts <- lapply(summands[special], build_term, data, env)
  networks <- unlist(lapply(parts, `[[`, "networks"), recursive = FALSE)
  spec <- list(
    family = family, link = link, init = init,
    terms = order_terms(bind_rows(lapply(parts, `[[`, "rows"))),
    networks = as.list(networks[!duplicated(names(networks))]),
    covariates = covariate_terms(summands[!special], env),
    nonlinear = join_nonlinear(lapply(parts, `[[`, "nonlinear"), data, env),
    custom = Find(Negate(is.null), lapply(parts, `[[`, "custom"))
  )
  check_combination(spec, length(summands))
  spec
}

#' The terms of a sum. One that is subtracted keeps its minus sign.
#'
#' @param expr An unevaluated expression.
#' @noRd
split_sum <- function(expr) {
  # A long sum nests to the left, too deeply to recurse on.
  terms <- list()
  while (call_name(expr) %in% c("+", "-") && length(expr) == 3) {
    last <- if (call_name(expr) == "+") split_sum(expr[[3]]) else call("-", expr[[3]])
    terms <- c(last, terms)
    expr <- expr[[2]]
  }
  c(if (call_name(expr) %in% c("+", "(")) split_sum(expr[[2]]) else list(expr), terms)
}

#' The function that an expression calls, without a `gab::` before it; `""` if it is no call
#'
#' @param expr An unevaluated expression.
#' @noRd
call_name <- function(expr) {
  if (!is.call(expr)) {
    return("")
  }
  if (is.name(expr[[1]])) as.character(expr[[1]]) else sub("^gab::", "", deparse1(expr[[1]]))
}

#' The names of all functions that an expression calls
#'
#' @param expr An unevaluated expression.
#' @noRd
functions_in <- function(expr) {
  if (!is.call(expr)) {
    return(character())
  }
  arguments <- as.list(expr)[-1]
  c(call_name(expr), unlist(lapply(arguments[vapply(arguments, is.call, NA)], functions_in)))
}

#' @param term A call to one of `term_constructors`.
#' @param env The formula's environment.
#' @inheritParams parse_formula
#' @noRd
build_term <- function(term, data, env) {
  call <- term
  call[[1]] <- term_constructors[[call_name(term)]]
  evaluate(call, data, env, "term", "The term `{deparse1(term)}`")
}

#' Evaluate a user's expression, turning R's own errors into ours
#'
#' @param expr An unevaluated expression.
#' @param data A list, data frame or environment, or `NULL`.
#' @param env The environment that encloses `data`.
#' @param class A string: the class of an error.
#' @param what A template, filled in by the caller's variables, that names `expr` in an error.
#' @noRd
evaluate <- function(expr, data, env, class, what) {
  caller <- parent.frame()
  withCallingHandlers(eval(expr, data, env), error = function(error) {
    if (!inherits(error, "gab_error")) {
      blamed <- list2env(list(reason = conditionMessage(error)), parent = caller)
      abort(class, paste(what, "could not be evaluated: {reason}."), env = blamed)
    }
  })
}

#' Put linear terms in the documented order
#'
#' @param rows A value of `new_rows()`.
#' @noRd
order_terms <- function(rows) {
  rank <- order(
    match(rows$quantity, c("outcome", "mean", "predictor")),
    match(rows$over, c("self", "panel", "network")),
    match(rows$source, rows$source),
    rows$lag
  )
  pick_rows(rows, rank)
}

#' @param spec A specification.
#' @param summands A count: the terms in its formula.
#' @noRd
check_combination <- function(spec, summands) {
  check_distinct(coefficient_names(spec))
  if (!is.null(spec$custom) && (summands > 1 || spec$link != "identity")) {
    abort("term", "`custom()` gives the whole mean, so it takes no other term and no link.")
  }
  if (spec$family != "bernoulli" && spec$link == "identity" && any(spec$terms$signed)) {
    abort(
      "term",
      "A count has no upper limit, so with `signed = TRUE` the intensity could turn negative.",
      "Use `link = \"log\"`, under which coefficients may take either sign."
    )
  }
  check_start_rule(spec)
}

#' @inheritParams check_combination
#' @noRd
check_start_rule <- function(spec) {
  if (spec$init == "marginal" && (!is_linear(spec) || spec$link %in% c("logit", "probit"))) {
    abort(
      "argument",
      "`init = \"marginal\"` needs a linear model with the identity or the log link.",
      "This model's long-run level has no such formula. Use `init = \"mean\"`."
    )
  }
}

#' @param labels A character vector: the names of a model's coefficients.
#' @noRd
check_distinct <- function(labels) {
  if (anyDuplicated(labels) > 0) {
    abort(
      "term",
      "The formula gives more than one coefficient the name \\
       {enumerate(unique(labels[duplicated(labels)]), quote = '`')}.",
      "Remove the repeated term, or rename the covariate or the element of `start`."
    )
  }
  if (length(labels) > max_coefficients) {
    abort(
      "limit",
      "The formula has {length(labels)} coefficients, over the limit of {max_coefficients}."
    )
  }
}
