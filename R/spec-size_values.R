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
  if (length(value) != table$source_rows || NCOL(value) > 1) {
    abort(
      "argument",
      "`{given$name}` has {length(value)} values, but the data have {table$source_rows} row{?s}.",
      "`{given$argument}` takes one value, or one for each row, or one for each unit\\
       {if (is.null(source$index)) ', or a matrix like the response' else ' with its name'}."
    )
  }
  rows <- if (is.null(dim(table$rows))) as.matrix(table$rows) else table$rows
  with_values(rows, as.numeric(value)[c(cell_values(rows))], extended = TRUE)
}

# Long data do not show the order of their units, so their values for each unit must be named.
is_size_per_unit <- function(given, table, source) {
  value <- given$value
  if (!is.null(source$index)) {
    return(!is.null(names(value)) && is_per_unit(value, table, FALSE))
  }
  in_list <- source$name != "data" && !is.data.frame(source$data) && !isTRUE(given$varies)
  per_unit <- is_per_unit(value, table, in_list)
  if (!per_unit && is.null(dim(value)) && length(value) == ncol(table$values)) {
    inform(
      "size", "There are as many units as periods, and `{given$name}` was read by period.",
      "To give a value for each unit, name the values by unit or make a matrix like the response."
    )
  }
  per_unit
}

add_given_values <- function(panel, role, given, table, source) {
  given$value <- plain_values(given$value)
  cells <- given$value
  if (is.data.frame(cells)) cells <- unlist(Filter(is.numeric, cells), use.names = FALSE)
  if (!is.numeric(cells) && !is.logical(cells)) {
    abort("argument", "`{given$name}` must be numbers, not {describe(given$value)}.")
  }
  x <- lay_out_size(given, table, source)
  if (source$zeros && !is_ragged(x) && ncol(x) > 1) {
    x <- fill_absent(x, is.na(table$rows), given$name, earlier_values(given$earlier, table))
  }
  trials <- given$argument == "trials"
  lowest <- min(cell_values(x), Inf)
  if (!isTRUE(lowest > 0) || !is_usable_size(cells, trials)) {
    if (trials) x <- with_values(x, drop_rounding(cell_values(x)), extended = TRUE)
    check_size_values(x, given, panel, table)
    lowest <- min(cell_values(x), Inf, na.rm = TRUE)
  }
  if (role == "size" && (trials || lowest == 0)) check_within_size(x, given, panel, table)
  # A size of 0 stays in the periods of a forecast, where it says that a unit is absent.
  if (is.null(source$horizon) && lowest == 0) {
    panel <- mark_zeros(panel, role, x)
    if (role == "size") x <- with_values(x, na_if_zero(cell_values(x)), extended = TRUE)
  }
  store_size(panel, role, x, given, table, source)
}

# Are some positive `values` all finite and, if they are `trials`, all integers?
is_usable_size <- function(values, trials) {
  limit <- if (trials) 2^31 else Inf
  !is.double(values) || isTRUE(max(values) < limit && (!trials || all(values == trunc(values))))
}

na_if_zero <- function(values) {
  replace(values, which(values == 0), NA)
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

# Refuses values that no size or weight can have, and any that an observed outcome lacks.
check_size_values <- function(x, given, panel, table) {
  trials <- given$argument == "trials"
  y <- outcome_cells(panel)
  values <- on_cells(x, y)
  table$values <- y
  bad <- values < 0 | is.infinite(values) | (trials & (values != trunc(values) | values >= 2^31))
  expected <- if (trials) "whole numbers from 0 to 2 billion" else "finite numbers, not negative"
  check_cells(table, values, bad, given$name, expected)
  lacking <- is.na(values) & !is.na(cell_values(y))
  check_cells(table, values, lacking, given$name, "numbers wherever the outcome is observed")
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
      where = cell_place(replace(table, "values", list(y)), over[1]),
      outcome = format_plain(cell_values(y)[over[1]]), size = format_plain(sizes[over[1]])
    )
  }
}

# The `last` values of a record for the units of a `table`, with NA for a new unit.
earlier_values <- function(last, table) {
  if (length(last) > 1) last[table$places %||% TRUE] else rep(last, ncol(table$values))
}

# For new data that lack a size or the weights, each unit keeps its last value.
add_last_values <- function(panel, role, record, table, source) {
  observed <- is.null(source$horizon) && panel$missing < as.numeric(panel$periods) * panel$size
  stored <- source$use == "append"
  if (isTRUE(record$varies) && observed && source$name != "data" && (stored || role == "size")) {
    (if (stored) abort else inform)(
      "newdata", "`newdata` lacks `{record$name}`, which changes over time in the sample.",
      if (stored) "Give it for the new rows." else "So each unit keeps its last value."
    )
  }
  given <- c(record, list(earlier = record$last))
  x <- constant_series(rep(NA_real_, panel$size), panel$periods)
  panel <- store_size(panel, role, x, given, table, source)
  if (role == "size" && source$name != "data") {
    check_within_size(panel$covariates[[size_keys[[role]]]], given, panel, table)
  }
  panel
}

# Stores the series `x` in its smallest form. A missing value takes the unit's previous one. In new
# rows, `waiting` then says for how long each unit keeps its value from the earlier periods.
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
    # A unit of the sample that has no value has no outcome either, so any value serves.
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
    "newdata", "The model does not know the {record$argument} of {whom}.",
    "Give `newdata` that has `{record$name}`.",
    whom = if (length(units) > 0) enumerate(units) else "its units"
  )
}

add_subset <- function(panel, given, table, source) {
  given$value <- subset_flags(plain_values(given$value), given$name, table$source_rows)
  x <- lay_out_size(given, table, source)
  if (source$zeros && !is_ragged(x) && ncol(x) > 1) x <- fill_absent(x, is.na(table$rows), "subset")
  outside <- with_values(x, !cell_values(x) %in% 1, extended = TRUE)
  if (source$name == "data" && all(cell_values(outside))) {
    abort("argument", "`subset` has no rows, so there is nothing to fit.")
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
