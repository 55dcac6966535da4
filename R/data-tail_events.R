#' Mark unusually low or high returns as events
#'
#' @description
#' `tail_events()` converts asset returns to the 0/1 outcomes that [gab()] models. By default, an
#' event is a period in which a unit's return is among its lowest 5%. You can first remove the
#' risk-free rate and the effect of common factors, such as the market return.
#'
#' The usual call is `tail_events(returns, factors, until = "2022-12-31")`.
#'
#' @section How an event is defined:
#' Each unit \eqn{i} has its own least-squares regression of the excess return on the factors,
#' \deqn{r_{it} - r^f_t = a_i + b_i' f_t + e_{it}.}{r[i, t] - rf[t] = a[i] + b[i]' f[t] + e[i, t].}
#' Here \eqn{r_{it}}{r[i, t]} is the return, \eqn{r^f_t}{rf[t]} is the risk-free rate and
#' \eqn{f_t}{f[t]} is the vector of factors.
#'
#' In the lower tail, a period is an event if its residual is strictly below a threshold, which is
#' the `prob` quantile of the unit's residuals. In the upper tail, the residual must be strictly
#' above the `1 - prob` quantile. The quantiles are of type 7, the default of [quantile()].
#'
#' The regression and the threshold are estimated only from the periods up to `until`, and are then
#' applied to every period. The later events can therefore be used to evaluate forecasts.
#'
#' @section Matching by date:
#' `factors` and `riskfree` are matched to `returns` by date. They may cover more periods than
#' `returns`, and their rows may be in any order. Monthly data match whether they are dated
#' 2023-01-31, 2023-01 or 202301. An input without dates must have one row for each period of
#' `returns`. [gab_data] lists the formats of time.
#'
#' @section Missing values:
#' The result keeps every period and every unit of `returns`.
#'
#' * A missing return gives `NA`, so a unit may enter late or leave early.
#' * A period that lacks a factor or the risk-free rate gives a row of `NA`, with a warning.
#' * A unit with too few returns up to `until` gives a column of `NA`, with a warning. A unit needs
#'   at least `1 / prob` returns, and more returns than the regression has coefficients. If no unit
#'   has enough returns, the function stops with an error.
#'
#' @section Scales:
#' `returns` and `riskfree` must be on the same scale, and both must be rates per period. The scale
#' of `factors` does not matter. The function checks for two common mistakes:
#'
#' * Prices that are passed as returns cause an error. If no more than half of the units look like
#'   prices, they cause a warning instead.
#' * A risk-free rate that seems to be in percent or per year, when the returns are decimals, causes
#'   an error. If the rate really is over 50% a year, subtract it from the returns yourself.
#'
#' @param returns A numeric vector, matrix, time series or data frame of returns, with a row for
#'   each period and a column for each unit. Dates come from the row names, the time index or a date
#'   column. With `index`, `returns` is a long data frame that has one column of returns.
#' @param factors A numeric vector, matrix, time series or data frame of factor returns, with a row
#'   for each period and a column for each factor. `NULL` means that there are no factors.
#' @param riskfree The risk-free rate per period, as a numeric series or a single number. It may
#'   also be a string that names a column of `factors`, and that column is then not used as a
#'   factor. `NULL` means a rate of zero.
#' @param prob A number strictly between 0 and 1: the probability of the tail.
#' @param tail A string: `"lower"` to mark low returns, or `"upper"` to mark high returns.
#' @param until A date, string or number: the last period that is used for estimation. For example,
#'   `"2022-12-31"` is a day, and `"2022-12"` includes the whole of that month. If `returns` has no
#'   time, give the number or the name of a row. `NULL` uses all periods.
#' @param index For long `returns`, a character vector that names the unit column and then the time
#'   column. Leave it as `NULL` for wide data.
#'
#' @return An integer matrix with a row for each period, oldest first, and a column for each unit.
#'   An entry is 1 for an event, 0 for no event, or `NA`. Any dates become the row names, in ISO
#'   form such as `"2022-12-31"`.
#' @seealso [sp100], which was computed with this function.
#' @export
#' @examples
#' # Mark the days on which three European indices fell much further than the DAX explains.
#' # The regressions and thresholds use the data up to the start of 1997.
#' returns <- diff(log(EuStockMarkets))
#' events <- tail_events(returns[, -1], factors = returns[, "DAX"], until = 1997)
#'
#' # The share of days with an event is 5% up to that time by construction, and can differ later.
#' colMeans(events[time(returns) <= 1997, ])
#' colMeans(events[time(returns) > 1997, ])
#'
#' # Without factors, mark the highest 1% of each index's returns.
#' colSums(tail_events(returns, prob = 0.01, tail = "upper"))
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
