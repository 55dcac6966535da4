# `as_sheet()` for a wide data frame. Blank columns and a column of row names are removed. A blank
# row is removed only if there is a time column. Otherwise the row is an unobserved period.
frame_sheet <- function(data, name, outcomes) {
  if (nrow(data) == 0) check_not_empty(data, name)
  labels <- if (.row_names_info(data) > 0) row.names(data)
  columns <- drop_empty_columns(frame_columns(data))
  check_columns(columns, name)
  check_separator(columns, name)
  columns <- with_one_calendar(columns, name)
  time <- find_time_column(columns, name)
  if (length(columns) > 1 && !identical(time, 1L) && starts_with_row_names(columns, time)) {
    inform(
      "row_names",
      "The first column of `{name}` holds row names or row numbers, so it was not read as a unit.",
      "If the column is a unit, pass the data as a matrix."
    )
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

# A data frame's columns as a list, with any byte-order mark removed from the first name. An
# integer64 stays as it is if a double would round it, since it may hold labels.
frame_columns <- function(data) {
  columns <- lapply(unclass(data), function(column) {
    plain <- plain_values(column)
    if (inherits(column, "integer64") && any(abs(plain) >= 2^53, na.rm = TRUE)) column else plain
  })
  names(columns) <- trim_text(names(data) %||% character(length(columns)))
  if (length(columns) > 0) {
    marks <- "^(\ufeff|\u00ef\u00bb\u00bf|\u00ef\\.\\.|X\\.U\\.FEFF\\.|X\\.\\.\\.)"
    names(columns)[1] <- sub(marks, "", names(columns)[1])
  }
  columns
}

# Drop the columns that have neither a heading nor a value. An empty column with a heading is kept,
# as a unit that was never observed.
drop_empty_columns <- function(columns) {
  numbered <- grepl("^V[0-9]+$", names(columns))
  suspect <- is_placeholder_name(names(columns)) | (numbered & sum(!numbered) > 1)
  suspect[suspect] <- vapply(columns[suspect], function(column) all(is_blank(column)), NA)
  columns[!suspect]
}

check_columns <- function(columns, name) {
  usable <- vapply(columns, FUN.VALUE = NA, function(column) {
    NCOL(column) == 1 && (holds_cells(column) || inherits(column, time_classes))
  })
  if (!all(usable)) {
    abort(
      "table",
      "Each column of `{name}` must be a vector of numbers, logical values, labels or times, but \\
       `{names(columns)[!usable][1]}` is {describe(columns[!usable][[1]])}.",
      "Remove that column, or split it into columns that are ordinary vectors."
    )
  }
}

# Catch a file that was read as one column because its separator is not a comma.
check_separator <- function(columns, name) {
  line <- if (length(columns) == 1) as.character(columns[[1]][1])
  if (any(grepl("[;|\t]", line, useBytes = TRUE))) {
    abort(
      "table",
      "`{name}` has a single column, which starts with {describe(line)}.",
      "The file seems to have been read with the wrong separator. Use `read.csv2()` for \\
       semicolons, `read.delim()` for tabs, or the argument `sep`."
    )
  }
}

# The position of the time column, or `integer(0)` if there is none.
find_time_column <- function(columns, name) {
  found <- which(as.logical(mapply(is_time_column, columns, names(columns))))
  if (length(found) > 1) {
    abort(
      "time",
      "`{name}` has more than one time column: {enumerate(names(columns)[found], quote = '`')}.",
      "Keep a single time column, or a year column with a column for the quarter, month or week."
    )
  }
  found
}

# Merge a year column and its quarter, month or week into one time column, in the year's position.
with_one_calendar <- function(columns, name) {
  calendar <- find_calendar(columns)
  if (is.null(calendar)) {
    return(columns)
  }
  mention_calendar(columns[calendar], name)
  columns[[calendar[1]]] <- calendar_time(columns[calendar], name)
  columns[-calendar[-1]]
}

# The position of a column that rises or falls too evenly to be outcomes, and so is taken as the
# time despite its heading; or `integer(0)`. `time` is the result of `find_time_column()`.
find_even_column <- function(columns, time, name) {
  even <- setdiff(even_columns(columns), time)
  if (length(even) > 0 && length(c(time, even)) > 1) {
    abort(
      "time",
      "`{name}` seems to have two time columns: `{names(columns)[even[1]]}`, which rises or falls \\
       evenly, and `{names(columns)[c(time, even[-1])[1]]}`.",
      "Keep one time column. If one of these columns is a unit, pass the outcomes as a matrix."
    )
  }
  if (length(even) > 0) {
    inform(
      "time",
      "`{names(columns)[even]}` in `{name}` rises or falls evenly, so it was read as {kind}.",
      "If the column is a unit, pass the outcomes as a matrix.",
      kind = if (is.numeric(from_serials(columns[[even]]))) "the time" else "Excel's dates"
    )
  }
  even
}

# Convert Excel's serial numbers for the years 1960 to 2064 to dates. Leave other numbers alone.
from_serials <- function(x) {
  if (all(x > 22010 & x < 6e4, na.rm = TRUE)) as.Date("1899-12-30") + x else x
}

# Does the first column hold row names, as written by `write.csv()`?
starts_with_row_names <- function(columns, time) {
  heading <- names(columns)[1]
  first <- columns[[1]][!is_blank(columns[[1]])]
  counter <- tolower(heading) %in% c("v1", "id", "index", "no", "nr", "obs", "row")
  if (!(counter || is_placeholder_name(heading)) || anyDuplicated(first) > 0) {
    return(FALSE)
  }
  if (!is.numeric(first)) {
    return(length(first) > 2 && !all(is_number_text(as.character(first))))
  }
  is_row_numbers(first, complete = counter) || (identical(time, 2L) && all(first == round(first)))
}

# Could `x` be row numbers? With `complete`, they must be 1, 2, 3, ... with none left out.
is_row_numbers <- function(x, complete) {
  length(x) > 2 && if (complete) all(x == seq_along(x)) else all(x == round(x)) && !is.unsorted(x)
}

# The rows in which every cell is blank. Column `key`, which is seldom blank, is checked first.
blank_rows <- function(columns, key) {
  rows <- which(is_blank(columns[[key]]))
  for (column in Filter(is.atomic, columns)) {
    rows <- rows[is_blank(column[rows])]
  }
  rows
}
