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
  spacing <- if (gaps && length(time) > 2) time_spacing(time, index$precision, name)
  if (any(spacing$steps > 1)) {
    return(insert_gaps(grid, spacing, name))
  }
  if (gaps && length(time) > 2 && is.null(spacing)) mention_closure(grid, name)
  grid
}

#' Days off and nights are not periods, but a long run of them may be missing data
#'
#' @inheritParams insert_gaps
#' @noRd
mention_closure <- function(grid, name) {
  day <- switch(grid$precision, day = 1, second = 86400, Inf)
  jumps <- steps_of(unclass(grid$time))
  long <- if (max(jumps) > 7.5 * day && min(jumps) <= 1.1 * day) which(jumps > 7.5 * day)
  if (length(long) > 0) {
    inform(
      "closure",
      "`{name}` has no rows for over a week {length(long)} time{?s}, first between \\
       {grid$labels[long[1]]} and {grid$labels[long[1] + 1]}.",
      "The rows on either side were taken as consecutive. Add rows of NA for missing periods."
    )
  }
}

#' Find the regular spacing of some times
#'
#' @param time A strictly increasing Date, POSIXct or numeric vector of length 3 or more.
#' @param precision A string, as in `new_index()`.
#' @param name A string: the argument that `time` comes from.
#' @return `NULL` if the times are to be taken as consecutive. Otherwise a list of `steps`, the
#'   number of periods from each time to the next, and `advance(time, periods)`, a function.
#' @noRd
time_spacing <- function(time, precision, name) {
  if (inherits(time, "POSIXct") && anyDuplicated(as.Date(as.POSIXlt(time))) == 0) {
    return(daily_spacing(time, name))
  }
  spacing <- if (inherits(time, "POSIXct")) {
    clock_spacing(time)
  } else if (inherits(time, "Date")) {
    if (is_working_days(as.integer(time))) list(closes = TRUE) else date_spacing(time)
  } else if (precision == "week") {
    week_spacing(time, name)
  } else {
    even_spacing(diff(time))
  }
  if (isTRUE(spacing$closes)) {
    return(NULL)
  }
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
#' They are when some day of the week is rare. Weekends and holidays are then not periods. One hole
#' can make a day rare too, and is taken for days off only if it is a weekend.
#'
#' @param days A strictly increasing integer vector of days since 1970, which began on a Thursday.
#' @noRd
is_working_days <- function(days) {
  by_weekday <- tabulate(days %% 7L + 1L, 7)
  steps <- steps_of(days)
  jumps <- which(steps > 1L)
  one_hole <- length(jumps) == 1 && !(steps[jumps] == 3L && days[jumps] %% 7L == 1L)
  min(by_weekday) < max(by_weekday) / 2 && length(jumps) < length(steps) && !one_hole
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

#' The spacing of date-times of which no day has two
#'
#' @inheritParams time_spacing
#' @noRd
daily_spacing <- function(time, name) {
  by_date <- time_spacing(as.Date(as.POSIXlt(time)), "day", name)
  advance <- function(time, periods) {
    day <- as.Date(as.POSIXlt(time))
    add_to_clock(time, 86400 * as.numeric(by_date$advance(day, periods) - day))
  }
  if (!is.null(by_date)) list(steps = by_date$steps, advance = advance)
}

#' What the clock on the wall shows, in seconds since it showed the start of 1970
#'
#' @param time A POSIXct vector.
#' @noRd
wall_seconds <- function(time) {
  clock <- as.POSIXlt(time)
  86400 * as.numeric(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec
}

#' Move times by what the clock on the wall shows, across any change of daylight saving
#'
#' @param seconds A numeric vector.
#' @inheritParams wall_seconds
#' @noRd
add_to_clock <- function(time, seconds) {
  clock <- as.POSIXlt(.POSIXct(wall_seconds(time) + seconds, "UTC"))
  clock$isdst[] <- -1L
  as.POSIXct(clock, tz = attr(time, "tzone")[1] %||% "")
}

#' The spacing of several times a day: in elapsed time, or on the wall if that leaves fewer gaps
#'
#' @inheritParams wall_seconds
#' @return As `even_spacing()`, or a list of `closes` if there are opening hours, which leave no
#'   gaps.
#' @noRd
clock_spacing <- function(time) {
  wall <- wall_seconds(time)
  spacings <- list(
    even_spacing(diff(as.numeric(time))),
    if (all(diff(wall) > 0)) even_spacing(diff(wall), add_to_clock)
  )
  periods <- vapply(spacings, function(spacing) sum(spacing$steps %||% Inf), 0)
  spacing <- spacings[[which.min(periods)]]
  unbroken <- !is.null(spacing) && all(spacing$steps == 1)
  if (!unbroken && has_opening_hours(wall)) list(closes = TRUE) else spacing
}

#' Is the clock silent on the same days of the week, or at the same hours of most days?
#'
#' @param wall A value of `wall_seconds()`.
#' @noRd
has_opening_hours <- function(wall) {
  days <- unique(wall %/% 86400)
  if (length(days) >= 8 && is_working_days(as.integer(days))) {
    return(TRUE)
  }
  distances <- diff(wall)
  breaks <- which(distances > 1.5 * stats::median(distances))
  returns <- tabulate(wall[breaks + 1] %% 86400 %/% 3600 + 1)
  # One night alone is told from a hole by taking up most of a day, in a sample of only two.
  overnight <- length(days) == 2 && length(breaks) == 1 && distances[breaks] > 43200
  max(returns) >= max(2, (length(days) - 1) / 2) || overnight
}

#' The spacing of times whose distances are all multiples of the shortest
#'
#' @param distances A positive numeric vector.
#' @param add A function of times and distances that moves the first by the second.
#' @param choose A function of the distances that gives the length of a period.
#' @return As `time_spacing()`.
#' @noRd
even_spacing <- function(distances, add = `+`, choose = min) {
  period <- choose(distances)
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
  filled <- fill_grid(grid, spacing)
  inform(
    "gaps", "`{name}` skips {length(gaps)} period{?s}, taken as missing: {enumerate(gaps, 3)}.",
    gaps = filled$labels[is.na(filled$positions)]
  )
  filled
}

#' A grid with every period that its spacing implies
#'
#' @inheritParams insert_gaps
#' @noRd
fill_grid <- function(grid, spacing) {
  steps <- c(spacing$steps, 1)
  last_seen <- rep(seq_along(steps), steps)
  since <- sequence(steps) - 1
  gap <- since > 0
  filled <- new_index(grid$time[last_seen], grid$precision, grid$labels[last_seen])
  if (any(gap)) {
    filled$time[gap] <- spacing$advance(filled$time[gap], since[gap])
    filled$labels[gap] <- format_time(filled$time[gap], grid$precision)
  }
  filled$positions <- replace(grid$positions[last_seen], gap, NA)
  filled
}

#' The spacing of weeks. Years are ISO's, unless the data show otherwise.
#'
#' @param ... Passed to `even_spacing()`.
#' @inheritParams time_spacing
#' @noRd
week_spacing <- function(time, name, ...) {
  at <- week_parts(time)
  long <- at$year[at$week == 53]
  closed <- at$year[which(diff(round(53 * time)) == 2 & at$week[-1] == 1)]
  closed <- if (length(long) == 0) closed[has_iso_week_53(closed)]
  if (length(closed) > 0) {
    inform(
      "weeks",
      "`{name}` has no week 53, as {closed[1]} would by ISO 8601, so its years were taken to \\
       have 52."
    )
  }
  iso <- length(closed) == 0 && all(has_iso_week_53(long))
  # The weeks before each year from the first on, and before each of some weeks.
  eves <- function(years) {
    years <- at$year[1] + 0:years
    cumsum(c(0, 52 + (years %in% long | (iso & has_iso_week_53(years)))))
  }
  count <- function(time) {
    parts <- week_parts(time)
    eves(max(parts$year) - at$year[1])[parts$year - at$year[1] + 1] + parts$week - 1
  }
  add <- function(time, weeks) {
    later <- count(time) + weeks
    starts <- eves(max(later) %/% 52)
    year <- findInterval(later, starts)
    week_index(at$year[1] + year - 1, later - starts[year] + 1)$time
  }
  even_spacing(diff(count(time)), add, ...)
}

#' As [diff()], in a third of the time
#'
#' @param x A numeric vector of at least two elements.
#' @noRd
steps_of <- function(x) {
  x[seq.int(2L, length(x))] - x[seq_len(length(x) - 1L)]
}
