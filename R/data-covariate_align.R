# Match a variable to the response by time and by unit, and return it in the response's row order. A
# variable that differs by unit is stacked and wrapped by `as_cells()`. `per_unit` says that the
# variable has one value for each unit.
align_variable <- function(value, name, table, per_unit) {
  if (per_unit) {
    columns <- unit_columns(list(units = names(value), values = t(value)), name, table)
    return(as_cells(rep(unname(value[columns]), each = table$source_rows)))
  }
  if (!is.null(dim(table$rows)) || !is_per_cell(value, table)) {
    return(align_dates(value, name, table))
  }
  if (has_same_cells(value, table)) {
    return(as_cells(as.vector(value)))
  }
  covariate <- as_table(value, name, gaps = FALSE)
  cells <- covariate$values[response_rows(covariate, name, table), , drop = FALSE]
  as_cells(as.vector(cells[, unit_columns(covariate, name, table)]))
}

# Is `value` a plain matrix of numbers that already has the response's periods and units, in order?
has_same_cells <- function(value, table) {
  all(
    is.numeric(value), !is.object(value), !is.null(table$labels),
    identical(dim(value), dim(table$values)), takes_all(table$rows, nrow(value))
  ) && identical(unname(dimnames(value)), list(table$labels, table$units))
}

# Match a dated variable, with any number of columns, to a dated response.
align_dates <- function(value, name, table) {
  index <- if (!is.null(table$time)) variable_dates(value, name, table)
  if (is.null(index)) {
    return(value)
  }
  order <- order(index$time)
  grid <- time_grid(index, order, name, gaps = FALSE)
  rows <- order[response_rows(grid, name, table)]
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

# The time index of a variable that is a time series or is named by dates; otherwise NULL.
variable_dates <- function(value, name, table) {
  if (inherits(value, "zoo")) {
    return(zoo_index(value, name))
  }
  if (stats::is.ts(value)) {
    # A `ts` that starts at 1 with frequency 1 was never given dates.
    counted <- identical(stats::tsp(value)[-2], c(1, 1)) && table$precision != "number"
    return(if (!counted) ts_time(value))
  }
  labels <- if (is.null(dim(value))) names(value) else rownames(value)
  if (is.atomic(value) && anyDuplicated(labels) == 0) label_time(labels, name)
}

# For each unit, its column in the covariate's table, `own`. Unnamed columns are assumed to be in
# the order in which the user gave the response's columns.
unit_columns <- function(own, name, table) {
  by_position <- is.null(own$units) && !is.null(table$columns)
  if (by_position) table$columns else match_units(own, table, c(name, "the response"))
}

# Does the variable have one value for each unit? Its length cannot tell if there are as many rows
# as units. The answer is then TRUE if the variable is named by unit, or if it is `known` to have
# had one value for each unit in the sample.
is_per_unit <- function(value, table, known) {
  fits <- is.atomic(value) && is.null(dim(value)) && length(value) == ncol(table$values)
  named <- fits && !is.null(table$units) && !anyNA(match_labels(table$units, names(value)))
  fits && length(value) > 1 && (known || named || length(value) != table$source_rows)
}

# Does the variable have a column for each unit?
is_per_cell <- function(value, table) {
  units <- ncol(table$values)
  named <- function() any(table$units %in% colnames(value))
  units > 1 && length(dim(value)) == 2 && (ncol(value) == units || named())
}

# For each row of the response as the user gave it, the matching period of the covariate table
# `own`.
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
      "Add these periods to `{name}`, with NA where the value is unknown."
    )
  }
  found[period[match(seq_len(table$source_rows), cell_values(rows))]]
}
