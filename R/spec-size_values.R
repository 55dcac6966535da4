# Reading the values of `trials`, `exposure`, `weights` and `subset` into a panel. R/spec-sizes.R
# describes their records.

# Adds the sizes and the weights to a panel's `covariates`, and marks the outcomes that they or a
# subset leave out. An outcome of size 0 becomes missing. For a sample, `source$sizes` has the
# values.
add_sizes <- function(spec, panel, table, source) {
  for (role in intersect(size_roles, names(spec$sizes))) {
    record <- spec$sizes[[role]]
    # A subset matters in new rows only if a fit stores them, or learns random effects from them.
    wanted <- role != "subset" || source$use == "append" || has_random(spec)
    given <- source$sizes[[role]] %||% if (wanted) newdata_size(record, source)
    panel <- if (role == "subset") {
      if (is.null(given)) panel else add_subset(panel, given, table, source)
    } else if (is.null(given)) {
      add_last_values(panel, role, record, table, source)
    } else {
      add_given_values(panel, role, c(given, list(earlier = record$last)), table, source)
    }
  }
  panel
}

# A `record` with its `value` in new data, or NULL if they do not have it.
newdata_size <- function(record, source) {
  if (any(variables_in(record$expr) %in% names(source$data))) {
    env <- list2env(as.list(record$constants), parent = source$env)
    what <- "In `{source$name}`, `{record$name}`"
    return(c(record, list(value = evaluate(record$expr, source$data, env, "newdata", what))))
  }
  if (size_roles[[record$argument]] == "size" && record$argument %in% names(source$data)) {
    c(replace(record, "name", record$argument), list(value = source$data[[record$argument]]))
  }
}

# The `value` of a record as a series, with NA where the data have no row.
lay_out_size <- function(given, table, source) {
  value <- given$value
  periods <- nrow(table$values)
  if (length(value) == 1 && is.null(dim(value))) {
    return(matrix(as.numeric(value), periods))
  }
  if (is_size_per_unit(given, table, source)) {
    columns <- unit_columns(list(units = names(value), values = t(value)), given$name, table)
    return(constant_series(as.numeric(value)[columns], periods))
  }
  value <- align_variable(value, given$name, table, FALSE)
  if (inherits(value, "gab_cells")) {
    x <- `dim<-`(as.numeric(value[[1]]), c(table$source_rows, ncol(table$values)))
    return(if (takes_all(table$rows, nrow(x))) x else x[table$rows, , drop = FALSE])
  }
  if (is.data.frame(value)) value <- as.matrix(value)
  check_size_length(value, given, table, source)
  rows <- if (is.null(dim(table$rows))) as.matrix(table$rows) else table$rows
  with_values(rows, as.numeric(value)[c(cell_values(rows))], extended = TRUE)
}

# Does the value have an element for each unit? With long data its elements must be named, because
# such data do not show the order of their units.
is_size_per_unit <- function(given, table, source) {
  value <- given$value
  if (!is.null(source$index)) {
    return(!is.null(names(value)) && is_per_unit(value, table, FALSE))
  }
  in_list <- source$name != "data" && !is.data.frame(source$data) && !isTRUE(given$varies)
  per_unit <- is_per_unit(value, table, in_list)
  if (!per_unit && is.null(dim(value)) && length(value) == ncol(table$values)) {
    inform(
      "size",
      "There are as many units as periods, so `{given$name}` is ambiguous. It was read by period.",
      "To give a value for each unit, name the values by unit or make a matrix like the response."
    )
  }
  per_unit
}

add_given_values <- function(panel, role, given, table, source) {
  given$value <- plain_values(given$value)
  if (is.character(given$value)) given$value <- read_text(given$value, given$name)
  check_size_type(given)
  x <- lay_out_size(given, table, source)
  if (lacks_rows(x, source)) {
    x <- fill_absent(x, is.na(table$rows), given$name, earlier_values(given$earlier, table))
  }
  x <- check_sizes(x, given, panel, table)
  # A size of 0 stays in the periods of a forecast, where it says that a unit is absent.
  if (is.null(source$horizon) && has_zeros(x)) {
    panel <- mark_zeros(panel, role, x)
    values <- cell_values(x)
    if (role == "size") x <- with_values(x, replace(values, values == 0, NA), extended = TRUE)
  }
  store_size(panel, role, x, given, table, source)
}

# In a list of events, a series has no value where the list has no row.
lacks_rows <- function(x, source) {
  source$zeros && !is_ragged(x) && ncol(x) > 1
}

# Leaves out of the likelihood the outcomes whose size or weight in `x` is 0.
mark_zeros <- function(panel, role, x) {
  zero <- with_values(x, cell_values(x) %in% 0, extended = TRUE)
  if (role == "weights") {
    return(mark_unscored(panel, zero, "weight"))
  }
  y <- outcome_cells(panel)
  y <- with_values(y, replace(cell_values(y), on_cells(zero, y) > 0, NA))
  replace_outcomes(mark_unscored(panel, zero, "size"), y)
}

