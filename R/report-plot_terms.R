# `plot(fit, "terms")`.

term_colours <- c(
  endemic = "grey", omega = "grey", own = "blue", cross = "green", net = "orange",
  feedback = "sky", covariates = "purple", nonlinear = "red", custom = "red",
  exposure = "red"
)

# Draws a panel for each of `groups`, which is a list of the positions of units.
draw_terms <- function(fit, groups, user) {
  terms <- predict(fit, type = "terms")
  additive <- fit$spec$link == "identity"
  if (additive && has_trials(fit$spec)) {
    terms <- terms * c(filter_means(fit, design_of(fit), reading = "size"))
  }
  if (length(groups) > 1) {
    local_par(mfrow = grDevices::n2mfrow(length(groups)), mar = c(3, 4, 3.5, 1))
  }
  for (units in groups) {
    y <- panel_outcomes(fit$panel, units)
    # A unit counts in the periods in which it is observed, so the areas compare with the points.
    counted <- !is.na(y) & !is.na(terms[, units, 1])
    totals <- function(x) rowSums(replace(array(x, dim(y)), !counted, 0))
    sums <- apply(terms[, units, , drop = FALSE], 3, totals)
    sums[rowSums(counted) == 0, ] <- NA
    what <- if (!additive) "Predictor" else if (is_binary(fit)) "Events" else "Count"
    if (length(groups) > 1) user$main <- unit_labels(fit)[units]
    draw_stack(
      panel_plot_times(fit$panel), if (additive) sums else sums / rowSums(counted),
      if (additive) observed_totals(y), what, user
    )
  }
}

# Stacks the columns of `parts` against time, the positive values upwards and the others downwards.
draw_stack <- function(time, parts, observed, ylab, user) {
  open_plot(
    time, c(0, rowSums(pmax(parts, 0)), rowSums(pmin(parts, 0)), observed),
    xlab = time_title(time), ylab = ylab, user = user
  )
  colours <- plot_colours[term_colours[colnames(parts)]]
  for (side in list(pmax, pmin)) {
    edge <- 0
    for (k in seq_len(ncol(parts))) {
      band <- cbind(edge + 0 * parts[, k], edge + side(parts[, k], 0))
      draw_band(time, band, colours[k])
      edge <- band[, 2]
    }
  }
  if (!is.null(observed)) {
    graphics::points(time, observed, pch = 16, cex = if (length(time) > 300) 0.3 else 0.5)
  }
  top_legend(
    c(colnames(parts), if (!is.null(observed)) "observed"),
    col = c(colours, "black"), pch = c(rep(15, ncol(parts)), 16),
    pt.cex = c(rep(1.6, ncol(parts)), 0.8)
  )
}
