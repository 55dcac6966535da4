# A fit's covariate columns as functions of its variables, so that they can be computed again.

# Returns two lists, each by key:
# * `variables`: the terms' variables, without lag() and decay(). Each has its `tree` and `scope`
#   (see expression_tree()), any `levels`, its `value`, and the series `rows` of value_rows().
# * `columns`: each has its `variables`, with their `codes` (see column_values()), `suffixes` (their
#   levels or column names) and `lags` within the stored series. The flag `known` says that the
#   variables reproduce that series.
covariate_columns <- function(fit, cells) {
  spec <- fit$spec
  scope <- restore_scope(spec, fit$panel, cells$layout)
  scope$raw <- unindexed_variables(spec)
  if (!is.null(fit$panel$variables)) scope$raw <- intersect(scope$raw, names(scope$kept))
  variables <- evaluate_variables(spec, scope)
  columns <- do.call(c, lapply(names(spec$covariates$blocks), block_columns, spec, variables))
  columns <- columns[!duplicated(names(columns))]
  found <- with_known_flags(columns, variables, fit, cells)
  # If a variable cannot be reproduced, try to recover it from the columns that contain it alone.
  unknown <- lapply(Filter(function(column) !column$known, found$columns), `[[`, "variables")
  lost <- variables[unique(unlist(unknown[lengths(unknown) == 1]))]
  if (length(lost) == 0) {
    return(found)
  }
  scope$recovered <- lapply(lost, recover_variable, columns, fit$panel$covariates, scope)
  scope$unrepeatable <- names(Filter(function(variable) !is.null(variable$value), lost))
  with_known_flags(columns, evaluate_variables(spec, scope), fit, cells)
}

# Completes the result of covariate_columns() with each variable's `rows` and each column's flag.
with_known_flags <- function(columns, variables, fit, cells) {
  variables <- lapply(variables, function(variable) {
    c(variable, list(rows = value_rows(variable, isTRUE(fit$absent == 0))))
  })
  reads <- covariate_reads(fit$spec)
  for (key in names(columns)) {
    lags <- unique(reads$lag[reads$source == key])
    agrees <- vapply(lags, reproduces, NA, columns[[key]], key, variables, fit, cells)
    columns[[key]]$known <- all(agrees)
  }
  list(variables = variables, columns = columns)
}

variable_keys <- function(block) {
  bare <- lapply(term_variables(block$terms), bare_variable, environment(block$terms))
  vapply(bare, expression_key, "")
}

evaluate_variables <- function(spec, scope) {
  variables <- list()
  for (block in spec$covariates$blocks) {
    keys <- variable_keys(block)
    recipes <- lapply(block_recipes(block), bare_variable, scope$env)
    fresh <- !duplicated(keys) & !keys %in% names(variables)
    for (j in which(fresh & !vapply(recipes, is_multipliable, NA))) {
      label <- names(keys)[j]
      variables[[keys[j]]] <- new_variable(recipes[[j]], spec, scope, list(
        key = keys[[j]], levels = block$levels[[label]],
        offset = j %in% attr(block$terms, "offset"), categorical = label %in% names(block$contrasts)
      ))
    }
  }
  variables
}

# A function of time alone is evaluated once for each period, as in time_columns_of().
new_variable <- function(recipe, spec, scope, variable) {
  of_time <- reads_rows(recipe, spec) && !any(variables_in(recipe) %in% spec$covariates$data_names)
  if (of_time && is.null(variable$levels)) {
    functions <- new_time_functions(scope$periods)[clock_of(spec)]
    periods <- length(scope$periods)
    scope <- list(size = periods, raw = scope$raw, env = list2env(functions, parent = scope$env))
  }
  # A term may draw random numbers, which must not disturb the user's.
  variable$tree <- with_seed(1, expression_tree(recipe, variable$key, scope, spec))
  variable$scope <- scope
  variable$value <- as_variable_value(variable$tree$value, variable)
  variable
}

# A value in the form that column_values() takes, or NULL if it does not suit the variable.
as_variable_value <- function(value, variable) {
  if (has_rows(value, variable$scope)) {
    value <- fill_scope(value, variable$key, variable$scope)
    quiet_value(as_levels(value, variable$levels, variable$key))
  }
}

block_columns <- function(name, spec, variables) {
  block <- spec$covariates$blocks[[name]]
  keys <- variable_keys(block)
  if (name == "nonlinear") {
    columns <- lapply(unname(keys), function(key) {
      is_logical <- is.logical(variables[[key]]$value) || variables[[key]]$categorical
      list(variables = key, codes = list(if (is_logical) 0:1 else 1L), suffixes = "", lags = 0L)
    })
    return(stats::setNames(columns, nonlinear_series(block)$key))
  }
  values <- Map(label = names(keys), key = keys, function(label, key) {
    variables[[key]]$value %||% example_value(label, block, spec)
  })
  columns <- describe_columns(block, values)
  lagged <- is_lagged_product(columns)
  lapply(stats::setNames(seq_along(lagged), find_column_keys(spec, columns, name)), function(k) {
    list(
      variables = unname(keys[columns$uses[[k]]]), codes = columns$codes[[k]],
      suffixes = unname(columns$variables[[k]]), lags = columns$lags[[k]] * lagged[k]
    )
  })
}

