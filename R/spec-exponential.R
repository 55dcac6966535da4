# endemic() and epidemic(). Each has a formula, whose linear predictor enters the mean through exp.
# That formula is a block of covariates, and its columns are rows of the coefficient table.
# The dynamic term inside epidemic() has a row too, whose coefficient is the constant 1. The term's
# block has the name of that row.

# Parses the formula inside endemic() with covariate_terms(). `terms` is the list of endemic()
# calls; if it is empty, the result is NULL.
endemic_terms <- function(terms, context) {
  if (length(terms) == 0) {
    return(NULL)
  }
  inner <- if (length(terms) == 1 && length(terms[[1]]) == 2) terms[[1]][[2]]
  inner <- one_sided_formula(inner, terms[[1]], context$env)
  if (is.null(inner)) {
    abort(
      "term",
      "A model may have only one `endemic()`, whose argument must be a one-sided formula, as in \\
       `endemic(~ 1 + trend())`.",
      if (length(terms) > 1) "Put all the endemic terms in the formula of a single `endemic()`."
    )
  }
  subject <- "`endemic()` is the part of the mean that does not depend on the past, so it"
  exponent_terms(inner, context, subject)
}

# Returns `expr` as a one-sided formula, looking it up if it is a name. Returns NULL if it is
# anything else. `term` is for messages.
one_sided_formula <- function(expr, term, env) {
  if (is.name(expr)) expr <- evaluate(expr, NULL, env, "term", "`{deparse1(term)}`")
  if (call_name(expr) == "~" && length(expr) == 2) expr
}

# The block of covariates of a one-sided `formula`. `subject` begins the error message if the
# formula contains a dynamic term.
exponent_terms <- function(formula, context, subject) {
  if (any(functions_in(formula[[2]]) %in% names(term_constructors))) {
    abort(
      "term", paste(subject, "takes only covariates, not `{deparse1(formula[[2]])}`."),
      "Write each dynamic term separately in the model's formula."
    )
  }
  covariate_terms(split_sum(formula[[2]]), context)
}

# A result of build_term() for a call of epidemic(), with the `block` of its formula.
build_epidemic <- function(term, context) {
  given <- tryCatch(match.call(function(term, formula) NULL, term), error = function(error) NULL)
  inner <- if (!is.null(given$term)) mark_decay(given$term, context$env)
  formula <- one_sided_formula(given$formula %||% quote(~1), term, context$env)
  if (!is_multipliable(undecayed(inner)) || is.null(formula)) {
    abort(
      "term",
      "`{deparse1(term)}` is not supported. `epidemic()` takes one of `own()`, `cross()` and \\
       `net()`, or a `decay()` of one, and then a formula.",
      "An example is `epidemic(own(1), ~ season(52))`."
    )
  }
  part <- build_term(inner, context$data, context$env)
  if (any(part$rows$lower < 0)) {
    abort(
      "term",
      "`{deparse1(term)}` has a rate that is always positive, so its term cannot be `signed`.",
      "Remove `signed = TRUE`."
    )
  }
  part$rows$constant[] <- 1
  c(part, list(block = exponent_terms(formula, context, "The formula in `epidemic()`")))
}

# The block of each epidemic term in a `table`, from the `parts` of build_epidemic(). Each lag has
# its own coefficients, and so its own block.
epidemic_blocks <- function(table, parts) {
  keys <- lapply(parts, function(part) input_keys(with_rates(part$rows, part$decays)))
  owners <- rep(seq_along(parts), lengths(keys))
  terms <- pick_rows(table, is_epidemic_term(list(table = table)))
  blocks <- lapply(parts[owners[match(input_keys(terms), unlist(keys))]], `[[`, "block")
  stats::setNames(blocks, terms$name)
}
