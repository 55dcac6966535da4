#' Covariance matrix of the estimates
#'
#' @description
#' `vcov()` gives the covariance matrix of a fit's estimates. The square roots of its diagonal are
#' the standard errors. The usual calls are:
#'
#' ```
#' vcov(fit)                    # assumes that the model is correct
#' vcov(fit, type = "robust")   # allows for correlation between units in one period
#' vcov(fit, cluster = "unit")  # allows for correlation over time within a unit
#' ```
#'
#' [summary()][summary.gab_fit] takes the same arguments, and prints a table of standard errors.
#' [gab_methods] gives the formulas.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param type A string that chooses the kind of standard error. `"fisher"` inverts the Fisher
#'   information, as in Bykhovskaya and Meddahi (2026). `"hessian"` inverts the negative of the
#'   observed Hessian. `"robust"` is the sandwich estimator with clustered scores, without a
#'   small-sample correction. Use `"robust"` if the units are not independent given the past, or if
#'   counts are overdispersed.
#' @param bread A string, `"fisher"` or `"hessian"`: the information matrix whose inverse forms the
#'   outer parts of the sandwich estimator. It matters only for `type = "robust"`.
#' @param ... Not used. Passing an argument that could change the result is an error.
#' @param cluster A string or a one-sided formula that says which outcomes may be correlated, for
#'   robust standard errors. `"period"` clusters the outcomes of each period, `"unit"` clusters
#'   those of each unit, and `"both"` clusters in both ways (Cameron, Gelbach and Miller, 2011). A
#'   formula such as `~ branch` names columns of the fit's `data`, which must still exist. If you
#'   give `cluster`, the default `type` is `"robust"`.
#'
#' @section Clusters:
#' * With fewer than 20 clusters, the standard errors are noisy and often too small, so you get a
#'   warning. If the fit has a common shock, use `confint(fit, method = "bootstrap")` instead,
#'   because the default standard errors ignore the shock.
#' * Clustering by unit gives standard errors only for common coefficients. The reason is that a
#'   unit's scores for its unit-specific coefficients sum to 0. The same holds for a formula with a
#'   variable that never changes within a unit, such as `~ firm`, `~ industry` or `~ firm + year`.
#' * Clustering in two ways can give a negative variance. That variance is reported as `NA`, with a
#'   warning.
#' * With [random effects][gab_random], robust standard errors are clustered by unit, or by groups
#'   of whole units that a formula names.
#'
#' @section Variances that are 0, missing or unreliable:
#' * A fixed coefficient has a variance of 0.
#' * A coefficient that the data do not identify has a variance of `NA`, and a warning gives the
#'   reason. The same applies to the unit-specific coefficients of a unit that has no events, or has
#'   an event in every period.
#' * An estimate on a constraint is not normally distributed, even in a large sample. Its variance
#'   is then only a rough guide: see [confint()][confint.gab_fit()].
#'
#' @section Computation:
#' A fit does not store the matrix, so each call computes it. The observed Hessian is exact for most
#' models. With `custom()` or other units' conditional means (`of = "p"`), the Hessian is a central
#' difference of the gradient.
#'
#' The observed information replaces the Fisher information in two cases: for the `dispersion` of a
#' negative binomial, and for every coefficient of a fit with random effects.
#'
#' @references Bykhovskaya, A. and Meddahi, N. (2026). Generalized Autoregressive Multivariate
#'   Models: From Binary to Poisson. \doi{10.48550/arXiv.2604.14394}
#'
#'   Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust inference with multiway
#'   clustering. *Journal of Business and Economic Statistics* 29, 238-249.
#' @return A square numeric matrix. Its rows and columns have the names and the order of
#'   [coef()][coef.gab_model()].
#' @examples
#' fit <- gab(sp100[1:1000, ] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # The default standard errors take the stocks as independent, given the past.
#' sqrt(diag(vcov(fit)))
#'
#' # Robust standard errors allow for shocks that hit many stocks on one day.
#' sqrt(diag(vcov(fit, type = "robust")))
#'
#' # Standard errors that are clustered by stock.
#' sqrt(diag(vcov(fit, cluster = "unit")))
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
    grouped <- grouped_covariance(fit, design, errors, covariance)
    covariance <- grouped$covariance
    unknown <- unknown | grouped$unknown
    negative <- diag(covariance) < 0 & !unknown
    unknown <- unknown | negative
    reason <- c(reason, grouped$reason, negative_reason(flat_names(fit)[negative]))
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

# Checks the arguments that choose a fit's standard errors, and returns them as a list. Its `kind`
# says which information matrix to use. If `cluster` is a formula, the list has the formula's text
# as `cluster`, and a result of read_clusters() as `groups`. With `mention = TRUE`, too few clusters
# give a warning.
choose_errors <- function(fit, type = c("fisher", "hessian", "robust"),
                          bread = c("fisher", "hessian"), cluster = c("period", "unit", "both"),
                          mention = TRUE) {
  clustered <- length(cluster) == 1 || is_formula(cluster)
  chosen <- check_choice(type)
  if (clustered && length(type) > 1) chosen <- "robust"
  if (clustered && chosen != "robust") {
    abort(
      "argument",
      "`cluster` applies only to `type = \"robust\"`, but `type` is \"{chosen}\".",
      "Leave out either `type` or `cluster`."
    )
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

# With random effects, always use the observed information, and never split a unit between clusters.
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
