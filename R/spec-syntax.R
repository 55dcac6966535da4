formula_operators <- c("+", "-", "*", ":", "/", "^", "%in%", "(")

# The terms that a covariate may multiply.
multipliable_terms <- c("own", "cross", "net")

# Is this a call to one of `term_constructors`, possibly inside decay()?
is_model_term <- function(expr) {
  call_name(undecayed(expr)) %in% names(term_constructors)
}

is_multipliable <- function(expr) {
  call_name(expr) %in% multipliable_terms
}

# Is this a subtracted term, such as `-1`?
is_removal <- function(expr) {
  call_name(expr) == "-" && length(expr) == 2
}

# Is this a call to lag(), with or without any package's prefix?
is_lag <- function(expr) {
  is_lag_name(call_name(expr))
}

is_lag_name <- function(name) {
  name == "lag" | endsWith(name, "::lag")
}

# The variables of a `terms` object (or NULL), as a named list of expressions.
term_variables <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  stats::setNames(variables, vapply(variables, deparse1, "", backtick = TRUE))
}

# The positions of the variables in each term.
term_uses <- function(terms) {
  lapply(seq_along(attr(terms, "term.labels")), function(j) which(attr(terms, "factors")[, j] > 0))
}

# The arguments of a lag() call: `x`, unevaluated, and the integer vector `k`, evaluated in `env`.
# As in dplyr, `k` may be called `n`. It must be a single lag unless `several` is TRUE.
lag_arguments <- function(expr, env, several = FALSE) {
  read <- function(x, k = n, n = 1) {
    present <- is.numeric(k) && isTRUE(any(k == 0))
    past <- if (present) check_lags(k[k != 0], 0, "k") else check_lags(k)
    list(x = substitute(x), k = c(if (present) 0L, past))
  }
  lagged <- evaluate(as.call(c(read, as.list(expr)[-1])), NULL, env, "term", "`{deparse1(expr)}`")
  if (!several && length(lagged$k) > 1) {
    abort(
      "term",
      "`{deparse1(expr)}` must have a single lag.",
      "Write a separate `lag()` for each lag."
    )
  }
  lagged
}

# The names of the variables that an expression reads outside own(), cross() and net().
variables_in <- function(expr) {
  parts <- function(node) if (!is_multipliable(node)) operands(node)
  fold_expression(expr, parts, function(node, inner) {
    if (is.name(node)) as.character(node) else unique(as.character(unlist(inner)))
  })
}

covariate_function_names <- c("cross_mean", "net_mean", "offset", "trend", "season")

# Which of the package's trend() and season() the expression `variables` calls, by name.
time_functions_used <- function(variables, env) {
  Filter(function(name) calls_package_term(variables, name, env), c("trend", "season"))
}

# Does the expression call the package's function `name`, rather than a user's function?
calls_package_term <- function(expr, name, env) {
  name %in% functions_in(expr) &&
    (is_package_term(name, env) || has_part(expr, call("::", quote(gab), as.name(name))))
}

# Is this the package's trend() or season(), or a column of one, as in `season(12)[, 1]`?
is_time_call <- function(expr, env) {
  if (call_name(expr) == "[") expr <- expr[[2]]
  call_name(expr) %in% time_functions_used(expr, env)
}

# The variables in argument number `position` of every call to one of `functions`.
arguments_of <- function(expr, functions, position) {
  fold_expression(expr, operands, function(node, inner) {
    here <- call_name(node) %in% functions && length(node) > position
    c(character(), if (here) variables_in(node[[position + 1]]), unlist(inner))
  })
}

# Is this a call to endemic() or epidemic()?
has_exponent <- function(expr, env) {
  is_package_call(expr, "endemic", env) || is_package_call(expr, "epidemic", env)
}

# Advice for a decay() around a call of the function `name`.
decay_remedy <- function(name) {
  if (name == "epidemic") {
    "Put `decay()` inside, as in `epidemic(decay(own(1)), ~ season(52))`."
  } else if (name %in% c("feedback", "decay")) {
    "The inner term is already an exponential average, and the two rates could not be told apart. \\
     Remove the outer `decay()`."
  } else {
    "Give each series its own `decay()`, with no other argument. Write a product of covariates as \\
     `decay(I(x * z))`. To set a rate of decay, use `fixed`."
  }
}

# Checks a term's use of the package's decay(), and replaces the function name with `decay_mark`.
mark_decay <- function(expr, env) {
  if (!"decay" %in% all.names(expr) || !calls_package_term(expr, "decay", env)) {
    return(expr)
  }
  inner <- if (call_name(expr) == "decay" && length(expr) == 2) expr[[2]]
  name <- call_name(inner)
  refused <- c(
    formula_operators, setdiff(names(term_constructors), multipliable_terms), "endemic", "epidemic",
    "offset", "stats::offset"
  )
  if (is.null(inner) || name %in% refused || calls_package_term(inner, "decay", env)) {
    abort(
      "term",
      "`{deparse1(expr)}` is not supported. `decay()` must be a term of its own, and must contain \\
       one of `own()`, `cross()`, `net()` or a covariate.",
      decay_remedy(name)
    )
  }
  as.call(list(decay_mark, inner))
}
