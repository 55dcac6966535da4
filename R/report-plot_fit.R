draw_estimates <- function(fit, units, user) {
  errors <- standard_errors(fit)$errors
  limits <- coefficient_limits(fit)
  ends <- wald_intervals(fit$coefficients, errors, 0.95)
  parts <- list(
    value = fit$coefficients, lower = pmax(ends[, 1], limits$lower[col(errors)]),
    upper = pmin(ends[, 2], limits$upper[col(errors)]), bound = on_constraint(fit)
  )
  pick <- function(rows, columns) lapply(parts, function(x) array(x, dim(errors))[rows, columns])
  labels <- colnames(fit$coefficients)
  specific <- utils::head(which(!is_common(fit)), 9)
  if (length(specific) == 0 || length(units) == 1) {
    names <- axis_names(labels[is_shown(fit)], 0.35 * graphics::par("din")[2], 40)
    local_par(mar = c(names$lines, 4.5, 2, 1))
    return(draw_intervals(pick(units[1], is_shown(fit)), names, "Estimate", user))
  }
  # Unit names are drawn once, below the lowest panel of each column.
  columns <- ceiling(length(specific) / 4)
  grid <- c(ceiling(length(specific) / columns), columns)
  local_par(mfcol = grid)
  names <- axis_names(unit_labels(fit)[units], 0.3 * graphics::par("din")[2], 48 %/% grid[2])
  local_par(
    mar = c(0.3, 4.5, if (is.null(user$main)) 0.7 else 1.7, 1), oma = c(names$lines, 0, 0, 0)
  )
  for (k in seq_along(specific)) {
    lowest <- k %% grid[1] == 0 || k == length(specific)
    draw_intervals(pick(units, specific[k]), if (lowest) names, labels[specific[k]], user)
    average <- mean(fit$coefficients[units, specific[k]])
    graphics::abline(h = average, col = plot_colours[["red"]], lty = 2)
  }
}

# Draws a panel for each random coefficient.
draw_effects <- function(fit, units, user) {
  effects <- ranef.gab_fit(fit)
  local_par(mfcol = c(ncol(effects), 1))
  for (name in names(effects)) {
    sorted <- units[order(effects[units, name])]
    value <- effects[sorted, name]
    ends <- wald_intervals(value, attr(effects, "sd")[sorted, name], 0.95)
    named <- length(sorted) <= 48
    names <- if (named) {
      axis_names(rownames(effects)[sorted], 0.3 * graphics::par("din")[2] / ncol(effects), 48)
    }
    local_par(mar = c(names$lines %||% 2.5, 4.5, if (is.null(user$main)) 0.7 else 1.7, 1))
    at <- seq_along(value)
    label <- paste("Effect on", name)
    open_plot(c(0.5, length(at) + 0.5), ends, xaxt = "n", ylab = label, user = user)
    if (named) {
      draw_names(1, names)
    } else {
      graphics::mtext(paste(count_of(length(at), "unit"), "in order of their effects"), 1, 1)
    }
    graphics::segments(at, ends[, 1], at, ends[, 2], col = if (named) "grey60" else "grey80")
    graphics::abline(h = 0, col = plot_colours[["red"]], lty = 2)
    size <- if (named) 0.8 else 0.3
    graphics::points(at, value, pch = 16, cex = size, col = plot_colours[["blue"]])
  }
}

# `estimates` is a list of the vectors `value`, `lower`, `upper` and `bound` (on a constraint).
# `names` comes from `axis_names()`, or is `NULL` for no axis labels.
draw_intervals <- function(estimates, names, ylab, user) {
  value <- estimates$value
  at <- seq_along(value)
  many <- length(at) > 300
  # One huge interval should not flatten the rest.
  cap <- 2 * stats::median(estimates$upper - estimates$lower, na.rm = TRUE) + max(abs(value)) / 10
  ends <- if (!many) c(pmax(estimates$lower, value - cap), pmin(estimates$upper, value + cap))
  open_plot(c(0.5, length(at) + 0.5), c(value, ends), xaxt = "n", ylab = ylab, user = user)
  if (!is.null(names)) draw_names(1, names)
  if (!many) graphics::segments(at, estimates$lower, at, estimates$upper, col = "grey60")
  graphics::points(at, value,
    pch = ifelse(estimates$bound, 21, 16), bg = "white", cex = if (many) 0.25 else 0.8,
    col = grDevices::adjustcolor(plot_colours[["blue"]], if (many) 0.4 else 1)
  )
}

# Draw the units' residual autocorrelations as a band, and those of their total as bars.
draw_autocorrelations <- function(fit, units, user) {
  pearson <- sample_residuals(fit, "pearson", units, NULL, "cells")
  scored <- cell_values(scored_cells(fit)[, units, drop = FALSE])
  pearson <- with_values(pearson, replace(cell_values(pearson), !scored, NA))
  lags <- seq_len(min(20, nrow(pearson) - 2))
  total <- autocorrelations(as.matrix(observed_totals(pearson)), lags)
  spread <- apply(autocorrelations(pearson, lags), 2, stats::quantile, c(0.025, 0.975), TRUE)
  noise <- c(-1, 1) * stats::qnorm(0.975) / sqrt(nrow(pearson))
  open_plot(
    lags, c(total, spread, noise),
    xlab = "Lag", ylab = "Residual autocorrelation", user = user
  )
  shade <- grDevices::adjustcolor(plot_colours[["sky"]], 0.4)
  if (length(units) > 1) {
    graphics::polygon(
      c(lags, rev(lags)), c(spread[1, ], rev(spread[2, ])),
      col = shade, border = NA
    )
    top_legend(
      c("Sum over units", "Middle 95% of units"),
      col = c(plot_colours[["blue"]], shade), lwd = c(3, 8)
    )
  }
  graphics::abline(h = c(0, noise), lty = c(1, 2, 2), col = plot_colours[["grey"]])
  graphics::segments(lags, 0, lags, total, col = plot_colours[["blue"]], lwd = 3, lend = 1)
}

# A matrix of each unit's autocorrelations at some `lags`. `x` may be ragged, and may have NA.
autocorrelations <- function(x, lags) {
  sizes <- span_sizes(x)
  unit <- cell_units(x)
  by_unit <- function(values) sum_by(as.numeric(values), unit, ncol(x))
  seen <- !is.na(c(cell_values(x)))
  values <- fill_missing(c(cell_values(x)), 0)
  values <- seen * (values - rep.int(by_unit(values) / pmax(by_unit(seen), 1), sizes))
  place <- sequence(sizes)
  products <- function(lag) {
    by_unit(values * c(numeric(lag), values)[seq_along(values)] * (place > lag))
  }
  matrix(vapply(lags, products, numeric(ncol(x))), ncol(x)) / products(0)
}

# The position in `coef()` of a unit's first feedback coefficient or decay rate.
feedback_position <- function(fit, unit) {
  feedback <- which(coefficient_roles(fit$spec) %in% c("feedback", "rate"))
  if (length(feedback) == 0) {
    abort(
      "argument",
      "This plot profiles a `feedback()` coefficient or a `decay()` rate, but the fit has neither.",
      "For another coefficient, use `plot(profile(fit, name))` with its name from `coef(fit)`."
    )
  }
  flat_positions(fit)[unit, feedback[1]]
}
