# The values of random effects over which marginal effects are averaged.

# Quadrature points for each of one, two and three random effects.
averaging_points <- c(15, 7, 5)

# The `nodes` and `weights` for an average that is taken given the past. Each node is a row, and
# serves all units. A fit without random effects has one node.
effect_rule <- function(fit) {
  count <- sum(is_spread(fit$spec))
  if (count == 0) {
    return(list(nodes = matrix(0), weights = 1))
  }
  core_hermite(averaging_points[count], count)
}

# The least number of values of the effects in a long-run average, over all units and assignments.
min_effect_values <- 500

# In the long run units interact, so each needs its own effects. Returns a list of at least `fewest`
# units-by-effects matrices. Together their rows are an even sample of the normal distribution.
# The result is NULL for a fit without random effects.
assign_effects <- function(fit, fewest) {
  count <- sum(is_spread(fit$spec))
  if (count == 0) {
    return(NULL)
  }
  units <- count_units(fit)
  rounds <- max(fewest, min(ceiling(min_effect_values / units), 5 * fewest))
  quantiles <- stats::qnorm(stats::ppoints(units * rounds, 0.5))
  quantiles <- matrix(quantiles / sqrt(mean(quantiles^2)), rounds)
  # Each assignment takes one value from each of as many strata as there are units.
  with_seed(1, {
    strata <- replicate(count, apply(quantiles, 2, function(x) x[sample.int(rounds)]), FALSE)
    lapply(seq_len(rounds), function(round) {
      vapply(strata, function(x) sample(matrix(x, rounds)[round, ]), numeric(units))
    })
  })
}

# The mean of `f(model, round)` over the models that a fit becomes under some `assignments` of its
# effects. Those are NULL for a fit without random effects.
over_assignments <- function(fit, assignments, f) {
  if (is.null(assignments)) {
    return(f(fit, 1))
  }
  mean(vapply(seq_along(assignments), function(k) f(at_effects(fit, assignments[[k]]), k), 0))
}

# likelihood_cells() for the models that at_effects() gives.
conditional_cells <- function(fit, cells) {
  if (has_random(fit$spec)) cells$design <- design_of(at_centre(fit))
  cells
}
