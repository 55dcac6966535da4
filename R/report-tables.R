#' Regression tables and tidy summaries
#'
#' @description
#' These methods turn fits into regression tables and data frames.
#'
#' | I want this | Call |
#' |---|---|
#' | A table of several fits | `modelsummary::modelsummary(list(fit1, fit2))` |
#' | The same with texreg | `texreg::screenreg(list(fit1, fit2))` |
#' | A data frame of coefficients | `generics::tidy(fit, conf.int = TRUE)` |
#' | A row of statistics for the fit | `generics::glance(fit)` |
#'
#' `broom::tidy()` and `broom::glance()` are the same functions as those in the generics package.
#' For fitted values beside the data, see [augment()][augment.gab_fit()].
#'
#' As in [summary()][summary.gab_fit()], a coefficient that is fixed or on a constraint has no
#' p-value.
#'
#' @section Choosing the standard errors:
#' * `tidy()` takes either `type`, `bread` and `cluster`, as [vcov()][vcov.gab_fit()] does, or the
#'   single argument `vcov`.
#' * `modelsummary::modelsummary()` and `parameters::model_parameters()` take `vcov`, in any of the
#'   forms listed under Arguments. They also take the arguments of the function that computes the
#'   covariance, such as `lag`.
#' * `texreg::texreg()`, `screenreg()` and `htmlreg()` take `type`, `bread`, `cluster` and `vcov`,
#'   as `tidy()` does. They also take their own `override.se`, and switches such as
#'   `include.aic = FALSE`.
#'
#' A formula in `vcov`, such as `vcov = ~ firm`, multiplies the covariance by `G / (G - 1)`, where
#' `G` is the number of clusters. `cluster = ~ firm` and `cluster = "unit"` do not, so their
#' standard errors are slightly smaller.
#'
#' @section Hiding unit-specific intercepts:
#' A fit with `by_unit = "omega"` has an intercept for each unit, with a name such as `"12:omega"`.
#' To leave these out of a table of a list of `fits`, use one of these calls:
#'
#' ```r
#' texreg::screenreg(fits, omit.coef = ":omega$")
#' modelsummary::modelsummary(fits, coef_omit = ":omega$")
#' ```
#'
#' The pattern keeps a common `omega` and `sd_omega`. You may still get a warning that some of the
#' hidden intercepts have no standard error.
#'
#' @section Marginal effects of several fits:
#' [marginal_effects()] returns a data frame, which the table packages do not take for a model. To
#' show the effects of a named list of `fits` side by side, wrap each result as below. Ask for one
#' `horizon` at a time, so that each term has a single row.
#'
#' ```r
#' columns <- lapply(fits, function(fit) {
#'   effects <- marginal_effects(fit, horizon = "impact")
#'   column <- list(tidy = effects, glance = data.frame(nobs = nobs(fit)))
#'   structure(column, class = "modelsummary_list")
#' })
#' modelsummary::modelsummary(columns, fmt = 4)
#' ```
#'
#' With texreg, the same table is:
#'
#' ```r
#' columns <- lapply(fits, function(fit) {
#'   effects <- marginal_effects(fit, horizon = "impact")
#'   texreg::createTexreg(effects$term, effects$estimate, effects$std.error)
#' })
#' texreg::screenreg(columns, digits = 4, stars = numeric())
#' ```
#'
#' @param x,model A fit from [gab()] or [poisar()].
#' @param conf.int `TRUE` or `FALSE`: whether to add confidence intervals.
#' @param conf.level A number between 0 and 1: the confidence level.
#' @param ci A number between 0 and 1: the confidence level in `model_parameters()`. Use `NULL` for
#'   no intervals.
#' @param ci_method A string: the `method` by which [confint()][confint.gab_fit()] computes the
#'   intervals in `model_parameters()`.
#' @param exponentiate `TRUE` or `FALSE`: whether to exponentiate the estimates and the confidence
#'   limits. Under the logit link, the results are odds ratios. As for a `glm()`, `tidy()` leaves
#'   the standard errors on the original scale, whereas `model_parameters()` gives the standard
#'   errors of the exponentiated estimates.
#' @param vcov The covariance of the estimates, as an alternative to `type`, `bread` and `cluster`.
#'   Give one of these:
#'   * a matrix;
#'   * a function that takes the fit and returns a matrix;
#'   * one of the strings `"fisher"`, `"hessian"` and `"robust"`, which mean the same as in `type`;
#'   * one of the strings `"HC0"` to `"HC3"`, `"HAC"`, `"NeweyWest"` and `"kernHAC"`, which need the
#'     sandwich package;
#'   * a formula of clusters, such as `~ firm + year`. The formula names columns of the fit's
#'     `data`, or `unit` and `time` for wide data. The result equals what `sandwich::vcovCL()` gives
#'     for a `glm()`.
#' @param vcov_args A list of further arguments for the function that computes the covariance.
#' @param ... For `tidy()`, the arguments `method`, `nsim` and `seed` of
#'   [confint()][confint.gab_fit()]. For `model_parameters()`, the arguments of `tidy()`.
#' @inheritParams vcov.gab_fit
#' @return
#'   * `tidy()` returns a data frame with a row for each coefficient. Its columns are `term`,
#'     `unit`, `estimate`, `std.error`, `statistic`, `p.value` and `on.constraint`. `unit` is `NA`
#'     for a common coefficient. With `conf.int = TRUE`, there are also `conf.low` and `conf.high`.
#'   * `glance()` returns a data frame with one row. Its columns are `logLik`, `AIC`, `BIC`, the
#'     number of estimates `df`, the numbers of observations (`nobs`), `units` and `periods`, the
#'     common shock's correlation `rho`, whether the fit `converged`, and the kind of `search`.
#'   * `model_parameters()` returns the estimates and tests of `tidy()`, under the column names of
#'     the parameters package.
#'   * `model_performance()` returns a data frame with the `AIC` and the `BIC`.
#'   * `get_varcov()` returns the covariance matrix of the estimates.
#' @examplesIf all(vapply(c("generics", "texreg"), requireNamespace, NA, quietly = TRUE))
#' y <- sp100[1:1000, 1:30]
#' small <- gab(y ~ own(1), link = "logit", common = TRUE)
#' large <- gab(y ~ own(1) + cross(1), link = "logit", common = TRUE)
#'
#' # Odds ratios with 95% intervals, from robust standard errors.
#' generics::tidy(large, conf.int = TRUE, exponentiate = TRUE, type = "robust")
#'
#' # The log-likelihood, the information criteria and the size of the sample.
#' generics::glance(large)
#'
#' # A regression table of both fits, with standard errors clustered by unit.
#' texreg::screenreg(list(small, large), cluster = "unit")
#' @name gab_tables
NULL

