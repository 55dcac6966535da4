# Converts variables in the user's row order to a series for each model matrix column. A column that
# is common to all units is computed once per period, and a time-invariant column once per unit.

# The maximum number of model matrix rows built at once.
rows_at_a_time <- 2^17

# Computes the columns described by `about` (see describe_columns()) from the variables in `values`.
# `build(values, rows)` returns all the columns for a given number of rows, and `lasting` is
# is_lasting() for each variable.
# Returns a named list. Each element has the column's `series`, with missing values carried forward,
# and `holes`, a logical matrix of the same shape that marks them (NULL if none).
lay_out_columns <- function(values, about, build, lasting, scope, source) {
  kinds <- Map(variation, values, lasting, list(scope))
  # A lagged column is stored compactly only in a balanced panel: a lag that falls outside a unit's
  # rows is missing, even if other units have a value for that period.
  balanced <- scope$filled == length(scope$periods) * as.numeric(ncol(scope$cell))
  forms <- unlist(Map(function(used, lag) {
    compact <- Reduce(intersect, kinds[used], c("period", "unit"))
    c(if (!source$zeros && (lag == 0 || balanced)) compact, "cell")[1]
  }, about$uses, about$lag))
  columns <- list()
  for (form in unique(forms)) {
    wanted <- pick_rows(about, forms == form)
    columns[wanted$name] <- columns_on(form_grid(form, scope), values, wanted, build, scope, source)
  }
  columns
}

# The compact forms in which a variable can be stored: "period" if it has one value per period,
# "unit" if it has one value per unit, both or neither.
variation <- function(value, lasting, scope) {
  not_finite <- anyNA(value) || (is.double(value) && !is.finite(sum(unclass(value))))
  if (ncol(scope$cell) == 1 || not_finite) {
    return(character())
  }
  c(
    if (is.null(scope$changing) && is_constant_by(value, scope$time_rows, scope$period)) "period",
    if (lasting && is_constant_by(value, scope$unit_rows, scope$unit)) "unit"
  )
}

# The data row for each cell stored in a form ("period", "unit" or "cell"), over all the periods
# needed. The result is a matrix, possibly ragged, with NA for a cell that has no row.
form_grid <- function(form, scope) {
  periods <- length(scope$periods)
  if (form == "unit") {
    return(steady_series(scope$unit_rows, periods))
  }
  cell <- if (form == "period") as.matrix(scope$time_rows) else scope$cell
  if (periods == nrow(cell)) {
    return(cell)
  }
  append_outcomes(cell, matrix(NA_integer_, periods - nrow(cell), ncol(cell)))
}

# Computes columns on a grid from form_grid(), in chunks. The elements are as in lay_out_columns().
columns_on <- function(grid, values, about, build, scope, source) {
  rows <- c(cell_values(grid))
  used <- seq_along(values) %in% unlist(about$uses)
  is_missing <- Map(function(value, used) if (used) find_holes(value, rows), values, used)
  carries <- lengths(is_missing) > 0 & !source$zeros
  sources <- Map(function(is_missing, carries) {
    if (carries) rows[carried_cells(grid, is_missing)] else rows
  }, is_missing, carries)
  parts <- lapply(split_evenly(length(rows), rows_at_a_time), function(cells) {
    picked <- Map(function(value, rows) pick_elements(value, rows[cells]), values, sources)
    columns <- build(picked, length(cells))
    dimnames(columns) <- NULL
    lapply(about$position, function(j) columns[, j])
  })
  lapply(seq_along(about$name), function(j) {
    x <- with_values(grid, as.numeric(unlist(lapply(parts, `[[`, j))), held = TRUE)
    lacking <- Reduce(`|`, drop_null(is_missing[about$uses[[j]]]))
    finish_column(x, lacking, about$name[j], scope, source)
  })
}

# Flags the `rows` in which a variable is missing, or that are NA. Returns NULL if there are none.
find_holes <- function(value, rows) {
  holes <- if (anyNA(value) || anyNA(rows)) !stats::complete.cases(value)[rows] %in% TRUE
  if (any(holes)) holes
}

# Cell indices that carry each unit's last observed value forward. Leading missing values take the
# unit's first observed value. Variables are carried forward rather than columns, because the column
# of an interaction would otherwise pair a value with an outdated factor level.
carried_cells <- function(grid, holes) {
  pmax(cummax(seq_along(holes) * !holes), first_cells(grid, !holes)[cell_units(grid)])
}

# Checks the series `x` and fills its remaining missing values, giving one element of
# lay_out_columns(). `x` is NA throughout a unit that has no observed value.
finish_column <- function(x, holes, label, scope, source) {
  values <- cell_values(x)
  if (!is.finite(sum(values, na.rm = TRUE))) {
    table <- replace(scope$table, "values", list(x))
    check_cells(table, values, is.infinite(values), label, "finite numbers or NA")
  }
  if (source$zeros) {
    x <- fill_absent(x, is.na(scope$cell), label)
    if (isTRUE(all(x == x[, 1]))) x <- x[, 1, drop = FALSE]
    holes <- if (anyNA(x)) c(is.na(x))
    values <- if (anyNA(x)) x[carried_cells(x, holes)] else x
  }
  if (length(holes) > 0 && all(holes) && is.null(source$horizon)) {
    abort("covariate", "The covariate `{label}` is missing in every period.")
  }
  if (anyNA(values)) values[is.na(values)] <- 0
  list(series = with_values(x, values, held = TRUE), holes = if (any(holes)) with_values(x, holes))
}

# A series that is 1 where the mean needs a missing covariate, or NULL if that never happens.
# `follows` says, for each unit or for all, whether the rows continue a sample that supplies the
# first lags.
unscored_cells <- function(reads, columns, follows, scope) {
  late <- is_ragged(scope$cell) || !all(follows == follows[1])
  has_missing <- !vapply(columns[reads$source], function(column) is.null(column$holes), NA)
  reads <- pick_rows(reads, has_missing | (late & reads$lag > 0))
  if (length(reads$lag) == 0) {
    return(NULL)
  }
  grid <- form_grid("cell", scope)
  period <- cell_periods(grid)
  unit <- cell_units(grid)
  before <- rep_len(follows, ncol(grid))[unit]
  masks <- Map(function(column, lag) {
    is_missing <- column$holes %||% with_values(grid, logical(length(unit)))
    lacking <- !values_at(is_missing, pmax(period - lag, 1L), unit) %in% FALSE
    ifelse(period > lag, lacking, !before & (lacking | any(follows)))
  }, columns[reads$source], reads$lag)
  unscored <- Reduce(`|`, masks)
  if (any(unscored)) with_values(grid, as.numeric(unscored), held = TRUE)
}
