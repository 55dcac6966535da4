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

#' Read dates written as 2023-01-31
#'
#' This is the common case, and `as.Date()` would take about as long as a whole fit.
#'
#' @param text A character vector.
#' @return A Date vector, or `NULL` if some element is not such a date.
#' @noRd
parse_iso_days <- function(text) {
  days <- core_iso_days(text)
  if (!is.null(days)) .Date(days)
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
