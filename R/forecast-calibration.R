#' Calibration of one-step forecasts
#'
#' @param x A fit or, with `newdata`, any model.
#' @param type A string; by default `"reliability"` for events and `"pit"` for counts.
#'   * `"reliability"` sorts the forecasts into bins of about equal size, and compares each bin's
#'     mean forecast with its mean outcome.
#'   * `"pit"` is the histogram of the probability integral transform, with each outcome spread
#'     evenly over its step of the distribution function. It is flat if the model is right; a U
#'     shape means that the outcomes are more dispersed than it says.
#'   * `"marginal"` compares, for each value, the mean forecast probability of at most that value
#'     with the share of such outcomes.
#' @param bins A count.
#' @param newdata,index New rows to assess, as for [predict()][predict.gab_model()]. By default, the
#'   terms of a fit's likelihood are.
#'
#' @details
#' With [trials][gab_sizes], the reliability table compares probabilities with rates, and `n` counts
#' trials. Each outcome counts as often as its weight says.
#'
#' @return A data frame of class `gab_calibration`. By `type`, its columns are:
#'   * `forecast`, `observed`, `n`, and `lower` and `upper`, the range in which `observed` would
#'     fall 95% of the time, by the normal approximation, if the model were right and units
#'     independent;
#'   * `from`, `to` and `density`;
#'   * `value`, `forecast`, `observed` and their `difference`.
#' @examples
#' calibration(gab(sp100[, 1:20] ~ own(1) + cross(1) + feedback(1)), bins = 5)
#' calibration(poisar(rowSums(sp100) ~ own(1) + feedback(1)), bins = 5)
#' @export
calibration <- function(x, type = c("reliability", "pit", "marginal"), bins = 10, newdata = NULL,
                        index = NULL) {
  x <- check_model(x)
  type <- if (missing(type) && !is_binary(x)) "pit" else check_choice(type)
  bins <- check_count(bins, upper = 10000)
  forecast <- forecast_rows(x, newdata, index, new_wanted("probability"))
  y <- outcome_matrix(forecast$panel)
  if (is.null(newdata)) {
    y[which(!as.matrix(scored_cells(x)))] <- NA
  }
  if (all(is.na(y))) {
    abort("newdata", "There are no outcomes to compare the forecasts with.")
  }
  x <- forecast$model
  weights <- rep_len(sizes_on(forecast$panel, y, "weights"), length(y))[!is.na(y)]
  table <- switch(type,
    reliability = reliability_table(x, y, forecast$means, weights, bins),
    pit = pit_table(x, y, forecast$means, weights, bins),
    marginal = marginal_table(x, y, forecast$means, weights)
  )
  structure(table, type = type, class = c("gab_calibration", "data.frame"))
}

# In this and the next tables, `weights` has a value for each observed outcome. Cohorts are binned
# by their probabilities, and `n` counts their trials.
reliability_table <- function(model, y, means, weights, bins) {
  seen <- !is.na(y)
  variances <- outcome_variance(model, means)[seen]
  means <- means[seen]
  trials <- model$laws$trials[seen] %||% 1
  bin <- ceiling(rank(as_chances(means, trials), ties.method = "max") * bins / length(means))
  sums <- rowsum(weights * cbind(trials, means, y[seen], weights * variances), bin)
  sums <- sums[sums[, 1] > 0, , drop = FALSE]
  n <- sums[, 1]
  forecast <- sums[, 2] / n
  half <- stats::qnorm(0.975) * sqrt(sums[, 4]) / n
  data.frame(
    forecast = forecast, observed = sums[, 3] / n, n = n, lower = pmax(forecast - half, 0),
    upper = pmin(forecast + half, highest_mean(model)), row.names = NULL
  )
}

pit_table <- function(model, y, means, weights, bins) {
  below <- outcome_cdf(model, y - 1, means)[!is.na(y)]
  width <- pmax(outcome_cdf(model, y, means)[!is.na(y)] - below, 1e-300)
  edges <- 0:bins / bins
  inner <- vapply(edges[-c(1, bins + 1)], function(u) {
    stats::weighted.mean(pmin(pmax((u - below) / width, 0), 1), weights)
  }, 0)
  data.frame(from = edges[-(bins + 1)], to = edges[-1], density = bins * diff(c(0, inner, 1)))
}

# Compares the forecast and observed distribution functions at up to 200 evenly spaced values.
marginal_table <- function(model, y, means, weights) {
  seen <- !is.na(y)
  values <- unique(round(seq(min(y[seen]), max(y[seen]), length.out = 200)))
  average <- function(f) {
    vapply(values, function(value) sum(f(value)[seen] * weights) / sum(weights), 0)
  }
  forecast <- average(function(value) outcome_cdf(model, value, means))
  observed <- average(function(value) y <= value)
  data.frame(
    value = values, forecast = forecast, observed = observed, difference = forecast - observed
  )
}
