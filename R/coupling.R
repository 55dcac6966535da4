#' How fast a model forgets its start
#'
#' Runs pairs of paths from two different starts on the same shocks, and follows the distance
#' between them: the sum over units of the absolute difference of their means. Under Assumption 1
#' (see [stability()]) its expectation falls at least as fast as powers of the spectral radius.
#'
#' @param x A model or a fit.
#' @param n,nsim Counts: the periods in each path, and the number of pairs.
#' @param init A list of the two starts, each as in [simulate()][simulate.gab_model()]. By default 0
#'   and 1 for probabilities (0.01 and 0.99 under a link), and for counts a tenth and ten times a
#'   typical level.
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
  check_model(x)
  setting <- simulation_setting(x, check_count(n, 2), newdata, index)
  nsim <- check_count(nsim %||% max(10, 2000 %/% count_units(x)), name = "nsim")
  init <- init %||% distant_starts(x, setting$covariates)
  if (length(init) != 2) {
    abort("argument", "`init` must be a list of two starts, not {describe(init)}.")
  }
  designs <- lapply(init, function(start) fresh_design(x, setting, start))
  key <- draw_key(seed)
  pairs <- function(paths) {
    lapply(designs, run_paths, model = x, periods = n, paths = paths, key = key)
  }
  batches <- split_evenly(nsim, max(1, 2e6 %/% (n * count_units(x))))
  distance <- Reduce(`+`, lapply(batches, function(paths) {
    both <- pairs(paths)
    Reduce(`+`, Map(function(a, b) rowSums(abs(a$mean - b$mean)), both[[1]], both[[2]]))
  })) / nsim
  structure(
    list(
      distance = distance, rate = decay_rate(distance, designs[[1]]$held_rows),
      paths = lapply(pairs(1L), `[[`, 1)
    ),
    class = "gab_coupling"
  )
}

#' @inheritParams closed_form_mean
#' @noRd
distant_starts <- function(model, covariates) {
  if (is_binary(model)) {
    return(if (model$spec$link == "identity") list(0, 1) else list(0.01, 0.99))
  }
  level <- pmax(rough_level(model, covariates), 0.1)
  list(level / 10, level * 10)
}

#' Beyond a thirtieth few pairs are still apart, and the distance is mostly noise
#'
#' @param distance A numeric vector.
#' @param from An integer: the last period that is still the start.
#' @noRd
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

#' How an event in one unit spreads
#'
#' The difference that one event makes to each unit's expected outcome in the periods after it. All
#' other past outcomes and means are at the stationary mean. For counts the event is one more than
#' the rounded stationary mean. The response of a linear model with the identity link is exact, and
#' the same from any state. Other models are simulated, with and without the event, on the same
#' shocks. Covariates are held at their means.
#'
#' @param x A model or a fit.
#' @param unit The name or position of the unit that has the event.
#' @param h A count: the periods to follow.
#' @param nsim A count: the paths, if the model must be simulated.
#' @inheritParams stationary_mean
#'
#' @return A matrix of class `gab_impulse`, with a row for each of 1 to `h` periods after the event
#'   and a column for each unit.
#' @examples
#' fit <- gab(sp100[, 1:5] ~ own(1) + cross(1) + feedback(1))
#' impulse_response(fit, "AAPL", h = 4)
#' @export
impulse_response <- function(x, unit = 1, h = 20, nsim = 2000, seed = NULL, newdata = NULL,
                             index = NULL) {
  check_model(x)
  h <- check_count(h)
  check_cell_limit(as.numeric(h) * count_units(x), "The response", "Choose a smaller `h`.")
  source <- find_units(x, unit, "unit")
  setting <- if (needs_covariates(x$spec)) simulation_setting(x, NULL, newdata, index)
  covariates <- lapply(setting$covariates, function(values) t(colMeans(values)))
  past <- suppressWarnings(stationary_past(x, covariates), classes = "gab_warning_nonstationary")
  past$panel$covariates <- covariates
  spec <- x$spec
  spec$init <- "mean"
  spec$networks <- networks_in(spec$networks, .Machine$integer.max)
  key <- if (!has_closed_form(x)) draw_key(seed)

  after <- function(event) {
    panel <- past$panel
    panel$y[panel$periods, source] <- event + if (is_binary(x)) 0 else round(past$level[source])
    design <- new_design(spec, panel, level = past$level, held_rows = panel$periods)
    expected_means(x, design, h, check_count(nsim), key)
  }
  response <- after(1) - after(0)
  dimnames(response) <- list(seq_len(h), x$units)
  structure(response, unit = source, class = c("gab_impulse", class(response)))
}

#' The mean of each outcome after the end of a design's data, exactly if `key` is `NULL`
#'
#' @inheritParams over_paths
#' @noRd
expected_means <- function(model, design, periods, nsim, key) {
  nsim <- if (is.null(key)) 1 else nsim
  Reduce(`+`, over_paths(model, design, periods, nsim, key, sum_means)) / nsim
}

#' @export
print.gab_impulse <- function(x, digits = 3, ...) {
  cat("Change in each unit's mean, by periods since the event:\n")
  print(x[, , drop = FALSE], digits = digits, ...)
  invisible(x)
}
