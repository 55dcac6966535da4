# Read wide data as a table of periods by units.
# `name` is the argument's name, for messages. With `gaps`, the periods that a regular index lacks
# are inserted as rows of NA. `outcomes` says that the columns are the units' outcomes. `like` is
# the panel that these rows follow, or NULL. Returns a list of:
# * `values`: a numeric, logical or character matrix, or a dgCMatrix, in time order. A clean matrix
#   is passed through without a copy, so do not rely on its dimnames.
# * `levels`: the levels if the cells are factors, or NULL.
# * `units`, `labels`: the column names and the row names for outputs, or NULL.
# * `time`, `precision`: strictly increasing times, as in `new_index()`, or NULL.
# * `span`: NULL, or as in `tsibble_time()`.
# * `rows`: the row of `x` that each period came from, or NA for an inserted period.
as_table <- function(x, name, gaps = TRUE, outcomes = FALSE, like = NULL) {
  sheet <- as_sheet(x, name, outcomes)
  check_not_empty(sheet$values, name)
  units <- unit_names(colnames(sheet$values), name)
  index <- as_in_sample(sheet$index %||% label_time(sheet$labels, name), like)
  rows <- sheet$rows %||% seq_len(nrow(sheet$values))
  if (is.null(index)) {
    check_not_transposed(units, name)
    grid <- list(labels = sheet$labels, positions = seq_along(rows))
  } else {
    # An `sts` object states how many weeks a year has, so the message about week 53 is not needed.
    grid <- suppressMessages(
      time_grid(index, time_order(index, name, rows), name, gaps, like),
      classes = if (is_sts(x)) "gab_message_weeks" else character()
    )
  }
  cells <- read_cells(sheet$values, name, rows)
  list(
    values = take_rows(cells$values, grid$positions),
    levels = cells$levels,
    units = units,
    time = grid$time,
    precision = grid$precision,
    labels = grid$labels,
    span = index$span,
    rows = if (is.null(sheet$rows)) grid$positions else rows[grid$positions]
  )
}

# Separate an object's cells from its time, leaving both in the user's order. Returns `values` (a
# matrix, dgCMatrix or data frame) and, where `x` has them, `index`, `labels` (row names, which may
# later be read as times) and `rows` (the rows of `x` that were kept).
as_sheet <- function(x, name, outcomes) {
  if (is_sts(x)) {
    sts_sheet(x, name)
  } else if (is.data.frame(x)) {
    frame_sheet(x, name, outcomes)
  } else if (inherits(x, "zoo")) {
    zoo_sheet(x, name)
  } else if (stats::is.ts(x)) {
    list(values = as_columns(x, name), index = ts_time(x))
  } else if (isS4(x) && inherits(x, "Matrix")) {
    list(values = as_general_matrix(x), labels = rownames(x))
  } else {
    array_sheet(x, name, outcomes)
  }
}

zoo_sheet <- function(x, name) {
  index <- zoo_index(x, name)
  list(values = as_columns(zoo::coredata(x), name), index = index)
}

zoo_index <- function(x, name) {
  # The methods that decode an index are registered only once their package is loaded.
  package <- if (inherits(x, "xts")) "xts" else "zoo"
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("table", "Reading `{name}` needs the package {package}. Please install it.")
  }
  as_time(zoo::index(x), name)
}

array_sheet <- function(x, name, outcomes) {
  values <- as_columns(x, name)
  if (!is.matrix(x)) {
    return(list(values = values, labels = names(x)))
  }
  may_hold_time <- is.null(rownames(x)) && ncol(x) > 1 && !is.null(colnames(x))
  if (may_hold_time && is_time_column(values[, 1], trim_text(colnames(x)[1]))) {
    return(frame_sheet(as.data.frame(values), name, outcomes))
  }
  even <- if (outcomes && ncol(x) > 1) even_columns(values)
  if (length(even) > 0) {
    warn(
      "time",
      "Column {enumerate(colnames(x)[even] %||% even)} of `{name}` rises or falls evenly, like a \\
       time, but was read as a unit.",
      "If the column is the time, move it to the row names."
    )
  }
  list(values = values, labels = rownames(x))
}

