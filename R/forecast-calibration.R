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
  cells <- calibration_cells(x, newdata, index)
  table <- switch(type,
    reliability = reliability_table(cells, bins),
    pit = pit_table(cells, bins),
    marginal = marginal_table(cells)
  )
  structure(table, type = type, class = c("gab_calibration", "data.frame"))
}

# The outcomes `y` to compare, as a vector, with their `means`, `unit` and `weights`, and the
# `model` that has their laws.
calibration_cells <- function(model, newdata, index) {
  rows <- if (is.null(newdata)) sample_rows(model) else later_rows(model, newdata, index)
  y <- outcome_cells(rows$panel)
  at <- which(if (is.null(newdata)) cell_values(scored_cells(model)) else !is.na(cell_values(y)))
  if (length(at) == 0) {
    abort("newdata", "There are no outcomes to compare the forecasts with.")
  }
  pick <- function(x) cell_values(x)[at]
  laws <- row_laws(rows$model, rows$design, y, FALSE, rows$places, rows$skip, rho = rows$rho())
  list(
    y = pick(y), means = pick(shown_row_means(rows, y, FALSE, "probability")),
    unit = rows$places[cell_units(y)[at]], model = with_laws(rows$model, lapply(laws, pick)),
    weights = rep_len(sizes_on(rows$panel, y, "weights"), length(cell_values(y)))[at]
  )
}

# Cohorts are binned by their probabilities, and `n` counts their trials.
reliability_table <- function(cells, bins) {
  means <- cells$means
  variances <- outcome_variance(cells$model, means, cells$unit)
  trials <- cells$model$laws$trials %||% 1
  chances <- as_chances(means, trials)
  sorted <- order(chances, method = "radix")
  ranks <- replace(sorted, sorted, findInterval(chances[sorted], chances[sorted]))
  bin <- ceiling(ranks * as.numeric(bins) / length(means))
  sums <- rowsum(cells$weights * cbind(trials, means, cells$y, cells$weights * variances), bin)
  sums <- sums[sums[, 1] > 0, , drop = FALSE]
  n <- sums[, 1]
  forecast <- sums[, 2] / n
  half <- stats::qnorm(0.975) * sqrt(sums[, 4]) / n
  data.frame(
    forecast = forecast, observed = sums[, 3] / n, n = n, lower = pmax(forecast - half, 0),
    upper = pmin(forecast + half, highest_mean(cells$model)), row.names = NULL
  )
}

cell_cdf <- function(cells, q) {
  outcome_cdf(cells$model, q, cells$means, unit = cells$unit)
}

pit_table <- function(cells, bins) {
  below <- cell_cdf(cells, cells$y - 1)
  width <- pmax(cell_cdf(cells, cells$y) - below, 1e-300)
  edges <- 0:bins / bins
  inner <- vapply(edges[-c(1, bins + 1)], function(u) {
    stats::weighted.mean(pmin(pmax((u - below) / width, 0), 1), cells$weights)
  }, 0)
  data.frame(from = edges[-(bins + 1)], to = edges[-1], density = bins * diff(c(0, inner, 1)))
}

# Compares the forecast and observed distribution functions at up to 200 evenly spaced values.
marginal_table <- function(cells) {
  values <- unique(round(seq(min(cells$y), max(cells$y), length.out = 200)))
  average <- function(f) {
    vapply(values, function(value) sum(f(value) * cells$weights) / sum(cells$weights), 0)
  }
  forecast <- average(function(value) cell_cdf(cells, value))
  observed <- average(function(value) cells$y <= value)
  data.frame(
    value = values, forecast = forecast, observed = observed, difference = forecast - observed
  )
}
