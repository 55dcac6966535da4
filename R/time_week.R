# Weeks have no one calendar: years of 52, ISO 8601's and the CDC's differ in when a 53rd comes. So
# a week is kept as its year and its number, in the one number `year + (week - 1) / 53`.

#' @param year,week Numeric vectors.
#' @return An index, with `NA` where there is no such week.
#' @noRd
week_index <- function(year, week) {
  new_index(ifelse(week %in% 1:53, year + (week - 1) / 53, NA), "week")
}

#' @param time A numeric vector of weeks; or a Date or POSIXct vector, whose ISO weeks are taken.
#' @return A list of `year` and `week`.
#' @noRd
week_parts <- function(time) {
  if (!is.numeric(time)) {
    return(list(year = as.numeric(format(time, "%G")), week = as.numeric(format(time, "%V"))))
  }
  number <- round(53 * time)
  list(year = number %/% 53, week = number %% 53 + 1)
}

#' @param year A numeric vector.
#' @noRd
has_iso_week_53 <- function(year) {
  format(make_date(year, 12, 28), "%V") %in% "53"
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

#' Read codes such as 202041 as weeks, if they cannot be months
#'
#' @param text A character vector.
#' @return An index, or `NULL`.
#' @noRd
read_week_codes <- function(text) {
  if (!all(grepl("^(1[6-9]|2[01])\\d\\d(0[1-9]|[1-4]\\d|5[0-3])$", text[!is.na(text)]))) {
    return(NULL)
  }
  code <- as.numeric(text)
  late <- unique(code[which(code %% 100 > 12)])
  # One among many months is a slip.
  needed <- if (sum(!is.na(unique(code))) > 1) 2 else 1
  if (length(late) >= needed) week_index(code %/% 100, code %% 100)
}
