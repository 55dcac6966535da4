# The long-run effects of `marginal_effects()`.

# The approximate number of cells in a long path. Each period's overhead counts as nine cells.
long_path_cells <- 1e6

# The long-run `estimate` and `std.error` of each of `effects` (see R/infer-effect_variables.R).
long_run_effects <- function(fit, cells, effects, covariance, nsim, seed) {
  inputs <- model_inputs(fit$spec)
  # Without dynamics the sample itself gives the long run, except for a dummy that decays. A change
  # in that dummy replaces its whole average, and not only its latest value.
  direct <- all(inputs$quantity %in% c("covariate", "decayed")) & vapply(effects, function(effect) {
    !is.null(effect$step) || !any(nzchar(inputs$rate[effect$inputs]))
  }, NA)
  found <- bind_rows(list(
    if (any(direct)) average_effects(fit, cells, effects[direct], NULL, covariance),
    if (!all(direct)) dynamic_effects(fit, cells, effects[!direct], covariance, nsim, seed)
  ))
  pick_rows(found, order(c(which(direct), which(!direct))))
}

# long_run_effects() from the model's recursion.
dynamic_effects <- function(fit, cells, effects, covariance, nsim, seed) {
  spec <- fit$spec
  if (!has_long_run(fit)) {
    warn_of_no_long_run(fit)
    return(lapply(list(estimate = NA_real_, std.error = NA_real_), rep, length(effects)))
  }
  assignments <- assign_effects(fit, nsim)
  if (has_closed_form(fit) && !has_varying_weights(spec)) {
    return(bind_rows(lapply(effects, solved_effect, fit, cells, covariance, assignments)))
  }
  key <- if (!has_closed_form(fit) && any(model_inputs(spec)$quantity == "outcome")) draw_key(seed)
  path <- long_path(fit, cells)
  path$assignments <- assignments
  found <- bind_rows(lapply(effects, simulated_effect, fit, cells, covariance, path, nsim, key))
  if (anyNA(found$estimate) || (anyNA(found$std.error) && !anyNA(covariance$variances))) {
    warn(
      "nonstationary",
      "A long-run effect or its standard error is NA. In a long simulation, at or near the \\
       estimates, the model moves far from the sample's mean or explodes.",
      "Strong dynamics can give a model a second equilibrium, such as a probability near 1. See \\
       `?marginal_effects` and `stability()`.",
      "The effects on impact are still valid. Use `horizon = \"impact\"` to get only those."
    )
  }
  found
}

warn_of_no_long_run <- function(fit) {
  warn(
    "nonstationary",
    if (has_unstable_tail(fit)) {
      "The long-run effects are NA, because a random effect on a dynamic coefficient makes some \\
       units unstable."
    } else {
      "The long-run effects are NA, because the fit is at or beyond the bound of stability and so \\
       has no long run."
    },
    "The effects on impact are still valid. Use `horizon = \"impact\"` to get only those."
  )
}

# Is the fit stable enough to have long-run effects?
has_long_run <- function(fit) {
  if (has_unstable_tail(fit)) {
    return(FALSE)
  }
  if (has_closed_form(fit)) {
    return(!anyNA(unit_dynamics(fit)$long_run_mean))
  }
  !any(total_weight(maps_with(memory_maps(fit), over = "self")) > unit_root)
}

# A normal random effect is unbounded. In a model of counts, a random effect on a dynamic
# coefficient therefore makes some share of the units unstable.
has_unstable_tail <- function(fit) {
  spreads <- fit$coefficients[1, is_spread(fit$spec)]
  dynamic <- is_dynamic(fit$spec) | fit$spec$table$role == "epidemic"
  !is_binary(fit) && any(dynamic[random_positions(fit$spec)] & spreads > 0)
}

# The positions of the coefficients that play no part on either side of an effect. Leaving them out
# saves work only if they are most of the coefficients, and otherwise the result is empty.
idle_coefficients <- function(spec, effect) {
  idle <- model_inputs(spec)$position[effect$zero]
  idle <- setdiff(c(idle, rate_positions(spec)[idle]), NA)
  if (length(idle) < length(spec$table$name) / 2) integer() else idle
}

