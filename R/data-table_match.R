# For each period of `x`, the matching row of `table`, or NA. Periods are matched by time at the
# coarser of the two precisions, so 2023-01-31 matches 2023-01. Failing that they are matched by
# label, and then by position. `names` holds the two arguments' names, for messages.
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
  spanned <- Position(function(side) !is.null(side$span), list(x, table))
  if (!is.na(spanned) && identical(precision, list(x, table)[[spanned]]$precision)) {
    # Each time counts as the period that it falls in.
    span <- list(x, table)[[spanned]]$span
    keys <- lapply(keys, function(key) (key - keys[[spanned]][1]) %/% span)
  }
  check_one_to_one(x, keys[[1]], names)
  check_one_to_one(table, keys[[2]], rev(names))
  match(keys[[1]], keys[[2]])
}

# Refuse periods of `x` that have the same key, and so match the same period of the other table.
check_one_to_one <- function(x, keys, names) {
  again <- anyDuplicated(keys)
  if (again > 0) {
    abort(
      "mismatch",
      "Rows {enumerate(x$labels[keys == keys[again]], 3)} of {quote_name(names[1])} all match the \\
       same period of {quote_name(names[2])}.",
      "Give both at the same frequency, with a different label for each period."
    )
  }
}

# Match periods by position, which is safe only if neither table was sorted.
match_positions <- function(x, table, names) {
  if (nrow(x$values) != nrow(table$values)) {
    abort(
      "mismatch",
      "`{names[1]}` has {nrow(x$values)} period{?s}, but `{names[2]}` has {nrow(table$values)}.",
      "Give both the same periods, or add dates to both so that they can be matched by date."
    )
  }
  sorted <- c(is.unsorted(x$rows, na.rm = TRUE), is.unsorted(table$rows, na.rm = TRUE))
  if (any(sorted)) {
    abort(
      "mismatch",
      "`{names[sorted]}` had to be put in time order, but `{names[!sorted]}` has no dates, so \\
       their rows cannot be matched.",
      "Add dates to both, or sort both so that the oldest period comes first."
    )
  }
  seq_len(nrow(x$values))
}

# Reorder `table` to match `to`, which must have the same periods and units. The result takes its
# labels and unit names from `to`, or else from `table`.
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

# For each unit of `to`, its column in `table`. Units are matched by name if both tables have names
# and there are several units, and otherwise by position.
match_units <- function(table, to, names) {
  counts <- c(ncol(table$values), ncol(to$values))
  if (!is.null(table$units) && !is.null(to$units) && max(counts) > 1) {
    columns <- match_labels(to$units, table$units)
    check_same_set(columns, table$units, to$units, "units", names)
    return(columns)
  }
  if (counts[1] != counts[2]) {
    abort(
      "mismatch",
      "`{names[1]}` has {counts[1]} unit{?s}, but {quote_name(names[2])} has {counts[2]}.",
      "Give one column for each unit, and the same units in both."
    )
  }
  seq_len(counts[1])
}

# The unit number of each row of a network or of a table of coefficients. The row names, `given`,
# are matched to the unit `names`. If either is NULL, the rows are taken in order.
place_units <- function(given, names, name, units) {
  if (is.null(given) || is.null(names)) {
    return(seq_len(units))
  }
  found <- match_labels(names, given)
  check_same_set(found, given, names, "units", c(name, "the panel"))
  order(found)
}

# Refuse `given` and `wanted` unless they are the same set. `found` is the position in `given` of
# each element of `wanted`, and `what` is a plural noun for the message.
check_same_set <- function(found, given, wanted, what, names) {
  lacking <- wanted[is.na(found)]
  extra <- given[!seq_along(given) %in% found]
  if (length(lacking) + length(extra) > 0) {
    abort(
      "mismatch",
      "`{names[1]}` and {quote_name(names[2])} must have the same {what}.",
      if (length(lacking) > 0) "Only in {quote_name(names[2])}: {enumerate(lacking)}.",
      if (length(extra) > 0) "Only in `{names[1]}`: {enumerate(extra)}.",
      "Check the names of the {what}, or keep only the {what} that are in both."
    )
  }
}

# Put a name in backticks for a message, unless the name is a phrase such as "the response".
quote_name <- function(name) {
  if (startsWith(name, "the ")) name else paste0("`", name, "`")
}
