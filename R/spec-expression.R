# In the order of `Operation` in src/core/model/expression.h.
expression_operations <- c(
  "constant", "input", "coefficient", "+", "-", "*", "/", "^", "pmin", "pmax",
  "exp", "log", "log1p", "sqrt", "abs", "tanh", "plogis", "pnorm", "sin", "cos",
  "<", "<=", ">", ">=", "==", "!="
)
unary_operations <- expression_operations[11:20]
comparisons <- expression_operations[21:26]

# What each variable of an expression reads: its quantity, and over whom.
expression_variables <- list(
  y = c("outcome", "self"), y_mean = c("outcome", "panel"), y_sum = c("outcome", "total"),
  p = c("mean", "self"), p_mean = c("mean", "panel"), p_sum = c("mean", "total")
)

#' Add up a formula's `nonlinear()` terms and resolve their names
#'
#' @param terms A list of such terms, or `NULL`s.
#' @param data A list or data frame, or `NULL`.
#' @param env The formula's environment.
#' @return `NULL`, or a list of `start`, `lower`, `upper`, `inputs` (as `new_rows()`) and `expr`.
#'   In `expr`, constants are numbers, each input is `lag(name, k)` or
#'   `lag(net_mean(name, W), k)`, and operators are binary.
#' @noRd
join_nonlinear <- function(terms, data, env) {
  terms <- drop_null(terms)
  if (length(terms) == 0) {
    return(NULL)
  }
  joined <- lapply(c(start = "start", lower = "lower", upper = "upper"), function(part) {
    unlist(lapply(terms, `[[`, part))
  })
  expr <- Reduce(function(a, b) call("+", a, b), lapply(terms, `[[`, "expr"))
  scope <- list(parameters = names(joined$start), data = data, env = env)
  joined$expr <- resolve_expression(expr, scope)
  clashing <- intersect(scope$parameters, c(names(expression_variables), "N"))
  unused <- setdiff(scope$parameters, all.vars(joined$expr))
  if (length(clashing) + length(unused) > 0) {
    abort(
      "expression",
      "`start` names {enumerate(c(clashing, unused), quote = '`')}, which the expression \\
       {if (length(clashing) > 0) 'keeps for a variable' else 'does not use'}."
    )
  }
  with_inputs(joined)
}

#' @param term A list with a resolved `expr`.
#' @return The same, with its `inputs`.
#' @noRd
with_inputs <- function(term) {
  term$inputs <- expression_inputs(term$expr)
  term
}

#' The networks that an expression averages over
#'
#' @param term A value of `join_nonlinear()`.
#' @inheritParams join_nonlinear
#' @return A list like the values of `build_term()`.
#' @noRd
mean_networks <- function(term, data, env) {
  sources <- if (!is.null(term)) unique(term$inputs$source[term$inputs$over == "network"])
  lapply(sources, function(name) {
    W <- evaluate(str2lang(name), data, env, "term", "The network `{name}`")
    list(networks = stats::setNames(list(W), name))
  })
}

#' The coefficients in which an expression has a slope: those that are not only compared
#'
#' @param expr A resolved expression.
#' @noRd
smooth_names <- function(expr) {
  parts <- function(node) if (!call_name(node) %in% comparisons) resolved_operands(node)
  fold_expression(expr, parts, function(node, inner) {
    if (is.name(node)) as.character(node) else unlist(inner)
  })
}

#' @inheritParams smooth_names
#' @noRd
resolved_operands <- function(expr) {
  if (call_name(expr) != "lag") operands(expr)
}

#' @param expr A user's expression.
#' @param scope A list of `parameters` (their names), `data` and `env`.
#' @noRd
resolve_expression <- function(expr, scope) {
  parts <- function(node) nodes_below(node, scope$env)
  fold_expression(list(expr = expr, depth = 1), parts, function(node, inner) {
    if (length(inner) == 0) {
      resolve_leaf(node$expr, scope, node$lag)
    } else if (is_lag(node$expr)) {
      inner[[1]]
    } else {
      resolve_call(operation_of(node$expr), inner)
    }
  })
}

#' @param node A list of part of a user's expression, `expr`; its `depth`; and the `lag` of any
#'   `lag()` around it.
#' @inheritParams join_nonlinear
#' @return A list of such nodes.
#' @noRd
nodes_below <- function(node, env) {
  expr <- node$expr
  if (node$depth > max_expression_depth) {
    abort("limit", "The expression is nested over the limit of {max_expression_depth} levels.")
  }
  if (!is.call(expr) || call_name(expr) == "net_mean") {
    return(list())
  }
  below <- function(expr, lag) list(expr = expr, depth = node$depth + 1, lag = lag)
  if (!is_lag(expr)) {
    check_operation(operation_of(expr), expr)
    return(lapply(unname(as.list(expr)[-1]), below, node$lag))
  }
  if (!is.null(node$lag)) abort("term", "`{deparse1(expr)}` must not be inside another `lag()`.")
  lagged <- lag_arguments(expr, env)
  list(below(lagged$x, lagged$k))
}

#' @param expr A call.
#' @noRd
operation_of <- function(expr) {
  sub("^(base|stats)::", "", call_name(expr))
}

