#' Regression tables, and broom's verbs
#'
#' `tidy()` has a row for each coefficient, and `glance()` one for the fit. As in
#' [summary()][summary.gab_fit()], a coefficient that is fixed or on a constraint has no p-value.
#' [augment()][augment.gab_fit()] has its own page.
#'
#' Fits also go straight into two packages for tables:
#' * `modelsummary::modelsummary(fits, vcov =)` and `parameters::model_parameters()` take every form
#'   of `vcov` below, and the arguments of its function, such as `lag`.
#' * `texreg::texreg(fits)`, `screenreg()` and `htmlreg()` take the `type`, `bread`, `cluster` and
#'   `vcov` of `tidy()`, as well as their own `override.se`, and such switches as
#'   `include.aic = FALSE`.
#'
#' @param x,model A fit from [gab()] or [poisar()].
#' @param conf.int A flag: add a confidence interval?
#' @param conf.level A number: its level.
#' @param ci That level, or `NULL` for no interval.
#' @param ci_method A string: the `method` of that interval.
#' @param exponentiate A flag: give the exponentials of the estimates and of the interval's ends?
#'   Under the logit link they are odds ratios. As for a `glm()`, `model_parameters()` then gives
#'   the standard errors of those, and `tidy()` those of their logs.
#' @param vcov A covariance, in place of `type`: a matrix; a function of the fit that makes one; one
#'   of the names `"HC0"` to `"HC3"`, `"HAC"`, `"NeweyWest"` and `"kernHAC"`; or a formula of
#'   clusters such as `~ firm + year`. A formula gives what `sandwich::vcovCL()` gives for a
#'   `glm()`. It names columns of `data` or, for wide data, `unit` and `time`.
#' @param vcov_args A list of further arguments for the function that makes the covariance.
#' @param ... For `tidy()`, the `method`, `nsim` and `seed` of [confint()][confint.gab_fit()]. For
#'   `model_parameters()`, the arguments of `tidy()`.
#' @inheritParams vcov.gab_fit
#' @return Data frames.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- gab(sp100[, 1:2] ~ own(1) + feedback(1))
#' generics::tidy(fit, conf.int = TRUE)
#' generics::glance(fit)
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
    abort("argument", "`vcov` takes the place of `type`, `bread` and `cluster`: give one or other.")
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
