# Helpers for unevaluated expressions.

# Folds an expression, or any other tree, from the leaves up. `parts(node)` returns a list of the
# node's children. `visit(node, values)` receives a list of its results for those children.
# This is a loop because R's C stack holds fewer than 100 levels of recursion through lapply().
fold_expression <- function(expr, parts, visit) {
  inner <- parts(expr)
  if (length(inner) == 0) {
    return(visit(expr, list()))
  }
  nodes <- c(list(expr), inner)
  below <- list(1 + seq_along(inner))
  while (length(below) < length(nodes)) {
    inner <- parts(nodes[[length(below) + 1]])
    places <- length(nodes) + seq_along(inner)
    below[[length(below) + 1]] <- places
    nodes[places] <- inner
  }
  values <- vector("list", length(nodes))
  for (i in seq.int(length(nodes), 1)) {
    values[i] <- list(visit(nodes[[i]], values[below[[i]]]))
  }
  values[[1]]
}

# The name of the function called, without any `gab::` prefix, or "" if `expr` is not a call.
call_name <- function(expr) {
  if (!is.call(expr)) {
    return("")
  }
  if (is.name(expr[[1]])) as.character(expr[[1]]) else sub("^gab::", "", deparse1(expr[[1]]))
}

# The arguments of a call that are evaluated, which excludes the name after `$` and empty indices.
operands <- function(expr) {
  if (!is.call(expr)) {
    return(list())
  }
  arguments <- as.vector(expr, "list")[-1]
  switch(call_name(expr),
    "::" = ,
    ":::" = list(),
    "$" = ,
    "@" = arguments[1],
    "+" = arguments,
    arguments[!vapply(arguments, identical, NA, substitute())]
  )
}

# The names of the functions that an expression calls, repeated for each call.
functions_in <- function(expr) {
  fold_expression(expr, operands, function(node, inner) {
    c(character(), if (is.call(node)) call_name(node), unlist(inner))
  })
}

# Is `part` equal to `expr` or to any of its subexpressions?
has_part <- function(expr, part) {
  parts <- function(node) c(if (is.call(node)) Filter(is.call, list(node[[1]])), operands(node))
  fold_expression(expr, parts, function(node, inner) identical(node, part) || any(unlist(inner)))
}

# Splits a sum into a list of terms. A subtracted term keeps its minus sign.
split_sum <- function(expr) {
  # Loop over the left operand, because a long sum nests too deeply for recursion.
  terms <- list()
  while (length(expr) == 3 && call_name(expr) %in% c("+", "-")) {
    last <- if (call_name(expr) == "+") split_sum(expr[[3]]) else call("-", expr[[3]])
    terms <- c(last, terms)
    expr <- expr[[2]]
  }
  c(if (call_name(expr) %in% c("+", "(")) split_sum(expr[[2]]) else list(expr), terms)
}

# Evaluates a user's expression, and converts R's errors to package errors of the given `class`.
# `what` names the expression in the message; it is a template filled from the caller's variables.
evaluate <- function(expr, data, env, class, what) {
  caller <- parent.frame()
  withCallingHandlers(eval(expr, data, env), error = function(error) {
    if (!inherits(error, "gab_error")) {
      message_env <- list2env(list(reason = conditionMessage(error)), parent = caller)
      abort(class, paste(what, "could not be evaluated: {reason}."), env = message_env)
    }
  })
}

is_formula <- function(x) {
  inherits(x, "formula") && call_name(x) == "~" && length(x) > 1
}

# The sum of a list of expressions, or NULL if the list is empty.
add_calls <- function(terms) {
  Reduce(function(a, b) call("+", a, b), terms)
}

# Does `name` refer to the package's term? A user's function with that name takes precedence.
is_package_term <- function(name, env) {
  !exists(name, env, mode = "function")
}

# Is this a call to the package's term `name`, rather than to a user's function?
is_package_call <- function(expr, name, env) {
  call_name(expr) == name && (!is.name(expr[[1]]) || is_package_term(name, env))
}
