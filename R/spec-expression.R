unary_operations <- c(
  "exp", "log", "log1p", "sqrt", "abs", "tanh", "plogis", "pnorm", "sin", "cos"
)
comparisons <- c("<", "<=", ">", ">=", "==", "!=")

# The functions and operators that nonlinear() may use.
expression_functions <- function() {
  setdiff(core_enumerations$operation, c("constant", "input", "coefficient"))
}

# The `quantity` and `over` (see new_inputs()) of each built-in variable of a nonlinear expression.
expression_variables <- list(
  y = c("outcome", "self"), y_mean = c("outcome", "panel"), y_sum = c("outcome", "total"),
  p = c("mean", "self"), p_mean = c("mean", "panel"), p_sum = c("mean", "total")
)

# Adds up the nonlinear() terms among some results of build_term(). Returns NULL if there are none.
join_nonlinear <- function(parts, context) {
  parts <- parts[lengths(lapply(parts, `[[`, "nonlinear")) > 0]
  if (length(parts) > 0) {
    parameters <- unlist(lapply(parts, function(part) part$rows$name))
    expr <- add_calls(lapply(parts, function(part) part$nonlinear[[1]]))
    parse_nonlinear(expr, parameters, context)
  }
}

# Resolves the names in an expression. `context` has the formula's `data` and `env`.
# Returns the resolved `expr` and its `inputs` (see new_inputs()). In a resolved expression,
# constants are numbers, operators have two operands, and each input is `lag(x, k)`, where `x` is a
# name, a call of net_mean(), or a function of time such as `trend()`.
parse_nonlinear <- function(expr, parameters, context = list(env = emptyenv())) {
  expr <- resolve_expression(expr, c(context, list(parameters = parameters)))
  clashing <- intersect(parameters, c(names(expression_variables), "N"))
  unused <- setdiff(parameters, all.vars(expr))
  if (length(clashing) + length(unused) > 0) {
    abort(
      "expression",
      "`start` names {enumerate(c(clashing, unused), quote = '`')}, which the expression \\
       {if (length(clashing) > 0) 'reserves for a variable' else 'does not use'}.",
      if (length(clashing) > 0) {
        "Give the coefficient another name. `?gab_nonlinear` lists the built-in variables."
      } else {
        "Remove the name from `start`, or check its spelling."
      }
    )
  }
  list(expr = expr, inputs = expression_inputs(expr))
}

# The networks used by net_mean() in a nonlinear term, as a list shaped like build_term() results.
mean_networks <- function(term, data, env) {
  sources <- if (!is.null(term)) unique(term$inputs$source[term$inputs$over == "network"])
  lapply(sources, function(name) {
    W <- evaluate(str2lang(name), data, env, "term", "The network `{name}`")
    list(networks = stats::setNames(list(W), name))
  })
}

# The coefficients that appear outside comparisons, so the expression has a derivative in them.
differentiable_names <- function(expr) {
  parts <- function(node) if (!call_name(node) %in% comparisons) resolved_operands(node)
  fold_expression(expr, parts, function(node, inner) {
    if (is.name(node)) as.character(node) else unlist(inner)
  })
}

# The operands of a node in a resolved expression, where a lag() input counts as a leaf.
resolved_operands <- function(expr) {
  if (call_name(expr) != "lag") operands(expr)
}

