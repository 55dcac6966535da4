# Gives the warnings that a user must see before relying on a fit.
warn_about_fit <- function(fit) {
  status <- fit$status
  where <- function(flag) for_units(fit$units, which(flag), nrow(status))
  rests_on_unit <- all(status$degenerate) || !is_pooled(fit)
  if (any(status$degenerate) && anyNA(fit$fixed) && rests_on_unit) {
    warn(
      "degenerate",
      "There are no events{if (is_binary(fit)) ', or nothing but events,' else ''} to learn \\
       from{where}.",
      if (all(status$degenerate)) {
        "The estimates have no standard errors. Check the response, or use more data."
      } else {
        "Such a unit is marked in the fit's `status$degenerate`, and its unit-specific \\
         coefficients have no standard errors. Remove the unit, or make the coefficients common. \\
         If you remove such units, `nobs()` and average marginal effects cover only the other \\
         units, so the effects can be much larger."
      },
      where = where(status$degenerate)
    )
  }
  stalled <- !status$converged & is.na(status$diverging)
  if (any(stalled)) {
    warn(
      "convergence",
      "The search did not converge{where}: it stalled, or reached its limit on iterations.",
      "Raise `max_iterations` in `gab_control()`, give another `start`, or simplify the model.",
      where = where(stalled)
    )
  }
  diverging <- !is.na(status$diverging) & !status$degenerate
  role <- coefficient_roles(fit$spec)[status$diverging]
  warn_of_limits(fit, diverging & role %in% "epidemic", diverging & role %in% "power")
  separated <- diverging & is_separated(fit)
  if (any(separated)) {
    named_units <- for_diverging_units(fit, separated)
    warn(
      "separation",
      "Perfect separation{where}: the likelihood keeps rising as \\
       {enumerate(unique(status$diverging[separated]), quote = '`')} goes to infinity.",
      "That estimate is arbitrary. Remove the term, or set its coefficient with `fixed`.",
      if (nzchar(named_units)) "You can also make that coefficient common.",
      where = named_units
    )
  }
  if (anyNA(fit$fixed)) {
    warn_if_spread_unidentified(fit)
    warn_if_quadrature_coarse(fit)
    warn_of_first_start(fit)
    warn_of_rates(fit)
    warn_if_on_stability_bound(fit)
    warn_if_explosive(fit)
    warn_if_short(fit)
  }
}

# Flags the units whose diverging coefficient means perfect separation. A power that diverges, or a
# rate that tends to 0, does not.
is_separated <- function(fit) {
  diverging <- fit$status$diverging
  !is.na(diverging) & !coefficient_roles(fit$spec)[diverging] %in% c("epidemic", "power")
}

# The text of for_units() for the flagged `units`. It is "" if only common coefficients diverge,
# because the problem then concerns the whole panel.
for_diverging_units <- function(fit, units) {
  specific <- any(fit$status$diverging[units] %in% unit_specific_names(fit))
  if (specific) for_units(fit$units, which(units), length(units)) else ""
}

# Warns of diverging coefficients that do not mean separation. `rates` flags the units in which a
# coefficient of epidemic() diverges, and `powers` flags those in which a power does.
warn_of_limits <- function(fit, rates, powers) {
  say <- function(units, ...) {
    names <- enumerate(unique(fit$status$diverging[units]), quote = "`")
    where <- for_diverging_units(fit, units)
    warn(
      "unidentified", "The likelihood keeps rising as {names} grows without limit in size{where}.",
      ..., if (nzchar(where)) "You can also make that coefficient common.",
      names = names, where = where
    )
  }
  if (any(rates)) {
    say(
      rates,
      "The multiplier of that `epidemic()` term tends to 0 in some or all periods, so its \\
       coefficients are arbitrary. Simplify its formula, or remove the term."
    )
  }
  if (any(powers)) {
    say(
      powers,
      "Only the nearest neighbours have an effect, or only the farthest, so the power is \\
       arbitrary. Set the power with `fixed`, or give `net()` a matrix of just those neighbours."
    )
  }
}

# Warns if the coefficients of past counts are on the bound of stability, as in a growing outbreak.
warn_if_on_stability_bound <- function(fit) {
  if (is_binary(fit) || !isTRUE(fit$control$stationary) || fit$spec$init == "marginal") {
    return(invisible())
  }
  stable <- has_stability_bound(fit$spec, is_common(fit), fit$control)
  counts <- stable & fit$spec$table$quantity == "outcome"
  at_upper <- fit$binding$bounds[, counts, drop = FALSE] > 0
  on_bound <- fit$binding$joint[, "highest_sum"] | rowSums(at_upper) > 0
  # Feedback of 1 with hardly any weight on past counts is a trend, which the summary reports.
  growing <- on_bound & rowSums(fit$coefficients[, counts, drop = FALSE]) > 0.01
  if (any(growing)) {
    warn(
      "stability_bound",
      "The estimates stopped on the bound of stability{where}, where the dynamic coefficients sum \\
       to 1. The counts may be growing, as in an outbreak, and the true sum may be higher.",
      "To remove the bound, fit again with `control = gab_control(stationary = FALSE)`.",
      where = for_units(fit$units, which(growing), length(on_bound))
    )
  }
}

# Under `init = "first"` a unit's first outcome is also its own past. In a panel that happens in one
# row of every unit, so the bias does not shrink as units are added.
warn_of_first_start <- function(fit) {
  reads_past <- any(model_inputs(fit$spec)$quantity != "covariate")
  if (fit$spec$init == "first" && count_units(fit) > 1 && reads_past) {
    warn(
      "init",
      "With `init = \"first\"`, each unit's first outcome predicts itself. In a panel, this \\
       overstates the dependence on past outcomes, especially if the series are short.",
      "Use `init = \"mean\"`, which leaves the first rows out of the likelihood."
    )
  }
}

# A count panel can be explosive even though every unit meets its own constraints.
warn_if_explosive <- function(fit) {
  if (!may_explode(fit)) {
    return(invisible())
  }
  maps <- linear_maps(fit, present = present_units(fit))
  weights <- do.call(cbind, lapply(maps, `[[`, "weight"))
  if (all(rowSums(abs(weights)) < 1) || (all(weights >= 0) && is_stable(maps, count_units(fit)))) {
    return(invisible())
  }
  radius <- suppressWarnings(growth_rate(maps, count_units(fit)), classes = "gab_warning_radius")
  if (radius >= 1 - rounding) {
    warn(
      "nonstationary",
      "The fitted model is not stationary: its spectral radius is {signif(radius, 4)}, and a \\
       stable model's is below 1.",
      "The model has no long-run mean, its forecasts may explode, and its standard errors may be \\
       unreliable. If the counts have a trend, consider adding `trend()`."
    )
  }
}

# A cheap test that rules out explosive dynamics for most fits.
may_explode <- function(fit) {
  spec <- fit$spec
  dynamic <- fit$coefficients[, is_dynamic(spec), drop = FALSE]
  scaled <- has_products(spec) || has_epidemic(spec) || !is.null(spec$summed)
  !is_binary(fit) && has_linear_dynamics(spec) &&
    (scaled || any(abs(dynamic) %*% rep(1, ncol(dynamic)) >= 1))
}
