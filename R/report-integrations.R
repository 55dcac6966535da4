#' Methods for sandwich, lmtest and broom
#'
#' Fits work with these packages when they are installed.
#'
#' `estfun()` has a row for each period, holding the sum of its units' scores, and `bread()` is
#' scaled to match. So `sandwich::sandwich(fit)` is `vcov(fit, type = "robust")`, and
#' `sandwich::NeweyWest(fit)` allows for correlation between periods too.
#'
#' `lmtest::coeftest()` gives z tests, without one for a coefficient that is held or on a
#' constraint. `lmtest::lrtest()` first puts fits on a common sample, and warns where the
#' chi-squared distribution does not apply: [anova()][anova.gab_fit()] then has a bootstrap.
#'
#' `tidy()` has a row for each coefficient, `glance()` one for the fit, and `augment()` one for each
#' unit and period.
#'
#' @param x,object A fit from [gab()] or [poisar()].
#' @param vcov. A covariance matrix, a function that makes one, or `NULL` for `vcov(x)`.
#' @param df A number of degrees of freedom; `Inf` for z tests.
#' @param conf.int A flag: add a confidence interval?
#' @param conf.level A number: its level.
#' @param newdata New rows, as for [predict()][predict.gab_model()].
#' @param ... For `lrtest()`, other fits or formulas of changes. For `tidy()`, arguments of
#'   [confint()][confint.gab_fit()]. Otherwise passed on, or ignored.
#' @inheritParams vcov.gab_fit
#' @return As each generic's other methods. The broom methods return data frames.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- gab(sp100[, 1:2] ~ own(1) + feedback(1))
#' generics::tidy(fit, conf.int = TRUE)
#' generics::glance(fit)
#' @name gab_integrations
NULL

#' @rdname gab_integrations
#' @exportS3Method sandwich::estfun
estfun.gab_fit <- function(x, ...) {
  check_model(x)
  scores <- structure(period_scores(x), dimnames = list(x$panel$labels, flat_names(x)))
  scores[seq_len(nrow(scores)) > count_held_rows(x$spec), , drop = FALSE]
}

#' @rdname gab_integrations
#' @exportS3Method sandwich::bread
bread.gab_fit <- function(x, bread = c("fisher", "hessian"), ...) {
  check_model(x)
  (x$panel$periods - count_held_rows(x$spec)) * vcov(x, type = check_choice(bread))
}

# The generics fix these arguments' names.
# nolint start: object_name_linter.

#' @rdname gab_integrations
#' @exportS3Method lmtest::coeftest
coeftest.gab_fit <- function(x, vcov. = NULL, df = Inf, ...) {
  check_model(x)
  table <- lmtest::coeftest.default(x, vcov. = vcov., df = df, ...)
  table[flatten(x, lacks_z_value(x)), 3:4] <- NA
  table
}

#' @rdname gab_integrations
#' @exportS3Method generics::tidy
tidy.gab_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                         type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                         ..., cluster = c("period", "unit", "both")) {
  check_model(x)
  errors <- standard_errors(x, choose_errors(type, bread, cluster))$errors
  table <- unname(coefficient_table(x, errors))
  units <- flatten(x, array(unit_labels(x), dim(x$coefficients)))
  tidied <- data.frame(
    term = flat_names(x), unit = replace(units, seq_along(shown_common(x)), NA),
    estimate = table[, 1], std.error = table[, 2], statistic = table[, 3], p.value = table[, 4],
    on.constraint = flatten(x, on_constraint(x))
  )
  if (check_flag(conf.int)) {
    ends <- stats::confint(
      x,
      level = conf.level, type = type, bread = bread, ..., cluster = cluster
    )
    tidied[c("conf.low", "conf.high")] <- unname(ends)
  }
  tidied
}

# nolint end

#' @rdname gab_integrations
#' @exportS3Method lmtest::lrtest
lrtest.gab_fit <- function(object, ...) {
  check_model(object)
  others <- if (...length() > 0) list(...) else list(stats::as.formula(". ~ 1", parent.frame()))
  fits <- lapply(others, function(other) {
    if (inherits(other, "formula")) {
      eval(update(object, other, evaluate = FALSE), environment(other))
    } else {
      other
    }
  })
  fits <- common_sample(c(list(object), fits))
  ordered <- fits[order(vapply(fits, count_estimates, 0))]
  warn_if_overdispersed(ordered)
  reasons <- unlist(Map(irregularity, ordered[-length(fits)], ordered[-1]))
  if (length(reasons) > 0) {
    warn("irregular", "The chi-squared p-value does not apply, {reasons[1]}. Use `anova()`.")
  }
  do.call(lmtest::lrtest.default, c(fits, name = describe_nested))
}

#' @rdname gab_integrations
#' @exportS3Method generics::glance
glance.gab_fit <- function(x, ...) {
  check_model(x)
  data.frame(
    logLik = sum(x$status$loglik), AIC = stats::AIC(x), BIC = stats::BIC(x),
    df = count_estimates(x), nobs = nobs(x), units = count_units(x), periods = x$panel$periods,
    rho = x$rho, converged = all(x$status$converged), search = x$search
  )
}

#' @rdname gab_integrations
#' @exportS3Method generics::augment
augment.gab_fit <- function(x, newdata = NULL, ...) {
  check_model(x)
  forecast <- forecast_rows(x, newdata, NULL)
  y <- as.vector(outcome_matrix(forecast$panel))
  data.frame(
    unit = rep(forecast$units %||% unit_labels(x), each = forecast$panel$periods),
    time = rep(forecast$time, forecast$panel$size), y = y, .fitted = as.vector(forecast$means),
    .resid = y - as.vector(forecast$means)
  )
}
