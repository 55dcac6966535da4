# Writes a formula for a specification that the package derived, such as a Poisson limit.

# The specification must have no networks, products or endemic term.
spec_formula <- function(spec) {
  table <- spec$table
  decayed <- is_decayed(spec)
  lagged <- function(name, quantity, over) {
    lags <- as.numeric(table$lag[table$quantity == quantity & table$over == over & !decayed])
    if (length(lags) > 0) call(name, lags)
  }
  decays <- lapply(which(decayed & table$role == "dynamic"), function(k) {
    name <- as.name(if (table$over[k] == "self") "own" else "cross")
    call("decay", as.call(c(name, as.numeric(table$lag[k]), of = "p"[table$quantity[k] == "mean"])))
  })
  covariates <- spec$covariates$blocks$main$terms
  parts <- c(
    lagged("own", "outcome", "self"), lagged("cross", "outcome", "panel"),
    decays, lagged("feedback", "predictor", "self"),
    lapply(attr(covariates, "term.labels"), str2lang),
    unname(term_variables(covariates)[attr(covariates, "offset")]),
    if (!is.null(spec$nonlinear)) nonlinear_call(spec)
  )
  bare_formula(call("~", add_calls(parts) %||% 1))
}

nonlinear_call <- function(spec) {
  expr <- str2lang(show_lags(deparse1(spec$nonlinear$expr)))
  start <- stats::setNames(spec$table$start, spec$table$name)[spec$table$role == "parameter"]
  if (length(start) > 0) call("nonlinear", expr, start = start) else call("nonlinear", expr)
}

# Rewrites the text of a resolved expression as a user would write it: `y` for `lag(y, 1L)`.
show_lags <- function(text) {
  usual <- "lag\\((([yp](_mean|_sum)?), 1|([^,()]+), 0)L\\)"
  gsub("(\\d)L\\)", "\\1)", gsub(usual, "\\2\\4", text))
}
