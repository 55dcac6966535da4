# Covariances as other packages ask for them: by a matrix, a function, a name or a cluster formula.

# The covariance that a user has `given`, in the order of `coef()`. The dots go to its function.
given_covariance <- function(fit, given, ...) {
  if (is_formula(given)) {
    check_dots_harmless(...)
    return(formula_covariance(fit, given))
  }
  if (is_text(given, 1)) given <- covariance_function(given)
  if (is.function(given)) given <- given(fit, ...) else check_dots_harmless(...)
  labels <- flat_names(fit)
  places <- if (is.null(rownames(given))) seq_along(labels) else match(labels, rownames(given))
  if (!identical(dim(given), rep(length(labels), 2)) || anyNA(places)) {
    abort(
      "argument",
      "The covariance must be a matrix with a row and a column for each of \\
       {enumerate(labels, quote = '`')}, not {describe(given)}."
    )
  }
  structure(as.matrix(given)[places, places, drop = FALSE], dimnames = list(labels, labels))
}

# The function of a fit that gives the covariance with this `name`, as insight spells the names.
covariance_function <- function(name) {
  if (name %in% c("fisher", "hessian", "robust")) {
    return(function(fit, ...) vcov(fit, name, ...))
  }
  if (name %in% c("CL", "vcovCL")) {
    return(cluster_covariance)
  }
  types <- sprintf("HC%d", 0:3)
  known <- c(
    HC = "vcovHC", vcovHC = "vcovHC", HAC = "vcovHAC", vcovHAC = "vcovHAC", NeweyWest = "NeweyWest",
    kernHAC = "kernHAC", Andrews = "kernHAC"
  )
  if (!name %in% c(types, names(known)) || !requireNamespace("sandwich", quietly = TRUE)) {
    abort(
      "argument", "The covariance \"{name}\" is not available for this fit.",
      "Use \"robust\", or a formula of clusters such as `~ firm`. If the sandwich package is \\
       installed, you can also use any of \\
       {enumerate(c(types, 'HAC', 'NeweyWest', 'kernHAC'), 9, '\"')}."
    )
  }
  if (name %in% types) {
    return(function(fit, ...) sandwich::vcovHC(fit, name, ...))
  }
  getExportedValue("sandwich", known[[name]])
}

# The arguments of the functions that covariance_function() gives. modelsummary passes all its dots
# both to them and to the functions that make its table.
covariance_arguments <- c(
  "lag", "prewhite", "adjust", "kernel", "bw", "approx", "ar.method", "order.by", "cadjust"
)

# The clustered covariance that sandwich::vcovCL() would give for the same glm(). vcovCL() cannot be
# used itself, because it is not generic and needs each outcome's scores.
cluster_covariance <- function(fit, cluster = NULL, type = "HC0", cadjust = TRUE, ...) {
  check_dots_harmless(...)
  if (!is_formula(cluster)) {
    abort("argument", "`cluster` must be a formula such as `~ firm`, not {describe(cluster)}.")
  }
  corrected <- check_choice(type, c("HC0", "HC1")) == "HC1"
  terms <- nobs(fit)
  formula_covariance(fit, cluster, check_flag(cadjust)) *
    if (corrected) (terms - 1) / max(terms - count_estimates(fit), 1) else 1
}

# The covariance with the clusters of a formula. As in sandwich, `adjust` corrects for their number.
formula_covariance <- function(fit, formula, adjust = TRUE) {
  found <- full_covariance(fit, c(choose_errors(fit, cluster = formula), adjust = adjust))
  warn_if_singular(found$reason)
  structure(found$covariance, dimnames = rep(list(flat_names(fit)), 2))
}

#' @rdname gab_tables
#' @exportS3Method insight::get_varcov
get_varcov.gab_fit <- function(x, vcov = NULL, vcov_args = NULL, ...) {
  x <- check_model(x)
  if (is.null(vcov)) {
    return(stats::vcov(x))
  }
  wanted <- names(vcov_args) %in% c(covariance_arguments, "cluster", "type", "bread")
  do.call(given_covariance, c(list(x, vcov), vcov_args[wanted | is.function(vcov)]))
}
