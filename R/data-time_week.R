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
