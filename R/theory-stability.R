#' Check whether a model has a unique stationary solution
#'
#' @description
#' `stability()` checks whether a model settles into the same long-run behaviour from any start. It
#' evaluates the two contraction conditions of Bykhovskaya and Meddahi (2026), called Assumption 1
#' and Assumption 2. If either holds, the model has a unique stationary solution, and every path
#' approaches that solution geometrically fast. The conditions are sufficient but not necessary, so
#' a model that fails both may still be stable.
#'
#' The usual call is `stability(fit)`.
#'
#' @section The two conditions:
#' Both conditions use bounds on how much each unit's conditional mean can change when one past
#' outcome or one past conditional mean changes.
#'
#' * **Assumption 1** puts the bounds in a companion matrix. The spectral radius of that matrix must
#'   be below 1.
#' * **Assumption 2** sums the bounds for each past value over all the units that it affects. The
#'   largest sum must be below `1 / (s + q)`. Here `s` is the longest lag of the conditional means
#'   and `q` is the longest lag of the outcomes, and each counts as at least 1.
#'
#' A `decay()` term adds its decaying average to the states of the companion matrix. Such a term has
#' no longest lag, so Assumption 2 is `NA`.
#'
#' @section How the bounds are found:
#' * For a linear model, the bounds are the absolute values of the coefficients.
#' * For a binary model with `nonlinear()`, they are the largest derivatives on a fine grid of past
#'   outcomes and means.
#' * For a term that is multiplied by covariates, or is inside `epidemic()`, the bound is its
#'   largest absolute effect over the rows of the data. This bound is conservative: a seasonal rate
#'   may exceed 1 for part of each year in a model that is stable. On the other hand, later data may
#'   exceed the bound, as they will with `trend()`.
#' * For a link other than the identity, the bounds are taken on the scale of the linear predictor.
#'
#' @section When the conditions cannot decide:
#' In these cases both assumptions are `NA`, and the printed result gives the reason.
#'
#' * The model has a `custom()` term, for which no bounds are known.
#' * The model has `nonlinear()`, with counts or with a link other than the identity. Its states
#'   then have no finite range in which to search for the largest derivative.
#' * A derivative of `nonlinear()` is not finite.
#' * A binary model has feedback and a link other than the identity. A probability of exactly 0 or 1
#'   then persists, so only the solution strictly between 0 and 1 can be unique.
#' * The network changes over time or the link is the log, and the bounds of some unit sum to 1 or
#'   more. For a network that changes, the reported figures use its last value.
#'
#' @section Units that have left:
#' As in a forecast, units that have left the panel of a fit are left out of every average and sum
#' over units. Their own conditional means still follow the model, so their effects on themselves
#' still count.
#'
#' @param x A model from [gab_model()] or [poisar_model()], or a fit from [gab()] or [poisar()].
#' @param newdata A data frame or a list with the values of the covariates that the bounds must
#'   allow for, as for [simulate()][simulate.gab_model()]. By default a fit uses its own covariates.
#'   A model without data needs `newdata` only if it has a product of a dynamic term and a
#'   covariate, covariates in `epidemic()`, or both covariates and `nonlinear()`.
#' @inheritParams simulate.gab_model
#' @return A list of class `gab_stability`, with these elements:
#' * `radius`: the spectral radius of Assumption 1. If the model has a network and more than 400
#'   states, the radius is found by iteration, and any error makes it too large. A warning says if
#'   the iteration has not converged.
#' * `aggregate`, `limit`: the largest sum of Assumption 2, and the limit that it must be below.
#' * `assumption1`, `assumption2`: `TRUE` if the assumption holds, `FALSE` if it fails, and `NA` if
#'   it cannot be checked.
#' * `unique`: `TRUE` if either assumption holds. Otherwise it is `NA`, because neither assumption
#'   is necessary.
#' * `reason`: a character vector that says why an assumption is `NA`. It is empty if neither is.
#' @seealso [coupling()] measures by simulation how fast a model forgets its start.
#' @examples
#' # The paper's example that meets Assumption 1 but not Assumption 2.
#' stability(gab_model(~ feedback(1), cbind(omega = 0, beta1 = c(2 / 3, 0))))
#'
#' # The effect of a past count depends on x. For x up to 2, it is at most 0.2 + 0.3 * 2 = 0.8.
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
      "With counts or a link other than the identity, the states of `nonlinear()` have",
      "no finite range, so its derivatives cannot be bounded. Use `coupling()` to check by",
      "simulation."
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
      "With feedback under this link, a probability of exactly 0 or 1 persists. The bounds apply",
      "only to solutions whose probabilities are strictly between 0 and 1."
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
