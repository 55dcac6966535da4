#' Summarise a fit
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param x A summary.
#' @param units A count: how many units to list. `Inf` lists all.
#' @param digits A count of significant digits.
#' @inheritParams vcov.gab_fit
#'
#' @details
#' An estimate that a binding constraint involves is marked, and has no z value: it is not normal
#' however long the sample.
#'
#' Persistence is the sum of a unit's dynamic coefficients: the long-run effect of a change that
#' hits all units alike is its first effect over one less that sum. With `decay()` it is the slowest
#' rate at which such a change fades. The half-life is the time in which that slowest part halves,
#' and is infinite at the bound of stability. Each `decay()` term also has the half-life of its own
#' rate. The long-run mean is [stationary_mean()], where it has a closed form.
#'
#' Each is `NA` where it would mislead: with `nonlinear()` or `custom()`; under a link other than
#' the identity if past outcomes enter, since their effect then depends on the state (see
#' [impulse_response()]); where past outcomes have no effect; and for a half-life with several lags,
#' one of them negative. If all coefficients are common they have standard errors, by the delta
#' method. For each unit's, use [confint()][confint.gab_fit()].
#'
#' A rate, or a single feedback coefficient, whose standard error is over a quarter of `1 - beta^2`
#' is called weakly identified. Wald intervals can then miss half the time.
#'
#' The dispersion of the totals is the mean squared error of each period's total over the variance
#' that the model gives it. Well above 1, units are not independent given the past, or counts are
#' overdispersed, and `type = "robust"` is the one to report. The totals are not weighted. So a fit
#' with weights gets no note on them, because its sample may have been chosen by its outcomes.
#'
#' For a pooled fit with `own()` or `feedback()`, a note says when the units differ by more than the
#' model allows. It comes from a likelihood ratio test, at 1%, against a [random
#' intercept][gab_random]. Both models in that test have the unit's first outcome as a covariate. A
#' large panel is tested on evenly spaced units, with about 50,000 outcomes among them.
#'
#' @return A list of class `summary.gab_fit`:
#'   * `coefficients`: a matrix of estimates, standard errors, z values and p-values, with the rows
#'     of [coef()][coef.gab_model()].
#'   * `bound`: a logical vector that marks those on a constraint.
#'   * `units`: the fit's `status`, with each unit's `persistence`, `half_life` and `long_run_mean`.
#'   * `half_lives`: with `decay()`, a matrix of units by terms.
#'   * `derived`: a matrix of estimates and standard errors for those, as medians over units, and
#'     for `rho`. Its rows have the names that `confint()` takes.
#'   * `dispersion`: that of the totals.
#'   * `notes`: the remarks that are printed.
#' @examples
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
        dispersion_note(object, dispersion, type), long_run_note(object),
        random_notes(object, dynamics), heterogeneity_note(object)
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
        "%s is only weakly identified%s, so these errors understate the doubt. Use %s.",
        if (role[k] == "rate") sprintf("The rate `%s`", names(role)[k]) else "Feedback",
        if (is_common(fit)[k]) "" else for_units(fit$units, weak, count_units(fit)),
        "`confint(method = \"profile\")`"
      )
    }
  }))
}

# A note on overdispersion and its remedies, or `NULL`. `type` is the kind of standard errors.
dispersion_note <- function(fit, dispersion, type) {
  if (!is_overdispersed(dispersion) || has_weights(fit$spec)) {
    return(NULL)
  }
  panel <- count_units(fit) > 1
  # With random effects, robust errors do not allow for units that move together.
  robust <- if (type != "robust" && !has_random(fit$spec)) "`type = \"robust\"`"
  remedies <- c(robust, overdispersion_remedies(fit))
  paste0(
    sprintf(
      "The %s are overdispersed: their variance is %s times what %s.",
      if (panel) "totals" else "outcomes", format_decimal("%.2f", dispersion$ratio),
      if (panel) "independent units would give" else "the model gives"
    ),
    if (length(remedies) > 0) paste0(" Consider ", enumerate(remedies), ".")
  )
}
