# The precisions of calendar times, from coarse to fine.
calendar_precisions <- c("quarter", "month", "day", "second")

# Format times as labels that `as_time()` can read back.
format_time <- function(time, precision) {
  switch(precision,
    number = format_plain(round(time, 6)),
    quarter = paste0(format(time, "%Y-"), quarters(time)),
    month = format(time, "%Y-%m"),
    week = do.call(sprintf, c("%04.0f-W%02.0f", week_parts(time))),
    day = format(time, "%Y-%m-%d"),
    second = format_instant(time)
  )
}

format_instant <- function(time) {
  seconds <- if (all(as.numeric(time) %% 1 == 0)) "%S" else "%OS6"
  offset <- if (any(attr(time, "tzone") %in% c("UTC", "GMT"))) "" else "%z"
  format(time, paste0("%Y-%m-%d %H:%M:", seconds, offset))
}

# Format numbers in full: 100000, not 1e+05.
format_plain <- function(x) {
  if (is.integer(x) && !is.object(x)) {
    return(sprintf("%d", x)[replace(seq_along(x), is.na(x), NA)])
  }
  distinct <- unique(x[!is.na(x)])
  sprintf("%.16g", as.numeric(distinct))[match(x, distinct)]
}

# Number the period that each time falls in, so that two indexes can be compared. `precision` must
# be no finer than the precision of `time`.
period_number <- function(time, precision) {
  switch(precision,
    quarter = month_number(time) %/% 3,
    month = month_number(time),
    week = round(53 * do.call(week_index, week_parts(time))$time),
    day = as.numeric(as.Date(as.POSIXlt(time))),
    round(as.numeric(time), 5)
  )
}

# The finest precision at which two indexes can be compared, or NULL if there is none. `a` and `b`
# are precisions, or NULL for data without a time.
common_precision <- function(a, b) {
  if (identical(a, b)) {
    return(a)
  }
  if ("week" %in% c(a, b)) {
    return(if (any(c(a, b) %in% c("day", "second"))) "week")
  }
  ranks <- match(c(a, b), calendar_precisions)
  if (length(ranks) == 2 && !anyNA(ranks)) calendar_precisions[min(ranks)]
}