# Rewrites a user's expression in the resolved form described at parse_nonlinear(). `scope` holds
# the names of the `parameters`, the `data` and the `env`.
resolve_expression <- function(expr, scope) {
  parts <- function(node) child_nodes(node, scope$env)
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

# The children of a node in a user's expression. A node is a list of `expr`, its `depth`, and the
# `lag` of any enclosing lag() call.
child_nodes <- function(node, env) {
  expr <- node$expr
  if (node$depth > max_expression_depth) {
    abort(
      "limit",
      "The expression is nested over the limit of {max_expression_depth} levels.",
      "Simplify the expression in `nonlinear()`, or write the model with `custom()`."
    )
  }
  if (!is.call(expr) || call_name(expr) == "net_mean" || is_time_call(expr, env)) {
    return(list())
  }
  below <- function(expr, lag) list(expr = expr, depth = node$depth + 1, lag = lag)
  if (!is_lag(expr)) {
    check_operation(operation_of(expr), expr)
    return(lapply(unname(as.list(expr)[-1]), below, node$lag))
  }
  if (!is.null(node$lag)) {
    abort(
      "term", "`{deparse1(expr)}` must not be inside another `lag()`.",
      "Use a single `lag()` with the sum of the two lags."
    )
  }
  lagged <- lag_arguments(expr, env)
  list(below(lagged$x, lagged$k))
}

# The name of the function called, without `base::` or `stats::`.
operation_of <- function(expr) {
  sub("^(base|stats)::", "", call_name(expr))
}

# Resolves a name, a number or a net_mean() call. `lag` comes from the enclosing lag(), or is NULL.
resolve_leaf <- function(expr, scope, lag) {
  if (is.name(expr)) {
    resolve_name(as.character(expr), scope, lag)
  } else if (call_name(expr) == "net_mean") {
    resolve_net_mean(expr, lag)
  } else if (is.call(expr)) {
    call("lag", expr, lag %||% 0L)
  } else if (is_number(expr)) {
    as.numeric(expr)
  } else {
    abort(
      "expression",
      "`nonlinear()` cannot use the value {describe(expr)}.",
      "A constant in the expression must be a single finite number."
    )
  }
}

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

# The input for a past outcome or mean, at lag 1 unless `lag` is given.
past_value <- function(expr, lag) {
  call("lag", expr, check_lags(lag %||% 1L, name = "k"))
}

# Builds a call from resolved arguments, rewriting unary minus and n-ary calls as binary ones.
resolve_call <- function(operation, arguments) {
  if (operation %in% unary_operations) {
    call(operation, arguments[[1]])
  } else if (operation == "-" && length(arguments) == 1) {
    call("-", 0, arguments[[1]])
  } else {
    Reduce(function(a, b) call(operation, a, b), arguments)
  }
}

check_operation <- function(operation, expr) {
  known <- expression_functions()
  if (!operation %in% c("(", known)) {
    abort(
      "expression",
      "`nonlinear()` does not support `{operation}()`.",
      "The supported functions are \\
       {enumerate(c(known, 'lag', 'net_mean', 'trend', 'season'), Inf, '`')}.",
      "For anything else, use `custom()`."
    )
  }
  arguments <- length(expr) - 1
  single <- operation %in% unary_operations
  if (arguments == 0 || (single && arguments > 1) || (!single && any(nzchar(names(expr))))) {
    abort(
      "expression",
      "In `nonlinear()`, `{operation}()` takes \\
       {if (single) 'one argument' else 'only values, without argument names'}.",
      "Rewrite `{deparse1(expr)}` in that form."
    )
  }
}

# Resolves a name to a coefficient, `N`, a past outcome or mean, a constant or a covariate.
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

# The distinct calls of lag() in a resolved expression.
input_calls <- function(expr) {
  unique(fold_expression(expr, resolved_operands, function(node, inner) {
    if (call_name(node) == "lag") list(node) else unlist(inner)
  }))
}

expression_inputs <- function(expr) {
  bind_rows(c(list(new_inputs()), lapply(input_calls(expr), input_row)))
}

# The covariates that a resolved expression reads, as a list of names and calls.
expression_covariates <- function(expr) {
  calls <- Filter(function(call) input_row(call)$quantity == "covariate", input_calls(expr))
  unique(lapply(calls, `[[`, 2))
}

# Describes one call of lag() in a resolved expression, as a row of new_inputs().
input_row <- function(expr) {
  read <- expr[[2]]
  if (call_name(read) == "net_mean") {
    quantity <- expression_variables[[as.character(read[[2]])]][1]
    return(new_inputs(deparse1(expr), quantity, "network", deparse1(read[[3]]), expr[[3]]))
  }
  reads <- expression_variables[[deparse1(read)]]
  if (is.null(reads)) {
    new_inputs(deparse1(expr), source = deparse1(read), lag = expr[[3]])
  } else {
    new_inputs(deparse1(expr), reads[1], reads[2], lag = expr[[3]])
  }
}
