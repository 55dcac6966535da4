time_headings <- c("date", "time", "period", "year", "quarter", "month", "week", "t", "day")

# The subdivisions of a year: their possible headings in an `index`, and the most that a year has.
year_parts <- list(
  quarter = list(heading = "^(q|qtr|quarter)$", most = 4, layout = "%04.0f-Q%.0f"),
  month = list(heading = "^(m|mo|mon|month)$", most = 12, layout = "%04.0f-%02.0f"),
  week = list(heading = "week|^(w|wk)$", most = 53, layout = "%04.0f-W%02.0f")
)

# Does a column hold the time, judging by its class, its heading or its contents?
is_time_column <- function(column, heading) {
  if (holds_dates(column) || tolower(heading) %in% setdiff(time_headings, c("t", "day"))) {
    return(TRUE)
  }
  x <- if (is.numeric(column)) as.numeric(column[!is.na(column)])
  if (length(x) == 0 || any(x != round(x))) {
    FALSE
  } else if (tolower(heading) %in% time_headings) {
    max(x) > 1 && anyDuplicated(x) == 0 # T and DAY are also tickers.
  } else {
    is_year(x[1]) && is_placeholder_name(heading) && looks_like_years(x)
  }
}

# Does a column hold dates, judging by its class or contents and ignoring its heading?
holds_dates <- function(column) {
  if (inherits(column, time_classes) || is.logical(column)) {
    return(!is.logical(column))
  }
  if (!is.numeric(column)) {
    return(looks_like_dates(as.character(column)))
  }
  x <- as.numeric(column[!is.na(column)])
  length(x) > 0 && min(x) >= 1e5 && all(x == round(x)) && looks_like_dates(format_plain(x))
}

# Read a calendar column as numbers, including text such as "Q1" or "March".
calendar_numbers <- function(column) {
  if (is.numeric(column)) {
    return(as.numeric(column))
  }
  text <- as.character(column)
  distinct <- unique(text)
  numbers <- read_month(sub("^[qmw] ?(?=\\d)", "", normalise_text(distinct), perl = TRUE))
  as.numeric(numbers)[match(text, distinct)]
}

# Join a year and its quarter, month or week, and perhaps a day, into one vector of text. The year
# may be any of the two or three `columns`.
join_time <- function(columns, name) {
  numbers <- lapply(columns, calendar_numbers)
  year <- Position(function(x) any(!is.na(x)) && all(is_year(x), na.rm = TRUE), numbers)
  if (is.na(year) || length(columns) > 3) {
    abort(
      "time",
      "The time in `{name}` cannot be built from the columns \\
       {enumerate(names(columns), quote = '`')}.",
      "Give a four-digit year together with a quarter, a week, a month, or a month and a day."
    )
  }
  parts <- numbers[-year]
  if (length(parts) == 2) {
    parts <- parts[order(tolower(names(parts)) == "day")]
    return(sprintf("%04.0f-%02.0f-%02.0f", numbers[[year]], parts[[1]], parts[[2]]))
  }
  kind <- Position(function(part) grepl(part$heading, tolower(names(parts))), year_parts)
  if (is.na(kind)) {
    fits <- function(part) all(parts[[1]] <= part$most, na.rm = TRUE)
    kind <- Position(fits, year_parts, nomatch = length(year_parts))
    inform(
      "time",
      "`{names(parts)}` in `{name}` was read as the {names(year_parts)[kind]} of the year, \\
       because of its largest value.",
      "If that is wrong, rename the column `quarter`, `month` or `week`."
    )
  }
  sprintf(year_parts[[kind]]$layout, numbers[[year]], parts[[1]])
}

# The positions of a year column and of its finest subdivision, or NULL. Both the headings and the
# values must fit.
find_calendar <- function(columns) {
  holds <- function(heading, values) {
    at <- match(heading, tolower(names(columns)))
    column <- if (!is.na(at)) columns[[at]][!is_blank(columns[[at]])]
    x <- if (length(column) > 0 && !holds_dates(column)) calendar_numbers(column)
    if (length(x) > 0 && all(x %in% values)) at
  }
  year <- holds("year", 1000:2999)
  if (is.null(year)) {
    return(NULL)
  }
  month <- holds("month", 1:12)
  day <- if (!is.null(month)) holds("day", 1:31)
  part <- if (!is.null(day)) c(month, day)
  part <- part %||% holds("week", 1:53) %||% month %||% holds("quarter", 1:4)
  if (!is.null(part)) c(year, part)
}

# Like `join_time()`, but the result is NA in the rows where every column is blank.
calendar_time <- function(columns, name) {
  replace(join_time(columns, name), Reduce(`&`, lapply(columns, is_blank)), NA)
}

mention_calendar <- function(columns, name) {
  inform("time", "The rows of `{name}` were dated by {enumerate(names(columns), quote = '`')}.")
}

# Find the time among columns of plain numbers. Returns a named list of one column, or of none.
numbered_time <- function(columns, name) {
  calendar <- columns[find_calendar(columns)]
  time <- if (length(calendar) > 0) calendar_time(calendar, name)
  if (!is.null(time) && anyDuplicated(time, incomparables = NA) == 0) {
    mention_calendar(calendar, name)
    return(list(date = time))
  }
  utils::head(columns[as.logical(mapply(counts_periods, columns, names(columns)))], 1)
}

# Does a column of plain numbers with a time heading behave like a time? The numbers must not
# repeat. If unsorted they must be evenly spaced, and must not be just one cycle of months, quarters
# or weeks that starts in mid-year.
counts_periods <- function(column, heading) {
  if (!is_time_column(column, heading)) {
    return(FALSE)
  }
  column <- column[!is_blank(column)]
  x <- suppressWarnings(as.numeric(if (is.numeric(column)) column else as.character(column)))
  if (any(length(x) == 0, anyNA(x), anyDuplicated(x) > 0)) {
    return(FALSE)
  }
  if (!all(is.unsorted(x), is.unsorted(rev(x)))) {
    return(TRUE)
  }
  steps <- even_spacing(diff(sort(x)))$steps
  cyclic <- max(x) <= sum(year_parts[[tolower(heading)]]$most) & sum(diff(x) < 0) == 1
  all(!cyclic, !is.null(steps), sum(steps) <= 2 * length(steps))
}

# Is this a name that R's file readers give to a column without a heading?
is_placeholder_name <- function(heading) {
  grepl("^(|X|X\\.[0-9]+|\\.\\.\\.[0-9]+|Unnamed[.: ]+[0-9]+)$", heading)
}
