#' @param fit A fit.
#' @param units An integer vector.
#' @param user A list of the user's graphical parameters.
#' @noRd
draw_estimates <- function(fit, units, user) {
  theta <- fit$coefficients[units, is_shown(fit), drop = FALSE]
  halves <- stats::qnorm(0.975) * standard_errors(fit)$errors[units, is_shown(fit), drop = FALSE]
  bound <- on_constraint(fit)[units, is_shown(fit), drop = FALSE]
  own <- which(!colnames(theta) %in% fit$common)
  if (length(own) == 0 || length(units) == 1) {
    estimates <- list(value = theta[1, ], half = halves[1, ], bound = bound[1, ])
    return(draw_intervals(estimates, colnames(theta), "Estimate", user))
  }
  own <- utils::head(own, 9)
  local_par(mfrow = grDevices::n2mfrow(length(own)), mar = c(3.5, 4.5, 1.5, 1))
  for (k in own) {
    estimates <- list(value = theta[, k], half = halves[, k], bound = bound[, k])
    draw_intervals(estimates, unit_labels(fit)[units], colnames(theta)[k], user)
    graphics::abline(h = mean(theta[, k]), col = inks[["red"]], lty = 2)
  }
}

#' @param estimates A list of three vectors: `value`, the `half` width of an interval, and `bound`.
#' @param labels A character vector like them.
#' @param ylab A string.
#' @inheritParams draw_estimates
#' @noRd
draw_intervals <- function(estimates, labels, ylab, user) {
  value <- estimates$value
  at <- seq_along(value)
  # One huge interval should not flatten the rest.
  room <- stats::median(estimates$half, na.rm = TRUE)
  many <- length(at) > 300
  reach <- if (many) {
    0
  } else {
    pmin(estimates$half, 3 * room + max(abs(value)) / 10, max(abs(value)), na.rm = TRUE)
  }
  open_plot(
    c(0.5, length(at) + 0.5), c(value - reach, value + reach),
    xaxt = "n", ylab = ylab, user = user
  )
  unit_axis(1, labels)
  if (!many) {
    graphics::segments(at, value - estimates$half, at, value + estimates$half, col = "grey70")
  }
  graphics::points(at, value,
    pch = ifelse(estimates$bound, 21, 16), bg = "white", cex = if (many) 0.25 else 0.8,
    col = grDevices::adjustcolor(inks[["blue"]], if (many) 0.4 else 1)
  )
}

#' The units' autocorrelations as a band, and the total's as bars
#'
#' @inheritParams draw_estimates
#' @noRd
draw_autocorrelations <- function(fit, units, user) {
  pearson <- residuals(fit, "pearson", units)
  pearson[!scored_cells(fit)[, units]] <- NA
  lags <- seq_len(min(20, nrow(pearson) - 2))
  autocorrelations <- function(x) {
    x <- sweep(x, 2, colMeans(x, na.rm = TRUE))
    products <- function(lag) {
      colSums(
        x[-seq_len(lag), , drop = FALSE] * x[seq_len(nrow(x) - lag), , drop = FALSE],
        na.rm = TRUE
      )
    }
    matrix(vapply(lags, products, numeric(ncol(x))), ncol(x)) / colSums(x^2, na.rm = TRUE)
  }
  total <- autocorrelations(as.matrix(observed_totals(pearson)))
  spread <- apply(autocorrelations(pearson), 2, stats::quantile, c(0.025, 0.975), na.rm = TRUE)
  noise <- c(-1, 1) * stats::qnorm(0.975) / sqrt(nrow(pearson))
  open_plot(
    lags, c(total, spread, noise),
    xlab = "Lag", ylab = "Residual autocorrelation", user = user
  )
  shade <- grDevices::adjustcolor(inks[["sky"]], 0.4)
  if (length(units) > 1) {
    graphics::polygon(
      c(lags, rev(lags)), c(spread[1, ], rev(spread[2, ])),
      col = shade, border = NA
    )
    top_legend(
      c("Sum over units", "Middle 95% of units"),
      col = c(inks[["blue"]], shade), lwd = c(3, 8)
    )
  }
  graphics::abline(h = c(0, noise), lty = c(1, 2, 2), col = inks[["grey"]])
  graphics::segments(lags, 0, lags, total, col = inks[["blue"]], lwd = 3, lend = 1)
}

#' The position in `coef()` of a unit's first feedback coefficient
#'
#' @param unit An integer.
#' @inheritParams draw_estimates
#' @noRd
feedback_position <- function(fit, unit) {
  feedback <- which(coefficient_roles(fit$spec) %in% c("feedback", "rate"))
  if (length(feedback) == 0) {
    abort(
      "argument",
      "The fit has no `feedback()` term or `decay()`. For another coefficient, use `profile()`."
    )
  }
  flat_positions(fit)[unit, feedback[1]]
}
