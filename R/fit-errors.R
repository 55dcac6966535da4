#' Covariance matrix of the estimates
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param type `"fisher"` inverts the Fisher information, as in the paper's theorem. `"hessian"`
#'   inverts minus the observed Hessian. `"robust"` is the sandwich of clustered scores, with no
#'   small-sample factor: use it when units are not independent given the past, or counts are
#'   overdispersed.
#' @param bread `"fisher"` or `"hessian"`: the information around the robust estimate.
#' @param ... Not used. An argument that could change the answer is an error.
#' @param cluster A string: which scores may be correlated in the robust estimate. They are those of
#'   one `"period"`, of one `"unit"`, or of `"both"` kinds (Cameron, Gelbach and Miller, 2011).
#'   Giving it makes `"robust"` the default `type`.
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
#' to 0. Clusters of both kinds can give a negative variance, which is `NA` with a warning.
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
  found <- full_covariance(object, choose_errors(type, bread, cluster))
  warn_if_singular(found$reason)
  structure(found$covariance, dimnames = rep(list(flat_names(object)), 2))
}

# The `covariance` matrix in the order of `coef()`, the `reason` for any NA, and the `inverse` of
# the information.
full_covariance <- function(fit, errors = choose_errors(), design = design_of(fit)) {
  dense <- dense_inverse(fit, design, errors$kind)
  covariance <- dense$inverse
  unknown <- flatten(fit, dense$unknown)
  reason <- if (any(unknown)) singular_reason(fit, dense$unknown, errors$kind)
  if (errors$cluster != "period") {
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

# Checks the arguments that choose standard errors. `kind` in the result is the information to use.
choose_errors <- function(type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                          cluster = c("period", "unit", "both")) {
  clustered <- length(cluster) == 1
  chosen <- check_choice(type)
  if (clustered && length(type) > 1) chosen <- "robust"
  if (clustered && chosen != "robust") {
    abort("argument", "`cluster` is for `type = \"robust\"`, not \"{chosen}\".")
  }
  bread <- check_choice(bread)
  kind <- if (chosen == "robust") bread else chosen
  list(type = chosen, kind = kind, cluster = check_choice(cluster))
}

# The printed name of a kind of standard error. `errors` may have no `cluster`.
describe_errors <- function(errors) {
  kinds <- c(
    fisher = "Fisher", hessian = "observed Hessian", robust = "robust", unit = "unit-clustered",
    both = "unit- and period-clustered"
  )
  kinds[[if (isTRUE(errors$cluster != "period")) errors$cluster else errors$type]]
}

# Standard errors, without forming a covariance matrix over all units. Returns `errors` (units by
# coefficients), the `reason` for any NA and, if all coefficients are common, their `covariance`.
standard_errors <- function(fit, errors = choose_errors(), design = design_of(fit)) {
  if (is_pooled(fit)) {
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

# The units-by-coefficients variances from a result of `invert_arrow()`.
arrow_variances <- function(arrow) {
  shape <- dim(arrow$loadings)
  specific <- vapply(seq_len(shape[2]), function(k) arrow$specific[, k, k], numeric(shape[1]))
  loadings <- matrix(arrow$loadings, shape[1] * shape[2])
  matrix(specific + rowSums((loadings %*% arrow$pooled) * loadings), shape[1])
}

# Sandwich variances for a separable fit: the sum of each period's squared influence on an estimate.
robust_variances <- function(fit, design, arrow) {
  size <- design$size
  loading <- function(unit) matrix(arrow$loadings[unit, , ], size)
  on_common <- common_scores(fit, design, arrow)$period %*% arrow$pooled
  result <- new.env()
  result$variances <- matrix(0, design$units, size)
  fold_scores(fit, design, NULL, function(state, unit, scores) {
    influence <- scores %*% matrix(arrow$specific[unit, , ], size) +
      tcrossprod(on_common, loading(unit))
    result$variances[unit, ] <- colSums(influence^2)
  })
  result$variances
}

# Scores of a separable fit's common coefficients, with the unit-specific ones profiled out.
# `period` has each period's scores. `unit` and `cell` are the summed outer products of each unit's
# scores and of each observation's.
common_scores <- function(fit, design, arrow) {
  if (ncol(arrow$pooled) == 0) {
    return(list(period = matrix(0, design$periods, 0)))
  }
  loadings <- matrix(arrow$loadings, nrow(arrow$specific))
  core_unit_clusters(design, fit$coefficients, loadings, fit$control$lanes, threads_for(fit))
}

# The `covariance` of the common coefficients, clustered by unit and perhaps also by period. Also
# returns the coefficients left `unknown` (units by coefficients) and the `reason`.
# `parts` is a result of `invert_arrow()` or `coupled_inverse()`, if the caller already has one.
unit_clustered <- function(fit, design, errors, parts = NULL) {
  estimated <- is_estimated(fit)
  common <- is_common(fit) & is_shown(fit)
  if (count_units(fit) < 2 || !any(estimated[1, common])) {
    abort("argument", "Clusters by unit need several units, and coefficients that they share.")
  }
  if (is_separable(fit$spec)) {
    parts <- parts %||% invert_arrow(fit, design, errors$kind)
    scores <- common_scores(fit, design, parts)
    bread <- matrix(parts$loadings[1, common, ], sum(common)) %*% parts$pooled
  } else {
    parts <- parts %||% coupled_inverse(fit, design, errors$kind)
    scores <- core_panel_clusters(design, fit$coefficients, estimated_positions(fit))
    bread <- parts$inverse[seq_len(sum(common)), flatten(fit, estimated), drop = FALSE]
  }
  meat <- scores$unit + if (errors$cluster == "both") crossprod(scores$period) - scores$cell else 0
  covariance <- bread %*% tcrossprod(meat, bread)
  covariance <- (covariance + t(covariance)) / 2 # Rounding leaves the product slightly asymmetric.
  negative <- replace(common, common, diag(covariance) < 0)
  specific <- estimated & !common[col(estimated)]
  list(
    covariance = covariance, unknown = specific | negative[col(estimated)],
    reason = c(
      if (any(specific)) "Clusters by unit give no standard error for a unit's own coefficients.",
      if (any(negative)) {
        sprintf(
          "Clusters of both kinds give %s a negative variance.",
          enumerate(colnames(estimated)[negative])
        )
      }
    )
  )
}
