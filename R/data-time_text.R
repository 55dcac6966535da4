# The ways to write a date, as patterns for lower-case text. Y is a year in full, Z a year of two
# digits, M a month's number, N its name, D a day, Q a quarter, W a week, and _ a separator.
date_layouts <- local({
  layouts <- c(
    "Y_M_D", "D_M_Y", "M_D_Y", "Z_M_D", "D_M_Z", "M_D_Z",
    "Y_?N_?D", "D_?N_?Y", "N_D_Y", "D_?N_?Z", "N_D_Z",
    "Y[-/ m]M", "M_Y", "Y_?N", "N_?Y", "N-Z", "Y_?qQ", "qQ_?Y", "Y_?wW", "wW_Y",
    "(?=(?:1[6-9]|2[01])\\d{6}$)YMD", "(?=(?:1[6-9]|2[01])\\d\\d\\.?\\d\\d$)Y\\.?M"
  )
  fields <- c(
    Y = "(?<year>[12]\\d{3})", Z = "(?<year>\\d\\d)", M = "(?<month>\\d\\d?)",
    N = "(?<month>[a-z]{3,9})", D = "(?<day>\\d\\d?)", Q = "(?<quarter>[1-4])",
    W = "(?<week>\\d\\d?)", `_` = "(?:[-/.,_ ]+)"
  )
  for (field in names(fields)) {
    layouts <- gsub(field, fields[[field]], layouts, fixed = TRUE)
  }
  paste0("^", layouts, "$")
})

clock_layout <- paste0(
  "[t ]+(?<hour>[01]?\\d|2[0-3]):(?<minute>[0-5]\\d)(?::(?<second>[0-5]\\d(?:\\.\\d+)?))?",
  " ?(?<half>[ap]m)? ?(?:z|utc|gmt|(?<sign>[-+])(?<hours>\\d\\d):?(?<minutes>\\d\\d)?)?$"
)

# Read text as an index, with NA where the text cannot be read. One layout must fit all the text, so
# a single 13/02/2023 settles that days come first.
parse_time <- function(text, name) {
  days <- parse_iso_days(text)
  if (!is.null(days)) {
    return(new_index(days, "day", text))
  }
  distinct <- unique(text)
  index <- read_codes(distinct, name)
  readings <- if (is.null(index)) date_readings(distinct)
  index <- index %||% if (length(readings) == 0) {
    new_index(suppressWarnings(as.numeric(distinct)), "number")
  } else {
    add_clock(only_reading(readings, distinct, name), distinct)
  }
  position <- match(text, distinct)
  new_index(index$time[position], index$precision, index$labels[position])
}

# Read codes such as 202041 or 20104 as weeks or quarters, with a message. NULL if they are neither.
read_codes <- function(text, name) {
  code <- suppressWarnings(as.numeric(text))
  quarters <- identical(is.na(code), is.na(text)) && is_quarter_code(code)
  index <- if (quarters) {
    new_index(make_date(code %/% 10, 3 * code %% 10 - 2, 1), "quarter")
  } else {
    read_week_codes(text)
  }
  if (!is.null(index)) {
    inform(
      "time",
      "The numbers in `{name}` were read as a year and its {index$precision}: {text[1]} is \\
       {format_time(index$time[1], index$precision)}.",
      "If the numbers are not dates, number the periods 1, 2, 3, ..."
    )
  }
  index
}

# Is most of the text dates, weeks, months or quarters? Only 25 evenly spread elements are checked.
looks_like_dates <- function(x) {
  probe <- if (length(x) > 25) x[round(seq(1, length(x), length.out = 25))] else x
  any(grepl("\\d\\D*\\d\\D*\\d|-\\d\\d", probe, perl = TRUE, useBytes = TRUE)) &&
    (length(date_readings(probe[!is_blank(probe)])) > 0 || !is.null(read_week_codes(probe)))
}

# Try every date layout, and return the distinct indexes from the layouts that read the most
# elements. The list is empty if no layout reads half of `text`.
date_readings <- function(text) {
  text <- sub(clock_layout, "", normalise_text(text), perl = TRUE)
  readings <- lapply(date_layouts, read_layout, text)
  read <- vapply(readings, function(index) sum(!is.na(index$time)), 0)
  unique(readings[read == max(read) & read > 0 & read >= length(text) / 2])
}

