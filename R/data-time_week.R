# Week calendars (52-week years, ISO 8601 and the CDC's) disagree on which years have a week 53. A
# week is therefore stored not as a date but as the number `year + (week - 1) / 53`.

# An index of weeks, with NA where there is no such week.
week_index <- function(year, week) {
  new_index(ifelse(week %in% 1:53, year + (week - 1) / 53, NA), "week")
}

# The `year` and `week` of weeks stored as numbers, or the ISO year and week of dates.
week_parts <- function(time) {
  if (!is.numeric(time)) {
    return(list(year = as.numeric(format(time, "%G")), week = as.numeric(format(time, "%V"))))
  }
  number <- round(53 * time)
  list(year = number %/% 53, week = number %% 53 + 1)
}

# A date within each of some weeks, which serves for a plot's axis under any week calendar.
week_dates <- function(time) {
  parts <- week_parts(time)
  make_date(parts$year, 1, 1) + 7 * (parts$week - 1)
}

has_iso_week_53 <- function(year) {
  format(make_date(year, 12, 28), "%V") %in% "53"
}

# Read codes such as 202041 as an index of weeks, if they cannot be months; otherwise NULL.
read_week_codes <- function(text) {
  if (!all(grepl("^(1[6-9]|2[01])\\d\\d(0[1-9]|[1-4]\\d|5[0-3])$", text[!is.na(text)]))) {
    return(NULL)
  }
  code <- as.numeric(text)
  late <- unique(code[which(code %% 100 > 12)])
  # A single code above 12 among several months is more likely a typo than a week.
  needed <- if (sum(!is.na(unique(code))) > 1) 2 else 1
  if (length(late) >= needed) week_index(code %/% 100, code %% 100)
}

# Refuse ISO weeks that are labelled with the calendar year. At the turn of a year the two years can
# differ, which puts a week a year away from its neighbours and leaves a gap between them. `time`
# has distinct weeks.
check_week_years <- function(time, name) {
  at <- week_parts(time)
  has <- function(years, week) ((at$year + years) * 100 + week) %in% (at$year * 100 + at$week)
  early <- at$week == 1 & !has(0, 2) & has(0, 52) & !has(1, 1) & has(1, 2)
  late <- at$week >= 52 & has(-1, at$week - 1) & !has(-1, at$week) & has(0, 1)
  late[late] <- ifelse(
    at$week[late] == 53, has_iso_week_53(at$year[late] - 1), !has(0, at$week - 1)[late]
  )
  odd <- which(early | late)
  if (length(odd) > 0) {
    abort(
      "time",
      "`{name}` has week {at$week[odd[1]]} of {at$year[odd[1]]}, but lacks that week in the \\
       neighbouring year, where it seems to belong. The data seem to combine calendar years with \\
       ISO 8601 weeks.",
      "Use the ISO year, which `format(date, \"%G\")` gives, or use the dates themselves."
    )
  }
}
