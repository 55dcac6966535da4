#' Check the calibration of one-step forecasts
#'
#' @description
#' `calibration()` checks whether a model's one-step forecasts agree with the frequencies of the
#' outcomes. For example, events that are given a probability of 10% should happen about 10% of the
#' time.
#'
#' The usual call is `plot(calibration(fit))`. To check forecasts out of sample, give later data as
#' `newdata`.
#'
#' @section The three checks:
#' * `"reliability"` sorts the forecasts into bins of about equal size. It compares each bin's mean
#'   forecast with the bin's mean outcome. The two means should be close.
#' * `"pit"` gives the histogram of the probability integral transform (PIT), which is the
#'   forecast's distribution function evaluated at the outcome. The outcomes are discrete, so each
#'   outcome is spread evenly over its step of the distribution function. The histogram is flat if
#'   the model is right. A U shape means that the outcomes vary more than the model says.
#' * `"marginal"` compares two numbers for each value of the outcome. The first is the mean forecast
#'   probability of that value or less. The second is the share of the outcomes that were that value
#'   or less.
#'
#' @section Trials and weights:
#' With [trials][gab_sizes], the reliability table compares forecast probabilities with observed
#' rates, and its column `n` counts trials. If the fit has weights, each outcome counts in
#' proportion to its weight.
#'
#' @param x A fit from [gab()] or [poisar()]. If you give `newdata`, `x` may also be a model from
#'   [gab_model()] or [poisar_model()].
#' @param type A string that chooses the check: `"reliability"`, `"pit"` or `"marginal"`. The
#'   default is `"reliability"` for events and `"pit"` for counts.
#' @param bins A positive whole number: the number of bins, for `"reliability"` and `"pit"`.
#' @param newdata,index Later data to check, and the names of their unit and time columns, as in
#'   [predict()][predict.gab_model()]. By default, the outcomes in the fit's likelihood are checked.
#'
#' @return A data frame of class `gab_calibration`, which has a [plot method][gab_plots]. Its
#'   columns depend on `type`.
#'   * `"reliability"` gives a row for each bin, with the mean `forecast`, the mean `observed`
#'     outcome and the number of outcomes `n`. If the model were right and the units independent,
#'     `observed` would lie between `lower` and `upper` 95% of the time, by the normal
#'     approximation.
#'   * `"pit"` gives a row for each bin, with its ends `from` and `to`, and its `density`. A flat
#'     histogram has a density of 1.
#'   * `"marginal"` gives a row for each `value`, with the `forecast` probability, the `observed`
#'     share, and their `difference`, which is `forecast - observed`.
#' @examples
#' # For events, `observed` should usually lie between `lower` and `upper`.
#' events <- gab(sp100[, 1:20] ~ own(1) + cross(1) + feedback(1))
#' calibration(events, bins = 5)
#'
#' # For counts, every density should be near 1. This histogram is U-shaped, so the daily totals
#' # vary more than a Poisson model allows.
#' counts <- poisar(rowSums(sp100) ~ own(1) + feedback(1))
#' calibration(counts, bins = 5)
#' plot(calibration(counts))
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
# `model` that gives their distributions.
calibration_cells <- function(model, newdata, index) {
  rows <- if (is.null(newdata)) sample_rows(model) else later_rows(model, newdata, index)
  y <- outcome_cells(rows$panel)
  at <- which(if (is.null(newdata)) cell_values(scored_cells(model)) else !is.na(cell_values(y)))
  if (length(at) == 0) {
    abort(
      "newdata", "There are no observed outcomes to compare the forecasts with.",
      "Give `newdata` in which at least one outcome is not missing."
    )
  }
  pick <- function(x) cell_values(x)[at]
  laws <- row_laws(rows$model, rows$design, y, FALSE, rows$places, rows$skip, rho = rows$rho())
  list(
    y = pick(y), means = pick(shown_row_means(rows, y, FALSE, "probability")),
    unit = rows$places[cell_units(y)[at]], model = with_laws(rows$model, lapply(laws, pick)),
    weights = rep_len(sizes_on(rows$panel, y, "weights"), length(cell_values(y)))[at]
  )
}

# Outcomes with trials are binned by their probability per trial, and `n` counts the trials.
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
