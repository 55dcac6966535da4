#' Read a vector as time
#'
#' Months and quarters are dated by their first day. Date-times that all fall at midnight are days.
#'
#' @param x A vector of any length and order, repeats allowed: Date, POSIXt, one of zoo's or
#'   tsibble's classes, numbers (20230131, 202301, 202341 and 20231 are dates), text or a factor.
#' @param name A string: the argument that `x` comes from.
#' @param rows An integer vector as long as `x`: the rows to blame in a message.
#' @return An index, see `new_index()`, as long as `x` and with no missing time.
#' @noRd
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

#' @inheritParams as_time
#' @return An index, with `NA` where a time is missing.
#' @noRd
typed_time <- function(x, name) {
  spans <- c(yearmonth = "month", yearquarter = "quarter", yearweek = "week")
  if (inherits(x, names(spans))) {
    # Each is stored as its first day, and a week is known by its middle.
    coarsen(.Date(as.vector(unclass(x)) + 3), spans[[intersect(class(x), names(spans))[1]]])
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

#' The weeks, months, quarters or years that some days fall in
#'
#' @param date A Date vector.
#' @param precision A string, as in `new_index()`; `"number"` for years.
#' @return An index.
#' @noRd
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

#' Read the time of new rows as that of the sample was read
#'
#' A few rows may not show what many did: an hour at midnight looks like a day, and the codes of a
#' year's first weeks look like months.
#'
#' @param index An index, or `NULL`.
#' @param like The sample's panel, or `NULL`.
#' @noRd
as_in_sample <- function(index, like) {
  switch(paste(index$precision, "after", like$precision),
    "day after second" = {
      new_index(as.POSIXct(format(index$time), tz = attr(like$time, "tzone")[1] %||% ""), "second")
    },
    "second after second" = {
      replace(index, "time", list(.POSIXct(as.numeric(index$time), attr(like$time, "tzone"))))
    },
    "day after week" = coarsen(index$time, "week"),
    "month after week" = {
      months <- month_number(index$time)
      week_index(months %/% 12, months %% 12 + 1)
    },
    index
  )
}

#' @param x A POSIXct vector.
#' @noRd
instant_time <- function(x) {
  clock <- as.POSIXlt(x)
  if (all(clock$hour + clock$min + clock$sec == 0, na.rm = TRUE)) {
    new_index(as.Date(clock), "day")
  } else {
    new_index(x, "second")
  }
}

#' @param years A numeric vector, in which 2023.25 is the start of April 2023.
#' @param precision `"month"` or `"quarter"`.
#' @noRd
fractional_year_time <- function(years, precision) {
  new_index(month_start(round(12 * years)), precision)
}

#' @param x A double vector.
#' @inheritParams as_time
#' @noRd
number_time <- function(x, name) {
  could_be_dates <- all(x == round(x) & x >= 1e5 & x < 1e8, na.rm = TRUE) || is_quarter_code(x)
  if (could_be_dates) parse_time(format_plain(x), name) else new_index(x, "number")
}

#' The index of a regular time series
#'
#' @param x A `ts` or `mts`.
#' @noRd
ts_time <- function(x) {
  time <- as.numeric(stats::time(x))
  precision <- c("quarter", "month")[match(stats::frequency(x), c(4, 12))]
  if (is.na(precision) || !is_year(time[1])) {
    return(new_index(time, "number"))
  }
  fractional_year_time(time, precision)
}

#' Read row names as time, if that is what they are
#'
#' Plain numbers are most often what subsetting left of row numbers, so they count as time only
#' when they are years that run one way.
#'
#' @param labels A character vector, or `NULL`.
#' @inheritParams as_time
#' @return An index, or `NULL`.
#' @noRd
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

#' @param x A character or numeric vector.
#' @noRd
looks_like_years <- function(x) {
  years <- suppressWarnings(as.numeric(x))
  all(years %in% 1600:2200) && (all(diff(years) > 0) || all(diff(years) < 0))
}

#' @param x A numeric vector.
#' @noRd
is_year <- function(x) {
  x >= 1000 & x < 3000
}
