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
      "Use \"robust\", a cluster formula or, with the package sandwich, one of \\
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

# What sandwich::vcovCL() gives for the same glm(). That function is not generic, and cannot be
# given each outcome's scores.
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

# The covariance with clusters by the variables of a one-sided formula. With several variables, the
# clusters of their intersections are added and subtracted in turn (Cameron, Gelbach and Miller,
# 2011). With `adjust`, each part is multiplied by G / (G - 1), for its G clusters.
formula_covariance <- function(fit, formula, adjust = TRUE) {
  cells <- likelihood_cells(fit)
  keys <- lapply(term_variables(stats::terms(formula)), cluster_of_cells, fit, cells, formula)
  if (length(keys) == 0) abort("argument", "The cluster formula must name a variable.")
  subsets <- lapply(seq_along(keys), utils::combn, x = length(keys), simplify = FALSE)
  parts <- lapply(unlist(subsets, recursive = FALSE), function(subset) {
    key <- do.call(paste, unname(keys[subset]))
    cluster <- match(key, unique(key))
    if (max(cluster) < 2) abort("argument", "`{deparse1(formula)}` gives a single cluster.")
    factor <- if (adjust) max(cluster) / (max(cluster) - 1) else 1
    -(-1)^length(subset) * factor * clustered_sandwich(fit, cells, cluster)
  })
  structure(Reduce(`+`, parts), dimnames = rep(list(flat_names(fit)), 2))
}

# The cluster number of each of a fit's likelihood `cells`. `expr` is evaluated in the index of long
# data, or else in the data of the fit's call.
cluster_of_cells <- function(expr, fit, cells, formula) {
  index <- if (length(fit$index) == 2) fit$index else if (is.null(fit$index)) c("unit", "time")
  own <- stats::setNames(list(cells$unit, cells$period)[seq_along(index)], index)
  env <- environment(formula) %||% globalenv()
  data <- call_data(fit, env)
  name <- deparse1(expr)
  if (is.name(expr) && name %in% names(own) && (!is.null(fit$index) || !name %in% names(data))) {
    return(own[[name]])
  }
  cluster_from_column(expr, fit, cells, data, env)
}

cluster_from_column <- function(expr, fit, cells, data, env) {
  name <- deparse1(expr)
  value <- if (is.data.frame(data) && (count_units(fit) == 1 || !is.null(fit$index))) {
    evaluate(expr, data, env, "argument", "The cluster `{name}`")
  }
  if (length(value) == 0 || length(value) != nrow(data)) {
    abort(
      "argument", "The cluster `{name}` is not a column of the fit's `data`, or those are gone.",
      "Wide data can be clustered by `~ unit` and `~ time`."
    )
  }
  rows <- locate_sample_rows(fit, data, NULL)
  periods <- as.numeric(fit$panel$periods)
  row <- match(cells$period + periods * cells$unit, rows$period + periods * rows$unit)
  value <- label_values(value)[row]
  if (anyNA(value)) abort("argument", "The cluster `{name}` is missing for some outcomes.")
  match(value, unique(value))
}

# The sandwich covariance for a `cluster` number of each of the likelihood `cells`.
clustered_sandwich <- function(fit, cells, cluster) {
  if (identical(cluster, match(cells$period, unique(cells$period)))) {
    return(vcov(fit, "robust"))
  }
  if (identical(cluster, match(cells$unit, unique(cells$unit))) && is_pooled(fit)) {
    return(vcov(fit, cluster = "unit"))
  }
  if (!is_separable(fit$spec)) {
    abort(
      "argument",
      "This model's units read one another's means, so it has clusters only by unit or by period.",
      "For both at once, use `vcov(fit, cluster = \"both\")`."
    )
  }
  found <- full_covariance(fit, design = cells$design)
  influence <- cluster_scores(fit, cells, cluster) %*% found$inverse
  crossprod(influence) + 0 * found$covariance
}

# The scores of a separable fit, summed by `cluster`, in the order of `coef()`.
cluster_scores <- function(fit, cells, cluster) {
  estimated <- is_estimated(fit)
  positions <- flat_positions(fit)
  size <- c(max(cluster), length(flat_names(fit)))
  check_cell_limit(prod(size), "The clusters' scores", "Use fewer clusters.")
  of_unit <- split(seq_along(cluster), factor(cells$unit, seq_len(count_units(fit))))
  sums <- matrix(0, size[1], size[2])
  fold_scores(fit, cells$design, NULL, function(state, unit, scores) {
    own <- of_unit[[unit]]
    rows <- unique(cluster[own])
    columns <- positions[unit, estimated[unit, ]]
    scores <- scores[cells$period[own], estimated[unit, ], drop = FALSE]
    sums[rows, columns] <<- sums[rows, columns] + rowsum(scores, cluster[own], reorder = FALSE)
    NULL
  })
  sums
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
