# The largest dimensions of a raster. Larger panels are averaged in blocks.
raster_cells <- c(periods = 1000, units = 300)

# Up to this many units, each gets its own row with its path.
most_unit_rows <- 8

#' Plot a fit or a simulated path
#'
#' @description
#' `plot(fit)` draws the outcomes with their conditional means. The argument `which` chooses other
#' plots, such as `plot(fit, "estimates")` for the coefficients and `plot(fit, "acf")` for the
#' residuals. The first four plots below also work for a simulated path.
#'
#' @section Plots of the outcomes:
#' * `"auto"`, the default, draws `"paths"` for up to 8 units, and `"total"` for more.
#' * `"paths"` draws a panel for each unit, with the conditional mean as a line. Counts are points,
#'   and periods with an event are shaded. The layout follows Figure 1 of Bykhovskaya and Meddahi
#'   (2026).
#' * `"raster"` draws the outcomes as an image, with units in rows and periods in columns. In a
#'   large panel, a cell of the image covers several outcomes, and is shaded by their mean.
#' * `"total"` draws that image above the total in each period and the sum of the conditional
#'   means, as in Figure 2 of the same paper. A fit with `shocks = "dynamic"` has a third panel for
#'   its correlation.
#'
#' @section Plots of the estimates:
#' * `"estimates"` draws the coefficients with 95% Wald intervals, which are cut off at each
#'   coefficient's bounds. Each unit-specific coefficient has a panel that compares the units. A
#'   hollow point marks an estimate on a constraint.
#' * `"effects"` draws the units' [random effects][ranef.gab_fit()] in increasing order, each with a
#'   95% interval.
#' * `"profile"` draws the [profile log-likelihood][profile.gab_fit()] of the first feedback
#'   coefficient or rate of decay, for the first unit in `units`.
#' * `"rho"` draws the correlation over time, for a fit with `shocks = "dynamic"`.
#' * `"terms"` draws [what each kind of term contributes][predict.gab_model()], as stacked areas.
#'   Under the identity link, the contributions are summed over units, and the observed totals are
#'   points. Under other links, the contributions to the linear predictor are averaged over units.
#'   If you name up to 8 units in `units`, each has its own panel.
#'
#' @section Plots that check the model:
#' * `"calibration"` compares the forecasts with the outcomes. See [calibration()].
#' * `"acf"` draws the autocorrelations of the Pearson residuals. The bars are for the sum of the
#'   residuals over units. The band covers the middle 95% of the units' own autocorrelations. Bars
#'   well outside the dashed lines suggest that the model has missed some dynamics.
#'
#' @param x A fit from [gab()] or [poisar()], or one path from [simulate()][simulate.gab_model()].
#' @param which A string that chooses the plot. The sections below describe the choices.
#' @param units A vector of the names or positions of the units to draw. By default all units are
#'   drawn, except that `"paths"` draws the first 8.
#' @param ... Graphical parameters for the main panel, such as `main` or `xlim`. On an axis of
#'   dates, `xlim` can be two dates or two years, as [gab_plots] explains.
#' @return `x`, invisibly.
#' @seealso [gab_plots] for the plots of forecasts and other results.
#' @examples
#' fit <- gab(sp100[1:2768, ] ~ own(1) + cross(1) + feedback(1))
#'
#' # The events of all 94 stocks, above their daily total and its fitted mean.
#' plot(fit)
#'
#' # The fitted probabilities of two stocks, with their events shaded.
#' plot(fit, units = c("AAPL", "XOM"))
#'
#' # Each stock's coefficients, with 95% intervals.
#' plot(fit, "estimates")
#'
#' # How the log-likelihood of one stock depends on its feedback coefficient.
#' plot(fit, "profile", units = "AAPL")
#' @export
plot.gab_fit <- function(x,
                         which = c(
                           "auto", "paths", "total", "raster", "estimates", "calibration", "acf",
                           "profile", "rho", "effects", "terms"
                         ),
                         units = NULL, ...) {
  x <- check_model(x)
  # Accept what earlier releases accepted: "e", "t", and their shorter vector of choices.
  if (identical(which, "e")) which <- "estimates"
  if (identical(which, "t")) which <- "total"
  if (length(which) > 1 && identical(which[1], "auto")) which <- "auto"
  which <- check_choice(which)
  apart <- length(units) %in% seq_len(most_unit_rows)
  units <- find_units(x, units)
  switch(which,
    terms = draw_terms(x, if (apart) as.list(units) else list(units), list(...)),
    estimates = draw_estimates(x, units, list(...)),
    effects = draw_effects(x, units, list(...)),
    calibration = plot(calibration(x), ...),
    rho = draw_rho(x, list(...)),
    acf = draw_autocorrelations(x, units, list(...)),
    profile = plot(profile(x, feedback_position(x, units[1])), ...),
    draw_sample(x, which, units, list(...))
  )
  invisible(x)
}

