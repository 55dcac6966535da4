# Backtest diagnostics other than the losses.

# The probability that an event has a higher forecast than a non-event, with ties counted as half.
# `events` and `others` say how many of each kind have each forecast. NA unless both kinds occur.
roc_area <- function(events, others, forecasts) {
  known <- which(!is.na(events) & !is.na(forecasts))
  if (sum(events[known]) == 0 || sum(others[known]) == 0) {
    return(NA_real_)
  }
  forecasts <- forecasts[known]
  sorted <- order(forecasts, method = "radix")
  below <- c(0, cumsum(as.numeric(others[known][sorted])))
  hit <- which(events[known] > 0)
  count <- function(open) {
    below[1 + findInterval(forecasts[hit], forecasts[sorted], left.open = open)]
  }
  stats::weighted.mean(count(TRUE) + count(FALSE), events[known][hit]) / 2 / below[length(below)]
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
