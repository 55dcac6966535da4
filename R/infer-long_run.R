# The long-run effects of `marginal_effects()`.

# The approximate number of cells in a long path. Each period's overhead counts as nine cells.
long_path_cells <- 1e6

# A past event's decaying effect is followed for this many periods. The remainder is small, and is
# treated as linear.
decay_steps <- 8

# The long-run `estimate` and `std.error` of each of `effects`, which come from
# `covariate_effects()` and `outcome_effects()`.
long_run_effects <- function(fit, cells, effects, covariance, nsim, seed) {
  spec <- fit$spec
  changes <- lapply(effects, cell_changes, fit = fit, cells = cells)
  quantities <- model_inputs(spec)$quantity
  if (all(quantities %in% c("covariate", "decayed"))) {
    return(average_effects(fit, cells, changes, covariance))
  }
  if (!has_long_run(fit)) {
    warn("nonstationary", "The fit is at or past the bound of stability, and has no long run.")
    return(list(estimate = NA_real_, std.error = NA_real_))
  }
  if (has_closed_form(fit) && is.null(spec$products)) {
    shifts <- lapply(changes, unit_predictor_shifts, fit = fit, cells = cells)
    solved <- function(fit) {
      maps <- linear_maps(fit)
      effect <- function(shift) stats::weighted.mean(solve_maps(maps, shift(fit)), fit$status$nobs)
      vapply(shifts, effect, 0)
    }
    return(list(estimate = solved(fit), std.error = delta_errors(fit, covariance, solved)))
  }
  key <- if (!has_closed_form(fit) && any(quantities == "outcome")) draw_key(seed)
  simulate_effects(fit, cells, Map(list, effects, changes), covariance, nsim, key)
}

# Long-run effects by simulation. Each element of `effects` is a pair of an effect and its
# `cell_changes()`. `key` is NULL if no outcomes need to be drawn.
simulate_effects <- function(fit, cells, effects, covariance, nsim, key) {
  path <- long_path(fit, cells)
  runs <- lapply(effects, function(pair) {
    size <- effect_step_size(fit, cells, pair[[2]], covariance, path$memory)
    if (is.null(key)) size <- size / 1000
    (if (is.null(pair[[1]]$terms)) covariate_run else outcome_run)(fit, path, pair[[1]], size, key)
  })
  simulated <- function(fit, paths = 1L) {
    vapply(runs, function(run) {
      means <- vapply(1:2, function(side) path_mean(run$side(fit, side), path, paths, key), 0)
      diff(means) / run$width
    }, 0)
  }
  estimate <- simulated(fit, if (is.null(key)) 1L else nsim)
  costly <- !is.null(key) || !is_pooled(fit)
  errors <- if (!all(is.na(estimate))) delta_errors(fit, covariance, simulated, costly)
  found <- list(estimate = estimate, std.error = ifelse(is.na(estimate), NA_real_, errors))
  if (anyNA(found$estimate) || (anyNA(found$std.error) && !anyNA(covariance))) {
    warn(
      "nonstationary",
      "Left to run, the model goes far from its sample or explodes, at the estimates or near \\
       them. So a long-run effect or its standard error is NA.",
      "Its feedback is strong enough to sustain another level: see `stability()`."
    )
  }
  found
}

# Is the fit stable enough to have long-run effects?
has_long_run <- function(fit) {
  if (has_closed_form(fit)) {
    return(!anyNA(unit_dynamics(fit)$long_run_mean))
  }
  !any(total_weight(maps_with(memory_maps(fit), over = "self")) > unit_root)
}

