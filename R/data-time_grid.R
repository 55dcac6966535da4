# The permutation that sorts a table's rows by time. `rows` gives the row numbers to cite if a time
# is repeated.
time_order <- function(index, name, rows) {
  time <- unclass(index$time)
  if (!is.unsorted(time, strictly = TRUE)) {
    return(seq_along(time))
  }
  again <- anyDuplicated(time)
  if (again > 0) {
    abort(
      "duplicate",
      "`{name}` must have one row for each period, but the time \\
       {format_time(index$time[again], index$precision)} is in rows \\
       {enumerate(rows[time == time[again]])}.",
      "Remove the repeated rows. If the data have a row for each unit and period, give `index`."
    )
  }
  fault <- if (is.unsorted(rev(time))) "is not in time order" else "runs newest first"
  inform("reordered", paste0("`{name}` ", fault, ", so its rows were sorted, oldest first."))
  order(time)
}

# Lay out an index as periods. `positions` selects the elements to use, in strict time order. With
# `gaps`, the periods that a regular index lacks are inserted. Returns an index with `labels` and
# `positions`, which is NA for an inserted period. `like` is a panel that the index continues.
time_grid <- function(index, positions, name, gaps = TRUE, like = NULL) {
  time <- index$time
  labels <- index$labels
  if (!takes_all(positions, length(time))) {
    time <- time[positions]
    labels <- labels[positions]
  }
  grid <- new_index(time, index$precision, labels %||% format_time(time, index$precision))
  grid$positions <- positions
  if (index$precision == "week") check_week_years(time, name)
  spacing <- if (gaps) continued_spacing(time, index$precision, name, like)
  if (any(spacing$steps > 1)) {
    return(insert_gaps(grid, spacing, name))
  }
  if (gaps && length(time) > 2 && is.null(spacing)) mention_closure(grid, name)
  grid
}

# Like `time_spacing()`, for any number of times. A few new times are not enough to show the
# spacing, so the spacing of the earlier panel `like` is used if the new times agree with it.
continued_spacing <- function(time, precision, name, like) {
  before <- if (identical(like$precision, precision)) like$time[like$time < time[1]]
  if (length(before) > 2 && length(time) > 1) {
    quiet_spacing <- function(time) suppressMessages(time_spacing(time, precision, name))
    spacing <- quiet_spacing(c(before, time))
    if (is.null(spacing) && is.null(quiet_spacing(before))) {
      return(NULL)
    }
    if (!is.null(spacing) && all(spacing$steps[seq_along(before[-1])] == 1)) {
      return(replace(spacing, "steps", list(spacing$steps[-seq_along(before)])))
    }
  }
  if (length(time) > 2) time_spacing(time, precision, name)
}

# Report gaps of over a week. Weekends and nights are not periods, but a longer gap may be missing
# data.
mention_closure <- function(grid, name) {
  day <- switch(grid$precision, day = 1, second = 86400, Inf)
  jumps <- steps_of(unclass(grid$time))
  long <- if (max(jumps) > 7.5 * day && min(jumps) <= 1.1 * day) which(jumps > 7.5 * day)
  if (length(long) > 0) {
    inform(
      "closure",
      "`{name}` has {length(long)} gap{?s} of over a week. The first is between \\
       {grid$labels[long[1]]} and {grid$labels[long[1] + 1]}.",
      "The rows on either side of a gap were treated as consecutive periods. If periods are \\
       missing, add them as rows of NA."
    )
  }
}

# Find the regular spacing of three or more strictly increasing times. Returns NULL if the times are
# to be taken as consecutive. Otherwise returns `steps`, the number of periods from each time to the
# next, and a function `advance(time, periods)`.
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
      "The times in `{name}` are unevenly spaced. They were treated as consecutive periods.",
      "If periods are missing, add them as rows of NA."
    )
  }
  spacing
}

# Are these daily data with days off, so that weekends and holidays are not periods? TRUE if some
# day of the week is rare. A single gap can also make a day rare, so a single gap counts only if it
# is a weekend. `days` counts from 1970-01-01, a Thursday.
is_working_days <- function(days) {
  by_weekday <- tabulate(days %% 7L + 1L, 7)
  steps <- steps_of(days)
  jumps <- which(steps > 1L)
  one_gap <- length(jumps) == 1 && !(steps[jumps] == 3L && days[jumps] %% 7L == 1L)
  min(by_weekday) < max(by_weekday) / 2 && length(jumps) < length(steps) && !one_gap
}

# The spacing of dates: in days or weeks, in months, or in weeks that holidays shift by a day or
# two.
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

# The spacing of date-times that all fall on different days.
daily_spacing <- function(time, name) {
  by_date <- time_spacing(as.Date(as.POSIXlt(time)), "day", name)
  advance <- function(time, periods) {
    day <- as.Date(as.POSIXlt(time))
    add_to_clock(time, 86400 * as.numeric(by_date$advance(day, periods) - day))
  }
  if (!is.null(by_date)) list(steps = by_date$steps, advance = advance)
}

