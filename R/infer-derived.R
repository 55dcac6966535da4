# Derived quantities in `summary()` and `confint()`: a fit's dynamics and its shock parameters.

# A named list of the derived quantities other than the shock parameters, each a vector over units.
dynamic_quantities <- function(fit, dynamics = unit_dynamics(fit)) {
  lives <- half_lives(fit)
  by_term <- lapply(colnames(lives), function(term) unname(lives[, term]))
  c(dynamics, stats::setNames(by_term, sprintf("%s_half_life", colnames(lives))))
}

# The kind of each derived quantity, by name: "persistence", "half_life", "mean" or "shock".
derived_kinds <- function(fit) {
  of_kind <- function(kind, names) stats::setNames(rep(kind, length(names)), names)
  c(
    persistence = "persistence", half_life = "half_life", long_run_mean = "mean",
    of_kind("half_life", sprintf("%s_half_life", colnames(half_lives(fit)))),
    of_kind("shock", names(shock_estimates(fit)))
  )
}

# Each derived quantity's median over units, with its standard error. If the coefficients'
# `covariance` is NULL, only the shock parameters get standard errors.
derived_table <- function(fit, dynamics, covariance, design, setting = long_run_setting(fit)) {
  medians <- function(...) vapply(dynamic_quantities(...), stats::median, 0, na.rm = TRUE)
  estimates <- medians(fit, dynamics)
  uncertain <- !is.null(covariance) && any(is.finite(estimates))
  at <- function(fit) medians(fit, unit_dynamics(fit, setting))
  errors <- if (uncertain) delta_errors(fit, dense_covariance(covariance), at) else NA * estimates
  cbind(
    Estimate = c(estimates, shock_estimates(fit)),
    "Std. Error" = c(replace(errors, errors %in% 0, NA), shock_errors(fit, design))
  )
}

# The rows of `confint()` for the derived quantities in `names`. Returns a list of vectors: `name`,
# `unit`, `label` and `kind`.
derived_rows <- function(fit, names) {
  names <- as.character(unique(names))
  values <- if (length(names) > 0) c(dynamic_quantities(fit), shock_estimates(fit))[names]
  absent <- names[vapply(values, function(x) all(is.na(x)), NA)]
  if (length(absent) > 0) {
    abort(
      "argument", "This fit has no {enumerate(absent, quote = '`')}, so there is no interval.",
      "`?summary.gab_fit` says which models have a persistence, a half-life and a long-run mean."
    )
  }
  note <- if ("long_run_mean" %in% names) long_run_note(fit)
  if (!is.null(note)) inform("long_run", "{note}")
  agree <- vapply(values, function(x) {
    isTRUE(max(x) - min(x) <= 1e-10 * abs(x[1]) | all(x == Inf))
  }, NA)
  common <- agree & (is_pooled(fit) | lengths(values) == 1 | names != "long_run_mean")
  sizes <- ifelse(common, 1, count_units(fit))
  rows <- list(name = rep(names, sizes), unit = sequence(sizes))
  prefixes <- ifelse(rep(common, sizes), "", paste0(unit_labels(fit)[rows$unit], ":"))
  kinds <- derived_kinds(fit)
  c(rows, list(label = paste0(prefixes, rows$name), kind = unname(kinds[rows$name])))
}

# The estimates for a result of `derived_rows()`.
derived_values <- function(fit, rows) {
  values <- if (length(rows$name) > 0) c(dynamic_quantities(fit), shock_estimates(fit))
  as.numeric(unlist(lapply(unique(rows$name), function(name) {
    (values[[name]] %||% NA)[rows$unit[rows$name == name]]
  })))
}

# Wald or profile intervals, as a matrix of two columns, for a result of `derived_rows()`.
derived_intervals <- function(fit, rows, level, method, errors) {
  if (length(rows$name) == 0) {
    return(NULL)
  }
  if (method == "profile") {
    if (!identical(rows$name, "rho") || !is.null(fit$rho_dynamics)) {
      abort(
        "argument", "Only the coefficients and a constant `rho` have profile intervals.",
        "For other quantities, use `method = \"wald\"` or `method = \"bootstrap\"`."
      )
    }
    return(rho_profile_interval(fit, level))
  }
  timed <- rows$kind == "half_life"
  as_rates <- function(fit) {
    values <- derived_values(fit, rows)
    ifelse(timed, 0.5^(1 / values), values)
  }
  of_shocks <- rows$kind == "shock"
  found <- numeric(length(timed))
  if (!all(of_shocks)) {
    specific <- specific_variances(fit, rows, as_rates)
    found <- delta_errors(fit, delta_covariance(fit, errors), as_rates, specific = specific)
  }
  if (any(of_shocks)) found[of_shocks] <- shock_errors(fit)[rows$name[of_shocks]]
  estimates <- as_rates(fit)
  on_edge <- (timed & estimates == 1) | (fit$status$degenerate[rows$unit] & !of_shocks)
  found[on_edge] <- NA
  if (anyNA(found)) {
    warn(
      "singular", "There is no interval for {enumerate(rows$label[is.na(found)], quote = '`')}.",
      "The estimate is not identified, or is at the edge of its range, as at a unit root.",
      "The limits are NA. Look in `summary()` for estimates on a constraint, and for units whose \\
       outcome never changes."
    )
  }
  ends <- wald_intervals(estimates, found, level)
  limits <- derived_limits(fit, rows)
  ends <- pmin(pmax(ends, limits$lower), limits$upper)
  ends[timed, ] <- half_life(ends[timed, ])
  ends
}

# Build the argument `specific` of delta_errors() for `rows`, whose values are `f(fit)`. Except for
# the long-run mean, a unit's values depend only on that unit's coefficients.
specific_variances <- function(fit, rows, f) {
  of_mean <- rows$kind == "mean"
  rates <- function(fit) unit_dynamics(fit)$long_run_mean / shown_means(fit$spec, 1)
  spread <- if (any(of_mean) && !anyNA(rates(fit))) spillover(fit, present_units(fit))
  if (any(of_mean) && is.null(spread)) {
    return(NULL)
  }
  function(differentiate) {
    variances <- sum_of_squares(differentiate(f))
    if (any(of_mean)) {
      of_units <- equilibrium_variances(differentiate(rates), spread) * shown_means(fit$spec, 1)^2
      variances[of_mean] <- of_units[rows$unit[of_mean]]
    }
    variances
  }
}

# The `lower` and `upper` limits of the quantities in `rows`. For a half-life, these are the limits
# of its decay rate.
derived_limits <- function(fit, rows) {
  at_most_one <- rows$kind %in% c("half_life", "shock", if (is_binary(fit)) "mean")
  list(lower = ifelse(rows$kind == "persistence", -Inf, 0), upper = ifelse(at_most_one, 1, Inf))
}
