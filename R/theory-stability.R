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
#' are its largest derivatives on a fine grid of states. A term in a product with covariates, or in
#' `epidemic()`, is bounded by its largest absolute effect over the rows that occur. That is
#' cautious: a seasonal rate may pass 1 for part of each year in a model that is stable. Later rows
#' may exceed the bound, as they will with `trend()`.
#'
#' For links other than the identity the bounds are taken on the link's scale; with feedback, a
#' probability of exactly 0 or 1 then persists, so only the solution strictly between them can be
#' unique. No bounds are known for `custom()`, or for `nonlinear()` with counts or a link, whose
#' states have no finite range to search. A network that changes is taken at its last value, and
#' establishes nothing unless each unit's bounds sum to less than 1. As in a forecast, units that
#' have left a fit's panel are in no average or sum. Their own means still follow the model, so
#' their effects on themselves count.
#'
#' @param x A model or a fit.
#' @param newdata The covariates that the bounds must allow for, as for
#'   [simulate()][simulate.gab_model()]. A fit has its own. Other models need them only if they have
#'   products, covariates in `epidemic()`, or covariates and `nonlinear()`.
#' @inheritParams simulate.gab_model
#' @return A list of class `gab_stability`:
#'   * `radius`: the spectral radius. With a network and over 400 states it is found by iteration,
#'     and errs upwards, with a warning if it has not settled.
#'   * `aggregate`, `limit`: the two sides of Assumption 2.
#'   * `assumption1`, `assumption2`: whether each holds, or `NA`.
#'   * `unique`: `TRUE` if either does. Otherwise `NA`, since neither is necessary.
#'   * `reason`: a character vector that says why an assumption is `NA`. It is empty if neither is.
#' @examples
#' # The paper's example that meets Assumption 1 but not Assumption 2.
#' stability(gab_model(~ feedback(1), cbind(omega = 0, beta1 = c(2 / 3, 0))))
#'
#' # The effect of a past count is at most 0.2 + 0.3 * 2.
#' model <- poisar_model(~ own(1) + own(1):x, c(omega = 1, alpha1 = 0.2, `own(1):x` = 0.3))
#' stability(model, newdata = list(x = c(0, 1, 2)))
#' @export
stability <- function(x, newdata = NULL, index = NULL) {
  x <- check_theory_model(x)
  reason <- why_no_bounds(x, newdata)
  maps <- if (is.null(reason)) lipschitz_maps(bounds_setting(x, newdata, index))
  reason <- reason %||% why_bounds_fail(x$spec, maps)
  result <- list(radius = NA_real_, aggregate = NA_real_, limit = NA_real_)
  if (!is.null(maps)) result$radius <- spectral_radius(maps, count_units(x))
  if (!is.null(maps) && !any(are_decaying(maps))) {
    lags <- vapply(c("y", "p"), function(of) max(1, longest_map_lag(maps_with(maps, of = of))), 0)
    result[c("aggregate", "limit")] <- list(aggregate_bound(maps), 1 / sum(lags))
  }
  result$assumption1 <- if (is.null(reason)) result$radius < 1 - rounding else NA
  result$assumption2 <- if (is.null(reason)) result$aggregate < result$limit - rounding else NA
  result$unique <- if (isTRUE(result$assumption1 || result$assumption2)) TRUE else NA
  result$reason <- c(character(), reason, if (any(are_decaying(maps))) {
    "Assumption 2 needs a longest lag, which a `decay()` term does not have."
  })
  structure(result, class = "gab_stability")
}

# Why a model's bounds cannot be computed, or NULL if they can.
why_no_bounds <- function(model, newdata) {
  spec <- model$spec
  if (!is.null(spec$custom)) {
    "The derivatives of a `custom()` function are not known, so its effects have no bounds."
  } else if (!is.null(spec$nonlinear) && !(is_binary(model) && spec$link == "identity")) {
    paste(
      "With counts or a link, the states of `nonlinear()` have no finite range, so no search can",
      "bound its derivatives."
    )
  } else if (bounds_need_covariates(spec) && is.null(newdata) && !knows_covariates(model)) {
    "The effects of past outcomes depend on covariates. Give the values that occur in `newdata`."
  }
}

# Why the bounds in `maps` may not hold in every state and period, or NULL if they do.
why_bounds_fail <- function(spec, maps) {
  if (is.null(maps)) {
    "A derivative of `nonlinear()` is not finite in some state, so its effects have no bounds."
  } else if (has_probability_link(spec) && any(spec$table$role == "feedback")) {
    paste(
      "With feedback under this link, a probability of exactly 0 or 1 persists. The bounds concern",
      "only the solutions strictly between them."
    )
  } else if (all(total_weight(maps) < 1)) {
    NULL
  } else if (any(lengths(spec$networks) > 1)) {
    "With a network that changes, each unit's bounds must sum to less than 1, and some do not."
  } else if (link_of(spec)$logs_inputs) {
    "Under the log link, each unit's bounds must sum to less than 1, and some do not."
  }
}

bounds_need_covariates <- function(spec) {
  has_varying_weights(spec) || (!is.null(spec$nonlinear) && needs_covariates(spec))
}

# The `model`, the units `present` and the rows of `covariates` that the bounds must allow for.
bounds_setting <- function(model, newdata, index) {
  spec <- model$spec
  setting <- list(model = model)
  if (bounds_need_covariates(spec) || (!is.null(newdata) && length(spec$networks) > 0)) {
    setting <- read_cycle(model, newdata, index, season_periods(spec))
  }
  setting$model$spec <- at_powers(setting$model$spec, model$coefficients)
  c(setting, list(present = present_units(model)))
}

# The largest effect of one past outcome or mean, summed over the units affected. A unit that has
# left affects no other, so only its effect on itself needs a bound.
aggregate_bound <- function(maps) {
  totals <- lapply(maps, function(map) {
    counted <- map$operator$present | map$form == "identity"
    map$operator$transposed(cbind(map$weight * counted))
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
    strwrap(x$reason),
    if (isTRUE(x$unique)) {
      "The stationary solution is unique."
    } else {
      "Uniqueness is not established: there may be several solutions or, for counts, none."
    }
  ))
  invisible(x)
}