# A placeholder for a variable that the fit did not store, with the same levels or columns.
example_value <- function(label, block, spec) {
  if (!is.null(block$levels[[label]])) {
    return(factor(NA, block$levels[[label]]))
  }
  columns <- unlist(unname(spec$table$variables))
  columns <- unique(columns[names(columns) == label])
  if (length(columns) > 1 && !label %in% names(block$contrasts)) {
    return(matrix(0, 1, length(columns), dimnames = list(NULL, columns)))
  }
  if (label %in% names(block$contrasts)) NA else 0
}

# A variable's value in each row, from the stored `series` of the columns that hold it alone.
# Returns NULL if they do not determine it.
recover_variable <- function(variable, columns, series, scope) {
  alone <- Filter(function(column) identical(column$variables, variable$key), columns)
  codes <- lapply(alone, function(column) column$codes[[1]])
  stored <- function(key) values_at(series[[key]], scope$period, scope$unit)
  if (!variable$categorical) {
    keys <- names(alone)[match(seq_len(max(unlist(codes))), unlist(codes))]
    if (anyNA(keys)) {
      return(NULL)
    }
    names(keys) <- vapply(alone[keys], function(column) column$suffixes, "")
    return(if (length(keys) == 1) stored(keys) else vapply(keys, stored, numeric(scope$size)))
  }
  # Sum the columns with irrational weights, so that each level gets a distinct score.
  weights <- log(seq_along(alone) + pi)^2
  scores <- c(do.call(cbind, codes) %*% weights)
  found <- 0
  for (k in seq_along(alone)) found <- found + weights[k] * stored(names(alone)[k])
  sorted <- sort(scores)
  level <- order(scores)[1 + findInterval(found, sorted[-1] - diff(sorted) / 2)]
  if (anyDuplicated(scores) == 0) {
    if (is.null(variable$levels)) level == 2 else factor(variable$levels, variable$levels)[level]
  }
}

# For each cell of the panel, the row of the variable's value to use. A missing value is carried
# forward, as in lay_out_block(). If `zeros` is TRUE, a cell with no row in the data uses another
# row of the same unit or period.
value_rows <- function(variable, zeros) {
  scope <- variable$scope
  value <- variable$value
  if (is.null(value) || is.null(scope$cell)) {
    return(cbind(seq_len(scope$size)))
  }
  grid <- scope$cell
  rows <- c(cell_values(grid))
  if (zeros && anyNA(rows)) {
    seen <- index_cells(with_values(grid, replace(rows, find_missing(value, rows), NA)), scope$size)
    by_unit <- !anyNA(seen$unit_rows) && is_constant_by(value, seen$unit_rows, seen$unit)
    others <- if (by_unit) seen$unit_rows[cell_units(grid)] else seen$time_rows[cell_periods(grid)]
    rows <- ifelse(is.na(rows), others, rows)
  } else if (!anyNA(scope$time_rows) && "period" %in% compact_forms(value, FALSE, scope)) {
    return(cbind(scope$time_rows))
  }
  missing <- find_missing(value, rows)
  with_values(grid, if (is.null(missing)) rows else rows[carry_forward_index(grid, missing)], TRUE)
}

# A column's values at the `period` and `unit` of some `cells`, lagged by `delay` periods. `changed`
# has a replacement value for each of the column's variables, or NULL to keep a variable as it is.
# A replacement may be a single value for all rows. The result may then be a single number too.
column_at <- function(column, variables, cells, delay = 0L, changed = list(NULL)) {
  changed <- rep_len(changed, length(column$variables))
  single <- vapply(changed, function(value) NROW(value) == 1 && length(value) > 0, NA)
  x <- if (any(single)) column_values(changed[single], column$codes[single]) else 1
  for (k in which(!single & !identical(x, 0))) {
    variable <- variables[[column$variables[k]]]
    rows <- values_at(variable$rows, pmax(cells$period - delay - column$lags[k], 1L), cells$unit)
    values <- column_values(list(changed[[k]] %||% variable$value), column$codes[k])
    x <- x * values[replace(rows, rows == 0, NA)]
  }
  x
}

# Do a column's variables give its stored series, in the cells that are read at `lag`?
reproduces <- function(lag, column, key, variables, fit, cells) {
  if (any(vapply(variables[column$variables], function(variable) is.null(variable$value), NA))) {
    return(FALSE)
  }
  stored <- covariate_at(fit, cells, key, lag)
  found <- quiet_value(column_at(column, variables, cells, lag))
  !is.null(found) && isTRUE(max(abs(found - stored)) <= 1e-8 * max(abs(stored)))
}
