# The long-run effects of `marginal_effects()`.

# A long path has about this many cells, with each period counted as nine more.
long_path_cells <- 1e6

# A past event is followed through this many periods of its decay. What is left then is small, and
# is taken as if its effect were linear.
decay_steps <- 8

#' @param effects A list of elements of `covariate_effects()` and `outcome_effects()`.
#' @inheritParams average_effects
#' @inheritParams marginal_effects
#' @return As `average_effects()`.
#' @noRd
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
    drives <- lapply(changes, unit_drives, fit = fit, cells = cells)
    solved <- function(fit) {
      maps <- linear_maps(fit)
      effect <- function(drive) stats::weighted.mean(solve_maps(maps, drive(fit)), fit$status$nobs)
      vapply(drives, effect, 0)
    }
    return(list(estimate = solved(fit), std.error = delta_errors(fit, covariance, solved)))
  }
  key <- if (!has_closed_form(fit) && any(quantities == "outcome")) draw_key(seed)
  simulate_effects(fit, cells, Map(list, effects, changes), covariance, nsim, key)
}

#' @param effects A list of pairs: an effect, and its `cell_changes()`.
#' @param key A value of `draw_key()`, or `NULL` if no outcome need be drawn.
#' @inheritParams long_run_effects
#' @noRd
simulate_effects <- function(fit, cells, effects, covariance, nsim, key) {
  path <- long_path(fit, cells)
  runs <- lapply(effects, function(pair) {
    reach <- effect_reach(fit, cells, pair[[2]], covariance, path$memory)
    if (is.null(key)) reach <- reach / 1000
    (if (is.null(pair[[1]]$terms)) covariate_run else outcome_run)(fit, path, pair[[1]], reach, key)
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

#' @inheritParams long_run_effects
#' @noRd
has_long_run <- function(fit) {
  if (has_closed_form(fit)) {
    return(!anyNA(unit_dynamics(fit)$long_run_mean))
  }
  !any(total_weight(maps_with(lasting_maps(fit), over = "self")) > unit_root)
}

#' What a lasting change adds to each unit's predictor, on average
#'
#' @inheritParams predictor_changes
#' @return A function of a fit.
#' @noRd
unit_drives <- function(fit, cells, change) {
  terms <- fit$status$nobs
  average <- function(x) {
    sums <- sum_by(rep_len(x, length(cells$y)), cells$unit, length(terms))
    ifelse(terms > 0, sums / terms, sum(sums) / sum(terms))
  }
  drive <- function(fit, change, cells) {
    sides <- predictor_changes(fit, cells, change)
    (sides[[2]] - sides[[1]]) / change$width
  }
  if (!is.null(change$sides[[1]]$states)) {
    return(function(fit) average(drive(fit, change, cells)))
  }
  # What is linear can be averaged once, so that each unit is one cell.
  change$sides <- lapply(change$sides, function(side) list(linear = lapply(side$linear, average)))
  function(fit) drive(fit, change, list(y = terms, unit = seq_along(terms)))
}

#' A fit's sample, repeated for long enough to settle and then to average over
#'
#' @inheritParams long_run_effects
#' @return A setting for `fresh_design()`, with the `weights` of its cells; the rows of its
#'   `ending`; the sample's `mean`; a `level` to start from; and the fit's `memory`, the share of a
#'   change in the predictor that is left a period later.
#' @noRd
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
  maps <- lasting_maps(fit)
  memory <- max(abs(total_weight(maps)), slowest_rate(linear_maps(fit)))
  list(
    periods = length(rows), networks = networks_in(fit$spec$networks, rows),
    covariates = lapply(panel$covariates, function(x) as.matrix(x)[rows, , drop = FALSE]),
    weights = matrix(weights / sum(weights), length(rows)), memory = min(memory, 0.99),
    ending = length(rows) + 1 - seq_len(ceiling(cycles / 10) * panel$periods), mean = mean(cells$y),
    level = rough_level(fit, mean_rows(panel$covariates))
  )
}

#' The mean of a run, or `NA` if a path ends at another level than the sample's
#'
#' Under a link, strong dynamics can have a second level, such as nothing but events. A mean that is
#' partly of each says only when a path happened to cross.
#'
#' @param run A list of a `model`, its `covariates`, and perhaps a flag: is the change `large`?
#' @param path A value of `long_path()`.
#' @param paths A count.
#' @inheritParams simulate_effects
#' @noRd
path_mean <- function(run, path, paths, key) {
  path$covariates[names(run$covariates)] <- run$covariates
  design <- fresh_design(run$model, path, path$level)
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

#' A change that moves the long run by about a twentieth: too little to bend, and enough to show
#'
#' @param memory A number, as in `long_path()`.
#' @inheritParams predictor_changes
#' @inheritParams delta_errors
#' @noRd
effect_reach <- function(fit, cells, change, covariance, memory) {
  errors <- unflatten(fit, sqrt(pmax(diag(covariance), 0)))
  slopes <- vapply(0:1, function(moved) {
    fit$coefficients <- fit$coefficients + moved * replace(errors, is.na(errors), 0)
    sides <- predictor_changes(fit, cells, change)
    sqrt(mean((sides[[2]] - sides[[1]])^2)) / change$width
  }, 0)
  scale <- if (fit$spec$link == "identity") mean(cells$y) else 1
  0.05 * scale * (1 - memory) / max(slopes, 1e-8, na.rm = TRUE)
}

#' How to run the two sides of a covariate's effect
#'
#' @param reach A value of `effect_reach()`.
#' @inheritParams cell_changes
#' @inheritParams path_mean
#' @return A list of their `width`, and `side`, a function of a fit and 1 or 2 that returns a `run`.
#' @noRd
covariate_run <- function(fit, path, effect, reach, key) {
  values <- function(name) matrix(path$covariates[[name]], path$periods, count_units(fit))
  sides <- lapply(1:2, changed_columns, effect = effect, values = values)
  if (!is.null(effect$step)) {
    slopes <- Map(function(low, high) (high - low) / effect_width(effect), sides[[1]], sides[[2]])
    sides <- lapply(c(-reach, reach), function(change) {
      Map(function(name, slope) values(name) + change * slope, names(slopes), slopes)
    })
  }
  list(
    width = if (is.null(effect$step)) 1 else 2 * reach,
    side = function(fit, side) {
      list(model = fit, covariates = sides[[side]], large = is.null(effect$step))
    }
  )
}

#' The same for a past outcome, by new terms that add what a change in it would
#'
#' A yes or no cannot move a little. So in a few cells, taken at random, its term reads 0 on one
#' side and 1 on the other.
#'
#' @inheritParams covariate_run
#' @noRd
outcome_run <- function(fit, path, effect, reach, key) {
  spec <- fit$spec
  shape <- c(path$periods, count_units(fit))
  slope <- function(fit, j) {
    name <- spec$terms$name[j]
    times <- if (name %in% spec$products) c(path$covariates[[name]]) else 1
    array(rep(fit$coefficients[, name], each = shape[1]) * times, shape)
  }
  if (!is.null(effect$step) || is.null(key)) {
    return(list(width = 2 * reach, side = function(fit, side) {
      push <- Reduce(`+`, lapply(effect$terms, slope, fit = fit))
      with_extra_terms(fit, c(-reach, reach)[side] * push, list())
    }))
  }
  share <- 0.02 * (1 - min(path$memory, 0.95))
  chosen <- array(with_seed(key[1] %% 2^30, stats::runif(prod(shape))) < share, shape)
  later <- function(h) chosen[(seq_len(shape[1]) - h - 1) %% shape[1] + 1, , drop = FALSE]
  steps <- if (any(is_decayed(spec)[effect$terms])) decay_steps else 1
  chosen <- lapply(0:steps, later)
  list(width = sum(path$weights[chosen[[1]]]), side = function(fit, side) {
    # What is still to come, after each number of periods.
    left <- lapply(0:steps, function(h) {
      Reduce(`+`, lapply(effect$terms, function(j) {
        slope(fit, j) * rep((term_rate(fit, j) %||% 0)^h, each = shape[1])
      }))
    })
    parts <- lapply(seq_len(steps), function(h) (left[[h]] - left[[h + 1]]) * chosen[[h]])
    push <- (side - 1) * Reduce(`+`, parts) + (side - 1.5) * left[[steps + 1]] * chosen[[steps + 1]]
    with_extra_terms(fit, push, lapply(parts, `-`), spec$terms$lag[effect$terms[1]])
  })
}

#' A run of a fit with more in its predictor
#'
#' @param push A periods-by-units matrix to add.
#' @param multipliers A list of such matrices, which multiply the unit's outcomes from `lag` back.
#' @param lag A count.
#' @inheritParams long_run_effects
#' @noRd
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
