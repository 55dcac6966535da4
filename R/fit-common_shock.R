#' Estimate the correlation of a common Gaussian factor, given a fit's means
#'
#' @param fit A fit of at least two units.
#' @return A number from 0 to 0.99.
#' @noRd
estimate_rho <- function(fit) {
  if (count_units(fit) < 2) {
    abort("argument", "`shocks = \"common\"` needs a panel: one series has no units to correlate.")
  }
  y <- replace(outcome_matrix(fit$panel), !scored_cells(fit), NA)
  means <- filter_means(fit, design_of(fit))
  # A low shock means a high outcome, so y is seen when the shock lies between these two.
  threshold <- function(q) {
    stats::qnorm(outcome_cdf(fit, q, means, lower.tail = FALSE, log.p = TRUE), log.p = TRUE)
  }
  lower <- t(threshold(y))
  upper <- t(threshold(y - 1))
  loglik <- function(rho) core_factor_loglik(lower, upper, rho, threads_for(fit))
  # The quadrature costs more as rho grows, so the top of the range is searched only if needed.
  top <- if (loglik(0.3) < loglik(0.29)) 0.3 else 0.99
  best <- stats::optimize(loglik, c(0, top), maximum = TRUE, tol = 1e-5)
  if (best$objective > loglik(0)) best$maximum else 0
}
