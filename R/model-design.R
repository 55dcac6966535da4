# Builds the design: the model and its data as plain vectors, for src/convert_design.cpp.
# The networks in `spec` must already be bound. `initial_means` has each unit's mean in its
# `initial_rows`, or is NULL to compute them from the data.
new_design <- function(spec, panel, threads = 1L, initial_means = NULL,
                       initial_rows = count_initial_rows(spec, inputs)) {
  if (!is_separable(spec)) check_past_memory(spec, panel$size)
  check_groups_known(spec$networks)
  inputs <- model_inputs(spec)
  design <- c(with_size_channels(input_channels(spec, inputs), spec), list(
    family = spec$family, link = spec$link, init = spec$init, initial_rows = initial_rows,
    size = length(coefficient_names(spec)), terms = sum(inputs$linear), lag = inputs$lag,
    networks = unname(spec$networks), absorbing = is_absorbing(spec),
    weight_sums = lapply(names(spec$networks), function(key) {
      # For a power law, the core replaces these by the sums at each power.
      if (key %in% names(spec$summed)) largest_row_sums(spec$networks[[key]])
    }),
    by_source = names(spec$networks) %in% names(spec$by_source),
    exponentials = core_exponentials(spec, inputs),
    tape = expression_tape(spec, panel$size), custom = custom_step(spec, panel$size, panel$units),
    initial_means = initial_means, burn_in = 0L, panel_units = panel$size,
    weights_by_unit = isFALSE(spec$sizes$weights$varies), overall_rate = sum(spec$sizes$size$rate),
    least_mean = least_mean(spec)
  ))
  fill_design(with_random_parts(design, spec), spec, panel, threads)
}

# A channel is a distinct series, which inputs read at their lags. Returns the table of `channels`;
# each input's `channel` and that of its `multiplier`, or 0; and the `groups` of each channel.
input_channels <- function(spec, inputs) {
  series <- inputs[c("quantity", "over", "source")]
  series$logged <- link_of(spec)$logs_inputs & inputs$linear &
    inputs$quantity %in% c("outcome", "mean")
  products <- which(nzchar(inputs$multiplier))
  if (length(products) > 0) {
    covariates <- list("covariate", "self", inputs$multiplier[products], FALSE)
    series <- bind_rows(list(series, lapply(covariates, rep_len, length(products))))
  }
  key <- do.call(paste, series)
  first <- !duplicated(key)
  channel <- match(key, key[first])
  channels <- pick_rows(series, first)
  channels$network <- match(channels$source, names(spec$networks), nomatch = 0L)
  channels$power <- if (has_power_law(spec)) {
    fill_missing(power_positions(spec, channels$source), 0L) * (channels$over == "network")
  } else {
    0L * channels$network
  }
  count <- length(inputs$lag)
  list(
    channels = channels, channel = channel[seq_len(count)],
    multiplier = replace(integer(count), products, channel[count + seq_along(products)]),
    groups = lapply(seq_along(channels$over), function(k) {
      if (channels$over[k] == "network") spec$networks[[channels$network[k]]][[1]][["group"]]
    })
  )
}

# Put a panel's data into a design for the same units.
# `series` lists each channel's values, if they are already computed.
fill_design <- function(design, spec, panel, threads = 1L, series = NULL) {
  data <- c(core_outcomes(panel), list(
    incomplete = panel$missing > 0, unscored = panel$unscored,
    highest = if (!family_of(spec)$binary && has_products(spec)) highest_rate(spec, panel) else 1,
    empty = if (is_sized(spec)) unscored_for(panel, "size")
  ))
  design[names(data)] <- data
  design$series <- series %||% design_series(design, spec, panel, threads)
  with_centres(design, spec$centres %||% covariate_centres(spec, panel))
}

# Starting values for the decaying averages of covariates: their means over the observed outcomes.
# Returns a list of one-row matrices named by decay rate, or `NULL` if no covariate decays.
covariate_centres <- function(spec, panel) {
  weights <- which(is_decayed(spec) & spec$table$role == "covariate")
  if (length(weights) == 0 || length(panel$covariates) == 0) {
    return(NULL)
  }
  y <- outcome_cells(panel)
  seen <- !is.na(cell_values(y))
  if (!is.null(panel$unscored)) seen <- seen & on_cells(panel$unscored, y) == 0
  unit <- cell_units(y)[seen]
  centres <- lapply(panel$covariates[spec$table$source[weights]], function(x) {
    means <- if (ncol(x) == 1) {
      mean(x[unique(cell_periods(y)[seen]), 1])
    } else {
      sum_by(on_cells(x, y)[seen], unit, ncol(y)) / tabulate(unit, ncol(y))
    }
    matrix(ifelse(is.na(means), mean_rows(list(x))[[1]], means), 1)
  })
  stats::setNames(centres, spec$table$rate[weights])
}

