#' Put the rows of a table in time order
#'
#' @param index An index with one time for each row.
#' @param name A string: the table's argument.
#' @param rows An integer vector as long as the index: the rows to blame in a message.
#' @return An integer vector, the positions in time order.
#' @noRd
time_order <- function(index, name, rows) {
  time <- unclass(index$time)
  if (!is.unsorted(time, strictly = TRUE)) {
    return(seq_along(time))
  }
  again <- anyDuplicated(time)
  if (again > 0) {
    abort(
      "duplicate",
      "`{name}` must have one row for each period, but \\
       {format_time(index$time[again], index$precision)} is in rows \\
       {enumerate(rows[time == time[again]])}.",
      "Remove the repeats or, if each row is one unit in one period, give `index`."
    )
  }
  fault <- if (is.unsorted(rev(time))) "is not in time order" else "runs newest first"
  inform("reordered", paste0("`{name}` ", fault, ", so its rows were sorted, oldest first."))
  order(time)
}

#' Lay an index out as periods
#'
#' @param index An index.
#' @param positions An integer vector: the elements of `index` to use, in strict time order.
#' @param name A string: the argument that `index` comes from.
#' @param gaps A flag: insert the periods that a regular index lacks?
#' @return An index with labels and `positions`, which is `NA` for an inserted period.
#' @noRd
time_grid <- function(index, positions, name, gaps = TRUE) {
  time <- index$time
  labels <- index$labels
  if (!takes_all(positions, length(time))) {
    time <- time[positions]
    labels <- labels[positions]
  }
  grid <- new_index(time, index$precision, labels %||% format_time(time, index$precision))
  grid$positions <- positions
  spacing <- if (gaps && length(time) > 2) time_spacing(time, name)
  if (any(spacing$steps > 1)) insert_gaps(grid, spacing, name) else grid
}

#' Find the regular spacing of some times
#'
#' @param time A strictly increasing Date, POSIXct or numeric vector of length 3 or more.
#' @param name A string: the argument that `time` comes from.
#' @return `NULL` if the times are to be taken as consecutive. Otherwise a list of `steps`, the
#'   number of periods from each time to the next, and `advance(time, periods)`, a function.
#' @noRd
time_spacing <- function(time, name) {
  if (inherits(time, "POSIXct")) {
    return(instant_spacing(time, name))
  }
  if (inherits(time, "Date") && is_working_days(as.integer(time))) {
    return(NULL)
  }
  spacing <- if (inherits(time, "Date")) date_spacing(time) else even_spacing(diff(time))
  if (is.null(spacing)) {
    inform(
      "irregular",
      "The times in `{name}` are unevenly spaced. They were taken as consecutive periods."
    )
  }
  spacing
}

#' Are these daily data with days off?
#'
#' They are when some day of the week is rare. Weekends and holidays are then not periods.
#'
#' @param days A strictly increasing integer vector of days since 1970.
#' @noRd
is_working_days <- function(days) {
  by_weekday <- tabulate(days %% 7L + 1L, 7)
  min(by_weekday) < max(by_weekday) / 2 && any(days[-1L] - days[-length(days)] == 1L)
}

#' Spacing in days or weeks, in months, or in weeks that holidays shift by a day or two
#'
#' @param date A strictly increasing Date vector.
#' @noRd
date_spacing <- function(date) {
  days <- diff(as.numeric(date))
  in_days <- even_spacing(days)
  if (min(days) < 25) {
    weeks <- round(days / 7)
    return(in_days %||% if (all(weeks > 0 & abs(days - 7 * weeks) <= 2)) even_spacing(7 * weeks))
  }
  months <- diff(month_number(date))
  in_months <- if (all(months > 0)) even_spacing(months, add_months)
  if (min(days) %% 7 == 0) in_days %||% in_months else in_months %||% in_days
}

#' Date-times are spaced as dates if no day has two, and otherwise by the clock
#'
#' A clock that is silent a fifth of the time or more has opening hours, which leave no gaps.
#'
#' @inheritParams time_spacing
#' @noRd
instant_spacing <- function(time, name) {
  date <- as.Date(as.POSIXlt(time))
  if (anyDuplicated(date) > 0) {
    spacing <- even_spacing(diff(as.numeric(time)))
    return(if (length(spacing$steps) > 0.8 * sum(spacing$steps)) spacing)
  }
  by_date <- time_spacing(date, name)
  advance <- function(time, periods) {
    clock <- as.POSIXlt(time)
    day <- as.Date(clock)
    clock$mday <- clock$mday + as.integer(by_date$advance(day, periods) - day)
    clock$isdst[] <- -1L
    clock$gmtoff <- NULL
    as.POSIXct(clock)
  }
  if (!is.null(by_date)) list(steps = by_date$steps, advance = advance)
}

#' The spacing of times whose distances are all multiples of the shortest
#'
#' @param distances A positive numeric vector.
#' @param add A function of times and distances that moves the first by the second.
#' @return As `time_spacing()`.
#' @noRd
even_spacing <- function(distances, add = `+`) {
  period <- min(distances)
  steps <- round(distances / period)
  if (all(abs(distances / period - steps) < 1e-3)) {
    list(steps = steps, advance = function(time, periods) add(time, periods * period))
  }
}

#' @param grid The value of `time_grid()`, without gaps.
#' @param spacing The value of `time_spacing()`.
#' @param name A string: the argument that `grid` comes from.
#' @noRd
insert_gaps <- function(grid, spacing, name) {
  steps <- c(spacing$steps, 1)
  if (sum(steps) > 100 + 10 * length(steps)) {
    abort(
      "time",
      "The times in `{name}` leave over 90% of their periods empty. The longest jump is from \\
       {grid$labels[which.max(steps)]} to {grid$labels[which.max(steps) + 1]}.",
      "Correct the times or, to take them as consecutive, number the periods 1, 2, 3, ..."
    )
  }
  last_seen <- rep(seq_along(steps), steps)
  since <- sequence(steps) - 1
  gap <- since > 0
  time <- grid$time[last_seen]
  time[gap] <- spacing$advance(time[gap], since[gap])
  labels <- replace(grid$labels[last_seen], gap, format_time(time[gap], grid$precision))
  inform(
    "gaps",
    "`{name}` skips {sum(gap)} period{?s}, taken as missing: {enumerate(labels[gap], 3)}."
  )
  filled <- new_index(time, grid$precision, labels)
  filled$positions <- replace(grid$positions[last_seen], gap, NA)
  filled
}
