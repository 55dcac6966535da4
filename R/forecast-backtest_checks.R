# What a backtest says of its forecasts beside their losses.

#' The chance that an event had a higher forecast than a non-event, with ties counted as half
#'
#' @param y,forecasts Matrices of one shape.
#' @return A number, `NA` unless there are outcomes of both kinds.
#' @noRd
roc_area <- function(y, forecasts) {
  known <- which(!is.na(y) & !is.na(forecasts))
  quiet <- sort(forecasts[known][y[known] == 0], method = "radix")
  events <- forecasts[known][y[known] == 1]
  if (length(quiet) == 0 || length(events) == 0) {
    return(NA_real_)
  }
  beaten <- findInterval(events, quiet, left.open = TRUE) / 2 + findInterval(events, quiet) / 2
  mean(beaten) / length(quiet)
}

#' Do breaches come at their forecast rate, and independently?
#'
#' @param breaches A logical vector over consecutive periods, `NA` where there is no forecast.
#' @param chances A numeric vector: their probabilities.
#' @param h A count: forecasts this far apart do not overlap.
#' @return A data frame, as in `backtest()`.
#' @noRd
test_breaches <- function(breaches, chances, h) {
  known <- !is.na(breaches)
  before <- c(rep(NA, h), breaches)[seq_along(breaches)]
  paired <- known & !is.na(before)
  odds <- stats::qlogis(chances)
  loglik <- function(shift, at) {
    sum(stats::plogis((2 * breaches[at] - 1) * (odds[at] + shift), log.p = TRUE))
  }
  # The best log-likelihood of some periods, if all their odds may be scaled alike.
  best <- function(at) {
    stats::optimize(loglik, c(-40, 40), which(at), maximum = TRUE, tol = 1e-7)$objective
  }
  statistics <- vapply(seq_len(h), function(k) {
    apart <- seq_along(breaches) %% h == k - 1
    pairs <- paired & apart
    2 * c(
      best(known & apart) - loglik(0, which(known & apart)),
      best(pairs & before) + best(pairs & !before) - best(pairs)
    )
  }, numeric(2))
  largest <- replace(pmax(apply(statistics, 1, max), 0), c(!any(known), !any(before[paired])), NA)
  again <- which(paired & before)
  share <- sum(breaches[paired]) / max(sum(chances[paired]), 1e-300)
  data.frame(
    observed = c(sum(breaches[known]), sum(breaches[again])),
    expected = c(sum(chances[known]), share * sum(chances[again])), statistic = largest,
    p.value = pmin(h * stats::pchisq(largest, 1, lower.tail = FALSE), 1),
    row.names = c("rate", "independence")
  )
}