#' @param expr A name, a number or a call to `net_mean()`.
#' @param lag The lag of the enclosing `lag()`, or `NULL`.
#' @inheritParams resolve_expression
#' @noRd
resolve_leaf <- function(expr, scope, lag) {
  if (is.name(expr)) {
    resolve_name(as.character(expr), scope, lag)
  } else if (is.call(expr)) {
    resolve_net_mean(expr, lag)
  } else if (is_number(expr)) {
    as.numeric(expr)
  } else {
    abort("expression", "`nonlinear()` cannot use the value {describe(expr)}.")
  }
}

#' @inheritParams resolve_leaf
#' @noRd
resolve_net_mean <- function(expr, lag) {
  arguments <- if (length(expr) == 3) as.list(match.call(function(x, W) NULL, expr))
  if (!deparse1(arguments$x) %in% c("y", "p")) {
    abort(
      "expression",
      "In `nonlinear()`, write `net_mean(y, W)` or `net_mean(p, W)`, not `{deparse1(expr)}`."
    )
  }
  past_value(call("net_mean", arguments$x, arguments$W), lag)
}

#' The input that reads a past outcome or mean
#'
#' @inheritParams resolve_leaf
#' @noRd
past_value <- function(expr, lag) {
  call("lag", expr, check_lags(lag %||% 1L, name = "k"))
}

#' @param operation A string.
#' @param arguments A list of resolved expressions.
#' @noRd
resolve_call <- function(operation, arguments) {
  if (operation %in% unary_operations) {
    call(operation, arguments[[1]])
  } else if (operation == "-" && length(arguments) == 1) {
    call("-", 0, arguments[[1]])
  } else {
    Reduce(function(a, b) call(operation, a, b), arguments)
  }
}

#' @param operation A string: the function that `expr` calls.
#' @param expr A call.
#' @noRd
check_operation <- function(operation, expr) {
  known <- expression_operations[-(1:3)]
  if (!operation %in% c("(", known)) {
    abort(
      "expression",
      "`nonlinear()` does not support `{operation}()`.",
      "It knows {enumerate(c(known, 'lag', 'net_mean'), Inf, '`')}.",
      "For anything else, use `custom()`."
    )
  }
  arguments <- length(expr) - 1
  single <- operation %in% unary_operations
  if (arguments == 0 || (single && arguments > 1) || (!single && any(nzchar(names(expr))))) {
    abort(
      "expression",
      "In `nonlinear()`, `{operation}()` takes {if (single) 'one argument' else 'only values'}: \\
       rewrite `{deparse1(expr)}`."
    )
  }
}

#' @param name A string: a name in the expression.
#' @inheritParams resolve_leaf
#' @noRd
resolve_name <- function(name, scope, lag) {
  if (name %in% c(scope$parameters, "N")) {
    return(as.name(name))
  }
  if (name %in% names(expression_variables)) {
    return(past_value(as.name(name), lag))
  }
  value <- if (!name %in% names(scope$data)) get0(name, scope$env)
  if (is_number(value)) as.numeric(value) else call("lag", as.name(name), lag %||% 0L)
}

#' @param expr A resolved expression.
#' @return As `new_rows()`.
#' @noRd
expression_inputs <- function(expr) {
  calls <- fold_expression(expr, resolved_operands, function(node, inner) {
    if (call_name(node) == "lag") list(node) else unlist(inner)
  })
  bind_rows(lapply(unique(calls), input_row))
}

#' @param expr A call to `lag()` in a resolved expression.
#' @return As `new_rows()`.
#' @noRd
input_row <- function(expr) {
  if (is.call(expr[[2]])) {
    quantity <- expression_variables[[as.character(expr[[2]][[2]])]][1]
    return(new_rows(deparse1(expr), expr[[3]], quantity, "network", deparse1(expr[[2]][[3]])))
  }
  variable <- as.character(expr[[2]])
  reads <- expression_variables[[variable]]
  if (is.null(reads)) {
    new_rows(deparse1(expr), expr[[3]], source = variable)
  } else {
    new_rows(deparse1(expr), expr[[3]], reads[1], reads[2], source = "")
  }
}

#' Compile a specification's expression for the core
#'
#' @param spec A specification.
#' @param units A count: the value of `N`.
#' @return `NULL`, or a matrix with a row for each node: its operation, its two operands (earlier
#'   rows, or the position of an input or a coefficient) and its constant.
#' @noRd
expression_tape <- function(spec, units) {
  if (is.null(spec$nonlinear)) {
    return(NULL)
  }
  tape <- new.env()
  push <- function(operation, left = 1, right = left, constant = 0) {
    node <- c(match(operation, expression_operations), left, right, constant)
    tape$nodes <- c(tape$nodes, list(node))
    length(tape$nodes)
  }
  labels <- coefficient_names(spec)
  fold_expression(spec$nonlinear$expr, resolved_operands, function(expr, operands) {
    if (is.numeric(expr) || identical(expr, quote(N))) {
      push("constant", constant = if (is.numeric(expr)) expr else units)
    } else if (is.name(expr)) {
      push("coefficient", match(as.character(expr), labels))
    } else if (call_name(expr) == "lag") {
      push("input", length(spec$terms$name) + match(deparse1(expr), spec$nonlinear$inputs$name))
    } else {
      push(call_name(expr), operands[[1]], operands[[length(operands)]])
    }
  })
  do.call(rbind, tape$nodes)
}
