# In the order of `Operation` in src/core/model/expression.h.
expression_operations <- c(
  "constant", "input", "coefficient", "+", "-", "*", "/", "^", "pmin", "pmax",
  "exp", "log", "log1p", "sqrt", "abs", "tanh", "plogis", "pnorm", "sin", "cos",
  "<", "<=", ">", ">=", "==", "!="
)
unary_operations <- expression_operations[11:20]
comparisons <- expression_operations[21:26]

# The `quantity` and `over` (see new_rows()) of each built-in variable of a nonlinear expression.
expression_variables <- list(
  y = c("outcome", "self"), y_mean = c("outcome", "panel"), y_sum = c("outcome", "total"),
  p = c("mean", "self"), p_mean = c("mean", "panel"), p_sum = c("mean", "total")
)

# Sums a formula's nonlinear() terms and resolves the names in them. Returns NULL if there are no
# such terms, or else a list of `start`, `lower`, `upper`, `inputs` (see new_rows()) and `expr`.
# In the resolved `expr`, constants are numbers, operators are binary, and every input has the form
# lag(name, k) or lag(net_mean(name, W), k).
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

with_inputs <- function(term) {
  term$inputs <- expression_inputs(term$expr)
  term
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
smooth_names <- function(expr) {
  parts <- function(node) if (!call_name(node) %in% comparisons) resolved_operands(node)
  fold_expression(expr, parts, function(node, inner) {
    if (is.name(node)) as.character(node) else unlist(inner)
  })
}

# The operands of a node in a resolved expression, where a lag() input counts as a leaf.
resolved_operands <- function(expr) {
  if (call_name(expr) != "lag") operands(expr)
}

# Rewrites a user's expression in the resolved form described at join_nonlinear(). `scope` holds the
# names of the `parameters`, the `data` and the `env`.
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

# The children of a node in a user's expression. A node is a list of `expr`, its `depth`, and the
# `lag` of any enclosing lag() call.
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

# The name of the function called, without `base::` or `stats::`.
operation_of <- function(expr) {
  sub("^(base|stats)::", "", call_name(expr))
}

# Resolves a name, a number or a net_mean() call. `lag` comes from the enclosing lag(), or is NULL.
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

# The distinct inputs of a resolved expression, as a table like new_rows().
expression_inputs <- function(expr) {
  calls <- fold_expression(expr, resolved_operands, function(node, inner) {
    if (call_name(node) == "lag") list(node) else unlist(inner)
  })
  bind_rows(lapply(unique(calls), input_row))
}

# Describes one lag() call of a resolved expression as a row like new_rows().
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

# Compiles the nonlinear expression for the C++ core, with `units` as the value of `N`. Returns NULL
# if there is no expression, or else a matrix with a row per node: the operation, two operands
# (earlier rows, or the position of an input or a coefficient) and a constant.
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
