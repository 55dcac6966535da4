#' @export
print.gab_backtest <- function(x, digits = 5, ...) {
  total <- x$scored_total %||% x$total
  observed <- attr(total, "observed")
  outside <- mean(observed < total$lower | observed > total$upper, na.rm = TRUE)
  cat(
    if (isTRUE(x$h > 1)) x$h else "One", "-step forecasts of ",
    count_of(nrow(x$forecasts), "period"), " and ", count_of(ncol(x$forecasts), "unit"), ", from ",
    count_of(nrow(x$windows), "fit"), "\n\n",
    "Mean losses. `brier` (the mean squared error) and `log` are of the units'\n",
    "forecasts, and `ranked` is of the forecast of the total:\n",
    sep = ""
  )
  print(if (is.null(x$auc)) x$losses else cbind(x$losses, auc = x$auc), digits = digits)
  cat(sprintf(
    "\nThe total fell outside its %s%% interval in %s%% of periods.\n",
    format(100 * attr(x$total, "level")), format_decimal("%.1f", 100 * outside)
  ))
  if (!is.null(x$breach_tests)) {
    cat("Tests of the breaches, which are totals above the interval's upper bound:\n")
    print(x$breach_tests, digits = 3)
  }
  print_horizons(x[["scores"]], digits)
  if (length(x$future_values) > 0) {
    cat("Not known at the forecasts' origins:", toString(x$future_values), "\n")
  }
  noted <- utils::head(x$windows[nzchar(x$windows$note), ], 5)
  failed <- ifelse(noted$failed, " failed", "")
  writeLines(
    strwrap(sprintf("Window to %s%s: %s", format(noted$to), failed, noted$note), exdent = 2)
  )
  invisible(x)
}

# Prints the units' mean scores at each horizon, if there are several.
print_horizons <- function(scores, digits) {
  if (length(unique(scores$horizon)) > 1) {
    covered <- scores$observed >= scores$lower & scores$observed <= scores$upper
    measures <- data.frame(scores[c("log", "ranked")], covered)
    means <- stats::aggregate(measures, scores["horizon"], mean)
    cat(
      "\nThe results above, for the total and the benchmarks, are for horizon ", means$horizon[1],
      " only.\nFor another horizon, run a backtest with that one `h`, such as `h = ",
      max(means$horizon), "`.\n",
      "\nMean scores of the units' forecasts, and the share of outcomes in their intervals\n",
      "(here `ranked` is of single units, and not of the total):\n",
      sep = ""
    )
    print(means, digits = digits, row.names = FALSE)
  }
}
