# Fills in the `covariates`, `variables` and `unscored` of a panel, and returns `spec` and `panel`
# as in read_panel(). A specification that has seen data before has its columns rebuilt in the same
# way.
add_covariates <- function(spec, panel, table, source) {
  if (is.null(spec$covariates)) {
    return(list(spec = spec, panel = panel))
  }
  scope <- covariate_scope(spec, table, source, summary_values(spec, panel, table, source))
  blocks <- spec$covariates$blocks
  read <- tryCatch(
    Map(evaluate_block, blocks, list(scope), names(blocks) == "nonlinear"),
    gab_variable = identity
  )
  if (inherits(read, "gab_variable")) {
    spec$covariates$data_names <- c(spec$covariates$data_names, read$name)
    return(add_covariates(spec, panel, table, source))
  }
  if (is.null(spec$covariates$known)) check_variables(spec, read, scope, source)
  linear <- read[names(read) != "nonlinear"]
  columns <- lapply(linear, function(x) describe_columns(x$block, x$values))
  if (source$name == "data") {
    spec$covariates <- list(
      blocks = lapply(read, `[[`, "block"), per_unit = scope$per_unit, known = scope$known
    )
    spec <- add_column_coefficients(spec, columns, scope$data_names)
  }
  if (source$name == "data" || source$use == "append") {
    panel$variables <- keep_variables(spec, read, scope, source)
  }
  reads <- covariate_reads(spec)
  series <- list()
  for (name in names(read)) {
    wanted <- if (name == "nonlinear") {
      nonlinear_series(read[[name]]$block)
    } else {
      column_series(columns[[name]], find_column_keys(spec, columns[[name]], name))
    }
    wanted <- pick_rows(wanted, !wanted$key %in% names(series))
    wanted$lag <- vapply(wanted$key, function(key) max(reads$lag[reads$source == key]), 0)
    series <- c(series, lay_out_block(read[[name]], wanted, scope, source))
  }
  stored <- lapply(series, `[[`, "series")
  panel$covariates <- c(multiply_lagged(stored, spec, form_grid("cell", scope)), panel$covariates)
  if (continues_past(source)) {
    join <- describe_join(series, table)
    panel[c("waiting", "gap")] <- list(c(join$waiting, panel$waiting), join$gap)
  }
  follows <- continues_past(source) & !is.na(table$places %||% 0)
  reads <- pick_rows(reads, reads$source %in% names(series))
  check_infinite(reads, series, follows, scope, panel, spec)
  panel <- mark_unscored(panel, unscored_cells(reads, series, follows, scope), "covariate")
  list(spec = spec, panel = panel)
}

# Looks for likely mistakes in the covariates, the first time that a model has `read` them.
check_variables <- function(spec, read, scope, source) {
  warn_of_row_order(spec, scope)
  levels <- drop_null(do.call(c, lapply(unname(read), function(x) x$block$levels)))
  for (name in unique(names(levels))) warn_of_similar_labels(levels[[name]], name)
  cells <- scope$table$cells
  if (source$zeros && anyDuplicated(cells, incomparables = NA) > 0) {
    varying <- Filter(function(name) {
      !is_constant_by(scope$env[[name]], c(scope$cell), cells)
    }, scope$data_names)
    if (length(varying) > 0) {
      abort(
        "covariate",
        "`{varying[1]}` differs between the cases of one unit and period.",
        "Those cases are added up to one outcome, so a covariate must have the same value for all \\
         of them. Summarise the covariate by unit and period before you fit."
      )
    }
  }
}

# The information needed to append some `series`, from lay_out_block(), to earlier periods. Returns
# two lists by key. `waiting` counts the periods before each unit's first value. `gap` has the
# values in any skipped periods, for the columns that depend on time alone.
describe_join <- function(series, table) {
  before_rows <- if (is_ragged(table$rows)) table$rows$first else 0
  waiting <- lapply(series, function(column) {
    missing <- column$missing
    first <- if (!is.null(missing)) first_periods(missing, !cell_values(missing)) else 1
    pmax(fill_missing(first - 1, Inf), if (ncol(column$series) > 1) before_rows else 0)
  })
  list(waiting = waiting, gap = drop_null(lapply(series, `[[`, "gap")))
}

# The series to store for some columns, as a table of `key`, `uses` and `codes`. A lagged product is
# stored as its factors.
column_series <- function(columns, keys) {
  lagged <- is_lagged_product(columns)
  series <- c(list(key = keys), columns[c("uses", "codes")])
  factors <- lapply(which(lagged), function(k) {
    lags <- factor_lags(keys[k], columns$lags[[k]])
    at_lags <- function(x) lapply(unname(lags), function(lag) x[[k]][columns$lags[[k]] == lag])
    list(key = names(lags), uses = at_lags(columns$uses), codes = at_lags(columns$codes))
  })
  bind_rows(c(list(pick_rows(series, !lagged)), factors))
}

# The series of the covariates that nonlinear() reads, in the form of column_series().
nonlinear_series <- function(block) {
  variables <- unname(term_variables(block$terms))
  list(
    key = vapply(variables, deparse1, ""), uses = as.list(seq_along(variables)),
    codes = rep(list(list(1L)), length(variables))
  )
}

# Computes each lagged product from its factors among `covariates` (see is_lagged_product()).
# Its first rows read earlier periods, so this must be done again whenever panels are joined.
# `layout` has the panel's cells.
multiply_lagged <- function(covariates, spec, layout) {
  products <- spec$covariates$lagged_products
  for (key in names(products)) {
    factors <- Map(lag_series, covariates[names(products[[key]])], products[[key]])
    covariates[[key]] <- fold_series(factors, layout, `*`)
  }
  covariates
}