# Read lower-case text with one of `date_layouts`. Returns an index, or NULL if nothing matches.
read_layout <- function(layout, text) {
  parts <- capture_groups(layout, text)
  if (is.null(parts)) {
    return(NULL)
  }
  year <- full_year(as.integer(parts$year))
  if (!is.null(parts$week)) {
    week_index(year, as.integer(parts$week))
  } else if (!is.null(parts$quarter)) {
    new_index(make_date(year, 3L * as.integer(parts$quarter) - 2L, 1L), "quarter")
  } else if (is.null(parts$day)) {
    new_index(make_date(year, read_month(parts$month), 1L), "month")
  } else {
    new_index(make_date(year, read_month(parts$month), as.integer(parts$day)), "day")
  }
}

# Put two-digit years in 1950 to 2049. Years close to both sides of that break would end up in the
# wrong order, so those below 50 then become NA.
full_year <- function(year) {
  if (any(year %in% 45:49) && any(year %in% 50:54)) {
    year[year < 50L] <- NA
  }
  year + ifelse(year < 50L, 2000L, ifelse(year < 100L, 1900L, 0L))
}

# Month numbers from digits or from lower-case English names.
read_month <- function(text) {
  named <- pmatch(text, tolower(month.name), duplicates.ok = TRUE)
  ifelse(is.na(named), strtoi(text, 10), named)
}

# The single reading of some dates. Dates that can be read in two ways are an error.
only_reading <- function(readings, text, name) {
  one <- readings[[1]]$time
  other <- readings[[length(readings)]]$time
  differ <- which(one != other)
  if (length(differ) > 0) {
    abort(
      "ambiguous_time",
      "The order of day, month and year in `{name}` is ambiguous: {describe(text[differ[1]])} \\
       could be {format(one[differ[1]])} or {format(other[differ[1]])}.",
      "Convert the dates first, as in `as.Date(x, format = \"%d/%m/%Y\")`."
    )
  }
  readings[[1]]
}

# Add the time of day in `text` to an index of its dates, unless every time is midnight. The times
# keep a UTC offset in whole hours that they all share, and are otherwise converted to UTC.
add_clock <- function(index, text) {
  parts <- capture_groups(clock_layout, normalise_text(text))
  if (is.null(parts)) {
    return(index)
  }
  number <- function(part) ifelse(is_blank(part), 0, as.numeric(part))
  hour <- number(parts$hour)
  hour <- ifelse(is_blank(parts$half), hour, hour %% 12 + 12 * (parts$half == "pm"))
  seconds <- 3600 * hour + 60 * number(parts$minute) + number(parts$second)
  if (all(seconds == 0)) {
    return(index)
  }
  offset <- 3600 * number(parts$hours) + 60 * number(parts$minutes)
  offset <- ifelse(parts$sign %in% "-", -offset, offset)
  hours <- unique(offset[!is.na(index$time)]) / 3600
  # The names of the Etc/GMT zones reverse the sign of the offset.
  zone <- if (isTRUE(hours %in% setdiff(-12:14, 0))) sprintf("Etc/GMT%+d", -hours) else "UTC"
  seconds <- seconds - offset
  is_iso <- all(grepl("^\\d{4}-\\d\\d-\\d\\d", text))
  new_index(.POSIXct(86400 * as.numeric(index$time) + seconds, zone), "second", if (is_iso) text)
}

# The named groups of a Perl regular expression, as a list of character vectors that are blank where
# `text` does not match. NULL if no element matches.
capture_groups <- function(pattern, text) {
  found <- regexpr(pattern, text, perl = TRUE)
  if (!any(found > 0, na.rm = TRUE)) {
    return(NULL)
  }
  first <- attr(found, "capture.start")
  last <- first + attr(found, "capture.length") - 1L
  sapply(colnames(first), simplify = FALSE, function(group) {
    substring(text, first[, group], last[, group])
  })
}

# Are these codes for a year and its quarter, such as 20231?
is_quarter_code <- function(x) {
  x <- x[!is.na(x)]
  length(x) > 0 && all(x > 16000 & x < 22010) && all(x %% 10 %in% 1:4)
}
