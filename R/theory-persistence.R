# Persistence, half-lives and long-run means. `?summary.gab_fit` has the definitions.

# A rate above this is on the stationarity constraint, and counts as a unit root.
unit_root <- 1 - 1e-6

# A data frame of each unit's `persistence`, `half_life` and `long_run_mean`, with any random
# effects at 0.
# `setting` does not depend on the coefficients, so a caller that varies them can compute it once.
unit_dynamics <- function(fit, setting = long_run_setting(fit)) {
  fit <- at_centre(fit)
  units <- count_units(fit)
  maps <- linear_maps(fit, present = present_units(fit))
  only_feedback <- all(fit$spec$table$role[is_dynamic(fit$spec)] == "feedback")
  exact <- has_closed_form(fit) || (has_linear_dynamics(fit$spec) && only_feedback)
  persistence <- root <- mean <- rep(NA_real_, units)
  if (exact) {
    root[] <- largest_root(maps)
    persistence[] <- if (any(are_decaying(maps))) root else total_weight(maps)
  }
  if (has_closed_form(fit) && !is_absorbing(fit$spec)) {
    mean <- tryCatch(fitted_long_run(fit, setting, maps, root), gab_error_limit = function(e) mean)
  }
  unidentified <- (fit$status$drift | fit$status$degenerate) & anyNA(fit$fixed)
  list2DF(list(
    persistence = replace(persistence, unidentified, NA),
    half_life = replace(half_life(root), unidentified, NA),
    long_run_mean = shown_means(fit$spec, mean)
  ))
}

# The exact long-run mean, with `NA` where the estimates are on the stationarity constraint.
fitted_long_run <- function(fit, setting, maps, root) {
  direct <- total_weight(maps_with(maps, form = "identity"))
  on_bound <- isTRUE(all(root > unit_root)) | direct > unit_root
  # Coefficients that vary may be stable over a cycle although their average is not.
  if (has_varying_dynamics(fit$spec, setting$covariates)) on_bound <- FALSE
  if (all(on_bound)) {
    return(rep(NA_real_, count_units(fit)))
  }
  replace(exact_mean(fit, setting$covariates, setting$present), on_bound, NA)
}

# A sentence that qualifies a fit's `long_run_mean`, or NULL if none is needed.
long_run_note <- function(fit) {
  if (has_closed_form(fit) && !is_absorbing(fit$spec)) {
    tryCatch(long_run_setting(fit)$caveat, gab_error_limit = conditionMessage)
  }
}

# `rate` is the fraction of a change that remains one period later.
half_life <- function(rate) {
  replace(log(0.5) / log(abs(rate)), abs(rate) > unit_root, Inf)
}

# The largest root of each unit's dynamics, for a change that is common to all units. The result may
# be one number for all units. With a single lag k, it is the k-th root of the total weight.
# Otherwise it is found by bisection, which needs non-negative weights; other units get NA.
largest_root <- function(maps) {
  lags <- unique(vapply(maps, `[[`, 0L, "lag"))
  if (length(lags) <= 1 && !any(are_decaying(maps))) {
    return(abs(total_weight(maps))^(1 / max(lags, 1)))
  }
  parts <- unlist(lapply(maps, `[`, c("weight", "rate")), recursive = FALSE)
  if (all(vapply(parts, function(x) all(x == x[1]), NA))) {
    maps <- lapply(maps, function(map) {
      utils::modifyList(map, list(weight = map$weight[1], rate = map$rate[1]))
    })
  }
  low <- slowest_rate(maps)
  high <- pmax(total_weight(maps), 1)
  for (halving in 1:50) {
    root <- (low + high) / 2
    below <- total_weight(maps, root) > 1
    low <- ifelse(below, root, low)
    high <- ifelse(below, high, root)
  }
  # The tolerance allows for the numerical derivatives at a weight of 0.
  positive <- Reduce(`&`, lapply(maps, function(map) map$weight > -1e-5))
  ifelse(positive, high * (total_weight(maps) > 0), NA_real_)
}

# A matrix of half-lives, units by decay terms, with NA where a term has zero weight. NULL if the
# fit has no decay terms.
half_lives <- function(fit) {
  rates <- which(coefficient_roles(fit$spec) == "rate")
  if (length(rates) > 0) {
    lives <- half_life(fit$coefficients[, rates, drop = FALSE])
    colnames(lives) <- fit$spec$table$term[rates]
    replace(lives, fit$coefficients[, weight_positions(fit$spec)[rates]] == 0, NA)
  }
}