# A function of a fit that gives each unit's average change in the predictor, per unit of a
# permanent change in an input.
unit_predictor_shifts <- function(fit, cells, change) {
  terms <- fit$status$nobs
  average <- function(x) {
    sums <- sum_by(rep_len(x, length(cells$y)), cells$unit, length(terms))
    ifelse(terms > 0, sums / terms, sum(sums) / sum(terms))
  }
  shift <- function(fit, change, cells) {
    sides <- predictor_changes(fit, cells, change)
    (sides[[2]] - sides[[1]]) / change$width
  }
  if (!is.null(change$sides[[1]]$states)) {
    return(function(fit) average(shift(fit, change, cells)))
  }
  # Linear changes can be averaged in advance, which leaves one cell for each unit.
  change$sides <- lapply(change$sides, function(side) list(linear = lapply(side$linear, average)))
  function(fit) shift(fit, change, list(y = terms, unit = seq_along(terms)))
}

# A fit's sample, repeated for a burn-in and then for long enough to average over. Returns a setting
# for `simulation_design()`, with the cells' `weights`; `ending`, the last rows; the sample's `mean`; the
# initial mean `level`; and `memory`, the fraction of a change in the predictor that remains one
# period later.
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
  weights <- as.matrix(cells$layout)[rows, , drop = FALSE] %in% TRUE & seq_along(rows) > burn_in
  maps <- memory_maps(fit)
  memory <- max(abs(total_weight(maps)), slowest_rate(linear_maps(fit)))
  list(
    periods = length(rows), networks = networks_in(fit$spec$networks, rows),
    covariates = lapply(panel$covariates, function(x) as.matrix(x)[rows, , drop = FALSE]),
    weights = matrix(weights / sum(weights), length(rows)), memory = min(memory, 0.99),
    ending = length(rows) + 1 - seq_len(ceiling(cycles / 10) * panel$periods), mean = mean(cells$y),
    level = rough_initial_mean(fit, mean_rows(panel$covariates))
  )
}

# The mean of a simulated run, or NA if a path explodes or ends far from the sample's mean. Under a
# link, strong dynamics can have a second equilibrium, such as a probability near 1. A mean over
# both equilibria would only show when a path happened to switch.
# `run` is a list of a `model`, its `covariates`, and optionally a flag that the change is `large`.
path_mean <- function(run, path, paths, key) {
  path$covariates[names(run$covariates)] <- run$covariates
  design <- simulation_design(run$model, path, path$level)
  sums <- tryCatch(
    suppressWarnings(
      sum_paths(run$model, design, path$periods, paths, key, path$weights),
      classes = "gab_warning_clamped"
    ),
    gab_error_explosive = function(error) NULL
  )
  if (is.null(sums)) {
    return(NA_real_)
  }
  ends <- colSums(sums$totals[path$ending, , drop = FALSE]) / sum(path$weights[path$ending, ])
  scale <- if (is_binary(run$model)) function(p) stats::qlogis(pmin(p, 1)) else log
  far <- abs(scale(ends) - scale(path$mean)) > log(if (isTRUE(run$large)) 1000 else 10)
  if (!is.null(key) && any(far, na.rm = TRUE)) NA_real_ else sum(sums$expected)
}

# The size of a change that moves the long-run mean by about 5%: small enough for the response to be
# nearly linear, and large enough to measure. `memory` is from `long_path()`.
effect_step_size <- function(fit, cells, change, covariance, memory) {
  errors <- unflatten(fit, sqrt(pmax(diag(covariance), 0)))
  derivatives <- vapply(0:1, function(moved) {
    fit$coefficients <- fit$coefficients + moved * replace(errors, is.na(errors), 0)
    sides <- predictor_changes(fit, cells, change)
    sqrt(mean((sides[[2]] - sides[[1]])^2)) / change$width
  }, 0)
  scale <- if (fit$spec$link == "identity") mean(cells$y) else 1
  0.05 * scale * (1 - memory) / max(derivatives, 1e-8, na.rm = TRUE)
}

