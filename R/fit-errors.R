#' Covariance matrix of the estimates
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param type `"fisher"` inverts the Fisher information, as in the paper's theorem. `"hessian"`
#'   inverts minus the observed Hessian. `"robust"` is the sandwich of clustered scores, with no
#'   small-sample factor: use it when units are not independent given the past, or counts are
#'   overdispersed.
#' @param bread `"fisher"` or `"hessian"`: the information around the robust estimate.
#' @param ... Not used. An argument that could change the answer is an error.
#' @param cluster A string or a formula: which scores may be correlated in the robust estimate. They
#'   are those of one `"period"`, of one `"unit"`, or of `"both"` kinds (Cameron, Gelbach and
#'   Miller, 2011). A formula such as `~ branch` names columns of the fit's `data`, which must still
#'   exist. Giving `cluster` makes `"robust"` the default `type`.
#'
#' @details
#' The matrix is computed on demand. Normal theory does not hold for an estimate on a constraint,
#' so its variance is only a guide: see [confint()][confint.gab_fit()].
#'
#' A held coefficient has variance 0. One that the information leaves undecided has `NA`, with a
#' warning that gives the reason, and so have the own coefficients of a degenerate unit. The
#' negative binomial's `dispersion` always has its observed information. The Hessian is exact, but
#' with `custom()` or other units' means it is a central difference of the gradient.
#'
#' Clusters by unit give errors only for common coefficients, since a unit's scores for its own sum
#' to 0. Clusters of both kinds can give a negative variance, which is `NA` with a warning. Fewer
#' than 20 clusters give errors that are noisy and often too small, so they get a warning too.
#'
#' With [random effects][gab_random] the information is always the observed Hessian, and clusters
#' are by unit unless a formula groups the units.
#'
#' @references Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust inference with
#'   multiway clustering. *Journal of Business and Economic Statistics* 29, 238-249.
#' @return A square matrix whose names are those of [coef()][coef.gab_model()].
#' @examples
#' fit <- gab(sp100[1:1000, ] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' sqrt(diag(vcov(fit)))
#' sqrt(diag(vcov(fit, type = "robust")))
#' @export
vcov.gab_fit <- function(object, type = c("fisher", "hessian", "robust"),
                         bread = c("fisher", "hessian"), ...,
                         cluster = c("period", "unit", "both")) {
  check_dots_harmless(...)
  object <- check_model(object)
  found <- full_covariance(object, choose_errors(object, type, bread, cluster))
  warn_if_singular(found$reason)
  structure(found$covariance, dimnames = rep(list(flat_names(object)), 2))
}

# The `covariance` matrix in the order of `coef()`, the `reason` for any NA, and the `inverse` of
# the information.
full_covariance <- function(fit, errors = choose_errors(fit), design = design_of(fit)) {
  dense <- dense_inverse(fit, design, errors$kind)
  covariance <- dense$inverse
  unknown <- flatten(fit, dense$unknown)
  reason <- if (any(unknown)) singular_reason(fit, dense$unknown, errors$kind)
  if (!is.null(errors$groups)) {
    covariance <- grouped_covariance(fit, design, errors, covariance)
    negative <- diag(covariance) < 0 & !unknown
    unknown <- unknown | negative
    reason <- c(reason, negative_reason(flat_names(fit)[negative]))
  } else if (errors$cluster != "period") {
    clustered <- unit_clustered(fit, design, errors)
    common <- seq_len(nrow(clustered$covariance))
    covariance[common, common] <- clustered$covariance
    unknown <- unknown | flatten(fit, clustered$unknown)
    reason <- c(reason, clustered$reason)
  } else if (errors$type == "robust") {
    covariance <- core_sandwich(covariance, period_scores(fit, design), threads_for(fit))
  }
  covariance[unknown, ] <- covariance[, unknown] <- NA
  list(covariance = covariance, reason = reason, inverse = dense$inverse)
}

