# The spectral radius of the companion matrix, for maps whose sum is non-negative.
spectral_radius <- function(maps, units) {
  states <- count_states(maps, units)
  if (states == 0) {
    0
  } else if (states <= max_dense_states) {
    companion <- companion_step(maps, diag(states), units)
    max(Mod(eigen(companion, only.values = TRUE)$values))
  } else if (length(maps_with(maps, form = "sparse")) == 0) {
    bisect_radius(maps)
  } else {
    iterate_radius(maps, units)
  }
}

# The spectral radius for maps of any sign: the factor by which a disturbance changes each period.
growth_rate <- function(maps, units) {
  weights <- lapply(maps, `[[`, "weight")
  states <- count_states(maps, units)
  if (states <= max_dense_states || all(unlist(weights) >= 0)) {
    return(spectral_radius(maps, units))
  }
  if (length(maps_with(maps, form = "identity")) == length(maps) && !any(are_decaying(maps))) {
    rows <- unique(do.call(cbind, weights))
    alone <- function(row) Map(replace, maps, "weight", row)
    return(max(apply(rows, 1, function(row) spectral_radius(alone(row), 1))))
  }
  # The largest roots may be complex, so the growth is averaged over many steps.
  check_states_memory(maps, units)
  x <- matrix(cos(seq_len(states)))
  growth <- numeric(2000)
  for (step in seq_along(growth)) {
    x <- companion_step(maps, x / max(abs(x), 1e-300), units)
    growth[step] <- log(max(abs(x)))
  }
  exp(mean(growth[-(1:1000)]))
}

# Multiply the companion matrix by `x`, which has a row for each state (see `count_states()`).
companion_step <- function(maps, x, units) {
  block <- function(k) x[(k - 1) * units + seq_len(units), , drop = FALSE]
  lags <- longest_map_lag(maps)
  parts <- lapply(maps, function(map) apply_map(map, block(map$lag)))
  decaying <- which(are_decaying(maps))
  for (k in seq_along(decaying)) {
    rate <- maps[[decaying[k]]]$rate
    parts[[decaying[k]]] <- rate * block(lags + k) + (1 - rate) * parts[[decaying[k]]]
  }
  older <- x[seq_len((lags - 1) * units), , drop = FALSE]
  do.call(rbind, c(list(Reduce(`+`, parts), older), parts[decaying]))
}

# The companion matrix's order. Each unit has a state for each lag, then for each decaying map's
# last contribution.
count_states <- function(maps, units) {
  as.numeric(units) * (longest_map_lag(maps) + sum(are_decaying(maps)))
}

# The spectral radius by bisection, for maps with no sparse operator. The radius is below r if and
# only if the model discounted by r has a positive mean.
bisect_radius <- function(maps) {
  direct <- maps_with(maps, form = "identity")
  rank_one <- maps_with(maps, form = "rank one")
  ends <- c(max(slowest_rate(maps)), max(1, total_weight(maps)))
  for (halving in 1:60) {
    r <- mean(ends)
    diagonal <- 1 - total_weight(direct, r)
    gain <- common_average(rank_one, total_weight(rank_one, r) / diagonal)
    ends[1 + (all(diagonal > 0) && gain < 1)] <- r
  }
  ends[2]
}

# The spectral radius by power iteration. For any positive vector, the largest ratio of a new
# element to the old element is an upper bound on the radius.
iterate_radius <- function(maps, units) {
  check_states_memory(maps, units)
  x <- matrix(1, count_states(maps, units))
  for (iteration in seq_len(3000)) {
    moved <- companion_step(maps, x, units)
    ratios <- range(moved / x)
    gap <- ratios[2] - max(ratios[1], sum(moved) / sum(x))
    if (gap < 1e-10) break
    x <- pmax((moved + x / 10) / max(moved + x / 10), 1e-200) # The shift prevents oscillation.
  }
  if (gap > 1e-6) {
    warn(
      "radius",
      "The calculation of the spectral radius did not converge in {format_count(iteration)} \\
       steps. The value {signif(ratios[2], 6)} is an upper bound, and may be about {signif(gap, \\
       1)} too high."
    )
  }
  ratios[2]
}

check_states_memory <- function(maps, units) {
  check_memory(
    100 * count_states(maps, units), "The companion matrix's states",
    "Use a shorter lag, or fewer units."
  )
}
