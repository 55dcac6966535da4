#' Measure how fast a model forgets its initial means
#'
#' @description
#' `coupling()` shows by simulation how long the initial means of a model continue to matter. It
#' simulates pairs of paths that have different initial means but the same random shocks, and
#' reports how fast the two paths of a pair approach each other.
#'
#' The usual call is `coupling(model, seed = 1)`.
#'
#' @section The distance between two paths:
#' The distance in a period is the absolute difference between the conditional means of the two
#' paths, summed over units. If Assumption 1 of [stability()] holds, the expected distance falls at
#' least as fast as the powers of the spectral radius.
#'
#' Units that have left the panel of a fit do not count towards the distance. As in a forecast, they
#' are also left out of every average over units.
#'
#' @param x A model from [gab_model()] or [poisar_model()], or a fit from [gab()] or [poisar()]. Its
#'   events must not be absorbing.
#' @param n A whole number, at least 2: the number of periods in each path.
#' @param nsim A whole number: the number of pairs of paths. The default is 2,000 divided by the
#'   number of units, and at least 10.
#' @param init A list of two sets of initial means, one for each path of a pair. Each set is one
#'   number, or a numeric vector with an element for each unit. For a binary model the default is 0
#'   and 1 under the identity link, and 0.01 and 0.99 under other links. For counts it is a tenth of
#'   a typical mean and ten times that mean.
#' @inheritParams simulate.gab_model
#'
#' @return A list of class `gab_coupling`, with these elements:
#' * `distance`: a numeric vector with the distance in each period, averaged over the pairs.
#' * `rate`: the average factor by which the distance is multiplied in one period. A value near 1
#'   means that the model forgets slowly. The average covers the periods until the distance has
#'   fallen to a thirtieth of its initial value.
#' * `paths`: a list of the two paths of the first pair.
#' @seealso [stability()] checks conditions under which the initial means are forgotten.
#' @examples
#' # The distance shrinks by about alpha1 + beta1 = 0.8 in each period.
#' model <- gab_model(~ own(1) + feedback(1), c(omega = 0.05, alpha1 = 0.2, beta1 = 0.6))
#' result <- coupling(model, seed = 1)
#' result
#' round(result$distance[1:10], 2)
#' @export
coupling <- function(x, n = 100, nsim = NULL, init = NULL, seed = NULL, newdata = NULL,
                     index = NULL) {
  x <- check_theory_model(x)
  check_recurrent(x)
  n <- check_count(n, 2)
  check_path_size(n, count_units(x), "n")
  setting <- c(simulation_setting(x, n, newdata, index), list(present = present_units(x)))
  x$spec$sizes <- setting$model$spec$sizes
  nsim <- check_count(nsim %||% max(10, 2000 %/% count_units(x)), name = "nsim")
  check_memory(200 * nsim / paths_in_batch(n, count_units(x)), "The pairs", "Use a smaller `nsim`.")
  init <- init %||% distant_starts(x, setting)
  if (length(init) != 2) {
    abort(
      "argument",
      "`init` must be a list of two starts, not {describe(init)}.",
      "Give the initial means of each path, as in `init = list(0.1, 0.9)`."
    )
  }
  designs <- lapply(init, function(start) simulation_design(x, setting, start))
  designs <- lapply(designs, replace, "rates", has_trials(x$spec))
  key <- draw_key(seed)
  pairs <- function(paths) {
    lapply(designs, run_paths, model = x, periods = n, paths = paths, key = key)
  }
  add_batch <- function(sum, paths) {
    both <- pairs(paths)
    between <- function(a, b) rowSums(abs(a$mean - b$mean)[, setting$present, drop = FALSE])
    sum + Reduce(`+`, Map(between, both[[1]], both[[2]]))
  }
  distance <- Reduce(add_batch, split_evenly(nsim, paths_in_batch(n, count_units(x))), 0) / nsim
  structure(
    list(
      distance = distance, rate = decay_rate(distance, designs[[1]]$initial_rows),
      paths = lapply(pairs(1L), `[[`, 1)
    ),
    class = "gab_coupling"
  )
}

# The default low and high initial means of `coupling()`.
distant_starts <- function(model, setting) {
  if (is_binary(model)) {
    return(if (model$spec$link == "identity") list(0, 1) else list(0.01, 0.99))
  }
  typical <- rough_initial_mean(model, setting$covariates, setting$present)
  typical <- pmax(typical, 0.1 / max(last_values(model$spec)))
  list(typical / 10, typical * 10)
}

# The average factor by which `distance` falls per period after `from`, the last initial row. The
# average stops at a thirtieth of the starting distance: beyond that few pairs still differ, and the
# distance is mostly noise.
decay_rate <- function(distance, from) {
  from <- min(from, length(distance) - 1)
  to <- min(which(distance <= distance[from] / 30), length(distance))
  if (distance[from] == 0) 0 else (distance[to] / distance[from])^(1 / (to - from))
}

#' @export
print.gab_coupling <- function(x, digits = 3, ...) {
  ends <- format_each(x$distance[c(1, length(x$distance))], digits)
  cat(
    "Two paths with the same shocks start ", ends[1], " apart, and after ", length(x$distance),
    " periods are ", ends[2], " apart.\nOn average, the distance is multiplied by a factor of ",
    format(x$rate, digits = digits), " in each period.\n",
    sep = ""
  )
  invisible(x)
}
