# Read returns as a table whose values are a dense numeric matrix.
read_returns <- function(returns, index) {
  panel <- if (is.null(index)) {
    as_table(returns, "returns", gaps = FALSE)
  } else {
    long_table(returns, index, "returns", gaps = FALSE)
  }
  panel$values <- table_numbers(panel, "returns")
  check_not_prices(panel)
  panel
}

# Read the factors and the risk-free rate for the periods of the returns. Returns the regression's
# `design`, with the intercept first, and the `rate`, a single number or one for each period.
read_market <- function(factors, riskfree, panel) {
  factors <- if (!is.null(factors)) read_beside(factors, "factors", panel)
  if (is.character(riskfree) && length(riskfree) == 1) {
    column <- rate_column(riskfree, factors)
    rate <- factors[, column]
    factors <- factors[, -column, drop = FALSE]
  } else {
    rate <- read_rate(riskfree, panel)
  }
  check_rate_scale(rate, panel)
  list(design = cbind(intercept = rep(1, nrow(panel$values)), factors), rate = rate)
}

rate_column <- function(riskfree, factors) {
  if (!riskfree %in% colnames(factors)) {
    abort(
      "argument",
      "`riskfree` is {describe(riskfree)}, which is not a column of `factors`.",
      "Give the name of a column of `factors`, or pass the risk-free rate itself."
    )
  }
  match(riskfree, colnames(factors))
}

read_rate <- function(riskfree, panel) {
  if (is.null(riskfree) || is_number(riskfree)) {
    return(as.vector(riskfree %||% 0))
  }
  rate <- read_beside(riskfree, "riskfree", panel)
  if (ncol(rate) > 1) {
    abort(
      "argument",
      "`riskfree` must be one series, but has {ncol(rate)}: {enumerate(colnames(rate))}.",
      "Keep only the dates and the rate."
    )
  }
  rate[, 1]
}

# Read wide data as a numeric matrix with named columns and a row for each period of the returns.
read_beside <- function(x, name, panel) {
  table <- as_table(x, name, gaps = FALSE)
  rows <- match_periods(panel, table, c("returns", name))
  if (is.null(table$labels) != is.null(panel$labels)) {
    inform(
      "by_position",
      "`{name}` was matched to `returns` row by row, because only one of them has dates.",
      "To match them by date, add dates to both."
    )
  }
  if (all(is.na(rows))) {
    abort(
      "mismatch",
      "`returns` and `{name}` have no period in common. `returns` has \\
       {enumerate(panel$labels, 2)}, and `{name}` has {enumerate(table$labels, 2)}.",
      "Write the dates of both in the same form, and check that they cover the same periods."
    )
  }
  values <- table_numbers(table, name)[rows, , drop = FALSE]
  dimnames(values) <- list(NULL, table$units %||% paste("column", seq_len(ncol(values))))
  lacking <- (panel$labels %||% paste("row", seq_along(rows)))[!stats::complete.cases(values)]
  if (length(lacking) > 0) {
    warn(
      "unmatched",
      "`{name}` has no value for {length(lacking)} period{?s} of `returns`: \\
       {enumerate(lacking, 3)}.",
      "The events of those periods are NA. Extend `{name}`, or remove those periods from \\
       `returns`."
    )
  }
  values
}

# Catch prices and gross returns, which are never negative and seldom small.
check_not_prices <- function(panel) {
  values <- panel$values
  observed <- colSums(!is.na(values))
  priced <- observed >= 10 & colSums(values < 0, na.rm = TRUE) == 0 &
    colMeans(values > 0.1, na.rm = TRUE) > 0.5
  if (any(priced)) {
    signal <- if (sum(priced) > sum(observed >= 10) / 2) abort else warn
    signal(
      "prices",
      "`returns` seems to hold prices, because the values are never negative for \\
       {enumerate((panel$units %||% paste('column', seq_along(priced)))[priced])}.",
      "Turn prices `p` into returns with `p[-1, ] / p[-nrow(p), ] - 1`."
    )
  }
}

# Catch a risk-free rate in percent or per year when the returns are in decimals. With dates, refuse
# a rate above 50% a year if volatility is below 150%. Without dates, refuse a rate over half the
# size of a typical return.
check_rate_scale <- function(rate, panel) {
  rate <- typical_size(rate)
  if (rate == 0) {
    return(invisible())
  }
  move <- typical_size(panel$values)
  per_year <- periods_per_year(panel$time)
  too_large <- if (is.null(per_year)) {
    rate > move / 2
  } else {
    rate * per_year > 0.5 && move * sqrt(per_year) < 1.5
  }
  if (too_large) {
    abort(
      "scale",
      "`riskfree` seems to be in percent or per year. Its typical size is {signif(rate, 2)} per \\
       period, while the typical size of a return is {signif(move, 2)}.",
      "Put `riskfree` on the scale of `returns`: divide it by 100, or by the number of periods in \\
       a year."
    )
  }
}

# The median absolute value, ignoring zeros and missing values; 0 if nothing is left.
typical_size <- function(x) {
  sizes <- abs(x[which(x != 0)])
  if (length(sizes) > 0) stats::median(sizes) else 0
}

# NULL unless `time` holds at least two dates or date-times.
periods_per_year <- function(time) {
  if (inherits(time, c("Date", "POSIXct")) && length(time) > 1) {
    365.25 / mean(as.numeric(diff(time), units = "days"))
  }
}
