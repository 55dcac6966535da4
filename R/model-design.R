# Build the design: the model and its data as a list of plain vectors, read by src/convert.cpp.
# The networks in `spec` must already be bound. `level` is each unit's initial mean, or `NULL` to
# compute it from the data. `held_rows` counts a unit's initial rows, whose mean is set to `level`.
new_design <- function(spec, panel, threads = 1L, level = NULL, held_rows = count_held_rows(spec)) {
  if (!is_separable(spec)) check_past_memory(spec, panel$size)
  check_groups_known(spec$networks)
  inputs <- model_inputs(spec)
  read <- seq_along(inputs$lag)
  if (!is.null(spec$products)) inputs <- bind_rows(list(inputs, new_rows(spec$products)))
  logged <- spec$link == "log" & inputs$quantity %in% c("outcome", "mean") &
    seq_along(inputs$lag) <= length(spec$terms$lag)
  key <- paste(inputs$quantity, inputs$over, inputs$source, logged)
  first <- !duplicated(key)
  channels <- pick_rows(c(inputs[c("quantity", "over", "source")], list(logged = logged)), first)
  channels$network <- match(channels$source, names(spec$networks), nomatch = 0L)
  design <- list(
    family = spec$family, link = spec$link, init = spec$init, held_rows = held_rows,
    size = length(coefficient_names(spec)), terms = length(spec$terms$lag),
    channels = channels, channel = match(key, key[first])[read], lag = inputs$lag[read],
    networks = unname(spec$networks), absorbing = is_absorbing(spec),
    groups = lapply(seq_along(channels$over), function(k) {
      if (channels$over[k] == "network") spec$networks[[channels$network[k]]][[1]][["group"]]
    }),
    reach = lapply(names(spec$networks), function(name) {
      if (name %in% spec$summed) network_reach(spec$networks[[name]])
    }),
    tape = expression_tape(spec, panel$size),
    custom = custom_step(spec, panel$size, panel$units),
    level = level, lead = 0L, panel_units = panel$size
  )
  multiplied <- read <= length(spec$terms$lag) & inputs$name[read] %in% spec$products
  design$multiplier <- ifelse(multiplied, covariate_channels(design, inputs$name[read]), 0L)
  fill_design(design, spec, panel, threads)
}

# Put a panel's data into a design for the same units.
# `series` lists each channel's values, if they are already computed.
fill_design <- function(design, spec, panel, threads = 1L, series = NULL) {
  data <- c(core_outcomes(panel), list(
    incomplete = panel$missing > 0, unscored = panel$unscored,
    highest = highest_outcome(spec, panel)
  ))
  design[names(data)] <- data
  design$series <- series %||%
    lapply(seq_along(design$channels$over), channel_series, design, panel, threads)
  with_centres(design, spec$centres %||% covariate_centres(spec, panel))
}

# Starting values for the decaying averages of covariates: their means over the observed outcomes.
# Returns a list of one-row matrices named by decay rate, or `NULL` if no covariate decays.
covariate_centres <- function(spec, panel) {
  weights <- if (length(panel$covariates) > 0) which(is_decayed(spec))
  weights <- weights[spec$terms$quantity[weights] == "covariate"]
  if (length(weights) == 0) {
    return(NULL)
  }
  y <- outcome_cells(panel)
  seen <- !is.na(cell_values(y))
  if (!is.null(panel$unscored)) seen <- seen & on_cells(panel$unscored, y) == 0
  unit <- cell_units(y)[seen]
  centres <- lapply(panel$covariates[spec$terms$source[weights]], function(x) {
    means <- if (ncol(x) == 1) {
      mean(x[unique(cell_periods(y)[seen]), 1])
    } else {
      sum_by(on_cells(x, y)[seen], unit, ncol(y)) / tabulate(unit, ncol(y))
    }
    matrix(ifelse(is.na(means), mean_rows(list(x))[[1]], means), 1)
  })
  stats::setNames(centres, spec$terms$name[weights + 1])
}

# Store the starting values of decaying terms, shaped as by `covariate_centres()`, in a design.
with_centres <- function(design, centres) {
  if (length(centres) > 0) design$series[match(names(centres), design$channels$source)] <- centres
  design
}

