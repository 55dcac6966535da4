# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
plot_colours <- c(
  blue = "#0072B2", red = "#D55E00", green = "#009E73", orange = "#E69F00", purple = "#CC79A7",
  sky = "#56B4E9", grey = "#999999", black = "#000000"
)

event_shade <- "grey82"

# Set graphical parameters until the calling function returns.
local_par <- function(..., env = parent.frame()) {
  saved <- graphics::par(...)
  do.call(on.exit, list(bquote(graphics::par(.(saved))), add = TRUE, after = FALSE), envir = env)
}

# Start an empty plot that covers the ranges of `x`, which may be dates, and `y`.
# The dots are defaults for `plot()`, and the arguments in the list `user` override them.
open_plot <- function(x, y, ..., user = list()) {
  defaults <- list(x = range(x), y = range(y, finite = TRUE), type = "n", xlab = "", bty = "l")
  settings <- utils::modifyList(utils::modifyList(defaults, list(...)), user)
  if (!is.numeric(x) && is.numeric(settings$xlim)) settings$xlim <- date_limits(settings$xlim, x)
  if (is.numeric(x) || identical(settings$xaxt, "n")) {
    return(do.call(graphics::plot, settings))
  }
  # R's default date labels omit the year when the axis spans only a few years or less.
  do.call(graphics::plot, replace(settings, "xaxt", "n"))
  ticks <- pretty(settings$xlim %||% settings$x)
  days <- as.numeric(diff(range(ticks)), units = "days") / max(length(ticks) - 1, 1)
  formats <- c("%d %b %H:%M", "%d %b %Y", "%b %Y", "%Y")
  graphics::axis(1, ticks, format(ticks, formats[findInterval(days, c(1, 28, 360)) + 1]))
}

# Of the user's graphical parameters, the panels below the main one take only `xlim`.
only_xlim <- function(user) {
  user[names(user) == "xlim"]
}

# Convert numeric `limits` to the class of `time`, which has dates or date-times. Numbers that could
# be years are read as years. Other numbers count days or seconds since 1970, as they do in R.
date_limits <- function(limits, time) {
  if (!isTRUE(all(limits >= 1600 & limits <= 2200))) {
    return(structure(as.numeric(limits), class = class(time), tzone = attr(time, "tzone")))
  }
  dates <- if (isTRUE(attr(time, "weeks"))) {
    weeks <- 53 * limits
    week_starts(round(weeks) / 53) + 7 * (weeks - round(weeks))
  } else {
    make_date(floor(limits), 1, 1) + 365 * (limits %% 1)
  }
  if (inherits(time, "POSIXct")) .POSIXct(86400 * as.numeric(dates), attr(time, "tzone")) else dates
}

# Draw a one-row legend above the plot, shrunk if necessary to fit its width.
top_legend <- function(labels, ...) {
  draw <- function(cex, plot) {
    graphics::legend(
      "bottom",
      legend = paste0(labels, "   "), inset = 1, horiz = TRUE, bty = "n", xpd = NA, cex = cex,
      text.width = NA, plot = plot, ...
    )
  }
  available <- diff(graphics::par("usr")[1:2])
  draw(0.85 * min(1, available / draw(0.85, FALSE)$rect$w), TRUE)
}

# Convert times to dates or numbers for plotting. Other labels are replaced by their positions.
# `weeks` is TRUE if the times are weeks that are stored as numbers.
plot_times <- function(time, weeks = NULL) {
  if (is.character(time)) {
    index <- label_time(time, "x")
    return(plot_times(index$time %||% seq_along(time), in_weeks(index$precision)))
  }
  if (isTRUE(weeks)) structure(week_starts(time), weeks = TRUE) else time
}

# The Monday that starts each ISO week. A week 53 that only another calendar has is placed between
# the weeks before and after it.
week_starts <- function(time) {
  parts <- week_parts(time)
  dates <- week_dates(time)
  nearest_monday <- dates + 3 - (as.numeric(dates) - 1) %% 7
  nearest_monday - 3 * (parts$week == 53 & !has_iso_week_53(parts$year))
}

# The times of a panel's periods, for plotting.
panel_plot_times <- function(panel) {
  plot_times(period_times(panel), in_weeks(panel$precision))
}