#' @rdname plot.gab_fit
#' @export
plot.gab_path <- function(x, which = c("auto", "paths", "total", "raster"), units = NULL, ...) {
  which <- check_choice(which)
  frame <- list(coefficients = t(x$y[1, , drop = FALSE]), units = colnames(x$y))
  units <- find_units(frame, units)
  draw_outcomes(which, list(...), list(
    y = x$y[, units, drop = FALSE], mean = x$mean[, units, drop = FALSE],
    labels = unit_labels(frame)[units], time = plot_times(rownames(x$y) %||% seq_len(nrow(x$y))),
    binary = is.null(x$trials) && max(x$y, x$mean, na.rm = TRUE) <= 1,
    trials = x$trials[, units, drop = FALSE]
  ))
  invisible(x)
}

# Plots a fit's outcomes. The "paths" plot needs a full matrix, so only its few units are expanded.
draw_sample <- function(fit, which, units, user) {
  wide <- which == "paths" || (which == "auto" && length(units) <= most_unit_rows)
  if (wide) units <- utils::head(units, most_unit_rows)
  y <- unpack_outcomes(pick_units(fit$panel$y, units), fit$panel$periods)
  design <- design_of(fit)
  read <- function(reading) row_means(fit, design, y, wide, units, reading = reading)
  draw_outcomes(which, user, list(
    y = if (wide) as.matrix(y) else y, mean = read(shown_reading(fit$spec)),
    labels = unit_labels(fit)[units], time = panel_plot_times(fit$panel),
    binary = is_zero_one(fit$spec), fit = fit, trials = if (has_trials(fit$spec)) read("size")
  ))
}

# `shown` is a list of the plain or ragged matrices `y` and `mean`, their `time` and unit `labels`,
# the flag `binary`, and any `trials` and `fit`. `user` is a list of the user's graphical
# parameters.
draw_outcomes <- function(which, user, shown) {
  if (which == "auto") {
    which <- if (ncol(shown$y) <= most_unit_rows) "paths" else "total"
  }
  if (which == "paths") {
    return(draw_paths(shown, user))
  }
  dynamic_rho <- !is.null(shown$fit$rho_path)
  if (which == "total") local_par(mfrow = c(2 + dynamic_rho, 1))
  names <- axis_names(shown$labels, 0.3 * graphics::par("din")[1])
  left <- max(names$lines, 4.5)
  below <- if (is.numeric(shown$time)) 4 else 2.5
  local_par(mar = c(if (which == "total") 2 else below, left, if (is.null(user$main)) 2 else 4, 2))
  draw_raster(shown, names, c(user, if (which == "total") list(xlab = "")))
  if (which == "raster") {
    return(invisible())
  }
  graphics::par(mar = c(below, left, 1.5, 2))
  means <- cell_values(shown$mean) * cell_values(shown$trials %||% 1)
  means <- with_values(shown$y, replace(means, is.na(cell_values(shown$y)), NA))
  expected <- list(fill_missing(observed_totals(means), 0))
  names(expected) <- if (shown$binary) "Sum of probabilities" else "Sum of intensities"
  if (!is.null(shown$trials)) names(expected) <- "Expected events"
  draw_series(
    shown$time, expected, observed_totals(shown$y), ylab = "Total",
    user = only_xlim(user)
  )
  if (dynamic_rho) draw_rho(shown$fit, only_xlim(user))
}

draw_rho <- function(fit, user) {
  if (is.null(fit$rho_path)) {
    abort(
      "argument",
      "The fit has no correlation `rho` that changes over time, so there is none to plot.",
      "Fit the model with `shocks = \"dynamic\"`."
    )
  }
  series <- list(Level = rep(fit$rho, fit$panel$periods), "One step ahead" = fit$rho_path)
  draw_series(panel_plot_times(fit$panel), series, ylab = "Correlation", user = user)
}