# Cut a design down to `window`, a panel of its first periods.
design_head <- function(design, spec, window) {
  head <- function(x) x[seq_len(window$periods), , drop = FALSE]
  design$series[design$channels$quantity == "decayed"] <- list(NULL)
  fill_design(design, spec, window, series = lapply(design$series, head))
}

# The channel of each named covariate column, or `NA` for a name that is not a covariate.
covariate_channels <- function(design, names) {
  match(names, replace(design$channels$source, design$channels$quantity != "covariate", NA))
}

# The largest outcome that product terms must allow for: 1, or the largest observed count.
highest_outcome <- function(spec, panel) {
  counted <- spec$family != "bernoulli" && !is.null(spec$products)
  max(1, if (counted) stored_values(panel$y), na.rm = TRUE)
}

# The number of initial rows, which are not in the likelihood. Under `init = "mean"` this is the
# longest lag of an outcome or a covariate. `spec$held_rows` can raise the number, so that the model
# uses the same sample as a model with longer lags.
count_held_rows <- function(spec) {
  inputs <- model_inputs(spec)
  lags <- if (spec$init == "mean") inputs$lag[inputs$quantity %in% c("outcome", "covariate")]
  max(0L, lags, spec$held_rows)
}

# Precompute a channel that depends only on the data: a covariate, or an average of outcomes.
# Returns `NULL` for any other channel.
channel_series <- function(channel, design, panel, threads) {
  about <- pick_rows(design$channels, channel)
  if (about$quantity == "covariate") {
    return(panel$covariates[[about$source]])
  }
  if (about$quantity != "outcome" || about$over == "self" || panel$periods == 0) {
    return(NULL)
  }
  if (about$over == "network" && is.null(design$groups[[channel]])) {
    cells <- as.numeric(panel$periods) * panel$size
    check_cell_limit(cells, "The neighbours' means", "Fit fewer periods or units.")
  }
  core_average(design, channel, threads)
}

# Subset the design of a separable model to some units. Series common to all units are kept whole.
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
  design[c("unscored", "level")] <- list(columns(design$unscored), design$level[units])
  design$reach <- lapply(design$reach, `[`, units)
  # Networks with links can be dropped, because their averages are already in `design$series`.
  grouped <- all(vapply(design$networks, is_grouped, NA))
  design$networks <- lapply(if (grouped) design$networks, function(network) {
    network[[1]]$group <- network[[1]]$group[units]
    network
  })
  design
}

# Wrap the function of a `custom()` term for the core, or return `NULL` if there is no such term.
# The wrapper takes two matrices flattened to vectors: units by inputs, and units by coefficients.
custom_step <- function(spec, units, names) {
  custom <- spec$custom
  if (is.null(custom)) {
    return(NULL)
  }
  # The wrapper runs once per period in every pass, so its indices are computed in advance.
  of_p <- model_inputs(spec)$quantity == "mean"
  cells <- matrix(seq_len(length(of_p) * units), ncol = units, byrow = TRUE)
  dimnames(cells) <- list(NULL, names)
  p_cells <- cells[of_p, , drop = FALSE]
  y_cells <- cells[!of_p, , drop = FALSE]
  firsts <- stats::setNames(units * (seq_along(custom$start) - 1L) + 1L, names(custom$start))
  call_g <- function(inputs, coefficients, unit) {
    p <- p_cells
    y <- y_cells
    theta <- firsts
    p[] <- inputs[as.vector(p_cells)]
    y[] <- inputs[as.vector(y_cells)]
    theta[] <- coefficients[firsts + unit - 1L]
    means <- custom$g(p, y, theta)
    if (!is.numeric(means) || (length(means) != units && length(means) != 1)) {
      abort("term", "`g` must return {units} number{?s}, one for each unit, not {describe(means)}.")
    }
    rep_len(as.numeric(means), units)
  }
  function(inputs, coefficients) {
    if (units == 1 || all(
      coefficients[seq_len(units * length(firsts))] == rep(coefficients[firsts], each = units)
    )) {
      return(call_g(inputs, coefficients, 1L))
    }
    vapply(seq_len(units), function(unit) call_g(inputs, coefficients, unit)[unit], 0)
  }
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
