# The exact law of a weighted total is found for whole multiples of one step.

# The likely values that one exact law may have, and all the laws and factor nodes of a forecast.
most_values <- c(one = 1e7, all = 1e8)

#' Put weights on a grid
#'
#' @param model A model.
#' @param means A periods-by-units matrix, 0 for a unit that is not in the total.
#' @param weights A matrix like it. It may have more periods, whose totals are to share the grid.
#' @inheritParams total_distributions
#' @return A list of the `step`; the `weights` of the periods of `means`, in whole steps; and the
#'   `error` of a total, the largest root mean square of any period.
#' @noRd
weight_grid <- function(model, means, weights, rho = NULL) {
  given <- weights[seq_len(nrow(means)), , drop = FALSE]
  spread <- pmax(outcome_variance(model, means), 0)
  limits <- step_limits(model, means, spread, given, max(rho %||% model$rho))
  distinct <- unique(weights[weights > 0])
  whole <- all(distinct == round(distinct))
  finest <- if (whole) min(limits$exact, limits$rounded / 4) else limits$rounded / 4
  step <- if (whole && finest <= 1) 1 else common_step(distinct, finest)
  if (!is.null(step)) {
    return(list(step = step, weights = round(given / step), error = 0))
  }
  step <- signif(if (limits$rounded > 0) limits$rounded else max(distinct) / 1000, 1)
  # Each weight passes its rounding on to the next, so that like weights are not all rounded alike.
  sums <- matrix(round(cumsum(t(given)) / step), ncol(given))
  steps <- t(matrix(diff(c(0, sums)), ncol(given)))
  off <- steps * step - given
  error <- sqrt(max(rowSums(off * means)^2 + rowSums(off^2 * spread)))
  list(step = step, weights = steps, error = error)
}

#' The finest steps that are quick enough: for weights that are `exact`, and for `rounded` ones
#'
#' @param spread A matrix like `means`: the outcomes' variances.
#' @param rho A number.
#' @inheritParams weight_grid
#' @noRd
step_limits <- function(model, means, spread, weights, rho) {
  units <- max(rowSums(means > 0))
  nodes <- if (rho == 0) 1 else 17 * sqrt(1 + units * rho / max(1 - rho, 1e-6))
  laws <- nrow(means) * nodes * if (is_binary(model)) 1 else 10
  reach <- max(rowSums(weights * pmax(means, 1)))
  width <- 17 * sqrt(max(rowSums(weights^2 * spread))) + 25 * max(weights)
  if (is_binary(model)) width <- min(width, reach)
  list(
    exact = width / min(most_values[["one"]], most_values[["all"]] / laws),
    rounded = reach / max(20 * units, 1000, min(1e5, most_values[["one"]] / laws))
  )
}

#' The largest step of which all of some numbers are multiples, by Euclid's algorithm
#'
#' @param x A vector of positive numbers.
#' @param finest A number.
#' @return A number, or `NULL` if it would be below `finest`.
#' @noRd
common_step <- function(x, finest) {
  step <- min(x)
  while (step >= max(finest, 1e-9 * max(x))) {
    rest <- abs(x - step * round(x / step))
    rest <- rest[rest > 1e-11 * max(x)]
    if (length(rest) == 0) {
      return(max(x) / round(max(x) / step))
    }
    step <- min(rest)
  }
  NULL
}

#' State the error of a grid, if it has one
#'
#' @param result A forecast, as the user gets it.
#' @param grid A value of `weight_grid()`, or `NULL`.
#' @noRd
with_grid_error <- function(result, grid) {
  if (!isTRUE(grid$error > 0)) {
    return(result)
  }
  inform(
    "grid",
    "For the one-step distribution the weights were rounded to multiples of \\
     {format_plain(grid$step)}. That moves a total by about {signif(grid$error, 2)}."
  )
  structure(result, grid = c(step = grid$step, error = grid$error))
}