time_title <- function(time) {
  if (is.numeric(time)) "Period" else ""
}

# The start of each period on the time axis, followed by the end of the last period.
period_edges <- function(time) {
  time <- as.numeric(time)
  half <- if (length(time) > 1) min(diff(time)) / 2 else 0.5
  c(time - half, time[length(time)] + half)
}

# Shade the periods that have an event, in the style of recession bars.
shade_events <- function(time, y) {
  runs <- rle(y %in% 1)
  last <- cumsum(runs$lengths)[runs$values]
  if (length(last) > 0) {
    edges <- period_edges(time)
    height <- graphics::par("usr")[3:4]
    graphics::rect(
      edges[last - runs$lengths[runs$values] + 1], height[1], edges[last + 1], height[2],
      col = event_shade, border = event_shade, lwd = 0.5
    )
    graphics::box(bty = "l")
  }
}

# Plot a named list of `series` as lines against time, with any `observed` values behind them.
# `bands` is a named list with a two-column matrix of limits for each series. With `events`,
# `observed` is a binary series and is drawn as shading.
draw_series <- function(time, series, observed = NULL, bands = NULL, ylab = "", user = list(),
                        events = FALSE) {
  open_plot(
    time, c(0, unlist(series), if (!events) observed, unlist(bands)),
    xlab = time_title(time), ylab = ylab, user = user
  )
  shades <- grDevices::adjustcolor(plot_colours[c("sky", "orange")], 0.35)
  for (i in seq_along(bands)) draw_band(time, bands[[i]], shades[i])
  if (events) {
    shade_events(time, observed)
  } else if (!is.null(observed)) {
    graphics::points(
      time, observed,
      pch = 16, cex = if (length(time) > 300) 0.35 else 0.7, col = plot_colours[["grey"]]
    )
  }
  for (i in seq_along(series)) {
    graphics::lines(
      time, series[[i]],
      col = plot_colours[i], lwd = if (i < length(series)) 2.4 else 1.4, pch = 16,
      type = if (sum(!is.na(series[[i]])) > 1) "l" else "p"
    )
  }
  keys <- data.frame(
    label = c(if (events) "Event" else "Observed", names(series), names(bands)[1] %||% ""),
    colour = c(
      if (events) event_shade else plot_colours[["grey"]], plot_colours[seq_along(series)],
      shades[1]
    ),
    lty = c(NA, rep(1, length(series)), NA), pch = c(16 - events, rep(NA, length(series)), 15)
  )[c(!is.null(observed), rep(TRUE, length(series)), length(bands) > 0), ]
  top_legend(keys$label, col = keys$colour, lty = keys$lty, pch = keys$pch, lwd = 2)
}

# `band` has columns of lower and upper limits. Rows of `NA` leave a gap.
draw_band <- function(time, band, shade) {
  known <- which(!is.na(band[, 1]))
  for (run in split(known, known - seq_along(known))) {
    graphics::polygon(
      time[c(run, rev(run))], c(band[run, 1], rev(band[run, 2])),
      col = shade, border = if (length(run) == 1) shade else NA, lwd = 6
    )
  }
}

# Choose `most` evenly spaced axis labels, or all of them if there are only a few more.
# A label wider than `room` inches loses its middle.
# Returns the positions `at`, the `labels`, their `cex`, and the `lines` of margin that they need.
axis_names <- function(labels, room, most = 12) {
  count <- if (length(labels) <= 1.25 * most) length(labels) else most
  at <- unique(round(seq(1, length(labels), length.out = count)))
  labels <- printable(labels[at])
  inches <- function(text) graphics::strwidth(text, "inches", cex = 0.75)
  keep <- pmax(floor(nchar(labels) * room / inches(labels) / 2) - 1, 2)
  long <- inches(labels) > room
  cut <- paste0(substr(labels, 1, keep), "..", substring(labels, nchar(labels) - keep + 1))
  labels[long] <- cut[long]
  line <- graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")
  list(at = at, labels = labels, cex = 0.75, lines = max(inches(labels)) / line + 1.5)
}

# Draw an axis with the labels from `axis_names()`.
draw_names <- function(side, names) {
  graphics::axis(side, names$at, names$labels, las = 2, cex.axis = names$cex, gap.axis = -0.3)
}
