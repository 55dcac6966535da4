formula_operators <- c("+", "-", "*", ":", "/", "^", "%in%", "(")

# The terms that a covariate may multiply.
multipliable_terms <- c("own", "cross", "net")

#' @param expr An unevaluated expression.
#' @noRd
is_model_term <- function(expr) {
  call_name(undecayed(expr)) %in% names(term_constructors)
}

#' @inheritParams is_model_term
#' @noRd
is_multipliable <- function(expr) {
  call_name(expr) %in% multipliable_terms
}

#' @inheritParams is_model_term
#' @noRd
is_removal <- function(expr) {
  call_name(expr) == "-" && length(expr) == 2
}

#' Is this a call to `lag()`, under any package's name?
#'
#' @inheritParams is_model_term
#' @noRd
is_lag <- function(expr) {
  is_lag_name(call_name(expr))
}

#' @param name A character vector of functions' names.
#' @noRd
is_lag_name <- function(name) {
  name == "lag" | endsWith(name, "::lag")
}

#' The variables of a `terms` object, as a named list of expressions
#'
#' @param terms A `terms` object, or `NULL`.
#' @noRd
term_variables <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  stats::setNames(variables, vapply(variables, deparse1, "", backtick = TRUE))
}

#' For each term, the positions of its variables
#'
#' @inheritParams term_variables
#' @noRd
term_uses <- function(terms) {
  lapply(seq_along(attr(terms, "term.labels")), function(j) which(attr(terms, "factors")[, j] > 0))
}

#' The `x` (unevaluated) and `k` (an integer vector) of a call to `lag()`
#'
#' @param expr A call. As in dplyr, `k` may be called `n`.
#' @param env The environment of `k`.
#' @param several A flag: may it have several lags?
#' @noRd
lag_arguments <- function(expr, env, several = FALSE) {
  read <- function(x, k = n, n = 1) {
    present <- is.numeric(k) && isTRUE(any(k == 0))
    past <- if (present) check_lags(k[k != 0], 0, "k") else check_lags(k)
    list(x = substitute(x), k = c(if (present) 0L, past))
  }
  lagged <- evaluate(as.call(c(read, as.list(expr)[-1])), NULL, env, "term", "`{deparse1(expr)}`")
  if (!several && length(lagged$k) > 1) {
    abort("term", "`{deparse1(expr)}` must have a single lag.")
  }
  lagged
}

#' The names of the values that an expression reads, outside dynamic terms
#'
#' @inheritParams is_model_term
#' @noRd
variables_in <- function(expr) {
  parts <- function(node) if (!is_multipliable(node)) operands(node)
  fold_expression(expr, parts, function(node, inner) {
    if (is.name(node)) as.character(node) else unique(as.character(unlist(inner)))
  })
}

#' Does a term's name have the package's meaning? A user's function of that name keeps its own.
#'
#' @param name A string.
#' @param env The formula's environment.
#' @noRd
is_ours <- function(name, env) {
  !exists(name, env, mode = "function")
}

covariate_function_names <- c("cross_mean", "net_mean", "offset", "trend", "season")

#' Which of `trend()` and `season()` some variables call, with the package's meaning
#'
#' @param variables An unevaluated expression.
#' @param env The formula's environment.
#' @return A character vector.
#' @noRd
clock_functions <- function(variables, env) {
  Filter(function(name) calls_ours(variables, name, env), c("trend", "season"))
}

#' Does an expression call the package's function of some name?
#'
#' @param expr An expression.
#' @param name A string.
#' @param env The formula's environment.
#' @noRd
calls_ours <- function(expr, name, env) {
  name %in% functions_in(expr) &&
    (is_ours(name, env) || has_part(expr, call("::", quote(gab), as.name(name))))
}