# Checks the arguments that choose a fit's standard errors. In the result, `kind` is the information
# to use. For a formula, `cluster` is its text and `groups` is from read_clusters(). `mention` asks
# for a warning if the clusters are few.
choose_errors <- function(fit, type = c("fisher", "hessian", "robust"),
                          bread = c("fisher", "hessian"), cluster = c("period", "unit", "both"),
                          mention = TRUE) {
  clustered <- length(cluster) == 1 || is_formula(cluster)
  chosen <- check_choice(type)
  if (clustered && length(type) > 1) chosen <- "robust"
  if (clustered && chosen != "robust") {
    abort("argument", "`cluster` is for `type = \"robust\"`, not \"{chosen}\".")
  }
  bread <- check_choice(bread)
  errors <- list(type = chosen, kind = if (chosen == "robust") bread else chosen)
  if (is_formula(cluster)) {
    errors$groups <- read_clusters(fit, cluster)
    errors$cluster <- deparse1(cluster)
  } else {
    errors$cluster <- check_choice(cluster)
  }
  if (has_random(fit$spec)) errors <- errors_with_random(fit, errors, clustered)
  if (mention) warn_if_few_clusters(fit, errors)
  errors
}

# With random effects the information is the observed one, and clusters hold whole units.
errors_with_random <- function(fit, errors, clustered) {
  if (clustered && errors$cluster %in% c("period", "both")) {
    check_no_random(
      fit, "Clustering by period",
      "Use `cluster = \"unit\"`. If units move together, fit `shocks` and use the bootstrap."
    )
  }
  errors$kind <- "hessian"
  if (errors$type == "robust" && !clustered) errors$cluster <- "unit"
  errors
}

# The printed name of a kind of standard error. `errors` may have no `cluster` and no `kind`.
describe_errors <- function(errors) {
  kinds <- c(
    fisher = "Fisher", hessian = "observed Hessian", period = "robust", unit = "unit-clustered",
    both = "unit- and period-clustered"
  )
  key <- if (errors$type == "robust") errors$cluster %||% "period" else errors$kind %||% errors$type
  if (key %in% names(kinds)) kinds[[key]] else paste0(sub("^~", "", key), "-clustered")
}

# Standard errors, without forming a covariance matrix over all units. Returns `errors` (units by
# coefficients), the `reason` for any NA and, if it was formed anyway, the `covariance`.
standard_errors <- function(fit, errors = choose_errors(fit), design = design_of(fit)) {
  if (is_pooled(fit) || !is.null(errors$groups)) {
    found <- full_covariance(fit, errors, design)
    return(c(found, list(errors = unflatten(fit, sqrt(pmax(diag(found$covariance), 0))))))
  }
  separable <- is_separable(fit$spec)
  parts <- (if (separable) invert_arrow else coupled_inverse)(fit, design, errors$kind)
  robust <- errors$type == "robust"
  clustered <- if (errors$cluster != "period") unit_clustered(fit, design, errors, parts)
  variances <- if (!is.null(clustered)) {
    unflatten(fit, c(diag(clustered$covariance), numeric(length(fit$coefficients))))
  } else if (separable) {
    if (robust) robust_variances(fit, design, parts) else arrow_variances(parts)
  } else if (robust) {
    unflatten(fit, colSums((period_scores(fit, design) %*% parts$inverse)^2))
  } else {
    unflatten(fit, diag(parts$inverse))
  }
  reason <- if (any(parts$unknown)) singular_reason(fit, parts$unknown, errors$kind)
  list(
    errors = replace(sqrt(pmax(variances, 0)), parts$unknown | (clustered$unknown %||% FALSE), NA),
    reason = c(reason, clustered$reason)
  )
}

# Sandwich variances for a separable fit: the sum of each period's squared influence on an estimate.
robust_variances <- function(fit, design, arrow) {
  size <- design$size
  own <- arrow$own
  on_common <- common_scores(fit, design, arrow)$period %*% arrow$pooled
  result <- new.env()
  result$variances <- matrix(0, design$units, size)
  fold_scores(fit, design, NULL, function(state, unit, scores) {
    loadings <- arrow$common_loadings
    loadings[own, ] <- arrow$own_loadings[unit, , ]
    influence <- tcrossprod(on_common, loadings)
    influence[, own] <- influence[, own] +
      scores[, own, drop = FALSE] %*% matrix(arrow$specific[unit, , ], length(own))
    result$variances[unit, ] <- colSums(influence^2)
  })
  result$variances
}