draw_paths <- function(shown, user) {
  rows <- seq_len(min(ncol(shown$y), most_unit_rows))
  cohorts <- !is.null(shown$trials)
  if (cohorts) shown$y <- shown$y / shown$trials
  what <- if (shown$binary || cohorts) "Probability" else "Intensity"
  if (length(rows) == 1) {
    series <- stats::setNames(list(shown$mean[, 1]), what)
    return(draw_series(shown$time, series, shown$y[, 1], NULL, what, user, shown$binary))
  }
  local_par(mfrow = c(length(rows), 1), mar = c(0.4, 3.5, 1.2, 1), oma = c(3.5, 0, 1.5, 0))
  for (i in rows) {
    top <- max(shown$mean[, i], if (!shown$binary) shown$y[, i], 1e-8, na.rm = TRUE)
    open_plot(
      shown$time, c(0, top),
      ylab = "", xaxt = if (i < length(rows)) "n" else "s", yaxt = "n",
      user = user[names(user) != "main"]
    )
    graphics::mtext(shown$labels[i], adj = 0, line = 0.1, cex = 0.9 * graphics::par("cex"))
    graphics::axis(2, pretty(c(0, top), 2), las = 1, cex.axis = 0.8)
    if (shown$binary) {
      shade_events(shown$time, shown$y[, i])
    } else {
      size <- if (length(shown$time) > 100) 0.5 else 1
      graphics::points(shown$time, shown$y[, i], pch = 16, cex = size, col = plot_colours[["grey"]])
    }
    graphics::lines(shown$time, shown$mean[, i], col = plot_colours[["blue"]])
  }
  points <- if (shown$binary) "shaded events" else if (cohorts) "observed rates" else "counts"
  title <- user$main %||% paste(what, "and", points)
  graphics::mtext(title, outer = TRUE, line = 0.2, cex = 0.85)
  graphics::mtext(time_title(shown$time), 1, outer = TRUE, line = 2.2, cex = 0.75)
}

# `names` comes from `axis_names()`.
draw_raster <- function(shown, names, user) {
  groups <- Map(
    function(n, most) ceiling(seq_len(n) / ceiling(n / most)), dim(shown$y), raster_cells
  )
  y <- shown$y
  pool <- function(values) block_sums(with_values(y, values), groups[[1]], groups[[2]])
  cells <- pool(fill_missing(cell_values(y), 0)) / pool(1 - is.na(cell_values(y)))
  darkest <- max(stats::quantile(cells[cells > 0], 0.9, na.rm = TRUE), 1e-8, na.rm = TRUE)
  shades <- array(
    grDevices::grey(1 - pmin(replace(cells / darkest, is.na(cells), 0), 1)), dim(cells)
  )
  absent <- grDevices::adjustcolor(plot_colours[["orange"]], 0.25)
  shades[is.na(cells)] <- absent

  ends <- c(length(shown$labels) + 0.5, 0.5)
  open_plot(
    shown$time, ends, ylim = ends, ylab = "", yaxt = "n", yaxs = "i", xlab = time_title(shown$time),
    user = user[!duplicated(names(user))]
  )
  # Each strip is placed by its own time, since periods such as trading days are uneven.
  edges <- period_edges(shown$time)[c(!duplicated(groups[[1]]), TRUE)]
  strips <- findInterval(
    seq(edges[1], edges[length(edges)], length.out = 3000), edges, all.inside = TRUE
  )
  graphics::rasterImage(
    shades[, strips, drop = FALSE], edges[1], ends[1], edges[length(edges)], ends[2],
    interpolate = FALSE
  )
  draw_names(2, names)
  graphics::box(bty = "l")
  pooled <- length(cells) < prod(dim(y))
  keys <- raster_keys(darkest, shown$binary, pooled, max(cells, 0, na.rm = TRUE))
  keys <- c(keys, if (anyNA(cells)) c(Missing = absent))
  top_legend(names(keys), fill = keys)
}

# The sums of `x` over blocks, as groups of units by groups of periods. Groups are numbered from 1.
block_sums <- function(x, of_periods, of_units) {
  if (!is_ragged(x)) {
    return(rowsum(t(rowsum(x, of_periods)), of_units))
  }
  rows <- max(of_units)
  block <- of_units[cell_units(x)] + rows * (of_periods[cell_periods(x)] - 1)
  matrix(sum_by(cell_values(x), block, rows * max(of_periods)), rows)
}

# The raster legend's colours, named by their labels. `darkest` is the value drawn in black, and
# `highest` is the largest value. `pooled` says whether a cell averages several outcomes.
raster_keys <- function(darkest, binary, pooled, highest) {
  if (binary && !pooled) {
    return(c("No event" = "white", Event = "black"))
  }
  values <- c(0, if (pooled) darkest / 2 else setdiff(darkest %/% 2, 0), darkest)
  labels <- paste0(
    format_each(values, 2), ifelse(values == darkest & highest > darkest, " or more", "")
  )
  labels[1] <- paste0(
    if (binary) "Share of events" else if (pooled) "Mean count" else "Count", " 0"
  )
  stats::setNames(grDevices::grey(1 - values / darkest), labels)
}
