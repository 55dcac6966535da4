# Checks of the values of `trials`, `exposure` and `weights`. In each function, `given` is a record
# of R/spec-sizes.R with its `value`.

check_size_type <- function(given) {
  value <- given$value
  is_number <- function(x) is.numeric(x) || is.logical(x)
  if (!(if (is.data.frame(value)) any(vapply(value, is_number, NA)) else is_number(value))) {
    abort("argument", "`{given$name}` must be numbers, not {describe(value)}.")
  }
}

check_size_length <- function(value, given, table, source) {
  if (length(value) != table$source_rows || NCOL(value) > 1) {
    abort(
      "argument",
      "`{given$name}` has {length(value)} values, but the data have {table$source_rows} row{?s}.",
      if (is.null(source$index)) {
        "`{given$argument}` takes a single value, a value for each row, a value for each unit, or \\
         a matrix like the response."
      } else {
        "`{given$argument}` takes a single value, a value for each row, or a vector that is named \\
         by unit."
      }
    )
  }
}

# Checks the series `x` against the outcomes of a panel. Returns `x`, with any rounding error
# removed from trials.
check_sizes <- function(x, given, panel, table) {
  trials <- given$argument == "trials"
  if (!is_plainly_valid(cell_values(x), trials, is.integer(given$value))) {
    if (trials) x <- with_values(x, drop_rounding(cell_values(x)), extended = TRUE)
    check_size_values(x, given, panel, table)
  }
  if (trials || (given$argument == "exposure" && has_zeros(x))) {
    check_within_size(x, given, panel, table)
  }
  x
}

# A quick test that all values are valid, which usually avoids the search for an invalid cell.
# `whole` says that the values are known to be integers.
is_plainly_valid <- function(values, trials, whole) {
  if (!isTRUE(min(values, Inf) >= 0)) {
    return(FALSE)
  }
  limit <- if (trials) 2^31 else Inf
  whole || (max(values, 0) < limit && (!trials || all(values == trunc(values))))
}

has_zeros <- function(x) {
  min(cell_values(x), Inf, na.rm = TRUE) == 0
}

# Refuses impossible sizes or weights, and missing ones where the outcome is observed.
check_size_values <- function(x, given, panel, table) {
  trials <- given$argument == "trials"
  y <- outcome_cells(panel)
  values <- on_cells(x, y)
  table$values <- y
  bad <- values < 0 | is.infinite(values) | (trials & (values != trunc(values) | values >= 2^31))
  expected <- if (trials) "whole numbers from 0 to 2 billion" else "finite numbers, not negative"
  check_cells(table, values, bad, given$name, expected, "Correct such values.")
  lacking <- is.na(values) & !is.na(cell_values(y))
  check_cells(
    table, values, lacking, given$name, "numbers wherever the outcome is observed",
    "Fill in such values, or set their outcomes to NA."
  )
}

# Refuses more events than trials, and a positive count with no exposure.
check_within_size <- function(x, given, panel, table) {
  trials <- given$argument == "trials"
  y <- outcome_cells(panel)
  sizes <- on_cells(x, y)
  over <- if (trials) cell_values(y) > sizes else cell_values(y) > 0 & sizes == 0
  if (any(over, na.rm = TRUE)) {
    over <- which(over)
    abort(
      "value",
      if (trials) {
        "There are more events than trials in {length(over)} row{?s}."
      } else {
        "A count is positive where its exposure is 0, in {length(over)} row{?s}."
      },
      "The first is {where}, where the outcome is {outcome} and `{given$name}` is {size}.",
      "Correct the data, or set such outcomes to NA.",
      where = cell_place(replace(table, "values", list(y)), over[1]),
      outcome = format_plain(cell_values(y)[over[1]]),
      size = format_plain(sizes[over[1]])
    )
  }
}
