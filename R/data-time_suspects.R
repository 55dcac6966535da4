# Detect columns that would be silently misread: a time that repeats, or that looks like a unit.

# If the rows look like stacked units, the column names to suggest as `index`; otherwise NULL. The
# first name is the unit's, and is NA if only a repeating time was found.
stacking_columns <- function(columns) {
  repeats <- Filter(could_be_key, columns)
  headings <- tolower(names(repeats))
  time_like <- headings %in% c(time_headings, "wave") | vapply(repeats, holds_dates, NA)
  calendar <- find_calendar(repeats)
  for (at in which(time_like)) {
    time <- repeats[union(at, calendar)]
    unit <- Find(function(unit) is_stacked(repeats[[unit]], time), names(repeats)[!time_like])
    cyclic <- headings[at] %in% c(names(year_parts), "day")
    if (!is.null(unit) || (!cyclic && restarts(repeats[[at]]))) {
      return(c(unit %||% NA, names(if (is.null(unit)) repeats[at] else time)))
    }
  }
}

# Does a column hold labels, dates or whole numbers that repeat?
could_be_key <- function(column) {
  whole <- !is.numeric(column) || all(column == round(column), na.rm = TRUE)
  is.atomic(column) && !is.logical(column) && whole && anyDuplicated(column) > 0
}

# Does a time column run through its values and then start again?
restarts <- function(column) {
  position <- match(column, unique(column))
  runs <- rle(position)$values
  max(position) > 2 && length(runs) > max(position) && all(diff(runs) == 1 | runs[-1] == 1)
}

warn_of_stacking <- function(stacked) {
  if (!is.null(stacked)) {
    warn(
      "stacked",
      "`{stacked[2]}` repeats, so the data may hold several units, stacked in long form. The rows \\
       were read as one series, in the order given.",
      "For a panel, give `data` and `index = c({toString(index)})`.",
      index = ifelse(is.na(stacked), "<unit>", dQuote(stacked, FALSE))
    )
  }
}

# Is there at most one row for each unit and time, with the rows grouped by unit or by time? `time`
# is a list of the columns that together give the time.
is_stacked <- function(unit, time) {
  time <- do.call(paste, lapply(unname(time), function(part) match(part, part)))
  grouped <- function(x) anyDuplicated(rle(match(x, x))$values) == 0
  several <- length(unique(unit)) > 1 && length(unique(time)) > 2 && anyDuplicated(time) > 0
  several && (grouped(unit) || grouped(time)) && anyDuplicated(paste(match(unit, unit), time)) == 0
}

# The positions of the columns, in a list or matrix, that rise or fall as evenly as a time does.
even_columns <- function(columns) {
  if (is.matrix(columns)) {
    start <- if (nrow(columns) > 2 && is.numeric(columns)) sign(diff(columns[1:3, , drop = FALSE]))
    suspects <- which(start[1, ] * start[2, ] > 0)
    return(suspects[even_columns(lapply(suspects, function(j) columns[, j]))])
  }
  unname(which(vapply(columns, is_even, NA)))
}

# Does a column hold whole numbers that rise or fall in nearly equal steps?
is_even <- function(column) {
  x <- if (is.numeric(column)) column[!is.na(column)]
  if (length(x) < 3 || (length(x) < 8 && min(x) < 1000) || any(x != round(x))) {
    return(FALSE)
  }
  steps <- diff(x) * sign(x[2] - x[1])
  # Working days are mostly one day apart, and months 28 to 31.
  monthly <- min(steps) >= 28 && max(steps) <= min(steps) + 3
  all(steps > 0) && (monthly || mean(steps == stats::median(steps)) >= 0.7)
}

# Find the time in a data frame that also has covariates, as a named list of one column or of none.
# Dates are the time, and so is a year with its subdivision. Plain numbers count only if `numbers`
# is TRUE, and must have a time heading and behave like a time. A column that repeats is a
# covariate. Repeated dates are returned, to be refused later as long data that lack an `index`.
time_column <- function(columns, source, numbers) {
  columns <- Filter(function(column) is.null(dim(column)), as.list(columns))
  distinct <- function(time) anyDuplicated(time[!is_blank(time)]) == 0
  dates <- Filter(holds_dates, columns)
  if (any(vapply(dates, distinct, NA))) {
    return(Filter(distinct, dates)[1])
  }
  time <- if (numbers) numbered_time(columns[!names(columns) %in% names(dates)], source$name)
  if (length(time) > 0) {
    return(time)
  }
  stacked <- stacking_columns(columns)
  seasonal <- any(tolower(names(dates)) %in% c("year", names(year_parts))) && is.null(stacked)
  if (length(dates) == 1 && !seasonal) {
    return(dates)
  }
  if (source$name == "data") warn_of_stacking(stacked)
  NULL
}
