#' Match a variable to the response by time and by unit
#'
#' @param per_unit A flag: does it have one value for each unit?
#' @inheritParams read_variable
#' @inheritParams covariate_scope
#' @return The variable in the response's own row order. If it differs by unit, it is stacked and
#'   wrapped in a list of class `gab_cells`.
#' @noRd
align_variable <- function(value, name, table, per_unit) {
  if (per_unit) {
    columns <- unit_columns(list(units = names(value), values = t(value)), name, table)
    return(as_cells(rep(unname(value[columns]), each = table$source_rows)))
  }
  if (!is.null(dim(table$rows)) || !is_per_cell(value, table)) {
    return(align_dates(value, name, table))
  }
  own <- as_table(value, name, gaps = FALSE)
  cells <- own$values[response_rows(own, name, table), , drop = FALSE]
  as_cells(as.vector(cells[, unit_columns(own, name, table)]))
}

#' Match a variable that has its own dates to a dated response, whatever its number of columns
#'
#' @inheritParams align_variable
#' @noRd
align_dates <- function(value, name, table) {
  index <- if (!is.null(table$time)) own_dates(value, name, table)
  if (is.null(index)) {
    return(value)
  }
  order <- order(index$time)
  own <- time_grid(index, order, name, gaps = FALSE)
  rows <- order[response_rows(own, name, table)]
  if (takes_all(rows, NROW(value))) {
    return(value)
  }
  if (inherits(value, "zoo")) {
    value <- zoo::coredata(value)
  } else if (stats::is.ts(value)) {
    value <- structure(unclass(value), tsp = NULL)
  }
  value <- pick_elements(value, rows)
  if (is.matrix(value)) `rownames<-`(value, NULL) else unname(value)
}

#' The index of a time series, or of names that are dates; otherwise `NULL`
#'
#' @inheritParams align_variable
#' @noRd
own_dates <- function(value, name, table) {
  if (inherits(value, "zoo")) {
    return(zoo_index(value, name))
  }
  if (stats::is.ts(value)) {
    # A series that counts from 1 was never given dates.
    counted <- identical(stats::tsp(value)[-2], c(1, 1)) && table$precision != "number"
    return(if (!counted) ts_time(value))
  }
  labels <- if (is.null(dim(value))) names(value) else rownames(value)
  if (is.atomic(value) && anyDuplicated(labels) == 0) label_time(labels, name)
}

#' A covariate's column for each unit: by name, or else in the order that the response came in
#'
#' @param own The covariate, as from `as_table()`.
#' @inheritParams align_variable
#' @noRd
unit_columns <- function(own, name, table) {
  by_position <- is.null(own$units) && !is.null(table$columns)
  if (by_position) table$columns else match_units(own, table, c(name, "the response"))
}

#' @param known A flag: was it so in the sample? That decides if there are as many rows as units.
#' @inheritParams align_variable
#' @noRd
is_per_unit <- function(value, table, known) {
  fits <- is.atomic(value) && is.null(dim(value)) && length(value) == ncol(table$values)
  named <- !is.null(table$units) && setequal(names(value), table$units)
  fits && length(value) > 1 && (known || named || length(value) != table$source_rows)
}

#' @inheritParams align_variable
#' @noRd
is_per_cell <- function(value, table) {
  units <- ncol(table$values)
  named <- !is.null(table$units) && any(table$units %in% colnames(value))
  units > 1 && length(dim(value)) == 2 && (named || ncol(value) == units)
}

#' For each of the user's rows of the response, the period of a covariate that goes with it
#'
#' @param own The covariate, as from `as_table()`.
#' @inheritParams align_variable
#' @noRd
response_rows <- function(own, name, table) {
  if (is.null(own$labels) || is.null(table$labels)) {
    return(match(seq_len(max(own$rows)), own$rows))
  }
  found <- match_periods(table, own, c("the response", name))
  rows <- if (is.null(dim(table$rows))) as.matrix(table$rows) else table$rows
  period <- cell_periods(rows)
  absent <- is.na(found) & seq_along(found) %in% period[!is.na(cell_values(rows))]
  if (any(absent)) {
    abort(
      "mismatch",
      "`{name}` lacks {sum(absent)} period{?s} of the response: \\
       {enumerate(table$labels[absent], 3)}.",
      "Add them, with NA where the value is unknown."
    )
  }
  found[period[match(seq_len(table$source_rows), cell_values(rows))]]
}
