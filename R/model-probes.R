# The approximate number of states at which a nonlinear predictor is checked.
probe_budget <- 1000

# Must the range of the mean be checked numerically, on a grid of states (the probes)?
needs_probes <- function(spec) {
  # An endemic or epidemic term can only add to a count's mean.
  positive <- is.null(spec$nonlinear) && !family_of(spec)$binary && !has_signed_terms(spec)
  !is_linear(spec) && is.null(spec$custom) && spec$link == "identity" && !positive
}

# A grid of the values that a model's inputs can take, as an inputs-by-states matrix.
# Inputs that read the same series at the same lag vary together: `own(1)` with `y`, and `y_sum`
# with `y_mean`. The covariates in `rowwise_coefficients()` are set to 0, because their worst case
# is added separately. If there are several other covariates, they vary together over observed rows.
# `panel`, which may be an empty_panel(), gives the number of units and the ranges of the data.
probe_states <- function(spec, panel, budget = probe_budget) {
  axes <- probe_axes(spec, panel)
  binary <- family_of(spec)$binary
  nonlinear_keys <- axes$key[!axes$linear]
  is_event <- is_zero_one(spec) & axes$quantity == "outcome" & axes$over == "self" & !axes$decays
  apart <- axes$position %in% rowwise_coefficients(spec) | axes$quantity == "decayed"
  joint <- axes$quantity == "covariate" & !apart
  by_rows <- joint & length(unique(axes$key[joint])) > 1
  key <- replace(replace(axes$key, by_rows, "rows"), apart, "apart")
  distinct <- which(!duplicated(key) & !apart)
  two_valued <- (is_event | !axes$key %in% nonlinear_keys)[distinct]

  points <- ceiling((budget / 2^sum(two_valued))^(1 / max(1, sum(!two_valued))))
  sizes <- ifelse(two_valued, 2, min(max(points, 3), budget %/% 5 + 1))
  rows <- if (any(by_rows)) probe_rows(pick_rows(axes, by_rows), panel, max(sizes))
  sizes[key[distinct] == "rows"] <- max(ncol(rows), 2)
  shares <- t(unit_cube_grid(sizes, budget))[match(key, key[distinct]), , drop = FALSE]

  top <- if (binary) 1 else highest_rate(spec, panel)
  ends <- vapply(seq_along(key), function(j) {
    if (joint[j]) range(cell_values(panel$covariates[[axes$source[j]]])) else c(0, top)
  }, c(0, 0))
  states <- (ends[1, ] + (ends[2, ] - ends[1, ]) * shares) * axes$stretch
  if (any(by_rows)) {
    states[by_rows, ] <- rows[, 1 + round(shares[which(by_rows)[1], ] * (ncol(rows) - 1))]
  }
  states[apart, ] <- 0
  states
}

# Choose observed rows of the covariates: those with each covariate's extremes, and `count` evenly
# spaced rows. The result is transposed, with a row for each of `inputs`.
probe_rows <- function(inputs, panel, count) {
  columns <- Map(source = inputs$source, lag = inputs$lag, function(source, lag) {
    values <- panel$covariates[[source]]
    c(as.matrix(values)[pmax(seq_len(nrow(values)) - lag, 1), ])
  })
  rows <- unique(do.call(cbind, unname(columns)))
  spread <- round(seq(1, nrow(rows), length.out = count))
  t(rows[unique(c(apply(rows, 2, which.min), apply(rows, 2, which.max), spread)), , drop = FALSE])
}

# The model's inputs, each with a `key` that names its grid axis and a `stretch` that scales the
# axis.
probe_axes <- function(spec, panel) {
  axes <- model_inputs(spec)
  axes$stretch <- ifelse(axes$over == "total", panel$size, 1)
  # The core stretches the axis of a power law, by the largest sum of weights at each power.
  summed <- setdiff(names(spec$summed), names(spec$power_laws))
  for (j in which(axes$over == "network" & axes$source %in% summed)) {
    axes$stretch[j] <- max(largest_row_sums(spec$networks[[axes$source[j]]]))
  }
  axes$quantity[axes$quantity == "predictor"] <- "mean"
  axes$over[axes$over %in% c("panel", "total")] <- if (panel$size > 1) "panel" else "self"
  axes$decays <- nzchar(axes$rate)
  axes$key <- paste(axes$quantity, axes$over, axes$source, axes$lag, axes$decays)
  axes
}

# A grid on the unit cube, with `sizes` points along the axes and a row for each point.
# A grid that would be too large is thinned to its two extreme corners and an even sample.
unit_cube_grid <- function(sizes, budget) {
  if (prod(sizes) <= 4 * budget) {
    axes <- lapply(sizes, function(size) seq(0, 1, length.out = size))
    return(matrix(as.numeric(unlist(expand.grid(axes))), prod(sizes)))
  }
  # Multiples of unrelated irrational numbers spread evenly, and need no random seed.
  spread <- outer(seq_len(4 * budget), log(seq_along(sizes) + pi)^2) %% 1
  rbind(0, 1, t(floor(t(spread) * sizes) / (sizes - 1)))
}

# Call `summarise(probe)` once for each distinct row of `theta`. Returns a matrix with a column for
# every row of `theta`. `probe(states)` takes an inputs-by-states matrix, and gives the nonlinear
# predictor's `value` and first derivatives (`gradient`) at each state. `units` is the value of `N`.
over_units <- function(spec, theta, units, summarise) {
  design <- new_design(replace(spec, "sizes", NULL), empty_panel(units))
  key <- do.call(paste, unname(as.data.frame(theta)))
  distinct <- which(!duplicated(key))
  summaries <- lapply(distinct, function(i) {
    summarise(function(states) core_probe(design, theta[i, ], states))
  })
  do.call(cbind, summaries)[, match(key, key[distinct]), drop = FALSE]
}
