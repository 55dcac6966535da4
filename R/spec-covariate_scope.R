# Sets up the evaluation of covariates. They are evaluated in the user's row order, as in lm(). Wide
# data with any unit-specific variable are stacked unit after unit. `summaries` is from
# summary_values().
# Returns the elements of scope_rows(), and:
# * `env`: the environment in which to evaluate covariates.
# * `data_names`: the variables that are data rather than constants.
# * `per_unit`: the data variables that have one value per unit.
# * `known`: what variable_record() records about each data variable.
# * `changing`: the variables that are unknown after the data end, if later periods are needed.
covariate_scope <- function(spec, table, source, summaries = NULL) {
  names <- union(variables_in(covariate_variables(spec)), spec$covariates$data_names)
  source$recalled <- setdiff(source$recalled, names(summaries))
  wanted <- setdiff(names, c(source$recalled, names(summaries)))
  given <- lapply(stats::setNames(nm = wanted), function(name) {
    if (name %in% names(source$data)) source$data[[name]] else get0(name, source$env)
  })
  values <- given <- Filter(function(value) !is.null(value) && !is.function(value), given)
  plain <- setdiff(names(values), c(source$networks, source$indexed))
  known <- spec$covariates$known
  # Fits saved by version 0.1.0 have no `known`. That version read numeric factor labels as numbers.
  as_text <- if (is.null(known)) names(Filter(is.null, spec$covariates$blocks$main$levels))
  as_text <- names(Filter(is.factor, values[intersect(as_text, plain)]))
  values[as_text] <- lapply(values[as_text], as.character)
  values[plain] <- Map(function(name) read_variable(values[[name]], name, known[[name]]), plain)
  per_unit <- is.null(source$index) & vapply(plain, function(name) {
    is_per_unit(values[[name]], table, name %in% spec$covariates$per_unit)
  }, NA)
  if (source$name == "data") {
    factors <- Filter(is.factor, values[plain[!per_unit]])
    Map(warn_if_numbers, factors, names(factors))
  }
  values[plain] <- Map(align_variable, values[plain], plain, list(table), per_unit)
  values[source$recalled] <- lapply(source$recalled, function(name) {
    restore_variable(known[[name]], name, table, source)
  })
  values[names(summaries)] <- lapply(summaries, spread_over_rows, table, source)

  by_cell <- vapply(values, inherits, NA, "gab_cells")
  values[by_cell] <- lapply(values[by_cell], `[[`, 1)
  scope <- scope_rows(table, source, stacked = any(by_cell))
  is_data <- vapply(values, NROW, 0) %in% c(scope$period_rows, scope$size)
  scope$data_names <- setdiff(names(values)[is_data], source$networks)
  scope$per_unit <- plain[per_unit]
  if (length(scope$periods) > nrow(scope$cell)) {
    time_invariant <- names(Filter(function(variable) !is.null(variable$steady), known))
    scope$changing <- setdiff(scope$data_names, c(time_invariant, scope$per_unit, names(summaries)))
  }
  if (source$name == "data") {
    kept <- Filter(is.atomic, values[intersect(plain, scope$data_names)])
    scope$known <- Map(variable_record, kept, given[names(kept)], list(scope))
    scope$known[names(summaries)] <- lapply(summaries, function(x) list(example = 0, steady = x))
  }
  others <- unnamed_variables(spec, source, names)
  functions <- list2env(covariate_functions(scope, clock_of(spec)), parent = others)
  scope$env <- list2env(values, parent = functions)
  scope
}

# A covariate can read a variable of the data without naming it, as `get("x")` does. Reading such a
# variable from this environment signals its name. add_covariates() then adds the name to the
# variables that it needs, and starts again.
unnamed_variables <- function(spec, source, names) {
  env <- new.env(parent = source$env)
  called <- functions_in(covariate_variables(spec))
  # The first element of `called` is the list() call that holds the variables.
  for (name in if (length(called) > 1) setdiff(names(source$data), c(names, called, ""))) {
    makeActiveBinding(name, signal_variable(name, source$data), env)
  }
  env
}

