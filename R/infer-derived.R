# What `summary()` and `confint()` give beside the coefficients: a fit's dynamics and its shocks.

#' @param fit A fit.
#' @param dynamics Its `unit_dynamics()`.
#' @return A named list with a numeric vector over the units for each quantity but the shocks'.
#' @noRd
dynamic_quantities <- function(fit, dynamics = unit_dynamics(fit)) {
  lives <- half_lives(fit)
  by_term <- lapply(colnames(lives), function(term) unname(lives[, term]))
  c(dynamics, stats::setNames(by_term, sprintf("%s_half_life", colnames(lives))))
}

#' @inheritParams dynamic_quantities
#' @noRd
derived_names <- function(fit) {
  c(
    "persistence", "half_life", "long_run_mean", sprintf("%s_half_life", colnames(half_lives(fit))),
    names(shock_estimates(fit))
  )
}

#' Each quantity's median over units, and its standard error
#'
#' @param covariance That of the coefficients, or `NULL` for no errors but the shocks'.
#' @inheritParams dynamic_quantities
#' @inheritParams unit_information
#' @noRd
derived_table <- function(fit, dynamics, covariance, design) {
  medians <- function(...) vapply(dynamic_quantities(...), stats::median, 0, na.rm = TRUE)
  estimates <- medians(fit, dynamics)
  uncertain <- !is.null(covariance) && any(is.finite(estimates))
  errors <- if (uncertain) delta_errors(fit, covariance, medians) else NA * estimates
  cbind(
    Estimate = c(estimates, shock_estimates(fit)),
    "Std. Error" = c(replace(errors, errors %in% 0, NA), shock_errors(fit, design))
  )
}

#' The rows that `confint()` gives for some quantities
#'
#' @param names A character vector of `derived_names()`.
#' @inheritParams dynamic_quantities
#' @return A list of each row's `name`, `unit` and `label`.
#' @noRd
derived_rows <- function(fit, names) {
  names <- as.character(unique(names))
  values <- if (length(names) > 0) c(dynamic_quantities(fit), shock_estimates(fit))[names]
  absent <- names[vapply(values, function(x) all(is.na(x)), NA)]
  if (length(absent) > 0) {
    abort("argument", "This fit has no {enumerate(absent, quote = '`')}: see `?summary.gab_fit`.")
  }
  agree <- vapply(values, function(x) {
    isTRUE(max(x) - min(x) <= 1e-10 * abs(x[1]) | all(x == Inf))
  }, NA)
  shared <- agree & (is_pooled(fit) | lengths(values) == 1 | names != "long_run_mean")
  sizes <- ifelse(shared, 1, count_units(fit))
  rows <- list(name = rep(names, sizes), unit = sequence(sizes))
  prefixes <- ifelse(rep(shared, sizes), "", paste0(unit_labels(fit)[rows$unit], ":"))
  c(rows, list(label = paste0(prefixes, rows$name)))
}

#' @param rows A value of `derived_rows()`.
#' @inheritParams dynamic_quantities
#' @noRd
derived_values <- function(fit, rows) {
  values <- if (length(rows$name) > 0) c(dynamic_quantities(fit), shock_estimates(fit))
  as.numeric(unlist(lapply(unique(rows$name), function(name) {
    (values[[name]] %||% NA)[rows$unit[rows$name == name]]
  })))
}

#' @inheritParams derived_values
#' @inheritParams coefficient_intervals
#' @return A matrix of two columns.
#' @noRd
derived_intervals <- function(fit, rows, level, method, errors) {
  if (length(rows$name) == 0) {
    return(NULL)
  }
  if (method == "profile") {
    if (!identical(rows$name, "rho") || !is.null(fit$rho_dynamics)) {
      abort("argument", "Beside the coefficients, only a constant `rho` has a profile interval.")
    }
    return(rho_profile_interval(fit, level))
  }
  timed <- endsWith(rows$name, "half_life")
  as_rates <- function(fit) {
    values <- derived_values(fit, rows)
    ifelse(timed, 0.5^(1 / values), values)
  }
  of_shocks <- rows$name %in% names(shock_estimates(fit))
  found <- numeric(length(timed))
  if (!all(of_shocks)) found <- delta_errors(fit, delta_covariance(fit, errors), as_rates)
  if (any(of_shocks)) found[of_shocks] <- shock_errors(fit)[rows$name[of_shocks]]
  estimates <- as_rates(fit)
  found[(timed & estimates == 1) | (fit$status$degenerate[rows$unit] & !of_shocks)] <- NA
  ends <- wald_intervals(estimates, found, level)
  lowest <- ifelse(rows$name == "persistence", -Inf, 0)
  highest <- ifelse(timed | of_shocks | (rows$name == "long_run_mean" & is_binary(fit)), 1, Inf)
  ends <- pmin(pmax(ends, lowest), highest)
  ends[timed, ] <- half_life(ends[timed, ])
  ends
}
