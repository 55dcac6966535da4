# The exact distribution of a weighted total needs weights that are whole multiples of one step.

# Limits on the number of likely values: in one exact distribution, and summed over all the periods
# and quadrature nodes of a forecast.
max_values <- c(one = 1e7, all = 1e8)

# Expresses weights as whole multiples of a step. `means` is 0 for a unit that is not in the total.
# `weights` may have more periods than `means`, so that later totals share the grid.
# Returns the `step`; the `weights` for the periods of `means`, counted in steps; and the rounding
# `error` of a total, as the largest root mean square in any period.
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
  # Each rounding error carries to the next weight, so equal weights do not all round the same way.
  sums <- matrix(round(cumsum(t(given)) / step), ncol(given))
  steps <- t(matrix(diff(c(0, sums)), ncol(given)))
  off <- steps * step - given
  error <- sqrt(max(rowSums(off * means)^2 + rowSums(off^2 * spread)))
  list(step = step, weights = steps, error = error)
}

# The smallest steps that are fast enough to compute with, for `exact` and for `rounded` weights.
# `spread` has the outcomes' variances.
step_limits <- function(model, means, spread, weights, rho) {
  units <- max(rowSums(means > 0))
  trials <- max(rowSums((means > 0) * (model$laws$trials %||% 1)))
  nodes <- if (rho == 0) 1 else 17 * sqrt(1 + trials * rho / max(1 - rho, 1e-6))
  laws <- nrow(means) * nodes * if (is_binary(model)) 1 else 10
  largest <- max(rowSums(weights * pmax(means, 1)))
  width <- 17 * sqrt(max(rowSums(weights^2 * spread))) + 25 * max(weights)
  if (is_zero_one(model$spec)) width <- min(width, largest)
  list(
    exact = width / min(max_values[["one"]], max_values[["all"]] / laws),
    rounded = largest / max(20 * units, 1000, min(1e5, max_values[["one"]] / laws))
  )
}

# The largest step that divides all the positive numbers `x`, by Euclid's algorithm; NULL if that
# step would be below `finest`.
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

# If the weights were rounded, reports the error and attaches it to the forecast.
with_grid_error <- function(result, grid) {
  if (!isTRUE(grid$error > 0)) {
    return(result)
  }
  inform(
    "grid",
    "To compute the one-step distribution of the total, the weights were rounded to multiples of \\
     {format_plain(grid$step)}.",
    "The rounding changes a total by about {signif(grid$error, 2)}. Means and simulated totals \\
     use the weights as given."
  )
  structure(result, grid = c(step = grid$step, error = grid$error))
}
