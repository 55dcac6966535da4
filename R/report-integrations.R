#' Robust standard errors and tests with sandwich and lmtest
#'
#' @description
#' Fits work with the sandwich and lmtest packages, if those are installed. Use them for standard
#' errors that allow for serial correlation, and for z tests and likelihood ratio tests. The usual
#' calls are `lmtest::coeftest(fit, sandwich::NeweyWest)` and `lmtest::lrtest(small, large)`.
#'
#' For regression tables, see [gab_tables].
#'
#' @section Covariances from sandwich:
#' `estfun()` returns a row for each period, which holds the sum of the units' scores in that
#' period. `bread()` is scaled to match. As a result:
#'
#' * `sandwich::sandwich(fit)` equals `vcov(fit, type = "robust")`. It allows for correlation
#'   between the units in a period.
#' * `NeweyWest()`, `kernHAC()` and `vcovHAC()` also allow for correlation between periods.
#'
#' With more than 100 coefficients, use `NeweyWest(fit, prewhite = FALSE)`. For k coefficients,
#' sandwich's prewhitening needs \eqn{8 k^4} bytes of memory, and its other kernels take minutes.
#'
#' For a fit with [random effects][gab_random], `estfun()` returns a row for each unit, and
#' `vcovHAC()` is not available.
#'
#' @section Clustered standard errors:
#' `sandwich::vcovCL()` and `sandwich::vcovPL()` cannot be used. They need the scores of each
#' outcome, and they are not generic functions. Use `vcov(fit, cluster = ~ branch)` in their place.
#' You can also give a formula such as `~ branch` as the covariance in `coeftest()` or in a
#' [regression table][gab_tables].
#'
#' @section Coefficients without a standard error:
#' A fixed coefficient has a variance of 0. A coefficient that has no standard error has a variance
#' of `NA`, and is profiled out of the other coefficients' scores. `estfun()` gives both kinds of
#' coefficient scores of about 1e-100, because sandwich cannot prewhiten scores that are exactly 0.
#'
#' @section Tests from lmtest:
#' `coeftest()` gives a z test of each coefficient. A coefficient that is fixed or on a constraint
#' has no test.
#'
#' `lrtest()` puts the fits on a common sample before it compares them. It warns if the statistic
#' does not have a chi-squared distribution. In that case use [anova()][anova.gab_fit()], which can
#' bootstrap the p-value.
#'
#' @param x,object A fit from [gab()] or [poisar()].
#' @param type A string that chooses the small-sample correction, as in [sandwich::vcovHC()]. In a
#'   panel, the correction gives every outcome the mean leverage.
#' @param vcov. The covariance of the estimates, in any form that [`tidy()`][gab_tables] accepts as
#'   `vcov`. The default, `NULL`, uses `vcov(x, ...)`.
#' @param df A number: the degrees of freedom of t tests. The default, `Inf`, gives z tests.
#' @param save `TRUE` or `FALSE`: whether to store the fit in the result.
#' @param name A function that returns a description of a fit for the table's heading, or `NULL`
#'   for the default description.
#' @param ... For `lrtest()`, the models to compare with `object`. Give each as a fit, or as a
#'   change to the model before it. A change is a formula, or the labels or positions of the terms
#'   to drop. For `coeftest()` and `vcovHAC()`, the arguments of the function that computes the
#'   covariance.
#' @inheritParams vcov.gab_fit
#' @return `estfun()` returns a matrix of scores, with a column for each coefficient. `bread()`,
#'   `vcovHC()` and `vcovHAC()` return a square matrix with a row for each coefficient. `coeftest()`
#'   and `lrtest()` return the same kinds of table as they do for other models.
#' @examplesIf all(vapply(c("sandwich", "lmtest"), requireNamespace, NA, quietly = TRUE))
#' y <- sp100[, 1:10]
#' fit <- gab(y ~ own(1) + cross(1), link = "logit", common = TRUE)
#'
#' # z tests with standard errors that allow for correlation between units and between periods.
#' lmtest::coeftest(fit, sandwich::NeweyWest)
#'
#' # A likelihood ratio test of the second lag, for one stock.
#' apple <- sp100[, "AAPL"]
#' lmtest::lrtest(gab(apple ~ own(1), link = "logit"), gab(apple ~ own(1:2), link = "logit"))
#' @name gab_integrations
NULL

