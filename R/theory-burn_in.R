# A burn-in lasts until the initial mean has this weight, within this range of periods.
burn_in_weight <- 1e-4
burn_in_range <- c(20, 5000)

# The most cells per path in the burn-in for a long-run mean. `custom()` models get a hundredth.
max_burn_in_cells <- 1e6

# The linear maps whose weights give the rate at which a model forgets its start. Under a link other
# than identity or log, these are only the feedback maps.
memory_maps <- function(model) {
  maps <- linear_maps(model)
  if (has_probability_link(model$spec)) maps_with(maps, of = "p", over = "self") else maps
}

# The number of burn-in periods after which the start has weight `burn_in_weight`.
count_burn_in <- function(model) {
  least <- if (!has_closed_form(model)) 0.98
  periods <- periods_to_forget(model, absolute_weights(memory_maps(model)), burn_in_weight, least)
  as.integer(ceiling(min(max(periods, burn_in_range[1]), burn_in_range[2])))
}

absolute_weights <- function(maps) {
  Reduce(`+`, lapply(maps, function(map) abs(map$weight)), 0)
}

# The number of periods until only the fraction `weight` of a change remains. `sizes` has each
# unit's sum of the absolute coefficients that carry the change forward. `least` is a lower bound on
# the fraction that remains after one period.
periods_to_forget <- function(model, sizes, weight, least = NULL) {
  rates <- lapply(which(is_decayed(model$spec)), term_rate, model = model)
  slowest <- Reduce(pmax, rates, 0)
  decay <- max(slowest + (1 - slowest) * sizes, least)
  periods <- if (decay < 1) log(weight) / log(decay) else Inf
  periods * max(1, model_inputs(model$spec)$lag)
}

# How many of the last periods of data affect a model's state, up to rounding error. The result is
# Inf if no bound is known. `gaps` says that some outcomes are missing, and are replaced by their
# conditional means.
count_remembered <- function(model, gaps) {
  spec <- model$spec
  bounded <- is.null(spec$nonlinear) && is_separable(spec) && !has_random(spec)
  if (!bounded || (gaps && has_varying_weights(spec))) {
    return(Inf)
  }
  maps <- linear_maps(model, own = TRUE)
  imputed <- gaps * link_of(spec)$steepest * absolute_weights(maps_with(maps, of = "y"))
  sizes <- absolute_weights(maps_with(maps, of = "p")) + imputed
  ceiling(periods_to_forget(model, sizes, 1e-18)) + 2 * max(1, model_inputs(spec)$lag)
}

# Warn if the start still has noticeable weight after the longest burn-in.
warn_if_burn_in_short <- function(model) {
  if (count_burn_in(model) < burn_in_range[2]) {
    return(invisible())
  }
  rate <- suppressWarnings(
    growth_rate(memory_maps(model), count_units(model)),
    classes = "gab_warning_radius"
  )
  # A linear model with a unit root has already raised a warning.
  warned <- has_closed_form(model) && rate >= 1 - rounding
  if (rate^burn_in_range[2] > burn_in_weight && !warned) {
    warn(
      "burn_in",
      "The model forgets its start very slowly. After the longest burn-in, of \\
       {format_count(burn_in_range[2])} periods, the initial mean still has a weight of \\
       {signif(min(rate, 1)^burn_in_range[2], 2)}.",
      "The paths therefore do not start from the stationary distribution. Choose their initial \\
       means with `init`, or drop their first periods."
    )
  }
}

# A design whose covariates repeat their cycle through the burn-in and `periods` more periods. The
# core's own burn-in keeps covariates fixed. If covariates vary, the burn-in is therefore part of
# the path, and the caller drops the first `discard` periods.
cycle_design <- function(design, periods) {
  series <- design$series
  covariates <- which(design$channels$quantity == "covariate")
  moving <- covariates[!vapply(series[covariates], is_time_constant, NA)]
  design$series[covariates] <- first_rows(series[covariates])
  design$discard <- if (length(moving) > 0) design$burn_in else 0L
  design$burn_in <- design$burn_in - design$discard
  cells <- as.numeric(design$discard + periods) * sum(vapply(series[moving], ncol, 0L))
  check_memory(24 * cells, "The covariates of the long run", "Use fewer periods or units.")
  design$series[moving] <- lapply(series[moving], cycle_rows, seq_len(design$discard + periods))
  design
}

