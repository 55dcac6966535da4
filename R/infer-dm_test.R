#' Diebold-Mariano test of equal forecast accuracy
#'
#' @description
#' `dm_test()` tests whether two forecasts of the same periods are equally accurate, in the sense
#' that they have the same expected loss. A negative statistic favours the first forecast.
#'
#' The usual call is `dm_test(loss1, loss2)`, with losses from [forecast_loss()]. If the forecasts
#' were made more than one period ahead, give that horizon as `h`.
#'
#' @section The statistic:
#' Let \eqn{d_t} be the first loss minus the second loss, in each of \eqn{n} periods. The statistic
#' is
#' \deqn{DM = \bar d / \sqrt{V / n}, \qquad
#'   V = c_0 + 2 \sum_{k = 1}^{L} \left(1 - \frac{k}{L + 1}\right) c_k.}{DM = mean(d) /
#'   sqrt(V / n),  V = c[0] + 2 sum((1 - k / (L + 1)) c[k], k = 1, ..., L).}
#' Here \eqn{c_k} is the autocovariance of \eqn{d_t} at lag \eqn{k}, with divisor \eqn{n}, and
#' \eqn{L} is `lags`. So \eqn{V} is the Newey-West long-run variance, with Bartlett weights. The
#' p-value comes from the standard normal distribution.
#'
#' With `harvey = TRUE`, the small-sample correction of Harvey, Leybourne and Newbold is applied.
#' The statistic is multiplied by \eqn{\sqrt{(n + 1 - 2h + h(h - 1)/n) / n}}. The p-value then comes
#' from Student's t distribution with \eqn{n - 1} degrees of freedom.
#'
#' @section Forecasts of several periods ahead:
#' The errors of forecasts made `h` periods ahead overlap, so the losses are autocorrelated.
#' Bartlett weights would shrink these autocovariances, and the test would reject too often.
#'
#' The defaults therefore change if `h` is above 1 and you do not give `lags`. The variance \eqn{V}
#' then sums the autocovariances up to lag `h - 1` without weights, as Diebold and Mariano do. The
#' small-sample correction is applied too. If the unweighted sum is not positive, the function uses
#' Bartlett weights and gives a warning.
#'
#' @section Matching and missing values:
#' The two series of losses are matched by date or by name if both have dates or names. Otherwise
#' they are matched by position.
#'
#' A period in which both losses are `NA` adds nothing to the sums, and is not counted in \eqn{n}.
#' That period still counts in the lag between other periods. A period that has only one of the two
#' losses is an error.
#'
#' @param loss1,loss2 Numeric vectors or univariate time series: the loss of each forecast in each
#'   period, such as [forecast_loss()] returns.
#' @param lags A whole number: the number of lags in the long-run variance. The default is
#'   \eqn{4 (n / 100)^{2/9}} rounded down if `h` is 1, and `h - 1` otherwise.
#' @param alternative A string: the alternative hypothesis. `"two.sided"` means that the expected
#'   losses differ. `"less"` means that the first forecast has the smaller expected loss, and
#'   `"greater"` means that it has the larger.
#' @param harvey `TRUE` or `FALSE`: whether to apply the small-sample correction.
#' @param h A whole number: how many periods ahead the forecasts were made.
#'
#' @return A list of class `htest`, whose elements include:
#'   * `statistic`, `p.value`: the test statistic and its p-value.
#'   * `estimate`, `stderr`: the mean of `loss1 - loss2`, and its standard error.
#'   * `parameter`: the number of lags and, with the correction, the degrees of freedom.
#' @examples
#' # Two constant forecasts say that a stock falls with a probability of 8% or of 5% on each day.
#' test <- sp100[rownames(sp100) >= "2023", ]
#' high <- forecast_loss(test, 0.08)
#' low <- forecast_loss(test, 0.05)
#'
#' # The statistic is negative, so the first forecast has the smaller mean loss.
#' dm_test(high, low, lags = 5)
#' @export
dm_test <- function(loss1, loss2, lags = NULL, alternative = c("two.sided", "less", "greater"),
                    harvey = h > 1 && is.null(lags), h = 1) {
  data_name <- paste(deparse1(substitute(loss1)), "and", deparse1(substitute(loss2)))
  alternative <- check_choice(alternative)
  difference <- loss_difference(loss1, loss2)
  n <- sum(!is.na(difference))
  h <- check_count(h, upper = n - 1)
  check_flag(harvey)
  weighted <- h == 1 || !is.null(lags)
  lags <- lags %||% if (h > 1) h - 1 else floor(4 * (n / 100)^(2 / 9))
  lags <- check_count(lags, 0, n - 1)

  estimate <- mean(difference, na.rm = TRUE)
  correction <- if (harvey) (n + 1 - 2 * h + h * (h - 1) / n) / n else 1
  stderr <- sqrt(long_run_variance(difference, lags, weighted) / n / correction)
  statistic <- estimate / stderr
  structure(
    list(
      statistic = c(DM = statistic),
      parameter = c(lags = lags, df = if (harvey) n - 1L),
      p.value = t_p_value(statistic, if (harvey) n - 1 else Inf, alternative),
      estimate = c("mean difference in loss" = estimate),
      null.value = c("mean difference in loss" = 0),
      stderr = stderr,
      alternative = alternative,
      method = paste0("Diebold-Mariano test", if (harvey) ", Harvey-Leybourne-Newbold correction"),
      data.name = data_name
    ),
    class = "htest"
  )
}