# Store the starting values of decaying terms, shaped as by `covariate_centres()`, in a design.
with_centres <- function(design, centres) {
  if (length(centres) > 0) {
    design$series[find_channels(design, "decayed", names(centres))] <- centres
  }
  design
}

# Stores in a design the random effects of `spec`, and where its feedback starts.
with_random_parts <- function(design, spec) {
  design[c("random", "points", "equilibrium_periods")] <- list(
    core_effects(spec), spec$random$points %||% 1L, spec$equilibrium_periods %||% 0L
  )
  design
}

core_effects <- function(spec) {
  if (!has_random(spec)) {
    return(list())
  }
  Map(
    given = spec$random$limits, position = random_positions(spec), ranged = follows_range(spec),
    function(given, position, ranged) {
      limits <- matrix(0, 2, 1 + length(spec$table$name))
      limits[, c(1, 1 + match(colnames(given)[-1], spec$table$name))] <- given
      list(coefficient = position, limits = limits, follows_range = ranged)
    }
  )
}

# Cut a design down to `window`, a panel of its first periods.
design_head <- function(design, spec, window) {
  head <- function(x) x[seq_len(window$periods), , drop = FALSE]
  design$series[design$channels$quantity == "decayed"] <- list(NULL)
  fill_design(design, spec, window, series = lapply(design$series, head))
}

# The channels of one `quantity` that have the given `sources`, with NA where there is none.
find_channels <- function(design, quantity, sources) {
  match(sources, replace(design$channels$source, design$channels$quantity != quantity, NA))
}

# Precomputes the channels that depend only on the data. The averages read the sizes and the
# weights.
design_series <- function(design, spec, panel, threads) {
  covariates <- with_size_series(panel$covariates, spec)
  channels <- design$channels
  design$series <- lapply(seq_along(channels$over), function(k) {
    if (channels$quantity[k] == "covariate") covariates[[channels$source[k]]]
  })
  averages <- which(channels$quantity == "outcome" & channels$over != "self" & panel$periods > 0)
  replace(design$series, averages, lapply(averages, channel_averages, design, panel, threads))
}

# An average of outcomes, or NULL for a power law, whose averages the core computes itself.
channel_averages <- function(channel, design, panel, threads) {
  about <- pick_rows(design$channels, channel)
  if (about$over == "network" && is.null(design$groups[[channel]])) {
    cells <- as.numeric(panel$periods) * panel$size
    check_cell_limit(cells, "The neighbours' means", "Fit fewer periods or units.")
  }
  if (about$power == 0) core_average(design, channel, threads)
}

# Subset a design to some units, if can_split_units() allows it. Series that are common to all
# units are kept whole.
pick_design_units <- function(design, units) {
  if (takes_all(units, design$units)) {
    return(design)
  }
  columns <- function(x) if (is.null(x) || ncol(x) == 1) x else x[, units, drop = FALSE]
  design$y <- pick_units(design$y, units)
  design$units <- length(units)
  by_unit <- lengths(design$groups) == 0
  design$series[by_unit] <- lapply(design$series[by_unit], columns)
  design$groups <- lapply(design$groups, `[`, units)
  design[c("unscored", "empty")] <- list(columns(design$unscored), columns(design$empty))
  design["initial_means"] <- list(design$initial_means[units])
  design[c("entry", "horizon")] <- list(design$entry[units], design$horizon[, units, drop = FALSE])
  design$weight_sums <- lapply(design$weight_sums, `[`, units)
  # Networks with links can be dropped, because their averages are already in `design$series`.
  grouped <- all(vapply(design$networks, is_grouped, NA))
  design$networks <- lapply(if (grouped) design$networks, function(network) {
    network[[1]]$group <- network[[1]]$group[units]
    network
  })
  design
}

# A joint recursion over all units stores their history back to the longest lag, which must fit in
# memory.
check_past_memory <- function(spec, units) {
  lag <- max(1, model_inputs(spec)$lag)
  check_memory(
    100 * lag * units, "A lag of {lag} in {format_count(units)} units",
    "Use a shorter lag, or fewer units."
  )
}
