# Parses the formula inside endemic() with covariate_terms(). `terms` is the list of endemic()
# calls; if it is empty, the result is NULL.
endemic_terms <- function(terms, context) {
  if (length(terms) == 0) {
    return(NULL)
  }
  inner <- if (length(terms) == 1 && length(terms[[1]]) == 2) terms[[1]][[2]]
  if (is.name(inner)) {
    inner <- evaluate(inner, NULL, context$env, "term", "`{deparse1(terms[[1]])}`")
  }
  if (call_name(inner) != "~" || length(inner) != 2) {
    abort(
      "term", "There may be one `endemic()`, of a formula, as in `endemic(~ 1 + trend())`.",
      if (length(terms) > 1) "It takes the place of the intercept, so put all its terms in one."
    )
  }
  if (any(functions_in(inner[[2]]) %in% names(term_constructors))) {
    abort(
      "term",
      "`endemic()` is the part of the mean that does not depend on the past, so it takes only \\
       covariates, not `{deparse1(inner[[2]])}`."
    )
  }
  covariate_terms(split_sum(inner[[2]]), context)
}

# The endemic term as a resolved expression (see parse_nonlinear()), or NULL if there is none.
endemic_expression <- function(spec) {
  if (!has_endemic(spec)) {
    return(NULL)
  }
  rows <- pick_rows(spec$table, spec$table$role == "endemic")
  summands <- lapply(seq_along(rows$name), function(k) {
    factors <- c(
      if (is.na(rows$constant[k])) as.name(rows$name[k]),
      if (nzchar(rows$quantity[k])) call("lag", as.name(rows$source[k]), rows$lag[k])
    )
    Reduce(function(a, b) call("*", a, b), factors)
  })
  call("exp", add_calls(summands) %||% 0)
}