signal_variable <- function(name, data) {
  force(name)
  function() {
    signalCondition(structure(list(name = name), class = c("gab_variable", "condition")))
    data[[name]]
  }
}

# Do the rows of `source` continue earlier periods, which then supply the first lags?
continues_past <- function(source) {
  !is.null(source$past) && source$use != "replace"
}

# Maps the rows of the data to the cells of the panel. `stacked` says that wide data have a row for
# each cell. Returns the elements of index_cells(), the `table`, and:
# * `size`, `period_rows`: the number of rows in all, and for one unit of wide data.
# * `cell`: a matrix of row numbers, periods by units (or one column), possibly ragged.
# * `periods`: the numbers of the periods for which covariates are needed.
scope_rows <- function(table, source, stacked) {
  rows <- table$source_rows
  units <- if (stacked) ncol(table$values) else 1
  offsets <- rows * (seq_len(units) - 1)
  cell <- if (stacked) outer(table$rows, offsets, `+`) else table$rows
  if (is.null(dim(cell))) cell <- as.matrix(cell)
  c(index_cells(cell, rows * units), list(
    size = rows * units, period_rows = rows, table = table, cell = cell,
    periods = sum(source$after) + seq_len(max(nrow(table$values), source$horizon))
  ))
}

# Inverts `cell`, a matrix of row numbers. Returns the number of `filled` cells; the `unit` and
# `period` of each of the `size` rows (NA for a row in no cell); and a representative row for each
# unit and each period, in `unit_rows` and `time_rows`.
index_cells <- function(cell, size) {
  rows <- c(cell_values(cell))
  filled <- if (anyNA(rows)) which(!is.na(rows))
  by_row <- function(x) {
    if (is.null(filled)) {
      return(replace(rep(NA_integer_, size), rows, x))
    }
    replace(rep(NA_integer_, size), rows[filled], x[filled])
  }
  unit <- by_row(cell_units(cell))
  period <- by_row(cell_periods(cell))
  one_of <- function(group, count) {
    used <- if (anyNA(group)) which(!is.na(group))
    places <- if (is.null(used)) group else group[used]
    replace(rep(NA_integer_, count), places, used %||% seq_len(size))
  }
  list(
    filled = length(filled %||% rows), unit = unit, period = period,
    unit_rows = one_of(unit, ncol(cell)), time_rows = one_of(period, nrow(cell))
  )
}

evaluate_covariate <- function(expr, scope) {
  if (is_multipliable(expr)) {
    return(rep(1, scope$size))
  }
  expr <- undecayed(expr) # The recursion does the averaging.
  label <- deparse1(expr)
  if (is_lag(expr)) {
    expr <- lag_arguments(expr, scope$env)$x # The recursion does the lagging.
  }
  if (label %in% names(term_constructors) && !can_be_covariate(get0(label, scope$env))) {
    abort("term", "The term `{label}` needs its arguments, as in `own(1)` or `net(W)`.")
  }
  value <- evaluate(unqualify(expr), NULL, scope$env, "term", "The covariate `{label}`")
  if (call_name(expr) %in% c("$", "[", "[[")) {
    value <- plain_values(value)
  }
  check_covariate(value, expr)
  if (is.null(scope$table) || is.name(expr)) value else align_dates(value, label, scope$table)
}

can_be_covariate <- function(value) {
  !is.function(value) && !is.list(value) && !is.null(value)
}

check_covariate <- function(value, expr) {
  if (!can_be_covariate(value)) {
    abort(
      "term",
      "Unknown term `{deparse1(expr)}`: it is {describe(value)}, not a covariate.",
      "A covariate must be a vector, a factor or a matrix. `?gab_terms` lists the other terms."
    )
  }
}

# Removes `gab::` from calls to the functions of covariate_functions(), which are not exported.
unqualify <- function(expr) {
  if (!is.call(expr) || !"gab" %in% all.names(expr)) {
    return(expr)
  }
  if (call_name(expr) %in% covariate_function_names) expr[[1]] <- as.name(call_name(expr))
  expr[-1] <- lapply(expr[-1], unqualify)
  expr
}
