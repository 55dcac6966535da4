# From variables in the user's rows to a series for each column. A column whose variables are the
# same for all units, or never change within one, is computed only once for each period or unit.

# The most rows of a model matrix that are made at a time.
rows_at_a_time <- 2^17

#' @param values A list of variables, in the rows of `scope`.
#' @param about The columns wanted, as from `describe_columns()`.
#' @param build A function of such a list and its number of rows, which returns all the columns.
#' @param lasting A logical vector: `is_lasting()` for each variable.
#' @param scope A value of `covariate_scope()`.
#' @param source See `read_panel()`.
#' @return A named list with, for each column, its `series`, with missing values carried forward;
#'   and `holes`, a logical matrix like it of where they were, if anywhere.
#' @noRd
lay_out_columns <- function(values, about, build, lasting, scope, source) {
  kinds <- Map(variation, values, lasting, list(scope))
  # A lag outside a unit's rows is not known, whatever other units had then.
  whole <- scope$filled == length(scope$periods) * as.numeric(ncol(scope$cell))
  forms <- unlist(Map(function(used, lag) {
    shared <- Reduce(intersect, kinds[used], c("period", "unit"))
    c(if (!source$zeros && (lag == 0 || whole)) shared, "cell")[1]
  }, about$uses, about$lag))
  columns <- list()
  for (form in unique(forms)) {
    wanted <- pick_rows(about, forms == form)
    columns[wanted$name] <- columns_on(form_grid(form, scope), values, wanted, build, scope, source)
  }
  columns
}

#' Is a variable one value for each `"period"`, for each `"unit"`, both, or neither?
#'
#' @param value A variable.
#' @param lasting A flag.
#' @inheritParams lay_out_columns
#' @return A character vector.
#' @noRd
variation <- function(value, lasting, scope) {
  odd <- anyNA(value) || (is.double(value) && !is.finite(sum(unclass(value))))
  if (ncol(scope$cell) == 1 || odd) {
    return(character())
  }
  c(
    if (is.null(scope$changing) && is_constant_by(value, scope$time_rows, scope$period)) "period",
    if (lasting && is_constant_by(value, scope$unit_rows, scope$unit)) "unit"
  )
}

#' The row of the data for each cell that a form stores, over all the periods that are wanted
#'
#' @param form `"period"`, `"unit"` or `"cell"`.
#' @inheritParams lay_out_columns
#' @return A matrix, ragged or not, with `NA` for a cell that has no row.
#' @noRd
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

#' @param grid A value of `form_grid()`.
#' @inheritParams lay_out_columns
#' @return As `lay_out_columns()`.
#' @noRd
columns_on <- function(grid, values, about, build, scope, source) {
  rows <- c(cell_values(grid))
  used <- seq_along(values) %in% unlist(about$uses)
  holes <- Map(function(value, used) if (used) find_holes(value, rows), values, used)
  carries <- lengths(holes) > 0 & !source$zeros
  sources <- Map(function(holes, carries) {
    if (carries) rows[carried_cells(grid, holes)] else rows
  }, holes, carries)
  parts <- lapply(split_evenly(length(rows), rows_at_a_time), function(cells) {
    picked <- Map(function(value, rows) pick_elements(value, rows[cells]), values, sources)
    columns <- build(picked, length(cells))
    dimnames(columns) <- NULL
    lapply(about$position, function(j) columns[, j])
  })
  lapply(seq_along(about$name), function(j) {
    x <- with_values(grid, as.numeric(unlist(lapply(parts, `[[`, j))), held = TRUE)
    lacking <- Reduce(`|`, drop_null(holes[about$uses[[j]]]))
    finish_column(x, lacking, about$name[j], scope, source)
  })
}

#' @param rows An integer vector of rows, or `NA`.
#' @inheritParams variation
#' @return A logical vector like `rows`: is the variable missing? `NULL` if it never is.
#' @noRd
find_holes <- function(value, rows) {
  holes <- if (anyNA(value) || anyNA(rows)) !stats::complete.cases(value)[rows] %in% TRUE
  if (any(holes)) holes
}

#' For each cell, itself; or if it is a hole, its unit's last that is not, or else its first
#'
#' Variables are carried forward, not columns: a product would pair a value with a level that it no
#' longer has.
#'
#' @param holes A logical vector over the cells.
#' @inheritParams columns_on
#' @noRd
carried_cells <- function(grid, holes) {
  pmax(cummax(seq_along(holes) * !holes), first_cells(grid, !holes)[cell_units(grid)])
}

#' @param x A series, `NA` in a unit that has no value.
#' @param holes A logical vector over its cells, or `NULL`.
#' @param label A string: its name.
#' @inheritParams lay_out_columns
#' @return An element of `lay_out_columns()`.
#' @noRd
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

#' Where a covariate that the mean needs was missing
#'
#' @param reads A value of `covariate_reads()`.
#' @param columns A value of `lay_out_columns()`.
#' @param follows A logical vector over the units, or a flag: do a unit's rows follow a sample, in
#'   which its first lags are read?
#' @inheritParams lay_out_columns
#' @return A series that is 1 there, or `NULL`.
#' @noRd
unscored_cells <- function(reads, columns, follows, scope) {
  late <- is_ragged(scope$cell) || !all(follows == follows[1])
  holed <- !vapply(columns[reads$source], function(column) is.null(column$holes), NA)
  reads <- pick_rows(reads, holed | (late & reads$lag > 0))
  if (length(reads$lag) == 0) {
    return(NULL)
  }
  grid <- form_grid("cell", scope)
  period <- cell_periods(grid)
  unit <- cell_units(grid)
  before <- rep_len(follows, ncol(grid))[unit]
  masks <- Map(function(column, lag) {
    holes <- column$holes %||% with_values(grid, logical(length(unit)))
    lacking <- !values_at(holes, pmax(period - lag, 1L), unit) %in% FALSE
    ifelse(period > lag, lacking, !before & (lacking | any(follows)))
  }, columns[reads$source], reads$lag)
  unscored <- Reduce(`|`, masks)
  if (any(unscored)) with_values(grid, as.numeric(unscored), held = TRUE)
}
