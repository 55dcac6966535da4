#' Make dates from their parts
#'
#' @param year,month,day Numeric vectors of whole numbers, of one length or of length 1.
#' @return A Date vector, with `NA` where there is no such day.
#' @noRd
make_date <- function(year, month, day) {
  as.Date(sprintf("%04.0f-%02.0f-%02.0f", year, month, day), format = "%Y-%m-%d")
}

#' Count months from January of year 0
#'
#' @param time A Date or POSIXct vector.
#' @noRd
month_number <- function(time) {
  parts <- as.POSIXlt(time)
  12 * (parts$year + 1900) + parts$mon
}

#' The first day of each month
#'
#' @param months A numeric vector of months, counted as by `month_number()`.
#' @noRd
month_start <- function(months) {
  make_date(months %/% 12, months %% 12 + 1, 1)
}

#' Move dates by whole months; the last day of a month stays the last
#'
#' @param date A Date vector.
#' @param months A numeric vector of whole numbers, as long as `date`.
#' @noRd
add_months <- function(date, months) {
  target <- month_number(date) + months
  day <- as.POSIXlt(date)$mday
  day[as.POSIXlt(date + 1)$mday == 1] <- 31
  pmin(month_start(target) + day, month_start(target + 1)) - 1
}

#' Read dates written as 2023-01-31 by finding them in a calendar
#'
#' This is the common case, and `as.Date()` would take about as long as a whole fit.
#'
#' @param text A character vector.
#' @return A Date vector. `NULL` if some element is not such a date within the years of the first
#'   and the last, or if the dates are too far apart for a calendar to pay.
#' @noRd
parse_iso_days <- function(text) {
  ends <- text[c(1, length(text))]
  if (!all(grepl("^[12]\\d{3}-\\d\\d-\\d\\d$", ends, perl = TRUE, useBytes = TRUE))) {
    return(NULL)
  }
  years <- as.integer(substr(ends, 1, 4))
  if (abs(years[2] - years[1]) > 1 + length(text) / 10) {
    return(NULL)
  }
  calendar <- calendar_of(min(years):max(years))
  day <- match(text, calendar$days)
  if (!anyNA(day)) .Date(calendar$eve + day)
}

leap_year_days <- format(as.Date("2000-01-01") + 0:365, "-%m-%d")

last_calendar <- new.env(parent = emptyenv())

#' Write out a calendar, which is kept until other years are asked for
#'
#' @param years An integer vector of consecutive years.
#' @return A list of `years`, `days` (their dates as text) and `eve` (the day before, as a number).
#' @noRd
calendar_of <- function(years) {
  if (!identical(last_calendar$value$years, years)) {
    days <- paste0(rep(as.character(years), each = 366), leap_year_days)
    false_leaps <- paste0(years, "-02-29")[is.na(make_date(years, 2, 29))]
    last_calendar$value <- list(
      years = years,
      days = days[!days %in% false_leaps],
      eve = as.numeric(make_date(years[1], 1, 1)) - 1
    )
  }
  last_calendar$value
}

#' An index: some times, and how finely they are stated
#'
#' @param time A Date, POSIXct or numeric vector.
#' @param precision `"number"`, `"week"` (see `week_index()`), or one of `calendar_precisions`.
#' @param labels A character vector as long as `time` if the input was already in ISO form,
#'   otherwise `NULL`.
#' @noRd
new_index <- function(time, precision, labels = NULL) {
  list(time = time, precision = precision, labels = labels)
}
