#' Find one table's periods in another
#'
#' Periods are matched by time, at the coarser precision of the two, so that 2023-01-31 meets
#' 2023-01. Failing that they are matched by label, and failing that by position.
#'
#' @param x,table Values of `as_table()`.
#' @param names A character vector of length 2: the arguments that `x` and `table` come from.
#' @return An integer vector: for each period of `x`, its row of `table$values` or `NA`.
#' @noRd
match_periods <- function(x, table, names) {
  if (is.null(x$labels) || is.null(table$labels)) {
    return(match_positions(x, table, names))
  }
  if (identical(x$labels, table$labels)) {
    return(seq_along(x$labels))
  }
  precision <- common_precision(x$precision, table$precision)
  keys <- lapply(list(x, table), function(side) {
    if (is.null(precision)) side$labels else period_number(side$time, precision)
  })
  check_one_to_one(x, keys[[1]], names)
  check_one_to_one(table, keys[[2]], rev(names))
  match(keys[[1]], keys[[2]])
}

#' @param keys A vector with one element for each period of `x`.
#' @inheritParams match_periods
#' @noRd
check_one_to_one <- function(x, keys, names) {
  again <- anyDuplicated(keys)
  if (again > 0) {
    abort(
      "mismatch",
      "Rows {enumerate(x$labels[keys == keys[again]], 3)} of `{names[1]}` are all one period \\
       of `{names[2]}`.",
      "Give both at the same frequency, with one name for each period."
    )
  }
}

#' @inheritParams match_periods
#' @noRd
match_positions <- function(x, table, names) {
  if (nrow(x$values) != nrow(table$values)) {
    abort(
      "mismatch",
      "`{names[1]}` has {nrow(x$values)} period{?s}, but `{names[2]}` has {nrow(table$values)}.",
      "Give both the same periods, or give both dates."
    )
  }
  sorted <- c(is.unsorted(x$rows, na.rm = TRUE), is.unsorted(table$rows, na.rm = TRUE))
  if (any(sorted)) {
    abort(
      "mismatch",
      "`{names[sorted]}` had to be put in time order, but `{names[!sorted]}` has no dates to \\
       follow it by.",
      "Give both dates, or sort both oldest first."
    )
  }
  seq_len(nrow(x$values))
}

#' Put a table in the order of another that has the same periods and units
#'
#' @param table,to Values of `as_table()`.
#' @param names A character vector of length 2: the arguments that `table` and `to` come from.
#' @return `table`, with the periods and units of `to`, and their names if either has them.
#' @noRd
align_table <- function(table, to, names) {
  rows <- match_periods(to, table, rev(names))
  check_same_set(rows, table$labels, to$labels, "periods", names)
  columns <- match_units(table, to, names)
  dated <- if (is.null(to$labels)) table else to
  list(
    values = table$values[rows, columns, drop = FALSE], units = to$units %||% table$units,
    time = dated$time, precision = dated$precision, labels = dated$labels
  )
}

#' Match units by name if both tables name more than one, and otherwise by position
#'
#' @inheritParams align_table
#' @return An integer vector: for each unit of `to`, its column of `table$values`.
#' @noRd
match_units <- function(table, to, names) {
  counts <- c(ncol(table$values), ncol(to$values))
  if (!is.null(table$units) && !is.null(to$units) && max(counts) > 1) {
    columns <- match(to$units, table$units)
    check_same_set(columns, table$units, to$units, "units", names)
    return(columns)
  }
  if (counts[1] != counts[2]) {
    abort(
      "mismatch",
      "`{names[1]}` has {counts[1]} unit{?s}, but `{names[2]}` has {counts[2]}.",
      "Give both one column for each unit."
    )
  }
  seq_len(counts[1])
}

#' @param found An integer vector: the position in `given` of each of `wanted`, or `NA`.
#' @param given,wanted Character vectors, or `NULL`.
#' @param what A plural noun.
#' @inheritParams align_table
#' @noRd
check_same_set <- function(found, given, wanted, what, names) {
  lacking <- wanted[is.na(found)]
  extra <- given[!seq_along(given) %in% found]
  if (length(lacking) + length(extra) > 0) {
    abort(
      "mismatch",
      "`{names[1]}` and `{names[2]}` must have the same {what}.",
      if (length(lacking) > 0) "Only in `{names[2]}`: {enumerate(lacking)}.",
      if (length(extra) > 0) "Only in `{names[1]}`: {enumerate(extra)}.",
      "Subset them to the {what} that they share."
    )
  }
}
