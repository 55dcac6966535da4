#' All that the core needs of a model and its data, as plain vectors
#'
#' @param spec A specification whose networks are bound.
#' @param panel A panel.
#' @param threads A count.
#' @param level A numeric vector of each unit's initial level, or `NULL` to take it from the data.
#' @param held_rows A count: how many of a unit's first rows have that level as their mean.
#' @return A list, which src/convert.cpp reads.
#' @noRd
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

#' Give a design other data for the same units
#'
#' @param design A design.
#' @param series A list with each channel's series, if they are known.
#' @inheritParams new_design
#' @noRd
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

#' Where the averages of the covariates that decay start: at their means over the outcomes seen
#'
#' @inheritParams new_design
#' @return A list of matrices of one row, named by rate; or `NULL` if no covariate decays.
#' @noRd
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

#' @param design A design.
#' @param centres A list like that of `covariate_centres()`, for any terms that decay.
#' @noRd
with_centres <- function(design, centres) {
  if (length(centres) > 0) design$series[match(names(centres), design$channels$source)] <- centres
  design
}

#' The design of a panel's first periods
#'
#' @param design The design of the whole.
#' @param window A panel of those periods.
#' @inheritParams new_design
#' @noRd
design_head <- function(design, spec, window) {
  head <- function(x) x[seq_len(window$periods), , drop = FALSE]
  design$series[design$channels$quantity == "decayed"] <- list(NULL)
  fill_design(design, spec, window, series = lapply(design$series, head))
}

#' The channels of some columns of covariates, `NA` for a name that is none
#'
#' @param design A design.
#' @param names A character vector.
#' @noRd
covariate_channels <- function(design, names) {
  match(names, replace(design$channels$source, design$channels$quantity != "covariate", NA))
}

#' The top of an outcome's range, as far as a product must allow for it
#'
#' @inheritParams new_design
#' @noRd
highest_outcome <- function(spec, panel) {
  counted <- spec$family != "bernoulli" && !is.null(spec$products)
  max(1, if (counted) stored_values(panel$y), na.rm = TRUE)
}

#' The rows that `init = "mean"` sets aside: the longest lag of an outcome or a covariate, or the
#' specification's `held_rows` if it is to share a sample with one that has longer lags
#'
#' @inheritParams new_design
#' @noRd
count_held_rows <- function(spec) {
  inputs <- model_inputs(spec)
  lags <- if (spec$init == "mean") inputs$lag[inputs$quantity %in% c("outcome", "covariate")]
  max(0L, lags, spec$held_rows)
}

#' The values of a channel that the data alone decide, or `NULL`
#'
#' @param channel An integer: its position.
#' @param design A design without series.
#' @inheritParams new_design
#' @noRd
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

#' The design of some units of a separable model, with the series that all units share
#'
#' @param design A design.
#' @param units An integer vector.
#' @noRd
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
  # The averages over links are among the series.
  grouped <- all(vapply(design$networks, is_grouped, NA))
  design$networks <- lapply(if (grouped) design$networks, function(network) {
    network[[1]]$group <- network[[1]]$group[units]
    network
  })
  design
}

#' Wrap a `custom()` term's function as the core calls it
#'
#' @param units A count.
#' @param names A character vector of the units' names, or `NULL`.
#' @inheritParams new_design
#' @return `NULL`, or a function of two vectors, units by inputs and units by coefficients.
#' @noRd
custom_step <- function(spec, units, names) {
  custom <- spec$custom
  if (is.null(custom)) {
    return(NULL)
  }
  # This runs once a period in every pass, so all that can be is worked out beforehand.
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

#' A recursion over all units at once keeps their past as far back as the longest lag
#'
#' @param spec A specification.
#' @param units A count.
#' @noRd
check_past_memory <- function(spec, units) {
  lag <- max(1, model_inputs(spec)$lag)
  check_memory(
    100 * lag * units, "A lag of {lag} in {format_count(units)} units",
    "Use a shorter lag, or fewer units."
  )
}
