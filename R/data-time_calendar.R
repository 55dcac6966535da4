# Dates from their parts, with NA where there is no such day.
make_date <- function(year, month, day) {
  as.Date(sprintf("%04.0f-%02.0f-%02.0f", year, month, day), format = "%Y-%m-%d")
}

# The number of months since January of year 0.
month_number <- function(time) {
  parts <- as.POSIXlt(time)
  12 * (parts$year + 1900) + parts$mon
}

# The first day of each month, with months counted as by `month_number()`.
month_start <- function(months) {
  make_date(months %/% 12, months %% 12 + 1, 1)
}

# Move dates by whole months. The last day of a month moves to the last day of the target month.
add_months <- function(date, months) {
  target <- month_number(date) + months
  day <- as.POSIXlt(date)$mday
  day[as.POSIXlt(date + 1)$mday == 1] <- 31
  pmin(month_start(target) + day, month_start(target + 1)) - 1
}

# Parse dates written as 2023-01-31, or return NULL if any element has another form. This is the
# common case, and `as.Date()` would take about as long as a whole fit.
parse_iso_days <- function(text) {
  days <- core_iso_days(text)
  if (!is.null(days)) .Date(days)
}

# An index is a vector of times (Date, POSIXct or numeric) and the precision to which they are
# stated: "number", "week" (see `week_index()`) or one of `calendar_precisions`. `labels` keeps the
# input text if that was already in ISO form.
new_index <- function(time, precision, labels = NULL) {
  list(time = time, precision = precision, labels = labels)
}
