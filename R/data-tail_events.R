#' Mark unusually low or high returns as events
#'
#' Turns a panel of returns into the binary panel that [gab()] models: an event is a period in
#' which a unit's return, net of the risk-free rate and of common factors, lies in its own tail.
#'
#' For each unit \eqn{i}, least squares gives the residuals \eqn{e_{it}} of
#' \deqn{r_{it} - r^f_t = a_i + b_i' f_t + e_{it},}
#' and \eqn{y_{it} = 1} when \eqn{e_{it}} is strictly below \eqn{q_i}, the `prob` quantile of the
#' unit's residuals (type 7, the default of [quantile()]). In the upper tail it must be strictly
#' above the `1 - prob` quantile. Both the regression and the quantile use only the periods up to
#' `until`, so later events can serve to evaluate forecasts.
#'
#' @section Matching by date:
#' `factors` and `riskfree` may cover more periods than `returns`, in any order. Monthly data meet
#' whether they are dated 2023-01-31, 2023-01 or 202301. An input without dates must have one row
#' for each period of `returns`.
#'
#' No period of `returns` is dropped. One that lacks a factor or the rate gives a row of `NA`, with
#' a warning. A missing return gives `NA`, so units may list late or leave early. A unit needs
#' `1 / prob` returns up to `until`, and more than the regression has coefficients; one with fewer
#' gives a column of `NA`, with a warning.
#'
#' @section Scales:
#' `returns` and `riskfree` must be on one scale, per period. The scale of `factors` does not
#' matter. Two slips are caught: prices passed as returns, and a rate in percent or per year beside
#' returns in decimals. If a rate really is over 50% a year, subtract it yourself.
#'
#' @param returns Returns, with periods in rows and units in columns: a vector, matrix, time series
#'   or data frame, dated by its row names, its index or a date column. With `index`, a long data
#'   frame with one column of returns.
#' @param factors Factor returns, with one column for each factor, in any of the wide forms of
#'   `returns`; or `NULL` for none.
#' @param riskfree The risk-free rate per period: one series, a single number, the name of a column
#'   of `factors` (which is then not used as a factor), or `NULL` for zero.
#' @param prob A number strictly between 0 and 1: the probability of the tail.
#' @param tail `"lower"` or `"upper"`.
#' @param until The last period used for estimation, such as `"2022-12-31"`, or `"2022-12"` for the
#'   whole of that month. If `returns` has no time, a row's number or name. `NULL` uses all periods.
#' @param index For long `returns`, the names of the unit and the time column, in that order.
#'
#' @return An integer matrix of 0, 1 and `NA`, with periods in rows, oldest first, and units in
#'   columns. Dates become row names in ISO form.
#' @seealso [sp100], which was computed with this function.
#' @export
#' @examples
#' returns <- diff(log(EuStockMarkets))
#' events <- tail_events(returns[, -1], factors = returns[, "DAX"], until = 1997)
#' colMeans(events)
tail_events <- function(returns, factors = NULL, riskfree = NULL, prob = 0.05, tail = "lower",
                        until = NULL, index = NULL) {
  check_number(prob, 0, 1, open = TRUE)
  tail <- check_choice(tail, c("lower", "upper"))
  panel <- read_returns(returns, index)
  market <- read_market(factors, riskfree, panel)
  excess <- panel$values - market$rate
  excess[!stats::complete.cases(market$design), ] <- NA
  if (tail == "upper") {
    excess <- -excess
  }

  sample <- periods_until(panel, until)
  needed <- max(ceiling(1 / prob), ncol(market$design) + 1)
  usable <- usable_units(excess[sample, , drop = FALSE], needed, panel$units)
  check_factor_rank(market$design[sample, , drop = FALSE])
  events <- matrix(NA_integer_, nrow(excess), ncol(excess))
  for (unit in usable) {
    events[, unit] <- lower_tail(excess[, unit], market$design, sample, prob)
  }
  rownames(events) <- panel$labels
  colnames(events) <- panel$units
  events
}

# Which of one unit's residuals fall below their `prob` quantile? The regression and the quantile
# use only the periods where `sample` is TRUE.
lower_tail <- function(excess, design, sample, prob) {
  used <- sample & !is.na(excess)
  coefficients <- stats::lm.fit(design[used, , drop = FALSE], excess[used])$coefficients
  residual <- excess - drop(design %*% replace(coefficients, is.na(coefficients), 0))
  # Where the factors explain a return exactly, rounding must not decide what is an event.
  rounding <- 1e-12 * max(abs(excess[used]))
  residual < stats::quantile(residual[used], prob, names = FALSE, type = 7) - rounding
}

# A logical vector that marks the periods up to and including `until`.
periods_until <- function(panel, until) {
  period <- seq_len(nrow(panel$values))
  if (is.null(until)) {
    return(period > 0)
  }
  if (is.null(panel$time)) {
    named <- is.character(until) && isTRUE(until %in% panel$labels)
    last <- if (named) match(until, panel$labels) else check_count(until, upper = length(period))
    return(period <= last)
  }
  last <- if (NROW(until) == 1) as_time(until, "until")
  precision <- common_precision(panel$precision, last$precision)
  if (is.null(precision)) {
    abort(
      "argument",
      "`until` must be a single time of the same kind as the times of `returns`, such as \\
       {describe(panel$labels[length(period)])}, not {describe(until)}."
    )
  }
  period_number(panel$time, precision) <= period_number(last$time, precision)
}

# The columns that have enough returns to estimate a threshold. Warns about the other columns.
usable_units <- function(excess, needed, units) {
  observed <- colSums(!is.na(excess))
  short <- (units %||% paste("column", seq_along(observed)))[observed < needed]
  if (length(short) == length(observed)) {
    abort(
      "too_short",
      "A unit needs {needed} returns up to `until` to estimate its threshold, but no unit has \\
       more than {max(observed)}.",
      "Use a longer sample, a later `until` or a larger `prob`."
    )
  }
  if (length(short) > 0) {
    warn(
      "too_short",
      "The events of {enumerate(short)} are all NA, because a unit needs {needed} returns up to \\
       `until` to estimate its threshold.",
      "Leave such units out, or use a later `until`."
    )
  }
  which(observed >= needed)
}

check_factor_rank <- function(design) {
  decomposition <- qr(design[stats::complete.cases(design), , drop = FALSE])
  redundant <- colnames(design)[decomposition$pivot[-seq_len(decomposition$rank)]]
  if (length(redundant) > 0) {
    abort(
      "collinear",
      "In the estimation sample, some columns of `factors` are constant or are a linear \\
       combination of the others: {enumerate(redundant)}.",
      "Remove these columns. The regression already has an intercept."
    )
  }
}
