# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
inks <- c(
  blue = "#0072B2", red = "#D55E00", green = "#009E73", orange = "#E69F00", purple = "#CC79A7",
  sky = "#56B4E9", grey = "#999999", black = "#000000"
)

#' Set graphical parameters until the calling function returns
#'
#' @param ... Parameters, as for [graphics::par()].
#' @param env The frame whose end restores them.
#' @noRd
local_par <- function(..., env = parent.frame()) {
  saved <- graphics::par(...)
  do.call(on.exit, list(bquote(graphics::par(.(saved))), add = TRUE, after = FALSE), envir = env)
}

#' Start a plot with nothing in it
#'
#' @param x A vector whose range the plot covers; dates give an axis of dates.
#' @param y A numeric vector, likewise.
#' @param ... Defaults for [graphics::plot()].
#' @param user A list of the user's arguments, which override them.
#' @noRd
open_plot <- function(x, y, ..., user = list()) {
  defaults <- list(x = range(x), y = range(y, finite = TRUE), type = "n", xlab = "", bty = "l")
  settings <- utils::modifyList(utils::modifyList(defaults, list(...)), user)
  if (is.numeric(x) || identical(settings$xaxt, "n")) {
    return(do.call(graphics::plot, settings))
  }
  # R's own labels leave the year out of a span of less than a few.
  do.call(graphics::plot, replace(settings, "xaxt", "n"))
  ticks <- pretty(settings$xlim %||% settings$x)
  days <- as.numeric(diff(range(ticks)), units = "days") / max(length(ticks) - 1, 1)
  formats <- c("%d %b %H:%M", "%d %b %Y", "%b %Y", "%Y")
  graphics::axis(1, ticks, format(ticks, formats[findInterval(days, c(1, 28, 360)) + 1]))
}

#' A legend in one row, above the plot
#'
#' @param labels A character vector.
#' @param ... Passed to [graphics::legend()].
#' @noRd
top_legend <- function(labels, ...) {
  graphics::legend(
    "bottom",
    legend = paste0(labels, "   "), inset = 1, horiz = TRUE, bty = "n", xpd = NA, cex = 0.85,
    text.width = NA, ...
  )
}

#' Times that can be plotted: dates or numbers, and positions in place of other labels
#'
#' @param time A vector, as from `period_times()`.
#' @noRd
plot_times <- function(time) {
  if (is.character(time)) label_time(time, "x")$time %||% seq_along(time) else time
}

#' @param time A value of `plot_times()`.
#' @noRd
time_title <- function(time) {
  if (is.numeric(time)) "Period" else ""
}

#' Plot some series against time
#'
#' @param time A value of `plot_times()`.
#' @param series A named list of numeric vectors, drawn as lines.
#' @param observed A numeric vector drawn behind them, or `NULL`.
#' @param band `NULL`, or a named list of one matrix, whose two columns bound a shaded band.
#' @param ylab A string.
#' @inheritParams open_plot
#' @noRd
draw_series <- function(time, series, observed = NULL, band = NULL, ylab = "", user = list()) {
  open_plot(
    time, c(0, unlist(series), observed, unlist(band)),
    xlab = time_title(time), ylab = ylab,
    user = user
  )
  shade <- grDevices::adjustcolor(inks[["sky"]], 0.4)
  known <- which(!is.na(band[[1]][, 1]))
  for (run in split(known, known - seq_along(known))) {
    graphics::polygon(
      time[c(run, rev(run))], c(band[[1]][run, 1], rev(band[[1]][run, 2])),
      col = shade,
      border = if (length(run) == 1) shade else NA
    )
  }
  if (!is.null(observed)) {
    graphics::points(
      time, observed,
      pch = 16, cex = if (length(time) > 300) 0.35 else 0.7, col = inks[["grey"]]
    )
  }
  for (i in seq_along(series)) {
    graphics::lines(
      time, series[[i]],
      col = inks[i], lwd = if (i < length(series)) 2.4 else 1.1,
      type = if (length(time) > 1) "l" else "p"
    )
  }
  keys <- data.frame(
    label = c("Observed", names(series), names(band) %||% ""),
    colour = c(inks[["grey"]], inks[seq_along(series)], shade),
    lty = c(NA, rep(1, length(series)), NA), pch = c(16, rep(NA, length(series)), 15)
  )[c(!is.null(observed), rep(TRUE, length(series)), !is.null(band)), ]
  top_legend(keys$label, col = keys$colour, lty = keys$lty, pch = keys$pch, lwd = 2)
}

#' Label an axis with units: all of a few, or an even choice of many
#'
#' @param side An integer.
#' @param labels A character vector.
#' @param most A count.
#' @noRd
unit_axis <- function(side, labels, most = 12) {
  at <- unique(round(seq(1, length(labels), length.out = min(most, length(labels)))))
  graphics::axis(
    side, at, labels[at],
    las = if (side == 1 && max(nchar(labels)) > 3) 2 else 1, cex.axis = 0.75
  )
}
