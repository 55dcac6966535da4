# The sizes and the weights of a model's outcomes. With trials or an exposure the recursion models a
# rate, and an outcome's expectation is its size times that rate.

# Records in a specification each unit's last size and weight, whether they vary over time, and the
# overall rate of the sample `panel`.
with_sample_sizes <- function(spec, panel) {
  for (role in stored_roles(spec)) {
    spec$sizes[[role]]$varies <- !is_time_constant(panel$covariates[[size_keys[[role]]]])
  }
  if (is_sized(spec)) spec$sizes$size$rate <- fill_missing(outcome_rate(panel), 0)
  with_last_sizes(spec, panel)
}

with_last_sizes <- function(spec, panel) {
  for (role in stored_roles(spec)) {
    x <- panel$covariates[[size_keys[[role]]]]
    spec$sizes[[role]]$last <- rep_len(x[nrow(x), ], panel$size)
  }
  spec
}

# Each unit's last size or weight, or one value for all units.
last_values <- function(spec, role = "size") {
  record <- spec$sizes[[role]]
  if (is.null(record)) 1 else record$last %||% refuse_unknown_size(record)
}

# How much each unit counts in an average over units, after the data end.
unit_masses <- function(spec) {
  last_values(spec) * last_values(spec, "weights")
}

# Adds to some `covariates` any sizes and weights that they lack, at the units' last values.
with_size_series <- function(covariates, spec, periods = 1L) {
  for (role in stored_roles(spec)) {
    key <- size_keys[[role]]
    if (is.null(covariates[[key]])) {
      last <- last_values(spec, role)
      covariates[[key]] <- matrix(last, periods, length(last), byrow = TRUE)
    }
  }
  covariates
}

without_size_series <- function(covariates) {
  covariates[!names(covariates) %in% size_keys]
}

# The weighted sum of the outcomes divided by that of the sizes, within any subset. The result is
# one number or, with `by_unit`, a number for each unit.
outcome_rate <- function(panel, by_unit = FALSE) {
  if (is.null(panel$unscored) && !any(size_keys %in% names(panel$covariates)) && !by_unit) {
    return(core_mean_outcome(core_outcomes(panel)))
  }
  series <- stats::setNames(panel$covariates[size_keys], names(size_keys))
  left_out <- list(left_out = unscored_for(panel, c("subset", "weight")))
  totals <- core_weighted_totals(c(core_outcomes(panel), series, left_out))
  if (by_unit) totals[, 1] / totals[, 2] else sum(totals[, 1]) / sum(totals[, 2])
}

# The scale of the rate of a panel of counts.
typical_rate <- function(spec, panel) {
  rate <- spec$sizes$size$rate
  if (isTRUE(rate > 0)) rate else max(1, core_mean_outcome(core_outcomes(panel)))
}

# The largest ratio of an outcome to its size. The result is at least the rate of a single event.
highest_rate <- function(spec, panel) {
  if (!is_sized(spec)) {
    return(max(1, stored_values(panel$y), na.rm = TRUE))
  }
  y <- outcome_cells(panel)
  rates <- if (panel$periods > 0) cell_values(y) / sizes_on(panel, y)
  max(rates, 1 / max(last_values(spec), 1e-100), na.rm = TRUE)
}

# The smallest mean that a fit allows. Large exposures make all rates small, so this bound shrinks
# with the overall rate.
least_mean <- function(spec) {
  rate <- if (has_exposure(spec)) spec$sizes$size$rate
  if (isTRUE(rate > 0)) margin * min(rate, 1) else margin
}

# The value that enters own(), for outcomes with the given `rates` and `sizes`.
entered_rates <- function(spec, rates, sizes) {
  if (!link_of(spec)$logs_inputs) {
    return(rates)
  }
  log1p(rates * sizes) - log1p(sum(spec$sizes$size$rate) * sizes)
}

# The means that users see for some `rates`: probabilities for trials, and counts for an exposure.
shown_means <- function(spec, rates) {
  if (has_exposure(spec)) rates * last_values(spec) else rates
}

# The `reading` of filter_cells() that gives those means.
shown_reading <- function(spec) {
  if (has_trials(spec)) "rate" else "mean"
}

# Adds the sizes and the weights to the `channels` of input_channels(). The core needs them last.
with_size_channels <- function(parts, spec) {
  keys <- unname(size_keys[stored_roles(spec)])
  places <- length(parts$groups) + match(size_keys, keys)
  if (length(keys) > 0) {
    added <- list(
      quantity = "covariate", over = "self", source = keys, logged = FALSE, network = 0L, power = 0L
    )
    parts$channels <- bind_rows(list(parts$channels, lapply(added, rep_len, length(keys))))
    parts$groups <- c(parts$groups, vector("list", length(keys)))
  }
  places[is.na(places)] <- 0L
  c(parts, list(size_channel = places[1], weight_channel = places[2]))
}

# The sizes in the cells of `layout`, whose columns are some `units` of a design and whose rows
# come after `skip` periods.
design_sizes <- function(design, layout, units = seq_len(design$units), skip = 0L) {
  x <- design$series[[design$size_channel]]
  period <- pmin(cell_periods(layout) + skip, nrow(x))
  sizes <- with_values(layout, values_at(x, period, units[cell_units(layout)]))
  zero_where_empty(sizes, design, units, skip)
}

# Where the data have a size of 0, the recursion keeps the unit's previous size, as it does in any
# period without a row. This puts the zeros back in `x`, which is shaped as in design_sizes().
zero_where_empty <- function(x, design, units, skip) {
  if (is.null(design$empty)) {
    return(x)
  }
  period <- cell_periods(x) + skip
  empty <- values_at(design$empty, pmin(period, design$periods), units[cell_units(x)]) > 0
  with_values(x, cell_values(x) * !(empty & period <= design$periods))
}

# The sizes in the `periods` after a design's data, as a plain matrix.
later_sizes <- function(design, periods) {
  design_sizes(design, matrix(0, periods, design$units), skip = design$periods)
}

# Refuses a model with sizes or weights, for a function that relates single events to their total.
check_unsized <- function(model, name) {
  roles <- stored_roles(model$spec)
  if (length(roles) > 0) {
    abort(
      "argument",
      "`{name}` has `{model$spec$sizes[[roles[1]]]$argument}`, but the Poisson limit relates a \\
       panel of single events, each counted once, to their total.",
      "Specify that panel with `gab_model()`, and give it the number of `units`."
    )
  }
}
