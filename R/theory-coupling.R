#' How fast a model forgets its start
#'
#' Runs pairs of paths from two different starts on the same shocks, and follows the distance
#' between them: the sum over units of the absolute difference of their means. Under Assumption 1
#' (see [stability()]) its expectation falls at least as fast as powers of the spectral radius.
#' As in a forecast, units that have left a fit's panel are in no average, nor in the distance.
#'
#' @param x A model or a fit.
#' @param n,nsim Counts: the periods in each path, and the number of pairs.
#' @param init A list of the two starts, each as in [simulate()][simulate.gab_model()]. By default 0
#'   and 1 for probabilities (0.01 and 0.99 under a link), and for counts a tenth and ten times a
#'   typical mean.
#' @inheritParams simulate.gab_model
#'
#' @return A list of class `gab_coupling`:
#'   * `distance`: the mean distance in each period.
#'   * `rate`: the factor by which it falls in a period, on average, until it is a thirtieth of
#'     what it was.
#'   * `paths`: the first pair of paths.
#' @examples
#' coupling(gab_model(~ own(1) + feedback(1), c(omega = 0.05, alpha1 = 0.2, beta1 = 0.6)), seed = 1)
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
    abort("argument", "`init` must be a list of two starts, not {describe(init)}.")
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
    "Two paths on the same shocks start ", ends[1], " apart, and after ", length(x$distance),
    " periods are ", ends[2], " apart.\nThe distance falls by a factor of ",
    format(x$rate, digits = digits), " a period.\n",
    sep = ""
  )
  invisible(x)
}
