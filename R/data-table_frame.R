#' Separate a wide data frame's cells from its time and from a spreadsheet's leftovers
#'
#' A blank row is dropped only if the frame has a time column. Without one, it is a period in
#' which nothing was observed.
#'
#' @param data A data frame.
#' @param name A string: the argument's name.
#' @param outcomes A flag: are the columns to be units' outcomes?
#' @return As `as_sheet()`.
#' @noRd
frame_sheet <- function(data, name, outcomes) {
  labels <- if (.row_names_info(data) > 0) row.names(data)
  columns <- drop_empty_columns(frame_columns(data))
  check_columns(columns, name)
  check_separator(columns, name)
  columns <- with_one_calendar(columns, name)
  time <- find_time_column(columns, name)
  if (length(columns) > 1 && !identical(time, 1L) && starts_with_row_names(columns, time)) {
    inform("row_names", "The first column of `{name}` only names the rows, so it is not a unit.")
    labels <- if (!is.numeric(columns[[1]])) as.character(columns[[1]])
    columns <- columns[-1]
    time <- time - 1L
  }
  if (outcomes && length(columns) - length(time) > 1) {
    even <- find_even_column(columns, time, name)
    columns[even] <- lapply(columns[even], from_serials)
    time <- c(time, even)
  }
  if (length(time) == 0) {
    return(list(values = list2DF(columns, nrow(data)), labels = labels))
  }
  rows <- setdiff(seq_len(nrow(data)), blank_rows(columns, time))
  columns <- lapply(columns, `[`, rows)
  list(
    values = list2DF(columns[-time], length(rows)),
    index = as_time(columns[[time]], name, rows),
    rows = rows
  )
}

#' A data frame's columns, without the byte-order mark that a file left in the first name
#'
#' @param data A data frame.
#' @return A named list.
#' @noRd
frame_columns <- function(data) {
  columns <- lapply(unclass(data), plain_values)
  names(columns) <- trim_text(names(data) %||% character(length(columns)))
  if (length(columns) > 0) {
    marks <- "^(\ufeff|\u00ef\u00bb\u00bf|\u00ef\\.\\.|X\\.U\\.FEFF\\.|X\\.\\.\\.)"
    names(columns)[1] <- sub(marks, "", names(columns)[1])
  }
  columns
}

#' Drop the columns that have neither a heading nor a value
#'
#' An empty column with a heading is a unit that was never observed.
#'
#' @param columns A named list of vectors.
#' @noRd
drop_empty_columns <- function(columns) {
  numbered <- grepl("^V[0-9]+$", names(columns))
  suspect <- is_made_up_name(names(columns)) | (numbered & sum(!numbered) > 1)
  suspect[suspect] <- vapply(columns[suspect], function(column) all(is_blank(column)), NA)
  columns[!suspect]
}

#' @param columns A named list.
#' @param name A string: the data frame's argument.
#' @noRd
check_columns <- function(columns, name) {
  usable <- vapply(columns, FUN.VALUE = NA, function(column) {
    NCOL(column) == 1 && (holds_cells(column) || inherits(column, time_classes))
  })
  if (!all(usable)) {
    abort(
      "table",
      "Each column of `{name}` must be a vector of numbers, logical values, labels or times, but \\
       `{names(columns)[!usable][1]}` is {describe(columns[!usable][[1]])}.",
      "Remove it, or spread it over plain columns."
    )
  }
}

#' Catch a file that was read as one column because its separator is not a comma
#'
#' @inheritParams check_columns
#' @noRd
check_separator <- function(columns, name) {
  line <- if (length(columns) == 1) as.character(columns[[1]][1])
  if (any(grepl("[;|\t]", line, useBytes = TRUE))) {
    abort(
      "table",
      "`{name}` has a single column, which starts with {describe(line)}.",
      "Read the file with its own separator, as `read.csv2()` and `read.delim()` do."
    )
  }
}

#' @inheritParams check_columns
#' @return An integer vector of length 0 or 1: the position of the time column.
#' @noRd
find_time_column <- function(columns, name) {
  found <- which(as.logical(mapply(is_time_column, columns, names(columns))))
  if (length(found) > 1) {
    abort(
      "time",
      "`{name}` has more than one time column: {enumerate(names(columns)[found], quote = '`')}.",
      "Keep one, or a year with its quarter, month or week."
    )
  }
  found
}

#' The columns, with a year and its part joined in the place of the year
#'
#' @inheritParams check_columns
#' @noRd
with_one_calendar <- function(columns, name) {
  calendar <- find_calendar(columns)
  if (is.null(calendar)) {
    return(columns)
  }
  mention_calendar(columns[calendar], name)
  columns[[calendar[1]]] <- calendar_time(columns[calendar], name)
  columns[-calendar[-1]]
}

