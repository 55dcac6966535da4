# Read a vector of dates, numbers or text as an index (see `new_index()`) with no missing time. `x`
# may be unsorted and may repeat. Numbers such as 20230131, 202301, 202341 and 20231 are dates.
# Months and quarters are dated by their first day, and date-times that are all at midnight become
# days. `rows` gives the row numbers to cite in messages.
as_time <- function(x, name, rows = seq_along(x)) {
  index <- if (is.character(x) || is.factor(x)) {
    parse_time(as.character(x), name)
  } else {
    typed_time(x, name)
  }
  bad <- which(!is.finite(index$time))
  if (length(bad) > 0) {
    abort(
      "time",
      "The time in `{name}` is missing or unreadable in {length(bad)} row{?s}.",
      "The first is {encodeString(as.character(x[bad[1]]), quote = '\"')}, in row {rows[bad[1]]}.",
      "Write all times in one form, such as 2023-01-31, 2023-01, 2023-Q1 or a period number."
    )
  }
  index
}

time_classes <- c("Date", "POSIXt", "yearmon", "yearqtr", "yearmonth", "yearquarter", "yearweek")

# Read a vector that is not text as an index, with NA where a time is missing.
typed_time <- function(x, name) {
  if (inherits(x, c("yearmonth", "yearquarter", "yearweek"))) {
    tsibble_time(x)
  } else if (inherits(x, "Date")) {
    new_index(.Date(floor(as.numeric(x))), "day")
  } else if (inherits(x, "POSIXt")) {
    instant_time(as.POSIXct(x))
  } else if (inherits(x, c("yearmon", "yearqtr"))) {
    fractional_year_time(as.numeric(x), if (inherits(x, "yearmon")) "month" else "quarter")
  } else if (is.numeric(x)) {
    number_time(as.numeric(x), name)
  } else {
    abort("time", "The time in `{name}` must be dates, numbers or text, not {describe(x)}.")
  }
}

# An index from one of tsibble's classes, which store a period's first day. Fiscal quarters, and
# weeks that do not start on Monday, stay dated by that day. The index's `span` then has the number
# of months or days in a period.
tsibble_time <- function(x) {
  first <- .Date(as.vector(unclass(x)))
  if (inherits(x, "yearweek") && (attr(x, "week_start") %||% 1) != 1) {
    c(new_index(first, "day"), span = 7)
  } else if (inherits(x, "yearquarter") && (attr(x, "fiscal_start") %||% 1) %% 3 != 1) {
    c(new_index(first, "month"), span = 3)
  } else {
    coarsen(first, sub("year", "", class(x)[startsWith(class(x), "year")][1]))
  }
}

# An index of the weeks, months, quarters or years (precision "number") that the dates fall in.
coarsen <- function(date, precision) {
  distinct <- unique(date)
  time <- switch(precision,
    week = do.call(week_index, week_parts(distinct))$time,
    month = month_start(month_number(distinct)),
    quarter = month_start(month_number(distinct) %/% 3 * 3),
    number = month_number(distinct) %/% 12
  )
  new_index(time[match(date, distinct)], precision)
}

# Read the time of new rows as it was read in the sample's panel, `like`. A few rows can be
# ambiguous where the sample was not: an hour at midnight looks like a day, and the codes of a
# year's first weeks look like months. Either argument may be NULL.
as_in_sample <- function(index, like) {
  switch(paste(index$precision, "after", like$precision),
    "day after second" = {
      new_index(as.POSIXct(format(index$time), tz = attr(like$time, "tzone")[1] %||% ""), "second")
    },
    "second after second" = {
      replace(index, "time", list(.POSIXct(as.numeric(index$time), attr(like$time, "tzone"))))
    },
    "day after week" = coarsen(index$time + sum(index$span %/% 2), "week"),
    "month after week" = {
      months <- month_number(index$time)
      week_index(months %/% 12, months %% 12 + 1)
    },
    index
  )
}

# An index of date-times, or of days if every time is midnight.
instant_time <- function(x) {
  clock <- as.POSIXlt(x)
  if (all(clock$hour + clock$min + clock$sec == 0, na.rm = TRUE)) {
    new_index(as.Date(clock), "day")
  } else {
    new_index(x, "second")
  }
}

# An index of months or quarters from fractional years, in which 2023.25 is April 2023.
fractional_year_time <- function(years, precision) {
  new_index(month_start(round(12 * years)), precision)
}

# An index from numbers, which may be date codes such as 20230131.
number_time <- function(x, name) {
  could_be_dates <- all(x == round(x) & x >= 1e5 & x < 1e8, na.rm = TRUE) || is_quarter_code(x)
  if (could_be_dates) parse_time(format_plain(x), name) else new_index(x, "number")
}

ts_time <- function(x) {
  frequency_time(as.numeric(stats::time(x)), stats::frequency(x))
}

# An index from times in years, of which there are `frequency` in a year.
frequency_time <- function(time, frequency) {
  precision <- c("quarter", "month")[match(frequency, c(4, 12))]
  if (is.na(precision) || !is_year(time[1])) {
    return(new_index(time, "number"))
  }
  fractional_year_time(time, precision)
}

# Read row names as an index, or return NULL if they are not times. Plain numbers are usually row
# numbers left by subsetting, so they count only if they are increasing or decreasing years.
label_time <- function(labels, name) {
  if (is.null(labels)) {
    return(NULL)
  }
  days <- parse_iso_days(labels)
  if (!is.null(days)) {
    return(new_index(days, "day", labels))
  }
  if (looks_like_dates(labels) || looks_like_years(labels)) as_time(labels, name)
}

looks_like_years <- function(x) {
  years <- suppressWarnings(as.numeric(x))
  all(years %in% 1600:2200) && (all(diff(years) > 0) || all(diff(years) < 0))
}

is_year <- function(x) {
  x >= 1000 & x < 3000
}
