#' Plot forecasts and other results
#'
#' @description
#' Most results in this package can be drawn with `plot(result)`. The table says what each plot
#' shows. To plot a fit or a simulated path, see [plot.gab_fit()].
#'
#' | Result of | The plot shows |
#' |---|---|
#' | [predict()][predict.gab_model()], `type = "total"` | The mean total and its interval |
#' | [predict()][predict.gab_model()], `type = "quantile"` | A fan chart for each unit |
#' | [backtest()] | The forecasts of the total, and their accuracy |
#' | [compare_totals()] | The expected totals of the two fits |
#' | [calibration()] | Outcomes against forecasts, or the PIT histogram |
#' | [impulse_response()] | The response to an event over time |
#' | [coupling()] | The distance between the paths, on a log scale |
#' | [profile()][profile.gab_fit()] | The profile log-likelihood |
#'
#' @section How to read the plots:
#' * **Totals.** The line is the forecast mean, and the band is its interval. The points are
#'   observed totals, including the latest totals before the forecast. For a single series of
#'   events, the line is the probability, and periods with an event are shaded. With `by`, each of
#'   the first nine groups has its own panel.
#' * **Quantiles.** Each panel shows a unit's latest outcomes, followed by its forecast median and
#'   shaded bands. The widest band joins the lowest and the highest quantile, the next band joins
#'   the next pair, and so on. The legend names up to four bands. If there are more, it names the
#'   widest and the narrowest. A dotted vertical line marks the start of the forecast.
#' * **Backtests.** The upper panel shows the forecasts of the total. The lower panel shows the
#'   cumulative Brier loss of the constant benchmark minus that of the model. The line rises while
#'   the model forecasts better than the constant. Both panels are for the shortest horizon in `h`.
#' * **Comparisons of totals.** One line is the sum of the binary fit's probabilities. The other is
#'   the Poisson fit's conditional mean, or intensity.
#' * **Calibration.** The dashed line shows what a correct model would give. PIT stands for
#'   probability integral transform.
#' * **Impulse responses.** One line is the response of the unit that had the event. The other is
#'   the sum of the responses of all other units. Confidence bands are drawn if the result has them.
#' * **Profiles.** The point marks the estimate. The values at which the curve is above the dashed
#'   line form the 95% confidence set.
#'
#' @section The time axis:
#' A forecast of periods after the fit's data is drawn after the outcomes of the latest 40 periods.
#' For a forecast of more than 13 periods, this history is three times as long as the forecast, up
#' to 250 periods. Forecasts that use `by`, `weights` or `cumulative` have no history.
#'
#' To show less of the history, set `xlim`. The forecast stores no earlier outcomes, so a wider
#' `xlim` does not show more. To see the whole sample, [plot the fit][plot.gab_fit()].
#'
#' If the axis shows dates, `xlim` can be two dates, as in `as.Date(c("2016-11-01", "2017-02-01"))`.
#' It can also be two years with fractions, as in `c(2016.8, 2017.1)`. For numbered weeks, these
#' years are on the scale of the forecast's column `time`.
#'
#' A numbered week, such as `2016-W52`, is drawn at the Monday that starts that week in the ISO 8601
#' calendar. If your data number their weeks in another way, the dates are approximate. For example,
#' data with 52 weeks in every year have a gap wherever the ISO calendar has a week 53.
#'
#' @param x A result of one of the functions in the table.
#' @param units A vector of the names or positions of up to nine units whose quantiles are drawn. By
#'   default, the first four units are drawn, and a note on the figure says if there are more.
#' @param ... Graphical parameters for the main panel, such as `main` or `xlim`.
#' @return `x`, invisibly.
#' @examples
#' fit <- gab(sp100[1:2768, ] ~ own(1) + cross(1) + feedback(1))
#'
#' # One-step forecasts of the daily number of events, with the observed numbers.
#' plot(predict(fit, sp100[2769:3000, ], type = "total"))
#'
#' # How an event in one stock changes later probabilities.
#' plot(impulse_response(fit, "XOM"))
#'
#' # A fan chart of a count for the next ten days.
#' total <- poisar(rowSums(sp100) ~ own(1) + feedback(1), family = "negbin")
#' fan <- predict(total, h = 10, type = "quantile", seed = 1)
#' plot(fan)
#'
#' # The same chart with only about 20 periods of history.
#' plot(fan, xlim = range(fan$time) - c(20, 0))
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
  draw_series(time, running, user = only_xlim(list(...)))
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
