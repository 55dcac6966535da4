# Backtest diagnostics other than the losses.

# The probability that an event has a higher forecast than a non-event, with ties counted as half.
# NA unless both kinds of outcome occur.
roc_area <- function(y, forecasts) {
  known <- which(!is.na(y) & !is.na(forecasts))
  others <- sort(forecasts[known][y[known] == 0], method = "radix")
  events <- forecasts[known][y[known] == 1]
  if (length(others) == 0 || length(events) == 0) {
    return(NA_real_)
  }
  below <- findInterval(events, others, left.open = TRUE) / 2 + findInterval(events, others) / 2
  mean(below) / length(others)
}

# Tests whether breaches occur at their forecast probabilities (`chances`), and independently.
# `breaches` covers consecutive periods, with NA where there is no forecast. Forecasts that are `h`
# periods apart do not overlap.
test_breaches <- function(breaches, chances, h) {
  known <- !is.na(breaches)
  before <- c(rep(NA, h), breaches)[seq_along(breaches)]
  paired <- known & !is.na(before)
  odds <- stats::qlogis(chances)
  loglik <- function(shift, at) {
    sum(stats::plogis((2 * breaches[at] - 1) * (odds[at] + shift), log.p = TRUE))
  }
  # The log-likelihood of the periods `at`, maximised over a common shift in their log odds.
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
