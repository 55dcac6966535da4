#' Diebold-Mariano test of equal forecast accuracy
#'
#' Tests whether two forecasts of the same periods have the same expected loss. A negative
#' statistic favours the first.
#'
#' With \eqn{d_t} the first loss minus the second over \eqn{n} periods, the statistic is
#' \deqn{DM = \bar d / \sqrt{V / n}, \qquad
#'   V = c_0 + 2 \sum_{k = 1}^{L} \left(1 - \frac{k}{L + 1}\right) c_k,}{DM = mean(d) /
#'   sqrt(V / n),  V = c[0] + 2 sum((1 - k / (L + 1)) c[k], k = 1, ..., L),}
#' where \eqn{c_k} is the autocovariance of \eqn{d_t} at lag \eqn{k}, with divisor \eqn{n}, and
#' \eqn{L} is `lags`. This is the Newey-West long-run variance, with Bartlett weights. The p-value
#' comes from the standard normal distribution.
#'
#' The errors of forecasts made `h` periods ahead overlap, and Bartlett weights would shrink the
#' autocovariances that this causes. So if `h` is above 1 and `lags` is not given, \eqn{V} sums them
#' to lag `h - 1` without weights, as Diebold and Mariano do, and the correction below is applied.
#' If that sum is not positive, Bartlett weights are used after all, with a warning.
#'
#' The small-sample correction of Harvey, Leybourne and Newbold multiplies the statistic by
#' \eqn{\sqrt{(n + 1 - 2h + h(h - 1)/n) / n}} and refers it to Student's t with \eqn{n - 1} degrees
#' of freedom.
#'
#' Losses are matched by date or name if both have them, and otherwise by position. A period in
#' which both are `NA` adds nothing to the sums and is not counted in \eqn{n}, but keeps its place
#' in time. A period that only one of them covers is an error.
#'
#' @param loss1,loss2 Numeric vectors or single time series with one loss for each period, as from
#'   [forecast_loss()].
#' @param lags A whole number: the lags in the long-run variance. By default
#'   \eqn{4 (n / 100)^{2/9}} rounded down or, if `h` is above 1, `h - 1`.
#' @param alternative `"two.sided"`; `"less"`, that the first forecast has the smaller expected
#'   loss; or `"greater"`.
#' @param harvey `TRUE` or `FALSE`: apply the small-sample correction?
#' @param h A whole number: how many periods ahead the forecasts were made.
#'
#' @return An object of class `htest`, with the `statistic`, its `p.value`, the mean difference in
#'   loss as `estimate` and its standard error as `stderr`. `parameter` holds the lags and, with the
#'   correction, the degrees of freedom.
#' @export
#' @examples
#' test <- sp100[rownames(sp100) >= "2023", ]
#' dm_test(forecast_loss(test, 0.08), forecast_loss(test, 0.05), lags = 5)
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
      "Only one of `loss1` and `loss2` is missing in {length(unpaired)} period{?s}, first \\
       {cell_place(second, unpaired[1])}.",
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
      "`loss1` and `loss2` differ by {signif(observed[1], 3)} in every period, so the test has \\
       no variance to work with.",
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

# The long-run variance, from autocovariances that are `weighted` as by Newey and West, or are not.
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
      "The autocovariances to lag {lags} do not sum to a positive variance, so they were given \\
       Bartlett weights. The sample is short for this `h`, and the p-value may be too small."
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