# Convert `x` to a matrix without a class or, if `x` is a factor, to a data frame without names.
as_columns <- function(x, name) {
  if (!holds_cells(x) || length(dim(x)) > 2) {
    abort(
      "table",
      "`{name}` must be a vector, matrix, time series or data frame of numbers, logical values \\
       or labels, not {describe(x)}."
    )
  }
  if (is.factor(x)) {
    unname(list2DF(split(unname(x), rep(seq_len(NCOL(x)), each = NROW(x)))))
  } else if (is.matrix(x) && !is.object(x)) {
    x
  } else {
    matrix(as.vector(x), NROW(x), NCOL(x), dimnames = if (is.matrix(x)) dimnames(x))
  }
}

# Convert a sparse Matrix to a dgCMatrix, and a dense Matrix to a base matrix.
as_general_matrix <- function(x) {
  if (!inherits(x, "sparseMatrix")) {
    return(Matrix::as.matrix(x))
  }
  Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), x)
}

# Select rows, without a copy if all are selected in order. An NA in `rows` gives a row of NA.
take_rows <- function(values, rows) {
  if (takes_all(rows, nrow(values))) {
    return(values)
  }
  if (isS4(values) && anyNA(rows)) {
    values <- methods::rbind2(values, rep(NA_real_, ncol(values)))
    rows[is.na(rows)] <- nrow(values)
  }
  values[rows, , drop = FALSE]
}

# Check that column names are unique, and number the unnamed columns. NULL if no column is named.
unit_names <- function(units, name) {
  unnamed <- is.na(units) | !nzchar(units)
  if (all(unnamed)) {
    return(NULL)
  }
  units[unnamed] <- which(unnamed)
  if (anyDuplicated(units) > 0) {
    abort(
      "duplicate",
      "`{name}` has more than one column named {enumerate(unique(units[duplicated(units)]))}.",
      "Give each unit a single column, with a unique name."
    )
  }
  units
}

# Refuse an undated table whose column names look like dates.
check_not_transposed <- function(units, name) {
  if (length(units) < 2) {
    return(invisible())
  }
  # `read.csv()` puts an X before a leading digit. Six digits may be a unit's code, not a month.
  ends <- sub("^X", "", units[c(1, length(units))], perl = TRUE, useBytes = TRUE)
  if (looks_like_dates(ends[1]) && looks_like_dates(ends[2]) && !any(grepl("^\\d{6}$", ends))) {
    abort(
      "transposed",
      "`{name}` seems to be transposed: its columns are named by time ({enumerate(units, 2)}).",
      "Put the periods in rows and the units in columns. For a matrix, use `t()`."
    )
  }
}

check_table_size <- function(periods, units, name) {
  if (as.numeric(periods) * units > max_table_cells) {
    abort(
      "limit",
      "`{name}` would fill a table of {format_count(periods)} periods by {format_count(units)} \\
       units, over the limit of {format_count(max_table_cells)} cells.",
      "Work with fewer units at a time, or with longer periods."
    )
  }
}

# A table's values as a dense matrix of finite or missing numbers.
table_numbers <- function(table, name) {
  check_table_size(nrow(table$values), ncol(table$values), name)
  values <- if (isS4(table$values)) Matrix::as.matrix(table$values) else table$values
  bad <- if (is.character(values)) !is.na(values) else is.infinite(values)
  check_cells(table, values, bad, name, "finite numbers or NA")
  storage.mode(values) <- "double"
  values
}

# Refuse a table in which any cell is `bad`, and name the first. `expected` completes the phrase
# "must hold only".
check_cells <- function(table, values, bad, name, expected,
                        remedy = "Correct such values, or set them to NA.") {
  bad <- which(bad)
  if (length(bad) > 0) {
    abort(
      "value",
      "`{name}` must hold only {expected}, but has {length(bad)} other value{?s}.",
      "The first is {describe(values[bad[1]])}, {cell_place(table, bad[1])}.",
      "{remedy}"
    )
  }
}

# Describe a position in `table$values`: "for AAPL on 2015-03-02", "for column 2 in row 7".
cell_place <- function(table, cell) {
  place <- locate_cells(table$values, cell)
  row <- place$period
  column <- place$unit
  unit <- table$units[column] %||% if (ncol(table$values) > 1) paste("column", format_count(column))
  dated <- inherits(table$time, c("Date", "POSIXct"))
  period <- if (is.null(table$time)) "in row" else if (dated) "on" else "in period"
  paste(
    c(if (!is.null(unit)) c("for", unit), period, table$labels[row] %||% format_count(row)),
    collapse = " "
  )
}
