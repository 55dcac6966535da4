# Converts variables in the user's row order to a series for each model matrix column. A column that
# is common to all units is computed once per period, and a time-invariant column once per unit.

# Computes the `wanted` series (see column_series()) from a result of evaluate_block(). `wanted$lag`
# is the longest lag at which each is read.
# Returns a list by key. Each element has the `series`, with missing values carried forward, and
# `missing`, a logical matrix of the same shape that marks them (NULL if there are none). An
# infinite value counts as missing. If there are any, `given` has the column as it was, for
# check_infinite().
lay_out_block <- function(read, wanted, scope, source) {
  recipes <- block_recipes(read$block)
  clock <- read$block$clock
  timed <- !vapply(read$values, is.factor, NA) & vapply(recipes, function(recipe) {
    any(functions_in(recipe) %in% clock) && !any(variables_in(recipe) %in% scope$data_names)
  }, NA)
  constant <- vapply(recipes, stays_constant, NA, scope, clock)
  kinds <- Map(compact_forms, read$values, constant, list(scope))
  # A lagged value outside a unit's rows is missing, even if other units have a row in that period.
  whole <- scope$filled == length(scope$periods) * as.numeric(ncol(scope$cell))
  forms <- unlist(Map(used = wanted$uses, lag = wanted$lag, function(used, lag) {
    compact <- Reduce(intersect, kinds[used], c("period", "unit"))
    c(if (all(timed[used])) "time", if (!source$zeros && (lag == 0 || whole)) compact, "cell")[1]
  }))
  series <- list()
  for (form in unique(forms)) {
    columns <- pick_rows(wanted, forms == form)
    series[columns$key] <- if (form == "time") {
      time_columns_of(recipes, timed, columns, scope, clock, source)
    } else {
      columns_on(form_grid(form, scope), read$values, columns, scope, source)
    }
  }
  series[wanted$key]
}

# Computes columns that depend only on trend() and season(). These are known in every period,
# including one that has no row in the data. `timed` flags the `recipes` that they use. Each element
# also has `gap`, the values in any periods that were skipped before the data.
time_columns_of <- function(recipes, timed, columns, scope, clock, source) {
  skipped <- if (continues_past(source)) max(source$skipped, 0) else 0
  periods <- c(scope$periods[1] - rev(seq_len(skipped)), scope$periods)
  functions <- new_time_functions(periods)[clock]
  grid <- list(size = length(periods), env = list2env(functions, parent = scope$env))
  values <- replace(recipes, timed, lapply(recipes[timed], evaluate_covariate, grid))
  Map(used = columns$uses, codes = columns$codes, function(used, codes) {
    x <- column_values(values[used], codes)
    before <- seq_along(x) <= skipped
    series <- cbind(x[!before])
    missing <- if (!all(is.finite(series))) !is.finite(series)
    x <- fill_forward(replace(x, !is.finite(x), NA))
    list(
      series = cbind(x[!before]), gap = if (skipped > 0) cbind(x[before]), missing = missing,
      given = if (has_infinite(series)) series
    )
  })
}

# The compact forms in which a variable can be stored: "period" if it has one value per period,
# "unit" if it has one value per unit, both or neither.
compact_forms <- function(value, lasting, scope) {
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
    return(constant_series(scope$unit_rows, periods))
  }
  cell <- if (form == "period") as.matrix(scope$time_rows) else scope$cell
  if (periods == nrow(cell)) {
    return(cell)
  }
  append_outcomes(cell, matrix(NA_integer_, periods - nrow(cell), ncol(cell)))
}

# Computes columns on a grid from form_grid(). The elements are as in lay_out_block().
columns_on <- function(grid, values, columns, scope, source) {
  rows <- c(cell_values(grid))
  used <- seq_along(values) %in% unlist(columns$uses)
  missing <- Map(function(value, used) if (used) find_missing(value, rows), values, used)
  sources <- lapply(missing, function(missing) {
    if (is.null(missing) || source$zeros) rows else rows[carry_forward_index(grid, missing)]
  })
  Map(key = columns$key, used = columns$uses, codes = columns$codes, function(key, used, codes) {
    x <- column_values(Map(pick_elements, values[used], sources[used]), codes)
    lacking <- Reduce(`|`, drop_null(missing[used]))
    column <- finish_column(with_values(grid, x, extended = TRUE), lacking, key, scope, source)
    if (any(vapply(values[used], has_infinite, NA))) {
      given <- column_values(lapply(values[used], pick_elements, rows), codes)
      column$given <- with_values(grid, given, extended = TRUE)
    }
    column
  })
}

has_infinite <- function(value) {
  is.double(value) && !is.finite(sum(unclass(value), na.rm = TRUE)) && any(is.infinite(value))
}

# Flags the `rows` in which a variable is missing or infinite, or that are NA. Returns NULL if there
# are none.
find_missing <- function(value, rows) {
  if (has_infinite(value)) value[is.infinite(value)] <- NA
  missing <- if (anyNA(value) || anyNA(rows)) !stats::complete.cases(value)[rows] %in% TRUE
  if (any(missing)) missing
}

# Cell indices that carry each unit's last observed value forward. Leading missing values take the
# unit's first observed value. Variables are carried forward rather than columns, because the column
# of an interaction would otherwise pair a value with an outdated factor level.
carry_forward_index <- function(grid, missing) {
  pmax(cummax(seq_along(missing) * !missing), first_cells(grid, !missing)[cell_units(grid)])
}

# Checks the series `x` and fills its remaining missing values, giving one element of
# lay_out_block(). `x` is NA throughout a unit that has no observed value.
finish_column <- function(x, missing, label, scope, source) {
  values <- cell_values(x)
  if (!is.finite(sum(values, na.rm = TRUE))) {
    table <- replace(scope$table, "values", list(x))
    check_cells(table, values, is.infinite(values), label, "finite numbers or NA")
  }
  if (source$zeros) {
    x <- fill_absent(x, is.na(scope$cell), label, constant_in_past(label, scope, source))
    if (isTRUE(all(x == x[, 1]))) x <- x[, 1, drop = FALSE]
    missing <- if (anyNA(x)) c(is.na(x))
    values <- if (anyNA(x)) x[carry_forward_index(x, missing)] else x
  }
  if (length(missing) > 0 && all(missing, is.null(source$horizon), source$use != "append")) {
    abort(
      "covariate",
      "The covariate `{label}` is missing or infinite in every period.",
      "Check how the covariate was computed, or remove it from the formula."
    )
  }
  if (anyNA(values)) values[is.na(values)] <- 0
  list(
    series = with_values(x, values, extended = TRUE),
    missing = if (any(missing)) with_values(x, missing)
  )
}

# Each unit's value of the column `key` in the earlier periods, if it never changed. Otherwise NULL.
constant_in_past <- function(key, scope, source) {
  x <- source$past$covariates[[key]]
  if (!is.null(x) && ncol(x) > 1 && is_time_constant(x)) x[1, ][scope$table$places %||% TRUE]
}