# The covariance with the coefficients at some `positions` treated as known.
with_known_positions <- function(covariance, fit, positions) {
  with_known(covariance, fit, array(col(fit$coefficients) %in% positions, dim(fit$coefficients)))
}

# The long-run effect in a linear model, from each unit's average change in the predictor.
solved_effect <- function(effect, fit, cells, covariance, assignments) {
  parts <- lapply(1:2, function(side) predictor_part(at_centre(fit), cells, effect, side))
  covariance <- with_known_positions(covariance, fit, idle_coefficients(fit$spec, effect))
  unit <- cells$unit
  shares <- rep_len(cell_shares(cells), length(unit))
  counts <- sum_by(shares, unit, count_units(fit))
  average <- function(x) {
    sums <- sum_rows_by(shares * as.matrix(x), unit, length(counts))
    sums[counts == 0, ] <- rep(colSums(sums), each = sum(counts == 0))
    sums / replace(counts, counts == 0, 1)
  }
  # A linear part can be averaged in advance, which leaves one cell for each unit.
  linear <- length(parts[[1]]$exponentials) == 0
  if (linear) {
    for (side in 1:2) parts[[side]]$linear$x <- average(parts[[side]]$linear$x)
    cells <- list(unit = seq_along(counts))
  }
  by_unit <- function(fit) {
    shift <- part_change(fit, cells, parts) / effect_width(effect)
    solve_maps(linear_maps(fit), if (linear) shift else c(average(shift)))
  }
  over_units <- function(fit, round) stats::weighted.mean(by_unit(fit), counts)
  solved <- function(fit) over_assignments(fit, assignments, over_units)
  spread <- spillover(fit)
  specific <- if (!is.null(spread)) {
    function(differentiate) {
      equilibrium_sum_variance(differentiate(by_unit), spread, proportions(counts))
    }
  }
  error <- delta_errors(fit, covariance, solved, specific = specific)
  list(estimate = solved(fit), std.error = error)
}

part_change <- function(fit, cells, parts) {
  part_values(fit, cells, parts[[2]]) - part_values(fit, cells, parts[[1]])
}

# A long-run effect by simulation. `key` is NULL if no outcomes need to be drawn.
simulated_effect <- function(effect, fit, cells, covariance, path, nsim, key) {
  centre <- at_centre(fit)
  parts <- lapply(1:2, function(side) predictor_part(centre, cells, effect, side))
  idle <- idle_coefficients(fit$spec, effect)
  errors <- delta_standard_errors(fit, covariance)[, !is_spread(fit$spec), drop = FALSE]
  size <- effect_step_size(centre, cells, parts, effect_width(effect), errors, path$memory)
  if (is.null(key)) size <- size / 1000
  set_up <- if (is.null(effect$covariates)) outcome_run else covariate_run
  run <- set_up(centre, path, effect, size, key)
  # With random effects, each path has its own assignment of them.
  simulated <- function(fit, paths = 1L, assignments = path$assignments[1]) {
    over_assignments(fit, assignments, function(fit, round) {
      fit <- without_coefficients(fit, idle)
      own_key <- if (!is.null(key)) (key + c(0, round - 1)) %% 2^32
      diff(path_means(lapply(1:2, run$side, fit = fit), path, paths, own_key)) / run$width
    })
  }
  paths <- if (is.null(key) || has_random(fit$spec)) 1L else nsim
  estimate <- simulated(fit, paths, path$assignments)
  costly <- !is.null(key) || !is_pooled(fit)
  covariance <- with_known_positions(covariance, fit, idle)
  error <- if (!is.na(estimate)) delta_errors(fit, covariance, simulated, costly)
  list(estimate = estimate, std.error = error %||% NA_real_)
}

without_coefficients <- function(fit, positions) {
  if (length(positions) > 0) {
    fit$spec$table <- pick_rows(fit$spec$table, -positions)
    fit$spec$centres <- fit$spec$centres[names(fit$spec$centres) %in% fit$spec$table$rate]
    fit$coefficients <- fit$coefficients[, -positions, drop = FALSE]
  }
  fit
}

