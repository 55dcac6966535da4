# The variance of an equilibrium, from estimates that are independent across units. If units
# interact only through the panel's mean, this takes time linear in the units.
#
# The equilibrium x then solves x = direct + response * sum(shares * x), where each unit's `direct`
# part and its `response` depend on its own coefficients alone.

# The `response` and `shares` in the equation above, and the `gain`: the factor by which spillovers
# multiply a change in the panel's mean. NULL if the model's equilibrium does not have that form.
spillover <- function(fit, present = rep(TRUE, count_units(fit))) {
  maps <- linear_maps(fit, present = present)
  networked <- length(maps_with(maps, form = "sparse")) > 0
  if (networked || has_varying_weights(fit$spec) || has_random(fit$spec)) {
    return(NULL)
  }
  weight <- function(form) rep_len(total_weight(maps_with(maps, form = form)), length(present))
  response <- weight("rank one") / (1 - weight("identity"))
  shares <- proportions(present * unit_masses(fit$spec))
  list(response = response, shares = shares, gain = 1 / (1 - sum(shares * response)))
}

# The variance of the part of each unit's equilibrium that its own estimates move directly.
# `derivatives` are those of the equilibrium, from the `differentiate()` of delta_errors().
direct_variances <- function(derivatives, spillover) {
  direct <- function(total) total - spillover$response * sum(spillover$shares * total)
  sum_of_squares(lapply(derivatives, direct))
}

sum_of_squares <- function(values) {
  Reduce(`+`, lapply(values, `^`, 2))
}

# The variance of each unit's equilibrium.
equilibrium_variances <- function(derivatives, spillover) {
  direct <- direct_variances(derivatives, spillover)
  through_mean <- spillover$response * spillover$gain
  direct * (1 + 2 * through_mean * spillover$shares) +
    through_mean^2 * sum(spillover$shares^2 * direct)
}

# The variance of the equilibrium's sum over units, with some `weights`.
equilibrium_sum_variance <- function(derivatives, spillover, weights) {
  through_mean <- spillover$gain * sum(weights * spillover$response)
  sum(direct_variances(derivatives, spillover) * (weights + through_mean * spillover$shares)^2)
}
