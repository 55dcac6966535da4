#' Impulse response: how an event in one unit spreads
#'
#' @description
#' `impulse_response()` shows how much one event in one unit changes the expected outcome of every
#' unit in the following periods. Use it to see how long the effect of an event lasts, and which
#' other units are affected.
#'
#' The usual call is `impulse_response(fit, unit, h = 20)`. Add `level = 0.95` for confidence
#' intervals, and call `plot()` on the result to draw it. The intervals are too narrow in a short
#' sample: see "Confidence intervals" below.
#'
#' @section Definition:
#' The response is the difference in expected outcomes between two cases. In the first case, `unit`
#' has an event in period 0. In the second case it has none. For counts, and for events out of a
#' number of [trials][gab_sizes], the second case has the stationary mean count rounded to a whole
#' number, and the first case has one more.
#'
#' In both cases, all other past outcomes and conditional means equal the stationary mean.
#' Covariates are fixed at their means throughout, and the stationary mean is computed at those
#' values. Any [random effects][gab_random] are fixed at their posterior modes.
#'
#' For a linear model with the identity link, the response is exact, and does not depend on the
#' other past outcomes or means. Other models are simulated with and without the event, using the
#' same random shocks in both cases.
#'
#' @section Confidence intervals:
#' With `level`, each response gets a standard error and a confidence interval from the delta
#' method. The intervals are pointwise: each covers one unit in one period, and they are not a joint
#' band. They treat the state before the event as known, at the value that the estimates imply.
#'
#' **The intervals are too narrow in a short sample**, especially at long horizons. A simulation
#' study measured how often the robust 95% interval contained the true response of another unit,
#' five periods after the event. The model had 30 units, a persistence of 0.85 and a common shock.
#'
#' | Periods in the sample | Coverage of the 95% interval |
#' |---|---|
#' | 1,000 | 93% |
#' | 100 | 80% |
#'
#' If the model must be simulated and has more than 50 estimates, the standard errors are
#' approximated. The width of an interval is then accurate to about 10%.
#'
#' @section Units that have left:
#' A unit that has left the panel of a fit cannot have the event, and is left out of every average
#' and total over units. Its own column in the result is the change in its forecast, as
#' [predict()][predict.gab_model()] would compute it.
#'
#' @param x A model from [gab_model()] or [poisar_model()], or a fit from [gab()] or [poisar()]. Its
#'   events must not be absorbing.
#' @param unit A string or a whole number: the name or the position of the unit that has the event.
#'   Several units may be given, and then all have the event.
#' @param h A whole number: the number of periods to follow after the event.
#' @param nsim A whole number: the number of paths, if the model must be simulated.
#' @param level A number between 0 and 1: the confidence level of the intervals. It needs a fit. The
#'   default, `NULL`, gives no intervals.
#' @inheritParams stationary_mean
#' @inheritParams vcov.gab_fit
#'
#' @return A numeric matrix of class `gab_impulse`, with a row for each of the `h` periods after the
#'   event and a column for each unit. Each cell is a change in an expected outcome. For a binary
#'   model, 0.02 means that the probability of an event rises by 2 percentage points.
#'
#' With `level`, the attributes `se`, `lower` and `upper` are matrices of the same shape. They hold
#' the standard errors and the ends of the intervals. The attribute `left` holds the positions of
#' any units that have left.
#' @examples
#' fit <- gab(sp100[, 1:5] ~ own(1) + cross(1) + feedback(1))
#'
#' # How much a sharp fall in AAPL adds to each stock's probability of a fall on the next 4 days.
#' impulse_response(fit, "AAPL", h = 4)
#'
#' # The responses over 20 days, with robust 90% intervals.
#' plot(impulse_response(fit, "AAPL", level = 0.9, type = "robust"))
#' @export
impulse_response <- function(x, unit = 1, h = 20, nsim = 2000, seed = NULL, newdata = NULL,
                             index = NULL, level = NULL, type = c("fisher", "hessian", "robust"),
                             bread = c("fisher", "hessian"),
                             cluster = c("period", "unit", "both")) {
  x <- check_model(x)
  check_recurrent(x)
  if (!is.null(level) && !inherits(x, "gab_fit")) {
    abort(
      "argument",
      "`level` needs a fit, because a model with given coefficients has no standard errors.",
      "Leave out `level`, or use a fit from `gab()` or `poisar()`."
    )
  }
  h <- check_count(h)
  check_path_size(h, count_units(x), "h")
  source <- find_units(x, unit, "unit")
  effects <- likeliest_effects(x)
  setting <- long_run_setting(at_effects(x, effects), newdata, index)
  designs <- impulse_designs(setting, source)
  key <- if (!has_closed_form(x)) draw_key(seed)
  left <- if (!all(setting$present)) which(!setting$present)
  respond <- function(fit) {
    model <- at_effects(fit, effects)
    means <- lapply(designs, expected_means, model = model, h, check_count(nsim), key)
    structure(means[[2]] - means[[1]], dimnames = list(seq_len(h), x$units), left = left)
  }
  response <- structure(respond(x), unit = source, class = c("gab_impulse", "matrix", "array"))
  if (is.null(level)) {
    return(response)
  }
  check_number(level, 0, 1, open = TRUE)
  covariance <- delta_covariance(x, choose_errors(x, type, bread, cluster))
  errors <- delta_errors(x, covariance, simulated = !is.null(key), function(fit) {
    response <- respond(fit)
    cbind(response, impulse_sums(response, source))
  })
  with_bands(response, errors, level)
}