# Set up the simulation of a covariate's effect, with a change of size `reach` in each direction.
# Returns the `width` between the two sides, and `side(fit, side)`, which gives the `run` for
# `path_mean()` on side 1 or 2.
covariate_run <- function(fit, path, effect, reach, key) {
  values <- function(name) matrix(path$covariates[[name]], path$periods, count_units(fit))
  sides <- lapply(1:2, changed_columns, effect = effect, values = values)
  if (!is.null(effect$step)) {
    gradient <- Map(function(low, high) (high - low) / effect_width(effect), sides[[1]], sides[[2]])
    sides <- lapply(c(-reach, reach), function(change) {
      Map(function(name, first) values(name) + change * first, names(gradient), gradient)
    })
  }
  list(
    width = if (is.null(effect$step)) 1 else 2 * reach,
    side = function(fit, side) {
      list(model = fit, covariates = sides[[side]], large = is.null(effect$step))
    }
  )
}

# `covariate_run()` for a past outcome. Extra terms add what a change in the outcome would add. A
# binary outcome cannot change by a small amount. Instead, in a few random cells, its term uses 0 on
# one side and 1 on the other.
outcome_run <- function(fit, path, effect, reach, key) {
  spec <- fit$spec
  shape <- c(path$periods, count_units(fit))
  derivative <- function(fit, j) {
    name <- spec$terms$name[j]
    times <- if (name %in% spec$products) c(path$covariates[[name]]) else 1
    array(rep(fit$coefficients[, name], each = shape[1]) * times, shape)
  }
  if (!is.null(effect$step) || is.null(key)) {
    return(list(width = 2 * reach, side = function(fit, side) {
      shift <- Reduce(`+`, lapply(effect$terms, derivative, fit = fit))
      with_extra_terms(fit, c(-reach, reach)[side] * shift, list())
    }))
  }
  share <- 0.02 * (1 - min(path$memory, 0.95))
  chosen <- array(with_seed(key[1] %% 2^30, stats::runif(prod(shape))) < share, shape)
  later <- function(h) chosen[(seq_len(shape[1]) - h - 1) %% shape[1] + 1, , drop = FALSE]
  steps <- if (any(is_decayed(spec)[effect$terms])) decay_steps else 1
  chosen <- lapply(0:steps, later)
  list(width = sum(path$weights[chosen[[1]]]), side = function(fit, side) {
    # The effect that remains after each number of periods.
    left <- lapply(0:steps, function(h) {
      Reduce(`+`, lapply(effect$terms, function(j) {
        derivative(fit, j) * rep((term_rate(fit, j) %||% 0)^h, each = shape[1])
      }))
    })
    parts <- lapply(seq_len(steps), function(h) (left[[h]] - left[[h + 1]]) * chosen[[h]])
    shift <- (side - 1) * Reduce(`+`, parts) +
      (side - 1.5) * left[[steps + 1]] * chosen[[steps + 1]]
    with_extra_terms(fit, shift, lapply(parts, `-`), spec$terms$lag[effect$terms[1]])
  })
}

# A `run` for `path_mean()` whose predictor also has the periods-by-units matrix `push`, and each
# matrix in `multipliers` times the unit's past outcome, at lags `lag`, `lag + 1` and so on.
with_extra_terms <- function(fit, push, multipliers, lag = 1L) {
  names(multipliers) <- sprintf("(multiplier %d)", seq_along(multipliers))
  lags <- lag + seq_along(multipliers) - 1L
  fit$spec$terms <- bind_rows(list(
    fit$spec$terms, new_rows("(push)"), new_rows(names(multipliers), lags, "outcome", source = "")
  ))
  fit$spec$products <- c(fit$spec$products, if (length(multipliers) > 0) names(multipliers))
  labels <- coefficient_names(fit$spec)
  theta <- matrix(1, count_units(fit), length(labels), dimnames = list(NULL, labels))
  theta[, colnames(fit$coefficients)] <- fit$coefficients
  fit$coefficients <- theta
  list(model = fit, covariates = c(list("(push)" = push), multipliers))
}
