#' Summarise a fit
#'
#' @description
#' `summary(fit)` gives the estimates with their standard errors and z tests. It also reports how
#' long the effect of a change lasts, and adds a note on each problem that it finds in the fit. For
#' robust standard errors, use `summary(fit, type = "robust")`.
#'
#' @section The table of coefficients:
#' The mark `b` shows an estimate that is involved in a binding constraint. Such an estimate has no
#' z value, because its distribution is not normal, however long the sample is. The mark `h` shows a
#' coefficient that was held at a fixed value and not estimated.
#'
#' @section Persistence, half-life and long-run mean:
#' * The **persistence** is the sum of a unit's dynamic coefficients. Suppose that a lasting change
#'   affects all units alike. Its long-run effect is then its first effect divided by
#'   `1 - persistence`. In a model with `decay()`, the persistence is instead the slowest rate at
#'   which the effect of a change fades.
#' * The **half-life** is the number of periods in which the slowest part of such an effect falls by
#'   half. The half-life is infinite for a fit on the boundary of stability. Each `decay()` term
#'   also has its own half-life, which comes from its rate. Every half-life is measured in periods
#'   of the data: in days for daily data, and in years for annual data.
#' * The **long-run mean** is the result of [stationary_mean()]. It is shown if it has a closed
#'   form.
#'
#' If all coefficients are common, these quantities have standard errors from the delta method,
#' which are printed in brackets. If the quantities differ between units, their medians are printed.
#' For each unit's confidence intervals, use [confint()][confint.gab_fit()].
#'
#' A quantity that would mislead is `NA`, and is not printed. That happens in these cases:
#'
#' * The model has a `nonlinear()` or `custom()` term.
#' * The model has past outcomes as terms, and its link is not the identity. The effect of an
#'   outcome then depends on the current mean, so use [impulse_response()].
#' * The estimated effect of past outcomes is 0.
#' * For the half-life only, the model has several lags and one has a negative coefficient.
#'
#' @section The notes:
#' The notes below the table report a search that did not converge, estimates on a constraint, and
#' coefficients that the data cannot determine. Three further notes come from these checks.
#'
#' **Weak identification.** This check applies to each rate of decay, and to the feedback
#' coefficient if the model has only one. Such a coefficient `beta` is called weakly identified if
#' its standard error is more than a quarter of `1 - beta^2`. A Wald interval can then miss the true
#' value half the time, so use `confint(fit, method = "profile")`.
#'
#' **Overdispersion.** The dispersion of the totals is the mean squared error of each period's total
#' over units, divided by the variance that the model would give it with independent units. A value
#' well above 1 means that units are not independent given the past, or that counts are
#' overdispersed. In that case, report the standard errors from `type = "robust"`. The totals are
#' not weighted. A fit with weights therefore never gets this note, because its sample may have been
#' selected by outcome.
#'
#' The note can also appear for a fit with a common shock. The shock allows for the extra variance
#' in forecasts, but the default standard errors ignore the shock. Use `type = "robust"` if there
#' are at least 20 periods in the likelihood, or `confint(fit, method = "bootstrap")`.
#'
#' **Differences between units.** This check applies to a fit that has only common coefficients, and
#' has `own()` or `feedback()`. Such a fit can mistake lasting differences between units for
#' persistence. The note appears if a likelihood ratio test at the 1% level favours a
#' [random intercept][gab_random]. Both models in that test have each unit's first outcome as a
#' covariate. In a large panel, the test uses evenly spaced units that have about 50,000 outcomes in
#' all.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param x A result of `summary()`.
#' @param units A whole number: how many units to list, if the fit has unit-specific coefficients.
#'   Use `Inf` to list all units.
#' @param digits A whole number: how many significant digits to print.
#' @inheritParams vcov.gab_fit
#'
#' @return A list of class `summary.gab_fit`, which includes these elements:
#'   * `coefficients`: a matrix of estimates, standard errors, z values and p-values. It has a row
#'     for each element of [coef()][coef.gab_model()].
#'   * `bound`: a logical vector that says which of those estimates are on a constraint.
#'   * `units`: a data frame with a row for each unit. It has the columns of the fit's `status`, and
#'     the unit's `persistence`, `half_life` and `long_run_mean`.
#'   * `half_lives`: for a model with `decay()`, a matrix of half-lives, with a row for each unit
#'     and a column for each such term.
#'   * `derived`: a matrix of estimates and standard errors. Its rows are the persistence, the
#'     half-lives and the long-run mean, each as a median over units, and any correlation `rho`. You
#'     can pass the row names to `confint()`.
#'   * `dispersion`: the dispersion of the totals.
#'   * `notes`: a character vector of the notes that are printed.
#' @seealso [gab_tables] for regression tables, and [gab_methods] for the formulas of the standard
#'   errors.
#' @examples
#' # Common coefficients, with robust standard errors.
#' pooled <- gab(sp100[1:1000, 1:20] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' summary(pooled, type = "robust")
#'
#' # Unit-specific coefficients: their spread across the stocks, and then the first five stocks.
#' fit <- gab(sp100[1:2768, ] ~ cross(1) + feedback(1))
#' print(summary(fit), units = 5)
#' @export
summary.gab_fit <- function(object, type = c("fisher", "hessian", "robust"),
                            bread = c("fisher", "hessian"), ...,
                            cluster = c("period", "unit", "both")) {
  check_dots_harmless(...)
  object <- check_model(object)
  errors <- choose_errors(object, type, bread, cluster)
  type <- if (errors$type == "robust") "robust" else errors$kind
  design <- design_of(object)
  uncertainty <- standard_errors(object, errors, design)
  bound <- on_constraint(object)
  dispersion <- total_dispersion(object, design)
  dynamics <- unit_dynamics(object)
  covariance <- if (is_pooled(object)) uncertainty$covariance
  structure(
    list(
      heading = describe_model(object), likelihood = describe_likelihood(object), type = type,
      cluster = errors$cluster, coefficients = estimate_table(object, uncertainty$errors, bound),
      bound = flatten(object, bound), held = flatten(object, !is_estimated(object)),
      common = shown_common(object), own = unit_specific_names(object),
      units = cbind(unit = unit_labels(object), object$status, dynamics),
      derived = derived_table(object, dynamics, covariance, design),
      half_lives = half_lives(object), dispersion = dispersion$ratio,
      notes = c(
        status_notes(object), uncertainty$reason, weakness_note(object, uncertainty$errors),
        dispersion_note(object, dispersion_to_judge(object, design, dispersion), type),
        long_run_note(object), random_notes(object, dynamics), heterogeneity_note(object)
      )
    ),
    class = "summary.gab_fit"
  )
}