# The generic fixes these arguments' names.
# nolint start: object_name_linter.

#' @rdname gab_tables
#' @exportS3Method generics::tidy
tidy.gab_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                         type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                         ..., cluster = c("period", "unit", "both"), exponentiate = FALSE,
                         vcov = NULL) {
  check_dots_harmless(..., harmless = c("method", "nsim", "seed", "ci_random", "pretty_names"))
  x <- check_model(x)
  errors <- if (is.null(vcov)) {
    found <- standard_errors(x, choose_errors(x, type, bread, cluster))
    warn_if_singular(found$reason)
    found$errors
  } else if (min(lengths(list(type, bread, cluster))) == 1) {
    abort(
      "argument", "`vcov` cannot be combined with `type`, `bread` or `cluster`.",
      "Choose the standard errors either with `vcov` or with those arguments."
    )
  } else {
    unflatten(x, sqrt(diag(given_covariance(x, vcov))))
  }
  table <- unname(estimate_table(x, errors))
  units <- flatten(x, array(unit_labels(x), dim(x$coefficients)))
  tidied <- data.frame(
    term = flat_names(x), unit = replace(units, seq_along(shown_common(x)), NA),
    estimate = table[, 1], std.error = table[, 2], statistic = table[, 3], p.value = table[, 4],
    on.constraint = flatten(x, on_constraint(x))
  )
  if (check_flag(conf.int)) {
    tidied[c("conf.low", "conf.high")] <- tidy_intervals(x, tidied, conf.level, list(...))
  }
  scaled <- check_flag(exponentiate) & names(tidied) %in% c("estimate", "conf.low", "conf.high")
  replace(tidied, scaled, lapply(tidied[scaled], exp))
}

# nolint end

# A two-column matrix of confidence limits for `tidy()`, whose dots are in the list `given`.
tidy_intervals <- function(fit, tidied, level, given) {
  check_number(level, 0, 1, open = TRUE, name = "conf.level")
  if (identical(given$method %||% "wald", "wald")) {
    return(wald_intervals(tidied$estimate, tidied$std.error, level))
  }
  given <- given[names(given) %in% c("method", "nsim", "seed")]
  unname(do.call(confint, c(list(fit, level = level), given)))
}