# Two designs whose past is at the stationary mean. In the second, the `source` units have an event.
impulse_designs <- function(setting, source) {
  model <- setting$model
  present <- setting$present
  if (!all(present[source])) {
    abort(
      "argument", "A unit that has left the panel cannot have an event: {enumerate(left)}.",
      "Choose a `unit` that was observed in the last period, such as {labels[present][1]}.",
      labels = unit_labels(model), left = unit_labels(model)[source[!present[source]]]
    )
  }
  covariates <- mean_rows(setting$covariates)
  means <- suppressWarnings(
    default_initial_mean(model, covariates, present),
    classes = "gab_warning_nonstationary"
  )
  model$spec$networks <- networks_in(model$spec$networks, .Machine$integer.max)
  timeline <- c(stationary_past(model, covariates, means, present), list(
    model = model, size = count_units(model), horizon = new_horizon(t(present)),
    entry = rep(1, length(present))
  ))
  timeline$panel$covariates <- covariates
  sizes <- rep_len(last_values(model$spec), length(means))
  usual <- pmin(round(means * sizes), sizes * highest_mean(model) - 1)
  lapply(0:1, function(event) {
    timeline$panel$y[timeline$panel$periods, source] <- event + usual[source]
    c(timeline_design(timeline), list(rates = has_trials(model$spec)))
  })
}

# Two columns: the total response of the `source` units, which had the event, and of the other units
# that are present.
impulse_sums <- function(response, source) {
  others <- -c(source, attr(response, "left"))
  cbind(rowSums(response[, source, drop = FALSE]), rowSums(response[, others, drop = FALSE]))
}

# Attach standard errors and confidence bands to a response. `errors` has a column for each unit,
# followed by the two columns for `impulse_sums()`.
with_bands <- function(response, errors, level) {
  units <- seq_len(ncol(response))
  like <- function(values) array(values, dim(response), dimnames(response))
  ends <- wald_intervals(response, errors[, units], level)
  structure(
    response,
    level = level, se = like(errors[, units]), lower = like(ends[, 1]), upper = like(ends[, 2]),
    sums_se = unname(errors[, -units, drop = FALSE])
  )
}

#' @export
print.gab_impulse <- function(x, digits = 3, ...) {
  cat("Change in each unit's mean, by periods since the event:\n")
  print(x[, , drop = FALSE], digits = digits, ...)
  if (!is.null(attr(x, "se"))) {
    cat("\nStandard errors:\n")
    print(attr(x, "se"), digits = digits, ...)
  }
  invisible(x)
}
