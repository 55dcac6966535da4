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
#' however long the sample. Persistence is the sum of a unit's dynamic coefficients, which is the
#' decay of a shock that hits all units alike; under the other links of events it is the sum of the
#' feedback coefficients. The half-life is the time in which such a shock halves, taking all lags as
#' one period. The long-run mean is [stationary_mean()], where it has a closed form.
#'
#' With `decay()`, persistence is the slowest rate at which such a shock fades, and is given only
#' under the identity and log links, with no negative coefficient. Each term also has the half-life
#' of its own rate.
#'
#' A rate, or a single feedback coefficient, whose standard error is over a quarter of `1 - beta^2`
#' is called weakly identified. Wald intervals can then miss half the time.
#'
#' The dispersion of the totals is the mean squared error of each period's total over the variance
#' that the model gives it. Well above 1, units are not independent given the past, or counts are
#' overdispersed, and `type = "robust"` is the one to report.
#'
#' @return A list of class `summary.gab_fit`:
#'   * `coefficients`: a matrix of estimates, standard errors, z values and p-values, with the rows
#'     of [coef()][coef.gab_model()].
#'   * `bound`: a logical vector that marks those on a constraint.
#'   * `units`: the fit's `status`, with each unit's `persistence`, `half_life` and `long_run_mean`.
#'   * `half_lives`: with `decay()`, a matrix of units by terms.
#'   * `dispersion`: that of the totals.
#'   * `notes`: the remarks that are printed.
#' @examples
#' fit <- gab(sp100[1:2768, ] ~ cross(1) + feedback(1))
#' print(summary(fit), units = 5)
#' @export
summary.gab_fit <- function(object, type = c("fisher", "hessian", "robust"),
                            bread = c("fisher", "hessian"), ...,
                            cluster = c("period", "unit", "both")) {
  check_model(object)
  errors <- choose_errors(type, bread, cluster)
  type <- errors$type
  design <- design_of(object)
  uncertainty <- standard_errors(object, errors, design)
  bound <- on_constraint(object)
  dispersion <- total_dispersion(object, design)
  structure(
    list(
      heading = describe_model(object), likelihood = describe_likelihood(object), type = type,
      cluster = errors$cluster, coefficients = coefficient_table(object, uncertainty$errors, bound),
      bound = flatten(object, bound), held = flatten(object, !is_estimated(object)),
      common = shown_common(object), own = setdiff(colnames(object$coefficients), object$common),
      units = cbind(unit = unit_labels(object), object$status, unit_dynamics(object)),
      half_lives = half_lives(object), dispersion = dispersion$ratio,
      notes = c(
        status_notes(object), uncertainty$reason, weakness_note(object, uncertainty$errors),
        dispersion_note(object, dispersion, type)
      )
    ),
    class = "summary.gab_fit"
  )
}

#' A units-by-coefficients logical matrix: which estimates does a binding constraint involve?
#'
#' @param fit A fit.
#' @noRd
on_constraint <- function(fit) {
  region <- new_region(fit$spec, fit$panel, request_of(fit))
  theta <- fit$coefficients
  bound <- t(t(theta) <= region$lower | t(theta) >= region$upper)
  for (name in union(names(region$envelopes), c("mean > 0", "mean < 1"))) {
    envelope <- region$envelopes[[name]]
    involved <- if (is.null(envelope)) TRUE else envelope$low != 0 | envelope$high != 0
    if (isTRUE(envelope$highest_row | envelope$lowest_row)) involved[region$covariates] <- TRUE
    bound[grepl(paste0("(^|, )", name), fit$status$constraints), involved] <- TRUE
  }
  for (name in fit$common) {
    bound[, name] <- any(bound[, name])
  }
  bound & is_estimated(fit)
}

#' A units-by-coefficients logical matrix: the held, the constrained, and unidentified feedback
#'
#' @param bound The value of `on_constraint()`.
#' @inheritParams on_constraint
#' @noRd
lacks_z_value <- function(fit, bound = on_constraint(fit)) {
  unidentified <- outer(fit$status$drift, coefficient_roles(fit$spec) == "feedback", `&`)
  if (count_units(fit) > 1) {
    unidentified[, fit$common] <- unidentified[, fit$common] & all(fit$status$drift)
  }
  bound | unidentified | idle_rates(fit) | !is_estimated(fit)
}