# Local clock time, in seconds since the local start of 1970.
local_seconds <- function(time) {
  clock <- as.POSIXlt(time)
  86400 * as.numeric(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec
}

# Add seconds to the local clock time, across any change of daylight saving.
add_to_clock <- function(time, seconds) {
  clock <- as.POSIXlt(.POSIXct(local_seconds(time) + seconds, "UTC"))
  clock$isdst[] <- -1L
  as.POSIXct(clock, tz = attr(time, "tzone")[1] %||% "")
}

# The spacing of intraday times, in elapsed time or, if that leaves fewer gaps, in local clock time.
# Returns `list(closes = TRUE)` if there are opening hours, since closed hours are not gaps.
clock_spacing <- function(time) {
  wall <- local_seconds(time)
  spacings <- list(
    even_spacing(diff(as.numeric(time))),
    if (all(diff(wall) > 0)) even_spacing(diff(wall), add_to_clock)
  )
  periods <- vapply(spacings, function(spacing) sum(spacing$steps %||% Inf), 0)
  spacing <- spacings[[which.min(periods)]]
  unbroken <- !is.null(spacing) && all(spacing$steps == 1)
  if (!unbroken && has_opening_hours(wall)) list(closes = TRUE) else spacing
}

# Do the times skip the same days of the week, or the same hours of most days? `wall` comes from
# `local_seconds()`.
has_opening_hours <- function(wall) {
  days <- unique(wall %/% 86400)
  if (length(days) >= 8 && is_working_days(as.integer(days))) {
    return(TRUE)
  }
  distances <- diff(wall)
  breaks <- which(distances > 1.5 * stats::median(distances))
  reopenings <- tabulate(wall[breaks + 1] %% 86400 %/% 3600 + 1)
  # In a sample of two days, a single break counts as a night if it lasts over 12 hours.
  overnight <- length(days) == 2 && length(breaks) == 1 && distances[breaks] > 43200
  max(reopenings) >= max(2, (length(days) - 1) / 2) || overnight
}

# The spacing, as in `time_spacing()`, if every distance is a multiple of the period; otherwise
# NULL. `choose(distances)` gives the period, and `add(time, distance)` moves a time.
even_spacing <- function(distances, add = `+`, choose = min) {
  period <- choose(distances)
  steps <- round(distances / period)
  if (all(abs(distances / period - steps) < 1e-3)) {
    list(steps = steps, advance = function(time, periods) add(time, periods * period))
  }
}

# Like `fill_grid()`, but report the inserted periods, and refuse a grid that is nearly all gaps.
insert_gaps <- function(grid, spacing, name) {
  steps <- c(spacing$steps, 1)
  if (sum(steps) > 100 + 10 * length(steps)) {
    abort(
      "time",
      "The times in `{name}` are so far apart that over 90% of the periods would have no row. The \\
       longest jump is from {grid$labels[which.max(steps)]} to \\
       {grid$labels[which.max(steps) + 1]}.",
      "Correct the times. To treat them as consecutive periods, number them 1, 2, 3, ..."
    )
  }
  filled <- fill_grid(grid, spacing)
  inform(
    "gaps",
    "`{name}` skips {length(gaps)} period{?s}, taken as missing: {enumerate(gaps, 3)}.",
    "To treat the times as consecutive periods instead, number them 1, 2, 3, ...",
    gaps = filled$labels[is.na(filled$positions)]
  )
  filled
}

# Insert into a grid every period that its spacing implies.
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

# The spacing of weeks. Years follow ISO 8601 unless the data show otherwise. The dots go to
# `even_spacing()`.
week_spacing <- function(time, name, ...) {
  at <- week_parts(time)
  long <- at$year[at$week == 53]
  closed <- at$year[which(diff(round(53 * time)) == 2 & at$week[-1] == 1)]
  closed <- if (length(long) == 0) closed[has_iso_week_53(closed)]
  if (length(closed) > 0) {
    inform(
      "weeks",
      "`{name}` has no week 53, although {closed[1]} has one under ISO 8601. Every year was \\
       assumed to have 52 weeks.",
      "If that week is missing from the data, add it as a row of NA."
    )
  }
  iso <- length(closed) == 0 && all(has_iso_week_53(long))
  # Counting from the start of the first year, `year_starts()` gives the number of weeks before each
  # year, and `count()` the number before each time.
  year_starts <- function(years) {
    years <- at$year[1] + 0:years
    cumsum(c(0, 52 + (years %in% long | (iso & has_iso_week_53(years)))))
  }
  count <- function(time) {
    parts <- week_parts(time)
    year_starts(max(parts$year) - at$year[1])[parts$year - at$year[1] + 1] + parts$week - 1
  }
  add <- function(time, weeks) {
    later <- count(time) + weeks
    starts <- year_starts(max(later) %/% 52)
    year <- findInterval(later, starts)
    week_index(at$year[1] + year - 1, later - starts[year] + 1)$time
  }
  even_spacing(diff(count(time)), add, ...)
}

# Like `diff()`, but three times as fast. `x` must have at least two elements.
steps_of <- function(x) {
  x[seq.int(2L, length(x))] - x[seq_len(length(x) - 1L)]
}
