# The most panels in one plot of a forecast's groups or units.
most_forecast_panels <- 9

#' @rdname gab_plots
#' @export
plot.gab_forecast <- function(x, ...) {
  groups <- utils::head(unique(x[["group"]]), most_forecast_panels)
  if (length(groups) < 2) {
    draw_total(x, list(...))
    return(invisible(x))
  }
  local_panels(length(groups), is.numeric(plot_times(x$time, attr(x, "weeks"))))
  note <- local_note(length(groups), length(unique(x$group)), "groups")
  for (group in groups) {
    draw_total(x[x$group == group, ], utils::modifyList(list(ylab = group), list(...)))
  }
  draw_note(note)
  invisible(x)
}

# Plot a forecast of one total. `user` is a list of graphical parameters.
draw_total <- function(x, user) {
  # A subset of the rows keeps their numbers as row names.
  rows <- as.integer(rownames(x))
  past <- if (identical(rows[1], 1L)) attr(x, "history")
  blank <- rep(NA, NROW(past))
  quantity <- attr(x, "quantity") %||% "Total"
  events <- quantity == "Probability"
  bands <- list(cbind(c(blank, x$lower), c(blank, x$upper)))
  names(bands) <- paste0(format(100 * attr(x, "level")), "% interval")
  series <- list(Forecast = c(blank, x$mean), Fitted = c(past$mean, NA * x$mean))
  observed <- c(past$observed, attr(x, "observed")[rows] %||% if (!is.null(past)) NA * x$mean)
  time <- after_history(past, plot_times(x$time, attr(x, "weeks")))
  draw_series(
    time, series[c(TRUE, !is.null(past$mean))], observed, if (!events) bands, quantity, user,
    events && !is.null(observed)
  )
  mark_origin(time, past)
}

#' @rdname gab_plots
#' @export
plot.gab_quantiles <- function(x, units = NULL, ...) {
  chosen <- !is.null(units)
  units <- units_to_plot(x, units)
  times <- unique(x$time)
  if (!is.character(times)) times <- sort(times)
  past <- attr(x, "history")
  time <- after_history(past, plot_times(times, attr(x, "weeks")))
  if (length(units) > 1) local_panels(length(units), is.numeric(time))
  note <- if (!chosen) {
    local_note(length(units), length(unique(x$unit)), "units", "Choose others with `units`.")
  }
  levels <- sort(unique(x$quantile_level))
  for (unit in units) {
    rows <- x[x$unit == unit, ]
    quantiles <- matrix(NA_real_, length(time), length(levels))
    cells <- cbind(NROW(past) + match(rows$time, times), match(rows$quantile_level, levels))
    observed <- if (!is.null(past)) c(past$observed[, unit], rep(NA, length(times)))
    title <- if (all(x$unit == "1")) attr(x, "quantity") %||% "" else unit
    draw_fan(time, replace(quantiles, cells, rows$predicted), levels, observed, title, list(...))
    mark_origin(time, past)
  }
  draw_note(note)
  invisible(x)
}

# The names of the units to draw from the table of quantiles `x`, given the user's `units`.
units_to_plot <- function(x, units) {
  if (!all(c("time", "unit", "quantile_level", "predicted") %in% names(x)) || nrow(x) == 0) {
    abort(
      "argument",
      "`x` must have at least one row, and the columns `time`, `unit`, `quantile_level` and \\
       `predicted`.",
      "Plot the whole result of `predict()`, and choose the units to draw with `units`."
    )
  }
  known <- unique(x$unit)
  units <- if (is.numeric(units)) known[units] else as.character(units %||% utils::head(known, 4))
  if (!length(units) %in% seq_len(most_forecast_panels) || !all(units %in% known)) {
    abort(
      "argument",
      "`units` must name from 1 to {most_forecast_panels} of the forecast's units, which are \\
       {enumerate(known)}."
    )
  }
  units
}

# Plot a matrix of `quantiles`, with a column for each of the increasing `levels`, as nested bands.
# A level in the middle is a line. `observed` is NULL, or has the outcomes.
draw_fan <- function(time, quantiles, levels, observed, ylab, user) {
  open_plot(time, c(0, 1, quantiles, observed), xlab = time_title(time), ylab = ylab, user = user)
  lower <- seq_len(length(levels) %/% 2)
  upper <- length(levels) + 1 - lower
  shades <- grDevices::colorRampPalette(c("white", plot_colours[["sky"]]))(length(lower) + 2)
  shades <- shades[2 + lower]
  for (k in lower) draw_band(time, quantiles[, c(k, upper[k]), drop = FALSE], shades[k])
  middle <- setdiff(seq_along(levels), c(lower, upper))
  blue <- plot_colours[["blue"]]
  for (k in middle) graphics::lines(time, quantiles[, k], "o", col = blue, pch = 16, cex = 0.5)
  grey <- plot_colours[["grey"]]
  if (!is.null(observed)) graphics::lines(time, observed, "o", col = grey, pch = 16, cex = 0.7)
  percent <- function(k) format_plain(signif(100 * levels[k], 6))
  # One row has no room to name many bands.
  many <- length(lower) > 4
  named <- if (many) range(lower) else lower
  ranks <- if (many) c(sprintf(" (widest of %d bands)", length(lower)), " (narrowest)") else ""
  keys <- rbind(
    data.frame(label = "Observed", colour = grey, pch = 16)[!is.null(observed), ],
    data.frame(
      label = c(
        sub("^50%$", "Median", sprintf("%s%%", percent(middle))),
        sprintf("%s to %s%%%s", percent(named), percent(upper[named]), ranks)
      ),
      colour = c(rep(blue, length(middle)), shades[named]),
      pch = rep(16:15, c(length(middle), length(named)))
    )
  )
  top_legend(keys$label, col = keys$colour, pch = keys$pch, pt.cex = ifelse(keys$pch == 15, 1.6, 1))
}

# Lay out `count` panels until the calling function returns. `titled` leaves room for an axis title.
local_panels <- function(count, titled, env = parent.frame()) {
  local_par(mfrow = grDevices::n2mfrow(count), mar = c(if (titled) 4 else 2.5, 4, 2, 1), env = env)
}

# A note that only `shown` of the `count` units or groups are drawn, or NULL if all are drawn.
# Room for the note is left below the panels until the calling function returns.
local_note <- function(shown, count, what, advice = NULL, env = parent.frame()) {
  if (shown < count) {
    local_par(oma = pmax(graphics::par("oma"), c(1.5, 0, 0, 0)), env = env)
    note <- sprintf("The first %d of %d %s are shown.", shown, count, what)
    paste(c(note, advice), collapse = " ")
  }
}

draw_note <- function(note) {
  if (!is.null(note)) graphics::mtext(note, 1, line = 0.2, outer = TRUE, cex = 0.75)
}

# Draw a dotted line between the history, which may be NULL, and the forecast.
mark_origin <- function(time, past) {
  if (!is.null(past)) graphics::abline(v = period_edges(time)[nrow(past) + 1], lty = 3)
}

# Join the times of the history `past`, which may be NULL, to the plotting times of a forecast.
# If the forecast's dates are unknown, all the periods are numbered instead.
after_history <- function(past, time) {
  if (is.null(past)) {
    return(time)
  }
  before <- plot_times(past$time, attr(past, "weeks"))
  if (identical(class(before), class(time)) && !is.numeric(time)) {
    return(structure(c(before, time), weeks = attr(time, "weeks")))
  }
  if (!is.numeric(time)) time <- seq_along(time)
  follows <- is.numeric(before) && before[length(before)] < time[1]
  c(if (follows) before else time[1] - rev(seq_along(before)), time)
}
