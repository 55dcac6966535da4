# The first periods of a timeline: a fit's data, or an artificial past.

# A fit's sample as the start of a timeline. For a new unit, the decaying average of a covariate
# starts at the covariate's first value in the panel `later`.
sample_past <- function(fit, later = NULL) {
  spec <- fit$spec
  for (rate in names(Filter(anyNA, spec$centres))) {
    first <- later$covariates[[spec$table$source[spec$table$rate == rate]]][1, ]
    spec$centres[[rate]] <- fill_defaults(spec$centres[[rate]], rep_len(first, later$size))
  }
  list(
    spec = spec, panel = fit$panel, initial_means = fit$initial_means,
    initial_rows = count_initial_rows(spec), artificial = 0L
  )
}

# The start of a timeline for a model with no data, whose first real periods are the panel `later`.
artificial_past <- function(model, later, initial_means) {
  past <- stationary_past(model, later$covariates, initial_means)
  rows <- past$artificial
  delayed <- c(rep(1L, rows), seq_len(max(lengths(model$spec$networks), 1)))
  past$spec$networks <- networks_in(model$spec$networks, delayed)
  if (!is_absorbing(model$spec)) {
    past$initial_rows <- rows + !needs_covariates(model$spec)
    return(past)
  }
  # Only the units present in the first period have a past, and that past has no events.
  early <- if (is_ragged(later$y)) later$y$first == 0 & span_sizes(later$y) > 0 else TRUE
  early <- rep_len(early, count_units(model))
  y <- rep(pmin(past$initial_means[early], 1 - margin), each = rows)
  y <- plain_if_full(new_ragged(y, 0 * early, rows * early, rows))
  past$panel <- replace_outcomes(past$panel, y)
  past
}

# Enough artificial periods for the longest lag. Outcomes are at `initial_means`, which by default
# are the stationary means, and `covariates` are at their first values.
stationary_past <- function(model, covariates, initial_means = NULL,
                            present = rep(TRUE, count_units(model))) {
  spec <- model$spec
  check_past_memory(spec, count_units(model))
  initial_means <- initial_means %||% default_initial_mean(model, covariates)
  rows <- max(1L, model_inputs(spec)$lag)
  panel <- empty_panel(count_units(model), model$units)
  covariates <- with_size_series(covariates, spec)
  sizes <- if (is_sized(spec)) covariates[[size_keys[["size"]]]][1, ] else 1
  y <- matrix(replace(initial_means * sizes, !present, NA), rows, panel$size, byrow = TRUE)
  panel <- replace_outcomes(panel, y)
  panel$covariates <- lapply(covariates, function(x) {
    if (is_stored_once(x)) constant_series(x[1, ], rows) else x[rep(1L, rows), , drop = FALSE]
  })
  spec <- starting_at_means(spec)
  weighted <- at_powers(spec, model$coefficients)
  entering <- as.matrix(entered_rates(spec, initial_means, sizes))
  spec$centres <- stationary_centres(weighted, panel$covariates, entering, present)
  list(
    spec = spec, panel = panel, initial_means = initial_means, initial_rows = rows,
    artificial = rows
  )
}

# The decaying averages in an artificial past, in the format of `covariate_centres()`. `entering`
# has each unit's value of the input to own().
stationary_centres <- function(spec, covariates, entering, present) {
  weights <- which(is_decayed(spec))
  centres <- lapply(weights, function(j) {
    term <- pick_rows(spec$table, j)
    if (term$quantity == "covariate") {
      return(covariates[[term$source]][1, , drop = FALSE])
    }
    t(apply_map(new_map(term, 1, spec, present), entering))
  })
  if (length(weights) > 0) stats::setNames(centres, spec$table$rate[weights])
}
