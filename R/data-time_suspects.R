# Columns that would be misread in silence: a time that repeats, and a time that looks like a unit.

#' The columns that suggest stacked units: one that is like a time, and perhaps one like a unit
#'
#' @inheritParams find_calendar
#' @return `NULL`, or a character vector: the `index` that they suggest, whose unit may be `NA`.
#' @noRd
stacking_columns <- function(columns) {
  repeats <- Filter(could_be_key, columns)
  headings <- tolower(names(repeats))
  timely <- headings %in% c(time_headings, "wave") | vapply(repeats, holds_dates, NA)
  calendar <- find_calendar(repeats)
  for (at in which(timely)) {
    time <- repeats[union(at, calendar)]
    unit <- Find(function(unit) is_stacked(repeats[[unit]], time), names(repeats)[!timely])
    cyclic <- headings[at] %in% c(names(year_parts), "day")
    if (!is.null(unit) || (!cyclic && restarts(repeats[[at]]))) {
      return(c(unit %||% NA, names(if (is.null(unit)) repeats[at] else time)))
    }
  }
}

#' Is a column labels, dates or whole numbers that repeat?
#'
#' @inheritParams is_time_column
#' @noRd
could_be_key <- function(column) {
  whole <- !is.numeric(column) || all(column == round(column), na.rm = TRUE)
  is.atomic(column) && !is.logical(column) && whole && anyDuplicated(column) > 0
}

#' Does a time run through its values, and then through them again?
#'
#' @inheritParams is_time_column
#' @noRd
restarts <- function(column) {
  position <- match(column, unique(column))
  runs <- rle(position)$values
  max(position) > 2 && length(runs) > max(position) && all(diff(runs) == 1 | runs[-1] == 1)
}

#' @param stacked A value of `stacking_columns()`.
#' @noRd
warn_of_stacking <- function(stacked) {
  if (!is.null(stacked)) {
    warn(
      "stacked",
      "`{stacked[2]}` repeats, so the data may be several units stacked. They were read as one \\
       series, in the order of their rows.",
      "For a panel, give `data` and `index = c({toString(index)})`.",
      index = ifelse(is.na(stacked), "<unit>", dQuote(stacked, FALSE))
    )
  }
}

#' Are the rows one for each unit and time, a unit after a unit or a time after a time?
#'
#' @param unit A vector.
#' @param time A list of vectors, which together are the time.
#' @noRd
is_stacked <- function(unit, time) {
  time <- do.call(paste, lapply(unname(time), function(part) match(part, part)))
  grouped <- function(x) anyDuplicated(rle(match(x, x))$values) == 0
  several <- length(unique(unit)) > 1 && length(unique(time)) > 2 && anyDuplicated(time) > 0
  several && (grouped(unit) || grouped(time)) && anyDuplicated(paste(match(unit, unit), time)) == 0
}

#' The columns of outcomes that rise or fall as evenly as a time does
#'
#' @param columns A list of columns, or a matrix.
#' @return An integer vector.
#' @noRd
even_columns <- function(columns) {
  if (is.matrix(columns)) {
    start <- if (nrow(columns) > 2 && is.numeric(columns)) sign(diff(columns[1:3, , drop = FALSE]))
    suspects <- which(start[1, ] * start[2, ] > 0)
    return(suspects[even_columns(lapply(suspects, function(j) columns[, j]))])
  }
  unname(which(vapply(columns, is_even, NA)))
}

#' @inheritParams is_time_column
#' @noRd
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

#' The time of the rows of a data frame that also has covariates
#'
#' Dates are the time, and so is a year with its part. Plain numbers must have a time's heading and
#' behave as one. What repeats is a covariate; dates that repeat are kept and refused later, since
#' the data are then long and lack their `index`.
#'
#' @param columns A data frame.
#' @param source See `read_panel()`.
#' @param numbers A flag: may plain numbers be the time?
#' @return A named list of one column, or of none.
#' @noRd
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