# `errors` is a units-by-coefficients matrix of standard errors.
estimate_table <- function(fit, errors, bound = on_constraint(fit)) {
  estimate <- coef(fit)
  error <- flatten(fit, errors)
  z <- replace(estimate / error, flatten(fit, lacks_z_value(fit, bound)), NA)
  cbind(
    Estimate = estimate, "Std. Error" = error, "z value" = z, "Pr(>|z|)" = 2 * stats::pnorm(-abs(z))
  )
}

# Notes on weakly identified feedback and decay rates. When a standard error spans much of the
# coefficient's range, the log-likelihood is far from quadratic.
weakness_note <- function(fit, errors) {
  role <- coefficient_roles(fit$spec)
  judged <- which(role == "rate" | (role == "feedback" & sum(role == "feedback") == 1))
  unlist(lapply(unname(judged), function(k) {
    weak <- which(memory_errors(fit, errors)[, k] > 0.25 & !fit$status$drift)
    if (length(weak) > 0) {
      sprintf(
        "%s is only weakly identified%s, so its standard error understates the uncertainty. %s",
        if (role[k] == "rate") sprintf("The rate `%s`", names(role)[k]) else "Feedback",
        if (is_common(fit)[k]) "" else for_units(fit$units, weak, count_units(fit)),
        "For an interval, use `confint(method = \"profile\")`."
      )
    }
  }))
}

# One large count can hide overdispersion from the test of the `totals`. So a single series that
# passes that test is also given the score test.
dispersion_to_judge <- function(fit, design, totals) {
  if (count_units(fit) > 1 || is_overdispersed(totals)) totals else count_dispersion(fit, design)
}

# A note on overdispersion and its remedies, or `NULL`. `type` is the kind of standard errors.
dispersion_note <- function(fit, dispersion, type) {
  if (!is_overdispersed(dispersion) || has_weights(fit$spec)) {
    return(NULL)
  }
  panel <- count_units(fit) > 1
  # With random effects, robust errors do not allow for units that move together.
  robust <- if (type != "robust" && !has_random(fit$spec)) "`type = \"robust\"`"
  shock <- fit$rho > 0
  bootstrap <- if (shock) "`confint(method = \"bootstrap\")`"
  remedies <- c(robust, bootstrap, overdispersion_remedies(fit))
  paste0(
    sprintf(
      "The %s are overdispersed: their variance is %s times what %s.",
      if (panel) "totals" else "outcomes", format_decimal("%.2f", dispersion$ratio),
      if (panel) "independent units would give" else "the model gives"
    ),
    if (shock) {
      " The common shock allows for this in forecasts, but the default standard errors do not."
    },
    if (length(remedies) > 0) paste0(" Consider ", enumerate(remedies), ".")
  )
}
