# The paper's empirical figures, for tools/replicate.R.

# Blue and vermilion are from Okabe and Ito's palette, which colour-blind readers can tell apart.
inks <- c(main = "#0072B2", contrast = "#D55E00", background = "grey75")

#' Draw a figure into a PNG file, and print the file's path
#'
#' @param folder A string, the path of a folder.
#' @param name A string, the file's name without its extension.
#' @param drawing An expression that plots.
#' @param height A number, in inches.
write_png <- function(folder, name, drawing, height = 5) {
  path <- file.path(folder, paste0(name, ".png"))
  png(path, width = 10, height = height, units = "in", res = 200)
  on.exit(dev.off())
  par(mar = c(3, 4.5, 3, 1), las = 1, bty = "l")
  force(drawing)
  cat("  ", path, "\n", sep = "")
}

#' Plot a tick for each event, by date and stock
#'
#' @param events A 0/1 matrix, days by stocks, with ISO dates as row names.
#' @param held_out A `Date`, the first day after the estimation sample.
plot_events <- function(events, held_out) {
  where <- which(events == 1, arr.ind = TRUE)
  dates <- as.Date(rownames(events))[where[, 1]]
  stocks <- where[, 2]
  plot(dates, stocks, type = "n", xaxt = "n", xlab = "", ylab = "Stock")
  axis.Date(1, at = pretty(dates, n = 12), format = "%Y")
  title("Abnormally low returns in the S&P 100")
  segments(dates, stocks - 0.5, dates, stocks + 0.5, col = inks[["main"]], lwd = 0.6, lend = 1)
  abline(v = held_out, col = inks[["contrast"]], lty = 2, lwd = 2)
  mtext(" held out", at = held_out, adj = 0, col = inks[["contrast"]])
}

#' Plot each coefficient across stocks, with its mean
#'
#' @param estimates A numeric matrix, stocks by coefficients, with dimnames.
plot_estimates <- function(estimates) {
  par(mfrow = c(ncol(estimates), 1), mar = c(1, 5, 2, 1), oma = c(3, 0, 2, 0))
  for (name in colnames(estimates)) {
    values <- estimates[, name]
    symbol <- as.name(sub("1$", "", name))
    plot(values, type = "h", col = inks[["background"]], xaxt = "n", xlab = "", ylab = "")
    points(values, pch = 16, col = inks[["main"]])
    abline(h = mean(values), col = inks[["contrast"]], lty = 2)
    mtext(bquote(.(symbol)[i] * ", mean" ~ .(signif(mean(values), 3))), adj = 0, line = 0.3)
  }
  axis(1, seq_len(nrow(estimates)), rownames(estimates), las = 2, cex.axis = 0.75, gap.axis = 0)
  title("Interactive GAB estimates, by stock", outer = TRUE, cex.main = 1.8)
}

#' Plot the summed probabilities and the Poisson intensity over the daily number of events
#'
#' @param events A 0/1 matrix, days by stocks, with ISO dates as row names.
#' @param probabilities A numeric matrix of the same shape.
#' @param intensity A numeric vector or one-column matrix, with a value for each day.
#' @param heading A string.
plot_totals <- function(events, probabilities, intensity, heading) {
  dates <- as.Date(rownames(events))
  plot(
    dates, rowSums(events),
    type = "h", col = inks[["background"]], main = heading, xaxt = "n", xlab = "",
    ylab = "Stocks with an event"
  )
  axis.Date(1, at = pretty(dates, n = 6), format = "%b %Y")
  lines(dates, drop(intensity), col = inks[["contrast"]], lwd = 1.5)
  lines(dates, rowSums(probabilities), col = inks[["main"]])
  legend(
    "topleft", c("Sum of GAB probabilities", "Poisson intensity", "Observed"),
    col = inks, lwd = 2, bty = "n"
  )
}
