#' Is the stationary solution unique?
#'
#' Checks the two contraction conditions of Bykhovskaya and Meddahi (2026). Either one gives a
#' unique stationary solution, which every path approaches geometrically fast.
#'
#' Both start from how much each unit's mean can change with each past outcome and mean. Assumption
#' 1 puts those bounds in a companion matrix, and asks for a spectral radius below 1. Assumption 2
#' sums them over the units affected, and asks that the largest sum be below `1 / (s + q)`, where
#' `s` and `q` are the longest lags of means and of outcomes, each at least 1. A `decay()` term
#' adds its average to the companion matrix; it has no longest lag, so Assumption 2 is `NA`.
#'
#' The bounds of a linear model are its coefficients' sizes. Those of a binary `nonlinear()` model
#' are its steepest slopes on a fine grid of states. For links other than the identity they are
#' taken on the link's scale; with feedback, a probability of exactly 0 or 1 then persists, so only
#' the solution strictly between them can be unique. No bounds are known for `custom()`, for a
#' product with a covariate, or for `nonlinear()` with counts or a link. A network that changes is
#' taken at its last value, and establishes nothing unless each unit's bounds sum to less than 1.
#'
#' @param x A model or a fit.
#' @return A list of class `gab_stability`:
#'   * `radius`: the spectral radius. With a network and over 400 states it is found by iteration,
#'     and errs upwards, with a warning if it has not settled.
#'   * `aggregate`, `limit`: the two sides of Assumption 2.
#'   * `assumption1`, `assumption2`: whether each holds, or `NA`.
#'   * `unique`: `TRUE` if either does. Otherwise `NA`, since neither is necessary.
#' @examples
#' # The paper's example that meets Assumption 1 but not Assumption 2.
#' stability(gab_model(~ feedback(1), cbind(omega = 0, beta1 = c(2 / 3, 0))))
#' @export
stability <- function(x) {
  x <- check_model(x)
  maps <- lipschitz_maps(x)
  result <- list(radius = NA_real_, aggregate = NA_real_, limit = NA_real_)
  if (!is.null(maps)) {
    lags <- vapply(c("y", "p"), function(of) max(1, longest_map_lag(maps_with(maps, of = of))), 0)
    result <- list(
      radius = spectral_radius(maps, count_units(x)),
      aggregate = aggregate_bound(maps, count_units(x)),
      limit = 1 / sum(lags)
    )
  }
  if (any(are_decaying(maps))) result[c("aggregate", "limit")] <- NA_real_
  applies <- if (assumptions_apply(x, maps)) TRUE else NA
  result$assumption1 <- if (is.na(applies)) NA else result$radius < 1 - rounding
  result$assumption2 <- if (is.na(applies)) NA else result$aggregate < result$limit - rounding
  result$unique <- if (isTRUE(result$assumption1 || result$assumption2)) TRUE else NA
  structure(result, class = "gab_stability")
}

# Do the bounds from `lipschitz_maps()` hold in every state and every period?
assumptions_apply <- function(model, maps) {
  spec <- model$spec
  absorbs <- has_probability_link(spec) && any(spec$table$role == "feedback")
  needs_row_sums <- any(lengths(spec$networks) > 1) || link_of(spec)$logs_inputs
  !is.null(maps) && !absorbs && (!needs_row_sums || all(total_weight(maps) < 1))
}

# Bounds on how much each mean changes with each past value, in the format of `linear_maps()`. NULL
# if no bounds are known.
lipschitz_maps <- function(model) {
  spec <- model$spec
  if (has_products(spec)) {
    return(NULL)
  }
  if (!has_linear_dynamics(spec)) {
    known <- needs_probes(spec) && is_binary(model) &&
      (!needs_covariates(spec) || !is.null(model$panel))
    return(if (known) probed_maps(model))
  }
  maps <- linear_maps(model)
  steepest <- link_of(spec)$steepest
  if (steepest == 1) {
    return(cancel_self_effects(maps, count_units(model)))
  }
  lapply(maps, function(map) {
    is_feedback <- map$of == "p" && map$over == "self"
    replace(map, "weight", list(abs(map$weight) * if (is_feedback) 1 else steepest))
  })
}

# Adjust the weights for use as bounds. A unit's effect on itself through `cross()` is added to its
# direct effect before the absolute value is taken, since the two may cancel.
cancel_self_effects <- function(maps, units) {
  lapply(maps, function(map) {
    matching <- if (map$over == "self") maps_with(maps, over = "panel", of = map$of, lag = map$lag)
    matching <- Filter(function(other) identical(other$rate, map$rate), matching)
    through_mean <- total_weight(matching) / units
    replace(map, "weight", list(abs(map$weight + through_mean) - abs(through_mean)))
  })
}

# The largest absolute derivative of a nonlinear model in each input, over a grid of states. Returns
# maps, or NULL if a derivative is not finite.
probed_maps <- function(model) {
  spec <- model$spec
  panel <- model$panel %||% empty_panel(count_units(model))
  axes <- probe_axes(spec, panel)
  moving <- which(!duplicated(axes$key) & !axes$quantity %in% c("covariate", "decayed"))
  states <- probe_states(spec, panel, 20 * probe_budget)
  bounds <- over_units(spec, model$coefficients, panel$size, function(probe) {
    vapply(moving, function(j) {
      along <- axes$key == axes$key[j]
      if (axes$quantity[j] == "outcome" && axes$over[j] == "self") {
        # A binary outcome jumps from 0 to 1, so take the difference instead of a derivative.
        return(
          max(abs(probe(replace(states, along, 1))$value - probe(replace(states, along, 0))$value))
        )
      }
      max(abs(colSums(probe(states)$slope[along, , drop = FALSE] * axes$stretch[along])))
    }, 0)
  })
  if (!all(is.finite(bounds))) {
    return(NULL)
  }
  lapply(seq_along(moving), function(axis) {
    map <- new_map(pick_rows(axes, moving[axis]), bounds[axis, ], spec)
    map$rate <- term_rate(model, axes$position[moving[axis]])
    map
  })
}

# The largest effect of one past outcome or mean, summed over all the units affected.
aggregate_bound <- function(maps, units) {
  totals <- lapply(maps, function(map) {
    switch(map$over,
      self = map$weight,
      panel = rep(mean(map$weight), units),
      network = as.vector(
        if (is.null(map$group)) map$weight %*% map$W else group_means(cbind(map$weight), map$group)
      )
    )
  })
  sources <- vapply(maps, function(map) paste(map$of, map$lag), "")
  max(0, vapply(split(totals, sources), function(parts) max(Reduce(`+`, parts)), 0))
}

#' @export
print.gab_stability <- function(x, digits = 4, ...) {
  verdict <- function(holds) {
    if (is.na(holds)) "not established" else if (holds) "holds" else "fails"
  }
  number <- function(value) format(value, digits = digits)
  writeLines(c(
    sprintf("Assumption 1, spectral radius %s < 1: %s", number(x$radius), verdict(x$assumption1)),
    sprintf(
      "Assumption 2, aggregate bound %s < %s: %s",
      number(x$aggregate), number(x$limit), verdict(x$assumption2)
    ),
    if (isTRUE(x$unique)) {
      "The stationary solution is unique."
    } else {
      "Uniqueness is not established: there may be several solutions or, for counts, none."
    }
  ))
  invisible(x)
}