#' @rdname gab_integrations
#' @exportS3Method sandwich::estfun
estfun.gab_fit <- function(x, ...) {
  check_dots_harmless(...)
  x <- check_model(x)
  parts <- sandwich_parts(x, "fisher")
  scores <- parts$scores
  unused <- which(!parts$used)
  scores[, unused] <- 1e-100 * sin(seq_len(nrow(scores) * length(unused))^2)
  scores
}

#' @rdname gab_integrations
#' @exportS3Method sandwich::bread
bread.gab_fit <- function(x, bread = c("fisher", "hessian"), ...) {
  check_dots_harmless(...)
  x <- check_model(x)
  inverse <- vcov(x, type = check_choice(bread))
  # Off the diagonal, a missing value would spread to every product.
  inverse[is.na(inverse) & row(inverse) != col(inverse)] <- 0
  warn_of_sandwich_rows(x)
  rows <- if (has_random(x$spec)) count_units(x) else x$panel$periods - count_initial_rows(x$spec)
  rows * inverse
}

# Warns if the scores have few rows, because sandwich treats each row as a cluster.
warn_of_sandwich_rows <- function(fit) {
  warn_if_few_clusters(fit, choose_errors(fit, "robust", mention = FALSE))
}

# The `scores` and the `inverse` information, with two flags for each coefficient: `unknown` if it
# has no standard error, and `used` if it is neither unknown nor fixed. The scores are by period or,
# with random effects, by unit.
sandwich_parts <- function(fit, kind) {
  design <- design_of(fit)
  scores <- if (has_random(fit$spec)) {
    `rownames<-`(flat_unit_scores(fit, design), fit$units)
  } else {
    drop_initial_rows(fit, `rownames<-`(period_scores(fit, design), fit$panel$labels))
  }
  colnames(scores) <- flat_names(fit)
  dense <- dense_inverse(fit, design, kind)
  unknown <- flatten(fit, dense$unknown)
  used <- flatten(fit, is_estimated(fit)) & !unknown
  across <- dense$inverse[used, unknown, drop = FALSE]
  if (any(across != 0)) {
    loadings <- invert_one(dense$inverse[used, used, drop = FALSE])$inverse %*% across
    scores[, used] <- scores[, used] + tcrossprod(scores[, unknown, drop = FALSE], loadings)
  }
  list(scores = scores, inverse = dense$inverse, unknown = unknown, used = used)
}

# Expand `found`, the covariance of the `used` coefficients, to all coefficients.
# Fixed coefficients get 0, and those with no standard error get `NA`.
expand_covariance <- function(fit, parts, found) {
  labels <- flat_names(fit)
  covariance <- matrix(0, length(labels), length(labels), dimnames = list(labels, labels))
  covariance[parts$used, parts$used] <- found
  covariance[parts$unknown, ] <- covariance[, parts$unknown] <- NA
  covariance
}

# The generics fix these names.
# nolint start: object_name_linter.

#' @rdname gab_integrations
#' @exportS3Method sandwich::vcovHAC
vcovHAC.gab_fit <- function(x, ..., bread = c("fisher", "hessian")) {
  known <- names(formals(utils::getS3method("vcovHAC", "default", envir = asNamespace("sandwich"))))
  check_dots_harmless(..., harmless = c("", known))
  x <- check_model(x)
  check_no_random(x, "This covariance", "Clusters by unit allow for any serial correlation.")
  warn_of_sandwich_rows(x)
  parts <- sandwich_parts(x, check_choice(bread))
  used <- parts$used
  scores <- parts$scores[, used, drop = FALSE]
  # sandwich ignores the column named "(Intercept)" when it chooses a bandwidth.
  intercept <- flat_roles(x) == "intercept" & seq_along(used) <= length(shown_common(x))
  colnames(scores)[intercept[used]] <- "(Intercept)"
  reduced <- structure(class = "gab_scores", list(
    scores = scores, bread = nrow(scores) * parts$inverse[used, used, drop = FALSE], residuals = 0
  ))
  found <- if (any(used)) sandwich::vcovHAC(reduced, ...) else numeric()
  structure(expand_covariance(x, parts, found), diagnostics = attr(found, "diagnostics"))
}