# A units-by-paths matrix of conditional means, averaged over `periods` as the covariates repeat.
path_averages <- function(model, design, periods, nsim, key) {
  design <- cycle_design(design, periods)
  periods <- periods + design$discard
  do.call(cbind, over_paths(model, design, periods, nsim, key, average_paths, design$discard))
}

# Lengthen a design's burn-in until the mean over `periods` no longer depends on the start, or warn.
# No formula gives a nonlinear model's memory, so paths are run from a low and a high start, on the
# same shocks, until their averages agree.
extend_burn_in <- function(model, design, periods, key) {
  pairs <- 8
  typical <- design$initial_means
  starts <- if (is_binary(model)) list(0.01, 0.99) else list(typical / 10, typical * 10)
  most <- max_burn_in_cells / design$units / if (is.null(model$spec$custom)) 1 else 100
  averages <- function(start) {
    design$initial_means[] <- start
    path_averages(model, design, periods, pairs, key)
  }
  error <- function(x) sqrt(rowSums((x - rowMeans(x))^2) / (pairs - 1) / pairs)
  repeat {
    ends <- tryCatch(
      suppressWarnings(lapply(starts, averages), classes = "gab_warning_clamped"),
      gab_error_explosive = function(error) NULL
    )
    if (is.null(ends)) break
    gap <- ends[[2]] - ends[[1]]
    tolerance <- burn_in_weight * rowMeans(ends[[1]]) + error(ends[[1]]) / 10 + 4 * error(gap)
    # If paths never meet, a few of many units exceed the tolerance by chance.
    if (mean(abs(rowMeans(gap)) <= tolerance + rounding) > 0.98) {
      return(design)
    }
    if (design$burn_in >= most) break
    design$burn_in <- as.integer(ceiling(min(4 * design$burn_in, most)))
  }
  warn(
    "burn_in",
    "The long-run mean cannot be relied on: after a burn-in of {format_count(design$burn_in)} \\
     periods it still depends on where the paths start.",
    "The model is at or near a unit root, or has several stationary solutions.",
    "To compare paths from different starts, use `coupling()`, or `simulate()` with `init`."
  )
  design
}

# Initial means for a burn-in: the stationary mean if it has a closed form, or else a guess. The
# stationary mean uses the first values of the covariates, or their averages if the model is
# explosive at the first values.
rough_initial_mean <- function(model, covariates, present = NULL) {
  one <- 1 / max(last_values(model$spec), 1e-100) # The rate of one event in the largest unit.
  guess <- rep_len(model$initial_means %||% if (is_binary(model)) 0.5 else one, count_units(model))
  if (!has_closed_form(model)) {
    return(pmin(pmax(guess, 1e-3 * one), highest_mean(model) - 1e-3))
  }
  means <- closed_form_mean(model, covariates, present)
  if (anyNA(means) && has_varying_dynamics(model$spec, covariates)) {
    means <- closed_form_mean(model, mean_rows(covariates), present)
  }
  if (!anyNA(means)) {
    return(pmin(pmax(means, 0), highest_mean(model)))
  }
  if (!is_binary(model)) {
    abort(
      "explosive", "{nonstationary_reason(model)}",
      "There is no stationary mean to start from, so the model can be simulated only from `init`, \\
       the initial means that you give to `simulate()`."
    )
  }
  warn(
    "nonstationary",
    "{nonstationary_reason(model)} Starting from {guess[1]} as the initial mean.",
    "In `simulate()`, you can choose the initial means with `init`."
  )
  guess
}