# `loss1 - loss2` in time order, with NA where both are missing. A constant difference is an error.
loss_difference <- function(loss1, loss2) {
  first <- read_loss(loss1, "loss1")
  second <- align_table(read_loss(loss2, "loss2"), first, c("loss2", "loss1"))
  unpaired <- which(is.na(first$values) != is.na(second$values))
  if (length(unpaired) > 0) {
    abort(
      "mismatch",
      "In {length(unpaired)} period{?s}, one of `loss1` and `loss2` is missing and the other is \\
       not. The first is {cell_place(second, unpaired[1])}.",
      "Compare the forecasts over the periods that both cover."
    )
  }
  difference <- as.vector(first$values - second$values)
  observed <- difference[!is.na(difference)]
  if (length(observed) < 2) {
    abort("too_short", "The test needs the losses of 2 periods or more, not {length(observed)}.")
  }
  if (diff(range(observed)) <= 1e-14 * max(abs(first$values), abs(second$values), na.rm = TRUE)) {
    abort(
      "constant",
      "`loss1` and `loss2` differ by {signif(observed[1], 3)} in every period, so their \\
       difference has no variance and cannot be tested.",
      "Check that they come from different forecasts."
    )
  }
  difference
}

# Read a series of losses as a table with one unnamed numeric column.
read_loss <- function(loss, name) {
  table <- as_table(loss, name)
  if (ncol(table$values) > 1) {
    abort(
      "argument",
      "`{name}` must have one loss for each period, but has {ncol(table$values)} columns.",
      "Average over the units first, as `forecast_loss()` does."
    )
  }
  table["units"] <- list(NULL)
  table$values <- table_numbers(table, name)
  table
}

# The long-run variance of `x`. The autocovariances get Bartlett weights if `weighted` is TRUE.
# An NA in `x` adds nothing to any autocovariance.
long_run_variance <- function(x, lags, weighted) {
  centred <- replace(x - mean(x, na.rm = TRUE), is.na(x), 0)
  products <- vapply(0:lags, FUN.VALUE = 0, function(lag) {
    later <- seq(lag + 1, length(x))
    sum(centred[later] * centred[later - lag])
  })
  weights <- c(1, rep(2, lags))
  if (!weighted && sum(weights * products) <= 0) {
    warn(
      "variance",
      "The autocovariances up to lag {lags} do not sum to a positive variance, so the test uses \\
       Bartlett weights instead.",
      "The p-value may be too small. Use more periods or a smaller `h` if you can."
    )
    weighted <- TRUE
  }
  if (weighted) weights <- weights * (1 - 0:lags / (lags + 1))
  sum(weights * products) / sum(!is.na(x))
}

# `df = Inf` gives the normal distribution.
t_p_value <- function(statistic, df, alternative) {
  switch(alternative,
    two.sided = 2 * stats::pt(-abs(statistic), df),
    less = stats::pt(statistic, df),
    greater = stats::pt(-statistic, df)
  )
}