#' A column that no heading marks as the time, but that no unit's outcomes could be
#'
#' @param time An integer vector of length 0 or 1: the position of the time column.
#' @inheritParams check_columns
#' @return Likewise.
#' @noRd
find_even_column <- function(columns, time, name) {
  even <- setdiff(even_columns(columns), time)
  if (length(even) > 0 && length(c(time, even)) > 1) {
    abort(
      "time",
      "`{names(columns)[even[1]]}` in `{name}` rises or falls evenly, like a time, and so does \\
       `{names(columns)[c(time, even[-1])[1]]}`.",
      "Keep one time column or, if it is a unit, pass the outcomes as a matrix."
    )
  }
  if (length(even) > 0) {
    inform(
      "time",
      "`{names(columns)[even]}` in `{name}` rises or falls evenly, so it was read as {kind}.",
      "If it is a unit, pass the outcomes as a matrix.",
      kind = if (is.numeric(from_serials(columns[[even]]))) "the time" else "Excel's dates"
    )
  }
  even
}

#' Numbers that are Excel's for the days from 1960 to 2064, as those days; others as they are
#'
#' @param x A numeric vector.
#' @noRd
from_serials <- function(x) {
  if (all(x > 22010 & x < 6e4, na.rm = TRUE)) as.Date("1899-12-30") + x else x
}

#' Is the first column what `write.csv()` makes of row names?
#'
#' @param columns A named list of two or more vectors.
#' @param time An integer vector of length 0 or 1: the position of the time column.
#' @noRd
starts_with_row_names <- function(columns, time) {
  heading <- names(columns)[1]
  first <- columns[[1]][!is_blank(columns[[1]])]
  counter <- tolower(heading) %in% c("v1", "id", "index", "no", "nr", "obs", "row")
  if (!(counter || is_made_up_name(heading)) || anyDuplicated(first) > 0) {
    return(FALSE)
  }
  if (!is.numeric(first)) {
    return(length(first) > 2 && !all(is_number_text(as.character(first))))
  }
  is_row_numbers(first, complete = counter) || (identical(time, 2L) && all(first == round(first)))
}

#' @param x A numeric vector with no `NA`.
#' @param complete A flag: must they run from 1 with none left out?
#' @noRd
is_row_numbers <- function(x, complete) {
  length(x) > 2 && if (complete) all(x == seq_along(x)) else all(x == round(x)) && !is.unsorted(x)
}

#' The rows in which every cell is blank
#'
#' @param columns A list of columns.
#' @param key An integer: a column that is seldom blank, and is looked at first.
#' @return An integer vector.
#' @noRd
blank_rows <- function(columns, key) {
  rows <- which(is_blank(columns[[key]]))
  for (column in columns) {
    rows <- rows[is_blank(column[rows])]
  }
  rows
}

#' Data that bring their own index, as a plain data frame and the names of its columns
#'
#' @param data The user's `data` or `newdata`.
#' @param index The user's `index`, which overrules the data's own.
#' @return A list of `data` and `index`.
#' @noRd
with_own_index <- function(data, index) {
  if (inherits(data, "pdata.frame")) {
    keys <- as.list(unclass(attr(data, "index")))[1:2]
    columns <- frame_columns(data)
    columns[setdiff(names(keys), names(columns))] <- keys[setdiff(names(keys), names(columns))]
    return(list(data = list2DF(columns), index = index %||% names(keys)))
  }
  if (!inherits(data, "tbl_ts") || !is.null(index)) {
    return(list(data = data, index = index))
  }
  columns <- frame_columns(data)
  keys <- setdiff(names(attr(data, "key")), ".rows")
  unit <- if (length(keys) > 0) paste(keys, collapse = ":") else ".series"
  if (length(keys) != 1) {
    parts <- if (length(keys) > 0) unname(columns[keys]) else list(rep(1, nrow(data)))
    columns[[unit]] <- do.call(paste, c(parts, sep = ":"))
  }
  list(data = list2DF(columns), index = c(unit, as.vector(attr(data, "index"))))
}

#' The counts and dates of an `sts`, from the package surveillance
#'
#' @inheritParams as_table
#' @return As `as_sheet()`.
#' @noRd
sts_sheet <- function(x, name) {
  slots <- attributes(x)
  frequency <- slots$freq
  elapsed <- slots$epoch + slots$start[2] - 2
  index <- if (isTRUE(slots$epochAsDate)) {
    as_time(.Date(slots$epoch), name)
  } else if (frequency == 52 && is_year(slots$start[1])) {
    week_index(slots$start[1] + elapsed %/% 52, elapsed %% 52 + 1)
  } else {
    first <- slots$start[1] + elapsed[1] / frequency
    ts_time(stats::ts(elapsed, start = first, frequency = frequency))
  }
  list(values = slots$observed, index = index)
}
