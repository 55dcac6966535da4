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
  check_recurrent(x)
  h <- check_count(h)
  check_path_size(h, count_units(x), "h")
  source <- find_units(x, unit, "unit")
  covariates <- typical_covariates(x, newdata, index)
  past <- suppressWarnings(stationary_past(x, covariates), classes = "gab_warning_nonstationary")
  past$panel$covariates <- covariates
  spec <- x$spec
  spec$init <- "mean"
  spec$networks <- networks_in(spec$networks, .Machine$integer.max)
  spec$centres <- steady_centres(spec, past)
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

#' @export
print.gab_impulse <- function(x, digits = 3, ...) {
  cat("Change in each unit's mean, by periods since the event:\n")
  print(x[, , drop = FALSE], digits = digits, ...)
  invisible(x)
}
