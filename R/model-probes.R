# About how many states a nonlinear predictor is checked at.
probe_budget <- 1000

#' Must this model's range be checked state by state?
#'
#' @param spec A specification.
#' @noRd
needs_probes <- function(spec) {
  # An endemic term can only add to a count's mean.
  positive <- isTRUE(spec$endemic$alone) && spec$family != "bernoulli" && !any(spec$terms$signed)
  !is.null(spec$nonlinear) && spec$link == "identity" && !positive
}

#' A grid of the states that a model's inputs can be in
#'
#' Inputs that read one series at one lag move together: `own(1)` with `y`, `y_sum` with `y_mean`.
#' A grid that would be too large is thinned to its two extremes and an even spread of the rest.
#' The covariates of `row_covariates()` are 0, since their worst case is added to that of the
#' states. Several others move together, through rows that occur.
#'
#' @param panel A panel, or a model's `panel_frame()`: it gives the number of units and the ranges
#'   of counts and covariates.
#' @param budget A count.
#' @inheritParams needs_probes
#' @return An inputs-by-states matrix.
#' @noRd
probe_states <- function(spec, panel, budget = probe_budget) {
  axes <- probe_axes(spec, panel)
  binary <- spec$family == "bernoulli"
  curved <- axes$key[seq_along(axes$key) > length(spec$terms$lag)]
  jumps <- binary & axes$quantity == "outcome" & axes$over == "self" & !axes$decays
  apart <- (seq_along(axes$key) + 1) %in% row_covariates(spec) | axes$quantity == "decayed"
  joint <- axes$quantity == "covariate" & !apart
  by_rows <- joint & length(unique(axes$key[joint])) > 1
  key <- replace(replace(axes$key, by_rows, "rows"), apart, "apart")
  distinct <- which(!duplicated(key) & !apart)
  two_valued <- (jumps | !axes$key %in% curved)[distinct]

  points <- ceiling((budget / 2^sum(two_valued))^(1 / max(1, sum(!two_valued))))
  sizes <- ifelse(two_valued, 2, min(max(points, 3), budget %/% 5 + 1))
  rows <- if (any(by_rows)) probe_rows(pick_rows(axes, by_rows), panel, max(sizes))
  sizes[key[distinct] == "rows"] <- max(ncol(rows), 2)
  shares <- t(grid_shares(sizes, budget))[match(key, key[distinct]), , drop = FALSE]

  top <- if (binary) 1 else max(1, stored_values(panel$y), na.rm = TRUE)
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

#' Some of the rows that covariates take: those with each one's extremes, and a spread of the rest
#'
#' @param inputs Rows of `model_inputs()` that are covariates.
#' @param count A count: the size of the spread.
#' @inheritParams probe_states
#' @return A matrix with a row for each input.
#' @noRd
probe_rows <- function(inputs, panel, count) {
  columns <- Map(source = inputs$source, lag = inputs$lag, function(source, lag) {
    values <- panel$covariates[[source]]
    c(as.matrix(values)[pmax(seq_len(nrow(values)) - lag, 1), ])
  })
  rows <- unique(do.call(cbind, unname(columns)))
  spread <- round(seq(1, nrow(rows), length.out = count))
  t(rows[unique(c(apply(rows, 2, which.min), apply(rows, 2, which.max), spread)), , drop = FALSE])
}

#' A model's inputs, each with the `key` of its axis and the `stretch` by which it multiplies it
#'
#' @inheritParams probe_states
#' @noRd
probe_axes <- function(spec, panel) {
  axes <- model_inputs(spec)
  axes$stretch <- ifelse(axes$over == "total", panel$size, 1)
  for (j in which(is_summed(spec))) {
    axes$stretch[j] <- max(network_reach(spec$networks[[axes$source[j]]]))
  }
  axes$quantity[axes$quantity == "predictor"] <- "mean"
  axes$over[axes$over %in% c("panel", "total")] <- if (panel$size > 1) "panel" else "self"
  axes$decays <- seq_along(axes$lag) %in% which(is_decayed(spec))
  axes$key <- paste(axes$quantity, axes$over, axes$source, axes$lag, axes$decays)
  axes
}

#' Points of a grid on the unit cube, one to a row
#'
#' @param sizes A vector of counts: the points along each axis.
#' @inheritParams probe_states
#' @noRd
grid_shares <- function(sizes, budget) {
  if (prod(sizes) <= 4 * budget) {
    axes <- lapply(sizes, function(size) seq(0, 1, length.out = size))
    return(matrix(as.numeric(unlist(expand.grid(axes))), prod(sizes)))
  }
  # Multiples of unrelated irrational numbers spread evenly, and need no random seed.
  spread <- outer(seq_len(4 * budget), log(seq_along(sizes) + pi)^2) %% 1
  rbind(0, 1, t(floor(t(spread) * sizes) / (sizes - 1)))
}

#' Summarise a nonlinear predictor for each row of coefficients, once for rows that are alike
#'
#' @param theta A matrix of coefficients.
#' @param units A count: the value of `N`.
#' @param summarise A function of `probe` that returns a numeric vector. `probe` takes an
#'   inputs-by-states matrix, and returns the predictor's `value` and `slope` at each state.
#' @inheritParams needs_probes
#' @return A matrix with a column for each row of `theta`.
#' @noRd
over_units <- function(spec, theta, units, summarise) {
  design <- new_design(spec, panel_frame(units))
  key <- do.call(paste, unname(as.data.frame(theta)))
  distinct <- which(!duplicated(key))
  summaries <- lapply(distinct, function(i) {
    summarise(function(states) core_probe(design, theta[i, ], states))
  })
  do.call(cbind, summaries)[, match(key, key[distinct]), drop = FALSE]
}