#' @exportS3Method sandwich::estfun
estfun.gab_scores <- function(x, ...) {
  x$scores
}

#' @exportS3Method sandwich::bread
bread.gab_scores <- function(x, ...) {
  x$bread
}

#' @rdname gab_integrations
#' @exportS3Method sandwich::vcovHC
vcovHC.gab_fit <- function(x, type = c("HC3", "HC0", "HC1", "HC2"), ...,
                           bread = c("fisher", "hessian")) {
  check_dots_harmless(...)
  x <- check_model(x)
  type <- if (identical(type, "HC")) "HC0" else check_choice(type)
  warn_of_sandwich_rows(x)
  parts <- sandwich_parts(x, check_choice(bread))
  used <- parts$used
  scores <- parts$scores[, used, drop = FALSE]
  influence <- scores %*% parts$inverse[used, used, drop = FALSE]
  leverage <- sum(used) / nobs(x)
  if (count_units(x) == 1 && type != "HC1") {
    pearson <- c(drop_initial_rows(x, residuals(x, "pearson")))
    of_mean <- flat_roles(x)[used] != "family"
    leverage <- rowSums((influence * scores)[, of_mean, drop = FALSE]) / pearson^2
  }
  # An outcome that a coefficient fits exactly has no residual to correct.
  leverage[!is.finite(leverage) | leverage > 1 - 1e-6] <- 0
  power <- c(HC0 = 0, HC1 = 0.5, HC2 = 0.5, HC3 = 1)[[type]]
  expand_covariance(x, parts, crossprod(influence / (1 - leverage)^power))
}

#' @rdname gab_integrations
#' @exportS3Method lmtest::coeftest
coeftest.gab_fit <- function(x, vcov. = NULL, df = Inf, ..., save = FALSE) {
  x <- check_model(x)
  covariance <- given_covariance(x, vcov. %||% vcov, ...)
  table <- lmtest::coeftest.default(x, vcov. = covariance, df = df, save = save)
  table[flatten(x, lacks_z_value(x)), 3:4] <- NA
  table
}

# nolint end

#' @rdname gab_integrations
#' @exportS3Method lmtest::lrtest
lrtest.gab_fit <- function(object, ..., name = NULL) {
  object <- check_model(object)
  env <- parent.frame()
  others <- if (...length() > 0) list(...) else list(stats::as.formula(". ~ 1", env))
  fits <- list(object)
  for (other in others) {
    last <- fits[[length(fits)]]
    if (is.character(other) || is.numeric(other)) {
      other <- without_terms(last, term_labels(last, other), env)
    }
    if (is_formula(other)) other <- changed_fit(last, other)
    fits <- c(fits, list(other))
  }
  fits <- common_sample(fits)
  ordered <- fits[order(vapply(fits, count_estimates, 0))]
  warn_if_overdispersed(ordered)
  reason <- function(small, large) {
    spreads <- count_tested_spreads(small, large)
    if (spreads > 0) "as a spread of 0 is on the boundary" else irregularity(small, large)
  }
  reasons <- unlist(Map(reason, ordered[-length(fits)], ordered[-1]))
  if (length(reasons) > 0) {
    warn(
      "irregular", "The chi-squared p-value does not apply, {reasons[1]}.",
      "Compare the fits with `anova()`, which allows for this."
    )
  }
  do.call(lmtest::lrtest.default, c(fits, name = name %||% describe_nested))
}

# Refits with an update formula such as `. ~ . - x`. Dropping terms does not need the user's data.
changed_fit <- function(fit, change) {
  before <- terms(fit)
  after <- stats::terms(stats::update.formula(fit$formula, change))
  rest <- function(terms) {
    list(terms[[2]], attr(terms, "intercept"), unname(term_variables(terms)[attr(terms, "offset")]))
  }
  dropped <- setdiff(labels(before), labels(after))
  if (all(labels(after) %in% labels(before)) && identical(rest(before), rest(after))) {
    without_terms(fit, dropped, environment(change))
  } else {
    refit_formula(fit, change, environment(change))
  }
}