#' @param errors A units-by-coefficients matrix of standard errors.
#' @inheritParams lacks_z_value
#' @noRd
coefficient_table <- function(fit, errors, bound = on_constraint(fit)) {
  estimate <- coef(fit)
  error <- flatten(fit, errors)
  z <- replace(estimate / error, flatten(fit, lacks_z_value(fit, bound)), NA)
  cbind(
    Estimate = estimate, "Std. Error" = error, "z value" = z, "Pr(>|z|)" = 2 * stats::pnorm(-abs(z))
  )
}

#' @inheritParams on_constraint
#' @return A data frame with a row for each unit.
#' @noRd
unit_dynamics <- function(fit) {
  persistence <- rep_len(unit_persistence(fit), count_units(fit))
  persistence[!has_linear_dynamics(fit$spec)] <- NA
  lasts <- has_closed_form(fit) && !is_absorbing(fit$spec)
  data.frame(
    persistence = persistence,
    half_life = ifelse(abs(persistence) < 1, log(0.5) / log(abs(persistence)), Inf),
    long_run_mean = if (lasts) closed_form_mean(fit, mean_rows(fit$panel$covariates)) else NA_real_
  )
}

#' Where feedback's standard error spans much of its range, the likelihood is far from quadratic
#'
#' @inheritParams coefficient_table
#' @noRd
weakness_note <- function(fit, errors) {
  role <- coefficient_roles(fit$spec)
  judged <- which(role == "rate" | (role == "feedback" & sum(role == "feedback") == 1))
  unlist(lapply(unname(judged), function(k) {
    weak <- which(memory_errors(fit, errors)[, k] > 0.25 & !fit$status$drift)
    if (length(weak) > 0) {
      sprintf(
        "%s is only weakly identified%s, so these errors understate the doubt. Use %s.",
        if (role[k] == "rate") sprintf("The rate `%s`", names(role)[k]) else "Feedback",
        if (names(role)[k] %in% fit$common) "" else for_units(fit$units, weak, count_units(fit)),
        "`confint(method = \"profile\")`"
      )
    }
  }))
}

#' How much of a change in a unit's mean is left a period later, if all units share the change
#'
#' With `decay()` that is the largest root of the unit's dynamics, which is what the sum of the
#' coefficients is with one lag of feedback. It is found by bisection, which needs positive weights.
#'
#' @param fit A fit.
#' @return A numeric vector, or one number for all.
#' @noRd
unit_persistence <- function(fit) {
  maps <- lasting_maps(fit)
  if (!any(are_decaying(linear_maps(fit)))) {
    return(total_weight(maps))
  }
  low <- slowest_rate(maps)
  high <- pmax(total_weight(maps), 1)
  for (halving in 1:50) {
    root <- (low + high) / 2
    below <- total_weight(maps, root) > 1
    low <- ifelse(below, root, low)
    high <- ifelse(below, high, root)
  }
  positive <- Reduce(`&`, lapply(maps, function(map) map$weight >= 0), any(are_decaying(maps)))
  ifelse(positive, high, NA_real_)
}

#' @inheritParams unit_persistence
#' @return A matrix of units by the terms that decay, `NA` where a term has no weight; or `NULL`.
#' @noRd
half_lives <- function(fit) {
  rates <- which(coefficient_roles(fit$spec) == "rate")
  if (length(rates) > 0) {
    lives <- log(0.5) / log(fit$coefficients[, rates, drop = FALSE])
    colnames(lives) <- sub("_decay$", "", colnames(lives))
    replace(lives, fit$coefficients[, rates - 1] == 0, NA)
  }
}

#' @inheritParams is_overdispersed
#' @param type A string: the kind of standard errors.
#' @inheritParams on_constraint
#' @noRd
dispersion_note <- function(fit, dispersion, type) {
  if (!is_overdispersed(dispersion)) {
    return(NULL)
  }
  panel <- count_units(fit) > 1
  remedies <- c(
    if (type != "robust") "`type = \"robust\"`",
    if (fit$spec$family == "poisson") "`family = \"negbin\"`",
    if (panel && fit$rho == 0) "`shocks = \"common\"`"
  )
  paste0(
    sprintf(
      "The %s are overdispersed: their variance is %.2f times what %s.",
      if (panel) "totals" else "outcomes", dispersion$ratio,
      if (panel) "independent units would give" else "the model gives"
    ),
    if (length(remedies) > 0) paste0(" Consider ", enumerate(remedies), ".")
  )
}