# A long path that repeats the fit's sample, first as a burn-in and then to average over. Returns a
# setting for `simulation_design()`, which also has:
# * `rows`: the row of the sample that each period repeats.
# * `weights`: the weight of each cell in the average.
# * `ending`, `ending_share`: the last rows of the path, and their share of the weights.
# * `mean`, `initial_means`: the sample's mean, and the means from which the path starts.
# * `memory`: the fraction of a change in the linear predictor that remains one period later.
long_path <- function(fit, cells) {
  panel <- fit$panel
  burn_in <- count_burn_in(fit)
  cycles <- ceiling(long_path_cells / (panel$size + 9) / panel$periods)
  kept <- cycles * panel$periods
  check_memory(
    (100 + 24 * length(panel$covariates)) * (burn_in + kept) * panel$size,
    "The simulation of the long run", "Fit fewer units."
  )
  rows <- seq(-burn_in, kept - 1) %% panel$periods + 1
  # The weight of each cell of the path, for some `values` of the sample's cells. A single column
  # serves all units.
  on_path <- function(values) {
    x <- matrix(0, panel$periods, panel$size)
    x[cbind(cells$period, cells$unit)] <- values / cycles
    if (all(x == x[, 1])) x <- x[, 1, drop = FALSE]
    x[rows, , drop = FALSE] * (seq_along(rows) > burn_in)
  }
  maps <- memory_maps(fit)
  memory <- max(abs(total_weight(maps)), slowest_rate(linear_maps(fit)))
  list(
    periods = length(rows), networks = networks_in(fit$spec$networks, rows),
    covariates = lapply(panel$covariates, repeat_series, rows), rows = rows,
    weights = on_path(cell_shares(cells) / cells$size), memory = min(memory, 0.99),
    ending = length(rows) + 1 - seq_len(ceiling(cycles / 10) * panel$periods),
    ending_share = ceiling(cycles / 10) / cycles, mean = sample_rate(cells),
    initial_means = rough_initial_mean(fit, mean_rows(panel$covariates))
  )
}

sample_rate <- function(cells) {
  sum(cell_shares(cells) * cells$y / cells$size)
}

# The mean of each simulated run, or NA if a path explodes or ends far from the sample's mean. A
# logit or probit model with strong dynamics can have a second equilibrium, with a probability near
# 1. A mean over both equilibria would only show when a path happened to switch.
# A run is a list of a `model`, its `covariates`, and optionally a flag that the change is `large`.
path_means <- function(runs, path, paths, key) {
  models <- lapply(runs, `[[`, "model")
  designs <- lapply(runs, function(run) {
    path$covariates[names(run$covariates)] <- run$covariates
    simulation_design(run$model, path, path$initial_means)
  })
  sums <- tryCatch(
    suppressWarnings(
      total_paths(models, designs, path$periods, paths, key, path$weights),
      classes = "gab_warning_clamped"
    ),
    gab_error_explosive = function(error) NULL
  )
  if (is.null(sums)) {
    return(rep(NA_real_, length(runs)))
  }
  scale <- if (is_binary(models[[1]])) function(p) stats::qlogis(pmin(p, 1)) else log
  mapply(run = runs, sums = sums, function(run, sums) {
    ends <- colSums(sums$totals[path$ending, , drop = FALSE]) / path$ending_share
    far <- abs(scale(ends) - scale(path$mean)) > log(if (isTRUE(run$large)) 1000 else 10)
    if (!is.null(key) && any(far, na.rm = TRUE)) NA_real_ else sum(sums$expected) / paths
  })
}

# The size of a change that moves the long-run mean by about 5%: small enough for the response to be
# nearly linear, and large enough to measure. `errors` are the standard errors, and `memory` is
# from `long_path()`.
effect_step_size <- function(fit, cells, parts, width, errors, memory) {
  derivatives <- vapply(0:1, function(moved) {
    fit$coefficients <- fit$coefficients + moved * replace(errors, is.na(errors), 0)
    change <- tryCatch(part_change(fit, cells, parts), gab_error_explosive = function(error) NA)
    sqrt(mean(change^2)) / width
  }, 0)
  scale <- if (fit$spec$link == "identity") sample_rate(cells) else 1
  0.05 * scale * (1 - memory) / max(derivatives, 1e-8, na.rm = TRUE)
}
