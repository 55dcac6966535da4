# Reading unevaluated expressions.

#' Work through an expression from its leaves up
#'
#' R's C stack holds under a hundred levels of a recursion through `lapply()`, so this is a loop.
#'
#' @param expr An unevaluated expression, or any other tree.
#' @param parts A function from a node to a list of the nodes below it.
#' @param visit A function of a node and of a list of its own values for those below.
#' @noRd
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

#' The arguments of a call that are evaluated: not the name after `$`, and not an empty index
#'
#' @inheritParams call_name
#' @noRd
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

#' The names of all functions that an expression calls, once for each call
#'
#' @inheritParams call_name
#' @noRd
functions_in <- function(expr) {
  fold_expression(expr, operands, function(node, inner) {
    c(character(), if (is.call(node)) call_name(node), unlist(inner))
  })
}

#' Is `part` this expression, or one within it?
#'
#' @param part An unevaluated expression.
#' @inheritParams call_name
#' @noRd
has_part <- function(expr, part) {
  parts <- function(node) c(if (is.call(node)) Filter(is.call, list(node[[1]])), operands(node))
  fold_expression(expr, parts, function(node, inner) identical(node, part) || any(unlist(inner)))
}

#' The terms of a sum. One that is subtracted keeps its minus sign.
#'
#' @inheritParams call_name
#' @noRd
split_sum <- function(expr) {
  # A long sum nests to the left, too deeply to recurse on.
  terms <- list()
  while (length(expr) == 3 && call_name(expr) %in% c("+", "-")) {
    last <- if (call_name(expr) == "+") split_sum(expr[[3]]) else call("-", expr[[3]])
    terms <- c(last, terms)
    expr <- expr[[2]]
  }
  c(if (call_name(expr) %in% c("+", "(")) split_sum(expr[[2]]) else list(expr), terms)
}

#' Evaluate a user's expression, turning R's own errors into ours
#'
#' @param data A list, data frame or environment, or `NULL`.
#' @param env The environment that encloses `data`.
#' @param class A string: the class of an error.
#' @param what A template, filled in by the caller's variables, that names `expr` in an error.
#' @inheritParams call_name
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

#' @inheritParams is_number
#' @noRd
is_formula <- function(x) {
  inherits(x, "formula") && call_name(x) == "~" && length(x) > 1
}
