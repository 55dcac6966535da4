# Where one panel lies in time relative to another, and the periods that come after a panel.

# The `h` periods after a panel (which may be NULL), with times if the panel's are evenly spaced.
next_periods <- function(panel, h) {
  spacing <- if (length(panel$time) > 2) {
    suppressMessages(time_spacing(panel$time, panel$precision, "data"))
  }
  if (is.null(spacing)) {
    return(list(periods = h))
  }
  time <- spacing$advance(rep(panel$time[panel$periods], h), seq_len(h))
  list(
    periods = h, time = time, labels = format_time(time, panel$precision),
    precision = panel$precision
  )
}

# The periods of two panels, one after the other. They have times and labels only if both do.
append_periods <- function(first, second) {
  periods <- first$periods + second$periods
  both <- function(part) {
    joined <- if (identical(first$precision, second$precision)) c(first[[part]], second[[part]])
    if (length(joined) == periods) joined
  }
  time <- both("time")
  list(
    periods = periods, time = time, labels = both("labels"),
    precision = if (!is.null(time)) first$precision
  )
}

# The number of periods between the end of `past`, which may be NULL, and the start of `panel`. It
# is negative if `panel` starts before `past` ends, and 0 if their times cannot be compared.
periods_between <- function(past, panel) {
  precision <- common_precision(past$precision, panel$precision)
  if (is.null(precision)) {
    return(0)
  }
  steps <- function(time) {
    if (past$periods > 2) suppressMessages(time_spacing(time, precision, "newdata"))$steps
  }
  overlap <- sum(period_number(past$time, precision) >= period_number(panel$time[1], precision))
  if (overlap == 0) {
    return((steps(c(past$time, panel$time[1]))[past$periods] %||% 1) - 1)
  }
  earlier <- period_number(panel$time[1], precision) < period_number(past$time[1], precision)
  -overlap - (if (earlier) steps(c(panel$time[1], past$time))[1] %||% 0 else 0)
}

# Refuse new rows that do not all come after `past`.
refuse_overlap <- function(panel, past) {
  precision <- common_precision(past$precision, panel$precision)
  last <- period_number(past$time[past$periods], precision)
  abort(
    "newdata",
    "`newdata` must follow the sample, which ends at {past$labels[past$periods]}, but \\
     {length(overlap)} row{?s} overlap{?s/} it: {enumerate(overlap, 3)}.",
    "Pass only the later rows. For the conditional means within the sample, use `fitted()`.",
    overlap = panel$labels[period_number(panel$time, precision) <= last]
  )
}

# Refuse the periods that `panel` skips after `past`, if they are too many to store.
check_gap_size <- function(panel, past) {
  skipped <- panel$skipped
  check_memory(
    skipped * (200 + 60 * past$size * (1 + length(past$covariates))),
    "The gap before `newdata`, which starts at {panel$labels[1]},", "Check that this time is right."
  )
  check_cell_limit(
    skipped * past$size, "The gap before `newdata`", "Check the first time in `newdata`."
  )
}

# Uneven times, such as trading days, do not show how many periods the new rows skip. Tell the user
# if the gap before `panel` is much longer than nearly all the gaps within `past`.
mention_long_break <- function(panel, past) {
  if (!identical(panel$precision, past$precision) || length(past$time) < 3) {
    return(invisible())
  }
  time <- as.numeric(past$time)
  longest <- stats::quantile(steps_of(time), 0.99, names = FALSE, type = 1)
  long <- as.numeric(panel$time[1]) - time[past$periods] > 1.5 * longest
  if (long && is.null(next_periods(past, 1)$time)) {
    inform(
      "gaps",
      "`newdata` starts at {panel$labels[1]}, long after the sample's end at \\
       {past$labels[past$periods]}. The two times were treated as consecutive periods.",
      "If there are periods between them, add those periods to `newdata` as rows of NA."
    )
  }
}

# The position of each period of `panel` among those of `other`, or NA. The result is NULL if their
# times cannot be compared.
match_times <- function(panel, other) {
  precision <- common_precision(panel$precision, other$precision)
  if (!is.null(precision)) {
    match(period_number(panel$time, precision), period_number(other$time, precision))
  }
}
