# Which estimates lie on a constraint.

# A units-by-coefficients logical matrix of the estimates that lie on a binding constraint, meaning
# that a small change in that coefficient alone would break the constraint.
on_constraint <- function(fit) {
  region <- new_region(fit$spec, fit$panel, request_of(fit))
  theta <- fit$coefficients
  bound <- t(t(theta) <= region$lower | t(theta) >= region$upper)
  delayedAssign("design", design_of(fit))
  for (name in names(which(colSums(fit$binding$joint) > 0))) {
    binds <- rep_len(fit$binding$joint[, name], nrow(theta))
    worst <- function(theta) worst_case(fit, region, name, theta, design, binds)
    here <- worst(theta)
    # If all coefficients are common, a constraint that binds in one unit is recorded for all.
    if (is_pooled(fit)) binds <- here >= max(here, na.rm = TRUE) - 1e-9 & !is.na(here)
    for (k in seq_len(ncol(theta))) {
      step <- 1e-6 * region$scale[k] * (col(theta) == k)
      rise <- pmax(worst(theta + step), worst(theta - step)) - here
      bound[which(binds & rise > 1e-11 * max(region$scale[1], 1)), k] <- TRUE
    }
  }
  for (k in which(is_common(fit))) {
    bound[, k] <- any(bound[, k])
  }
  bound & is_estimated(fit)
}

# For each unit, the quantity that the constraint `name` bounds from above. `name` is an envelope,
# or else a limit on the mean at the region's probes. Only units flagged in `wanted` need a value.
worst_case <- function(fit, region, name, theta, design, wanted) {
  added <- cbind(0, 0)
  if (length(region$covariates) > 0) added <- covariate_range(fit$spec, design, theta)
  envelope <- region$envelopes[[name]]
  if (!is.null(envelope)) {
    return(envelope_value(envelope, theta, added))
  }
  sign <- if (name == "highest_mean") 1 else -1
  extreme <- function(unit) max(sign * core_probe(design, theta[unit, ], region$probes)$value)
  worst <- numeric(nrow(theta))
  worst[wanted] <- vapply(if (is_pooled(fit)) 1 else which(wanted), extreme, 0)
  worst + sign * added[, 1 + (sign > 0)]
}

# The `lower` and `upper` limits of each coefficient, over all values of the other coefficients.
coefficient_limits <- function(fit) {
  region <- new_region(fit$spec, fit$panel, request_of(fit))
  limits <- region[c("lower", "upper")]
  ceiling <- region$envelopes$highest_sum
  if (fit$spec$link != "identity" || is.null(ceiling)) {
    return(limits)
  }
  summed <- ceiling$high > 0
  if (is_binary(fit)) {
    # Covariates can offset any `omega`, but the mean's range still has width 1.
    intercept <- fit$spec$table$role == "intercept"
    summed[intercept] <- length(region$covariates) == 0
    limits$lower[summed] <- pmax(limits$lower, ifelse(intercept, 0, -1))[summed]
  }
  if (is_binary(fit) || all(limits$lower[summed] >= 0)) limits$upper[summed] <- 1
  limits
}

# A units-by-coefficients logical matrix of the fixed, constrained or unidentified coefficients.
lacks_z_value <- function(fit, bound = on_constraint(fit)) {
  unidentified <- outer(fit$status$drift, coefficient_roles(fit$spec) == "feedback", `&`)
  if (count_units(fit) > 1) {
    unidentified[, is_common(fit)] <- unidentified[, is_common(fit)] & all(fit$status$drift)
  }
  bound | unidentified | zero_weight_rates(fit) | !is_estimated(fit)
}
