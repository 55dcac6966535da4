is_endemic <- function(expr, env) {
  call_name(expr) == "endemic" && (!is.name(expr[[1]]) || is_ours("endemic", env))
}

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
    abort("term", "There may be one `endemic()`, of a formula, as in `endemic(~ 1 + trend())`.")
  }
  if (any(functions_in(inner[[2]]) %in% names(term_constructors))) {
    abort("term", "`endemic()` takes only covariates, not `{deparse1(inner[[2]])}`.")
  }
  covariate_terms(split_sum(inner[[2]]), context)
}

# Adds the endemic term to the nonlinear expression, as exp() of a linear predictor in `columns` (a
# list of `name`, `lag` and the flag `offset`). Sets `spec$endemic` to the names of the `columns`,
# `offsets` and `coefficients`, and `alone`, which is TRUE if the model is otherwise linear.
add_endemic <- function(spec, columns) {
  intercept <- if (attr(spec$covariates$endemic$terms, "intercept") == 1) endemic_intercept
  coefficients <- c(intercept, columns$name[!columns$offset])
  parts <- Map(name = columns$name, lag = columns$lag, function(name, lag) {
    input <- call("lag", as.name(name), lag)
    if (name %in% coefficients) call("*", as.name(name), input) else input
  })
  parts <- c(lapply(intercept, as.name), unname(parts))
  expr <- call("exp", Reduce(function(a, b) call("+", a, b), parts) %||% 0)
  other <- spec$nonlinear
  term <- parameter_table(stats::setNames(numeric(length(coefficients)), coefficients), -Inf, Inf)
  spec$nonlinear <- with_inputs(c(
    lapply(stats::setNames(nm = names(term)), function(part) c(other[[part]], term[[part]])),
    list(expr = if (is.null(other)) expr else call("+", other$expr, expr))
  ))
  spec$endemic <- list(
    columns = columns$name, offsets = columns$name[columns$offset], coefficients = coefficients,
    alone = is.null(other)
  )
  spec
}

# The endemic part of each unit's mean at the first row of `covariates`, or 0 if there is none.
endemic_level <- function(model, covariates) {
  endemic <- model$spec$endemic
  if (is.null(endemic)) {
    return(0)
  }
  coefficient <- function(name, otherwise) {
    if (name %in% endemic$coefficients) unname(model$coefficients[, name]) else otherwise
  }
  parts <- lapply(endemic$columns, function(name) coefficient(name, 1) * covariates[[name]][1, ])
  exp(Reduce(`+`, parts, coefficient(endemic_intercept, 0)))
}