#' @rdname gab_tables
#' @exportS3Method generics::glance
glance.gab_fit <- function(x, ...) {
  check_dots_harmless(...)
  x <- check_model(x)
  data.frame(
    logLik = sum(x$status$loglik), AIC = stats::AIC(x), BIC = stats::BIC(x),
    df = count_estimates(x), nobs = nobs(x), units = count_units(x), periods = x$panel$periods,
    rho = x$rho, converged = all(x$status$converged), search = x$search
  )
}

# modelsummary tries the next two generics first, and their default methods would guess at a fit.

#' @rdname gab_tables
#' @exportS3Method parameters::model_parameters
model_parameters.gab_fit <- function(model, ci = 0.95, ..., ci_method = "wald", vcov = NULL,
                                     vcov_args = NULL, exponentiate = FALSE) {
  model <- check_model(model)
  given <- list(...)
  for_covariance <- (names(given) %||% character(length(given))) %in% covariance_arguments
  for_covariance <- for_covariance & !is.null(vcov)
  if (!is.null(vcov) && !is.matrix(vcov)) {
    vcov <- get_varcov.gab_fit(model, vcov, c(vcov_args, given[for_covariance]))
  }
  tidied <- do.call(tidy.gab_fit, c(
    list(model, !is.null(ci), ci, method = ci_method, vcov = vcov, exponentiate = exponentiate),
    given[!for_covariance]
  ))
  if (exponentiate) tidied$std.error <- tidied$std.error * tidied$estimate
  known <- c(
    term = "Parameter", estimate = "Coefficient", std.error = "SE", conf.low = "CI_low",
    conf.high = "CI_high", statistic = "z", p.value = "p"
  )
  known <- known[names(known) %in% names(tidied)]
  structure(
    stats::setNames(tidied[names(known)], known),
    ci = ci, class = c("parameters_model", "data.frame")
  )
}

#' @rdname gab_tables
#' @exportS3Method performance::model_performance
model_performance.gab_fit <- function(model, ...) {
  structure(glance.gab_fit(model)[c("AIC", "BIC")], class = c("performance_model", "data.frame"))
}

#' @exportS3Method modelsummary::glance_custom
glance_custom.gab_fit <- function(x, ...) {
  footer <- table_footer(x)
  footer[names(footer) == "rho"] <- round(x$rho, 3)
  footer
}

# The statistics below a fit's column in a regression table, as a one-row data frame.
table_footer <- function(fit) {
  glanced <- glance.gab_fit(fit)
  glanced[c("nobs", if (glanced$units > 1) "units", "logLik", "AIC", "BIC", if (fit$rho > 0) "rho")]
}

# The method for `texreg::extract()`. The dots receive every argument that the user gives the table.
extract_for_texreg <- function(model, ...) {
  given <- list(...)
  switches <- startsWith(names(given) %||% character(length(given)), "include.")
  tidied <- do.call(tidy.gab_fit, c(list(model), given[!switches]))
  footer <- table_footer(model)
  footer <- footer[!paste0("include.", tolower(names(footer))) %in% names(Filter(isFALSE, given))]
  labels <- c(
    nobs = "Num. obs.", units = "Num. units", logLik = "Log Likelihood", AIC = "AIC", BIC = "BIC",
    rho = "rho"
  )
  texreg::createTexreg(
    coef.names = tidied$term, coef = tidied$estimate, se = tidied$std.error,
    pvalues = tidied$p.value, gof.names = unname(labels[names(footer)]),
    gof = as.numeric(footer), gof.decimal = !names(footer) %in% c("nobs", "units")
  )
}

# texreg's generic is S4, and `NAMESPACE` has no delayed registration for S4 methods.
register_with_texreg <- function(...) {
  home <- new.env(parent = asNamespace("texreg"))
  methods::setPackageName("gab", home)
  for (class in c("gab", "poisar")) {
    methods::setOldClass(class, where = home)
    methods::setMethod(texreg::extract, class, extract_for_texreg, where = home)
  }
}

.onLoad <- function(libname, pkgname) {
  setHook(packageEvent("texreg", "onLoad"), register_with_texreg)
  if (isNamespaceLoaded("texreg")) register_with_texreg()
}
