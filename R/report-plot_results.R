#' Plot forecasts and other results
#'
#' | Result of | Plot |
#' |---|---|
#' | [predict()][predict.gab_model()], `type = "total"` | the mean, its band and the latest totals |
#' | the same, `type = "quantile"` | each unit's latest outcomes, then its median and a fan |
#' | [backtest()] | the total, above the model's running gain over the constant in Brier loss |
#' | [compare_totals()] | the summed probabilities and the Poisson intensity |
#' | [calibration()] | forecasts against outcomes, or the PIT histogram |
#' | [impulse_response()] | the response of the event's unit and of the others, with any bands |
#' | [coupling()] | the distance between the paths, on a log scale |
#' | [profile()][profile.gab_fit()] | the profile likelihood, with the 95% cut-off |
#'
#' For one series of events, a forecast is its probability, and the events are shaded. Totals by
#' group have a panel each, for the first nine groups. A fan has a band for each pair of quantiles,
#' from the outermost pair inwards.
#'
#' @param x One of those results.
#' @param units A character vector: the units to draw. By default, the first four.
#' @param ... Graphical parameters for the main panel, such as `main` or `xlim`.
#' @return `x`, invisibly.
#' @examples
#' fit <- gab(sp100[1:2768, ] ~ own(1) + cross(1) + feedback(1))
#' plot(predict(fit, sp100[2769:3000, ], type = "total"))
#' plot(impulse_response(fit, "XOM"))
#'
#' total <- poisar(rowSums(sp100) ~ own(1) + feedback(1), family = "negbin")
#' plot(predict(total, h = 10, type = "quantile", seed = 1))
#' @name gab_plots
NULL

#' @rdname gab_plots
#' @export
plot.gab_backtest <- function(x, ...) {
  total <- x$scored_total %||% x$total
  time <- plot_times(total$time, attr(total, "weeks"))
  local_par(mfrow = c(2, 1), mar = c(if (is.numeric(time)) 4 else 2.5, 5, 2, 2))
  plot(total, ...)
  gain <- x$brier[, "constant"] - x$brier[, "model"]
  running <- list(
    "Running gain in Brier loss over the constant" = cumsum(replace(gain, is.na(gain), 0))
  )
  draw_series(time, running)
  graphics::abline(h = 0, col = plot_colours[["grey"]])
  invisible(x)
}

#' @rdname gab_plots
#' @export
plot.gab_comparison <- function(x, ...) {
  series <- list(
    "Sum of probabilities" = x$paths$probability, "Poisson intensity" = x$paths$intensity
  )
  time <- plot_times(x$paths$time, attr(x$paths, "weeks"))
  draw_series(time, series, ylab = "Expected total", user = list(...))
  invisible(x)
}

#' @rdname gab_plots
#' @export
plot.gab_calibration <- function(x, ...) {
  user <- list(...)
  if (!is.null(x$density)) {
    open_plot(
      0:1, c(0, 1, x$density), xlab = "Probability integral transform", ylab = "Density",
      user = user
    )
    graphics::rect(x$from, 0, x$to, x$density, col = plot_colours[["sky"]], border = "white")
    graphics::abline(h = 1, lty = 2)
  } else if (!is.null(x$difference)) {
    open_plot(
      x$value, c(0, x$difference), xlab = "Outcome",
      ylab = "Forecast minus observed share at or below", user = user
    )
    graphics::abline(h = 0, lty = 2)
    graphics::lines(x$value, x$difference, type = "o", pch = 16, col = plot_colours[["blue"]])
  } else {
    ends <- c(x$lower, x$upper, x$observed)
    open_plot(ends, ends, xlab = "Mean forecast", ylab = "Mean outcome", user = user)
    graphics::abline(0, 1, lty = 2)
    graphics::segments(x$forecast, x$lower, y1 = x$upper, col = plot_colours[["sky"]], lwd = 3)
    graphics::points(x$forecast, x$observed, pch = 16, col = plot_colours[["blue"]])
  }
  invisible(x)
}

#' @rdname gab_plots
#' @export
plot.gab_impulse <- function(x, ...) {
  unit <- attr(x, "unit")
  sums <- impulse_sums(x, unit)
  shown <- seq_len(1 + (ncol(x) > length(unit)))
  series <- lapply(shown, function(k) sums[, k])
  names(series) <- c(
    enumerate(colnames(x)[unit] %||% paste("Unit", unit)), "Sum of the other units"
  )[shown]
  level <- attr(x, "level")
  bands <- lapply(if (!is.null(level)) shown, function(k) {
    wald_intervals(sums[, k], attr(x, "sums_se")[, k], level)
  })
  names(bands) <- rep(paste0(format(100 * level), "% band"), length(bands))
  user <- utils::modifyList(list(xlab = "Periods since the event"), list(...))
  draw_series(seq_len(nrow(x)), series, bands = bands, ylab = "Change in the mean", user = user)
  invisible(x)
}

#' @rdname gab_plots
#' @export
plot.gab_coupling <- function(x, ...) {
  apart <- which(x$distance > 1e-12)
  open_plot(
    seq_along(x$distance), x$distance[if (length(apart) > 0) apart else 1] + 1e-12, log = "y",
    xlab = "Period", ylab = "Mean distance between the paths", user = list(...)
  )
  graphics::lines(apart, x$distance[apart], col = plot_colours[["blue"]], lwd = 1.5)
  invisible(x)
}

#' @rdname gab_plots
#' @export
plot.gab_profile <- function(x, ...) {
  estimate <- attr(x, "estimate")
  relative <- x$loglik - attr(x, "maximum")
  cutoff <- -stats::qchisq(0.95, 1) / 2
  lowest <- min(max(min(relative[is.finite(relative)], 0), -30), cutoff)
  open_plot(
    x$value, c(lowest, 0), xlab = names(estimate), ylab = "Log-likelihood below its maximum",
    user = list(...)
  )
  graphics::abline(h = cutoff, lty = 2, col = plot_colours[["grey"]])
  graphics::lines(x$value, relative, col = plot_colours[["blue"]], lwd = 1.5)
  graphics::points(estimate, 0, pch = 16, col = plot_colours[["red"]])
  invisible(x)
}
