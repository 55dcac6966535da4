#' Read wide data as a table of periods by units
#'
#' @param x A vector, matrix, Matrix, `ts`, `zoo`, `sts` or data frame, with one row for each
#'   period.
#' @param name A string: the argument's name, for messages.
#' @param gaps A flag: insert the periods that a regular index lacks, as rows of `NA`?
#' @param outcomes A flag: are the columns to be units' outcomes?
#' @param like The panel that these rows follow, or `NULL`.
#' @return A list of
#'   * `values`: a periods-by-units matrix in time order. It is numeric or logical, character if
#'     the cells are labels, or a `dgCMatrix`. A clean matrix is passed through uncopied, so its
#'     dimnames are not to be relied on.
#'   * `levels`: the levels, if the cells are factors; otherwise `NULL`.
#'   * `units`: the column names, or `NULL`.
#'   * `time`: a strictly increasing Date, POSIXct or numeric vector, or `NULL`.
#'   * `precision`: how finely `time` is stated, as in `new_index()`, or `NULL`.
#'   * `labels`: the row names for outputs, or `NULL`.
#'   * `rows`: an integer vector, the row of `x` that each period came from; `NA` for a gap.
#' @noRd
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
    grid <- time_grid(index, time_order(index, name, rows), name, gaps)
  }
  cells <- read_cells(sheet$values, name, rows)
  list(
    values = take_rows(cells$values, grid$positions),
    levels = cells$levels,
    units = units,
    time = grid$time,
    precision = grid$precision,
    labels = grid$labels,
    rows = if (is.null(sheet$rows)) grid$positions else rows[grid$positions]
  )
}

#' Separate an object's cells from its time, leaving both in the user's order
#'
#' @inheritParams as_table
#' @return A list of `values` (a matrix, a `dgCMatrix` or a data frame) and, where `x` has them,
#'   `index`, `labels` (row names, which may yet be times) and `rows` (the rows of `x` kept).
#' @noRd
as_sheet <- function(x, name, outcomes) {
  if (isS4(x) && !is.null(attr(x, "epochAsDate"))) {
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

#' @inheritParams as_table
#' @noRd
zoo_sheet <- function(x, name) {
  index <- zoo_index(x, name)
  list(values = as_columns(zoo::coredata(x), name), index = index)
}

#' @inheritParams as_table
#' @noRd
zoo_index <- function(x, name) {
  # The methods that decode an index are registered only once their package is loaded.
  package <- if (inherits(x, "xts")) "xts" else "zoo"
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("table", "Reading `{name}` needs the package {package}. Please install it.")
  }
  as_time(zoo::index(x), name)
}

#' @inheritParams as_table
#' @noRd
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
       time, but was read as a unit. If it is the time, make it the row names."
    )
  }
  list(values = values, labels = rownames(x))
}

#' @inheritParams as_table
#' @return A matrix with no class or, for a factor, a data frame without column names.
#' @noRd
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

#' @param x A Matrix.
#' @return A `dgCMatrix` if `x` is sparse, otherwise a base matrix.
#' @noRd
as_general_matrix <- function(x) {
  if (!inherits(x, "sparseMatrix")) {
    return(Matrix::as.matrix(x))
  }
  Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), x)
}

#' Pick rows, without a copy if they are all there in order
#'
#' @param values A matrix or a `dgCMatrix`.
#' @param rows An integer vector; `NA` gives a row of `NA`.
#' @noRd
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

#' Check column names, and number the columns that have none
#'
#' @param units A character vector, or `NULL`.
#' @inheritParams as_table
#' @noRd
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
      "Give each unit one column, with a name of its own."
    )
  }
  units
}

#' @param values A matrix, Matrix or data frame.
#' @inheritParams as_table
#' @noRd
check_not_empty <- function(values, name) {
  if (any(dim(values) == 0)) {
    abort(
      "table",
      "`{name}` holds no data: it has {nrow(values)} row{?s} and {ncol(values)} column{?s} \\
       of values.",
      "Check how it was subset or, if it came from a file, the separator it was read with."
    )
  }
}

#' @param units A character vector, or `NULL`: the column names of a table that has no time.
#' @inheritParams as_table
#' @noRd
check_not_transposed <- function(units, name) {
  if (length(units) < 2) {
    return(invisible())
  }
  # `read.csv()` puts an X before a digit. Six digits are as likely a code as a month.
  ends <- sub("^X", "", units[c(1, length(units))], perl = TRUE, useBytes = TRUE)
  if (looks_like_dates(ends[1]) && looks_like_dates(ends[2]) && !any(grepl("^\\d{6}$", ends))) {
    abort(
      "transposed",
      "`{name}` seems to be transposed: its columns are named by time ({enumerate(units, 2)}).",
      "Put periods in rows and units in columns, as `t()` does."
    )
  }
}

#' @param periods,units Counts.
#' @inheritParams as_table
#' @noRd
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

#' A table's values as a dense matrix of finite or missing numbers
#'
#' @param table The value of `as_table()`.
#' @inheritParams as_table
#' @noRd
table_numbers <- function(table, name) {
  check_table_size(nrow(table$values), ncol(table$values), name)
  values <- if (isS4(table$values)) Matrix::as.matrix(table$values) else table$values
  bad <- if (is.character(values)) !is.na(values) else is.infinite(values)
  check_cells(table, values, bad, name, "finite numbers or NA")
  storage.mode(values) <- "double"
  values
}

#' Refuse a table with bad cells, naming the first
#'
#' @param table The value of `as_table()`.
#' @param values A matrix of the table's shape.
#' @param bad A logical matrix of that shape; `NA` is not bad.
#' @param expected A string that completes "must hold only".
#' @inheritParams as_table
#' @noRd
check_cells <- function(table, values, bad, name, expected) {
  bad <- which(bad)
  if (length(bad) > 0) {
    abort(
      "value",
      "`{name}` must hold only {expected}, but has {length(bad)} other value{?s}.",
      "The first is {describe(values[bad[1]])}, {cell_place(table, bad[1])}."
    )
  }
}

#' Say where a cell is: "for AAPL on 2015-03-02", "for column 2 in row 7"
#'
#' @param table The value of `as_table()`.
#' @param cell A number: a position in `table$values`, counted down the columns.
#' @noRd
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
