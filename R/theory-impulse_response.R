#' How an event in one unit spreads
#'
#' The difference that one event makes to each unit's expected outcome in the periods after it. All
#' other past outcomes and means are at the stationary mean. For counts and cohorts the event is one
#' more than the rounded stationary count. The response of a linear model with the identity link is
#' exact, and the same from any state. Other models are simulated, with and without the event, on
#' the same shocks. Covariates are fixed at their means throughout, and the stationary mean is the
#' one there.
#'
#' A unit that has left a fit's panel cannot have the event, and is in no average or total. Its own
#' response is the change in its forecast, as [predict()][predict.gab_model()] would give it.
#'
#' A band is by the delta method, for one period at a time, and for the response from the state at
#' the estimates. A simulated model with over 50 estimates gets its width to within about a tenth.
#' With few periods, bands at long horizons are too narrow.
#'
#' @param x A model or a fit.
#' @param unit The name or position of the unit that has the event.
#' @param h A count: the periods to follow.
#' @param nsim A count: the paths, if the model must be simulated.
#' @param level For a fit, a number: the confidence level of a band around each response. By default
#'   there is none.
#' @inheritParams stationary_mean
#' @inheritParams vcov.gab_fit
#'
#' @return A matrix of class `gab_impulse`, with a row for each of 1 to `h` periods after the event
#'   and a column for each unit. With `level`, its attributes `se`, `lower` and `upper` are like it.
#'   The attribute `left` has the positions of any units that have left.
#' @examples
#' fit <- gab(sp100[, 1:5] ~ own(1) + cross(1) + feedback(1))
#' impulse_response(fit, "AAPL", h = 4)
#' plot(impulse_response(fit, "AAPL", level = 0.9, type = "robust"))
#' @export
impulse_response <- function(x, unit = 1, h = 20, nsim = 2000, seed = NULL, newdata = NULL,
                             index = NULL, level = NULL, type = c("fisher", "hessian", "robust"),
                             bread = c("fisher", "hessian"),
                             cluster = c("period", "unit", "both")) {
  x <- check_model(x)
  check_recurrent(x)
  if (!is.null(level) && !inherits(x, "gab_fit")) {
    abort("argument", "`level` needs a fit: the coefficients of a model have no standard errors.")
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