# The `last` values of a record for the units of a `table`, with NA for a new unit.
earlier_values <- function(last, table) {
  if (length(last) > 1) last[table$places %||% TRUE] else rep(last, ncol(table$values))
}

# For new data that lack a size or the weights, each unit keeps its last value.
add_last_values <- function(panel, role, record, table, source) {
  if (isTRUE(record$varies) && source$name != "data") mention_last_values(panel, record, source)
  given <- c(record, list(earlier = record$last))
  x <- constant_series(rep(NA_real_, panel$size), panel$periods)
  panel <- store_size(panel, role, x, given, table, source)
  if (role == "size" && source$name != "data") {
    check_within_size(panel$covariates[[size_keys[[role]]]], given, panel, table)
  }
  panel
}

# Reports that new outcomes lack a size or a weight that changes over time. This is an error if the
# fit is to store the rows. Otherwise a missing size gets a message, and a missing weight does not.
mention_last_values <- function(panel, record, source) {
  observed <- is.null(source$horizon) && panel$missing < as.numeric(panel$periods) * panel$size
  if (observed && source$use == "append") {
    abort(
      "newdata",
      "`newdata` lacks `{record$name}`, which changes over time in the sample.",
      "Add `{record$name}` to `newdata`, with a value for each new row."
    )
  }
  if (observed && record$argument != "weights") mention_last_sizes(record)
}

mention_last_sizes <- function(record) {
  inform(
    "newdata",
    "`newdata` lacks `{record$name}`, which changes over time in the sample.",
    "Each unit keeps its last value. To use other values, add `{record$name}` to `newdata`."
  )
}

# Stores the series `x` in its smallest form. A missing value is replaced by the unit's previous
# value. In new rows, `waiting` counts the periods for which each unit keeps its earlier value.
store_size <- function(panel, role, x, given, table, source) {
  key <- size_keys[[role]]
  if (continues_past(source)) {
    first <- rep_len(first_periods(x, !is.na(cell_values(x))), panel$size)
    is_new <- is.na(table$places %||% 0)
    panel$waiting[[key]] <- replace(fill_missing(first - 1, Inf), is_new, 0)
  }
  if (anyNA(cell_values(x))) x <- fill_sizes(x, given, table, source)
  if (ncol(x) > 1 && is_time_constant(x)) x <- constant_series(x[1, ], nrow(x))
  panel$covariates[[key]] <- lengthen_series(x, max(nrow(x), source$horizon))
  panel
}

fill_sizes <- function(x, given, table, source) {
  values <- cell_values(x)[carry_forward_index(x, is.na(cell_values(x)))]
  if (anyNA(values)) {
    # A unit of the sample that has no value has no outcome either, so the value is arbitrary.
    earlier <- if (source$name == "data") 1 else earlier_values(given$earlier %||% NA, table)
    if (given$argument == "weights") earlier <- fill_missing(earlier, 1)
    if (anyNA(earlier[unique(cell_units(x)[is.na(values)])]) && source$name != "data") {
      refuse_unknown_size(given, table$units[is.na(earlier)])
    }
    if (length(earlier) > ncol(x)) {
      return(constant_series(earlier, nrow(x)))
    }
    values[is.na(values)] <- rep_len(earlier, ncol(x))[cell_units(x)[is.na(values)]]
  }
  with_values(x, values, extended = TRUE)
}

refuse_unknown_size <- function(record, units = NULL) {
  abort(
    "newdata",
    "The model does not know the {record$argument} of {whom}.",
    "Give `newdata` that has `{record$name}`, with a value for each unit.",
    whom = if (length(units) > 0) enumerate(units) else "its units"
  )
}

add_subset <- function(panel, given, table, source) {
  given$value <- subset_flags(plain_values(given$value), given$name, table$source_rows)
  x <- lay_out_size(given, table, source)
  if (lacks_rows(x, source)) x <- fill_absent(x, is.na(table$rows), "subset")
  outside <- with_values(x, !cell_values(x) %in% 1, extended = TRUE)
  if (source$name == "data" && all(cell_values(outside))) {
    abort(
      "argument",
      "`subset` selects no rows, so there is nothing to fit.",
      "Check the condition in `subset`."
    )
  }
  mark_unscored(panel, outside, "subset")
}

# A subset as logical values. As in glm(), numbers are the positions of the rows to keep or to omit.
subset_flags <- function(value, name, rows) {
  if (is.logical(value) || (is.data.frame(value) && any(vapply(value, is.logical, NA)))) {
    return(value)
  }
  positions <- is.numeric(value) && is.null(dim(value)) && anyDuplicated(value) == 0 &&
    (all(value %in% seq_len(rows)) || all(-value %in% seq_len(rows)))
  if (!positions) {
    abort(
      "argument",
      "`subset` must be logical, or distinct row numbers up to {rows}, not {describe(value)}.",
      "To count a row more than once, use `weights`."
    )
  }
  replace(logical(rows), value, TRUE)
}
