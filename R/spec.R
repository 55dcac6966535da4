# Questions about a specification. `parse_formula()` describes its parts.

#' The names of one unit's coefficients, in the core's order
#'
#' @param spec A specification.
#' @noRd
coefficient_names <- function(spec) {
  c(
    if (is.null(spec$custom)) "omega", spec$terms$name, names(own_parameters(spec)$start),
    if (spec$family == "negbin") "dispersion"
  )
}

#' The `start`, `lower` and `upper` of a `nonlinear()` or `custom()` term, or `NULL`
#'
#' @inheritParams coefficient_names
#' @noRd
own_parameters <- function(spec) {
  spec$nonlinear %||% spec$custom
}

#' @inheritParams coefficient_names
#' @noRd
is_linear <- function(spec) {
  is.null(own_parameters(spec))
}

#' Is the mean linear in past outcomes and means, whatever it is in its coefficients?
#'
#' @inheritParams coefficient_names
#' @noRd
has_linear_dynamics <- function(spec) {
  is_linear(spec) || isTRUE(spec$endemic$alone)
}

#' The coefficient that sets a unit's level or, for `custom()`, all that might
#'
#' @inheritParams coefficient_names
#' @noRd
intercept_names <- function(spec) {
  if (!is.null(spec$custom)) {
    return(coefficient_names(spec))
  }
  if (endemic_intercept %in% spec$endemic$coefficients) endemic_intercept else "omega"
}

#' For each linear term, what it reads apart from any covariate that multiplies it
#'
#' @inheritParams coefficient_names
#' @noRd
term_keys <- function(spec) {
  do.call(paste, spec$terms[c("quantity", "over", "source", "lag")])
}

#' For each linear term: is it a product, or the dynamic term of one?
#'
#' @inheritParams coefficient_names
#' @noRd
is_multiplied <- function(spec) {
  if (is.null(spec$products)) {
    return(logical(length(spec$terms$name)))
  }
  term_keys(spec) %in% term_keys(spec)[spec$terms$name %in% spec$products]
}

#' For each linear term: is it over a network that is not normalised?
#'
#' @inheritParams coefficient_names
#' @noRd
is_summed <- function(spec) {
  spec$terms$over == "network" & spec$terms$source %in% spec$summed
}

#' Given the data, is each unit a problem of its own?
#'
#' @inheritParams coefficient_names
#' @noRd
is_separable <- function(spec) {
  inputs <- model_inputs(spec)
  is.null(spec$custom) && !any(inputs$quantity == "mean" & inputs$over != "self")
}

#' All that the recursion reads: the linear terms, then the inputs of a nonlinear or custom term
#'
#' @inheritParams coefficient_names
#' @return As `new_rows()`.
#' @noRd
model_inputs <- function(spec) {
  if (is_linear(spec)) {
    return(spec$terms)
  }
  custom <- spec$custom
  if (is.null(custom)) {
    return(bind_rows(list(spec$terms, spec$nonlinear$inputs)))
  }
  quantity <- rep(c("mean", "outcome"), c(length(custom$p_lags), length(custom$y_lags)))
  new_rows(quantity, c(custom$p_lags, custom$y_lags), quantity, source = "")
}

#' The formula of a specification that has no networks
#'
#' @inheritParams coefficient_names
#' @noRd
spec_formula <- function(spec) {
  terms <- spec$terms
  lagged <- function(name, quantity, over) {
    lags <- as.numeric(terms$lag[terms$quantity == quantity & terms$over == over])
    if (length(lags) > 0) call(name, lags)
  }
  parts <- c(
    lagged("own", "outcome", "self"), lagged("cross", "outcome", "panel"),
    lagged("feedback", "predictor", "self"),
    lapply(attr(spec$covariates$terms, "term.labels"), str2lang),
    unname(term_variables(spec$covariates$terms)[attr(spec$covariates$terms, "offset")]),
    if (!is.null(spec$nonlinear)) nonlinear_call(spec$nonlinear)
  )
  bare_formula(call("~", Reduce(function(a, b) call("+", a, b), parts) %||% 1))
}

#' @param term A specification's `nonlinear`.
#' @return The call that would make it.
#' @noRd
nonlinear_call <- function(term) {
  expr <- str2lang(show_lags(deparse1(term$expr)))
  if (length(term$start) > 0) {
    call("nonlinear", expr, start = term$start)
  } else {
    call("nonlinear", expr)
  }
}
