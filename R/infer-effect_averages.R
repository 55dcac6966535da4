# The values of random effects over which marginal effects are averaged.

# Quadrature points for each of one, two and three random effects.
averaging_points <- c(15, 7, 5)

# Quadrature `nodes` and `weights` for averaging an effect on impact over the random effects. Each
# row of `nodes` is used for all units. A fit without random effects has one node.
effect_rule <- function(fit) {
  count <- sum(is_spread(fit$spec))
  if (count == 0) {
    return(list(nodes = matrix(0), weights = 1))
  }
  core_hermite(averaging_points[count], count)
}

# The fewest values of the random effects in a long-run average, over all units and assignments.
min_effect_values <- 500

# Assign random effects to units. In the long run units interact, so each needs a separate value.
# Returns a list of at least `fewest` units-by-effects matrices, whose rows together are a
# stratified normal sample. Returns NULL for a fit without random effects.
assign_effects <- function(fit, fewest) {
  count <- sum(is_spread(fit$spec))
  if (count == 0) {
    return(NULL)
  }
  units <- count_units(fit)
  rounds <- max(fewest, min(ceiling(min_effect_values / units), 5 * fewest))
  quantiles <- stats::qnorm(stats::ppoints(units * rounds, 0.5))
  quantiles <- matrix(quantiles / sqrt(mean(quantiles^2)), rounds)
  # There are as many strata as units, and each assignment takes one value from each stratum.
  with_seed(1, {
    strata <- replicate(count, apply(quantiles, 2, function(x) x[sample.int(rounds)]), FALSE)
    lapply(seq_len(rounds), function(round) {
      vapply(strata, function(x) sample(matrix(x, rounds)[round, ]), numeric(units))
    })
  })
}

# Average `f(model, round)` over `assignments`, where `model` is the fit with its random effects set
# to one assignment. `assignments` is NULL for a fit without random effects.
over_assignments <- function(fit, assignments, f) {
  if (is.null(assignments)) {
    return(f(fit, 1))
  }
  mean(vapply(seq_along(assignments), function(k) f(at_effects(fit, assignments[[k]]), k), 0))
}

# Adapt a result of likelihood_cells() to a model whose random effects are set by at_effects().
conditional_cells <- function(fit, cells) {
  if (has_random(fit$spec)) cells$design <- design_of(at_centre(fit))
  cells
}
