# The variables that a fit keeps, so that its covariates can be evaluated again at other values.

# Builds `panel$variables`. `read` has a result of evaluate_block() for each block. The result has:
# * `values`: the variables as covariate_scope() aligned them, named by expression_key(). A call
#   that picks from a larger object, such as `d$x`, and a term with no data variable are kept as
#   their values. So are the constants that only `data` holds.
# * `forms`: for each value, "unit" or "period" if it is stored once for each, and otherwise "row".
# * `rows`, `stacked`: the number of rows of the data, and the flag of scope_rows().
keep_variables <- function(spec, read, scope, source) {
  variables <- unlist(lapply(unname(read), function(x) term_variables(x$block$terms)))
  variables <- lapply(unname(variables), bare_variable, scope$env)
  values <- unlist(lapply(unname(read), `[[`, "values"), recursive = FALSE)
  names(values) <- vapply(variables, expression_key, "")
  dynamic <- vapply(variables, is_multipliable, NA)
  values <- c(
    values[!dynamic & !vapply(variables, reads_rows, NA, spec)],
    variables_read(variables[!dynamic], spec, scope, source)
  )
  store_variables(values[!duplicated(names(values))], scope)
}

# Stores the `values` of variables in the rows of `scope`, each in its smallest form.
store_variables <- function(values, scope) {
  forms <- vapply(names(values), function(key) stored_form(values[[key]], key, scope), "")
  rows <- list(unit = scope$unit_rows, period = scope$time_rows)
  for (key in names(values)[forms != "row"]) values[[key]] <- values[[key]][rows[[forms[[key]]]]]
  list(
    values = values, forms = unname(forms), rows = scope$period_rows,
    stacked = scope$size > scope$period_rows
  )
}

# The values of the variables and of the extractions, such as `d$x`, that `exprs` read, by key.
variables_read <- function(exprs, spec, scope, source) {
  raw <- Filter(function(name) is.atomic(scope$env[[name]]), unindexed_variables(spec))
  parts <- function(expr) if (!is_extraction(expr, raw, spec)) operands(expr)
  ends <- unique(fold_expression(as.call(c(quote(list), exprs)), parts, function(node, inner) {
    if (length(inner) == 0) list(node) else unlist(inner, recursive = FALSE)
  }))
  constants <- setdiff(names(source$data), scope$data_names)
  drop_null(lapply(stats::setNames(ends, vapply(ends, expression_key, "")), function(end) {
    if (is.name(end) && as.character(end) %in% c(raw, constants)) {
      scope$env[[as.character(end)]]
    } else if (is_extraction(end, raw, spec)) {
      Find(is.atomic, list(quiet_value(evaluate_covariate(end, scope))))
    }
  }))
}

stored_form <- function(value, key, scope) {
  whole <- is.atomic(value) && is.null(dim(value)) && !anyNA(value) &&
    all(length(value) == scope$size, scope$filled == scope$size, ncol(scope$cell) > 1)
  if (!whole || inherits(value, c("ts", "zoo"))) {
    "row"
  } else if (!is.null(scope$known[[key]]$steady)) {
    "unit"
  } else if (is_constant_by(value, scope$time_rows, scope$period)) {
    "period"
  } else {
    "row"
  }
}

# The scope in which a fit's covariates were evaluated, with the kept values as `kept`. `layout` has
# the panel's cells. A fit without variables gets a row for each cell.
restore_scope <- function(spec, panel, layout) {
  stored <- panel$variables
  count <- length(cell_values(layout))
  rows <- if (is.null(stored)) {
    with_values(layout, seq_len(count))
  } else if (is.null(panel$cells)) {
    panel$rows
  } else {
    with_values(layout, match(seq_len(count), panel$cells))
  }
  table <- list(
    rows = rows, source_rows = stored$rows %||% count, values = layout, units = panel$units
  )
  scope <- scope_rows(table, list(), isTRUE(stored$stacked))
  scope$kept <- Map(value = stored$values, form = stored$forms, function(value, form) {
    if (form == "row") value else value[scope[[form]]]
  })
  functions <- covariate_functions(scope, clock_of(spec))
  functions <- list2env(functions, parent = covariate_environment(spec))
  # A variable that was not kept must not be found in the user's workspace.
  found <- c(names(scope$kept), names(functions), functions_in(covariate_variables(spec)))
  for (name in setdiff(spec$covariates$data_names, found)) {
    makeActiveBinding(name, function() stop("The variable was not kept."), functions)
  }
  scope$env <- list2env(scope$kept, parent = functions)
  scope
}

# A term's variable without its decay() and lag().
bare_variable <- function(expr, env) {
  expr <- undecayed(expr)
  unqualify(if (is_lag(expr)) lag_arguments(expr, env)$x else expr)
}

expression_key <- function(expr) {
  if (is.name(expr)) as.character(expr) else deparse1(expr)
}

index_operators <- c("$", "@", "[", "[[")

# The data variables that the covariates use whole, and not only before `$` or `[`.
unindexed_variables <- function(spec) {
  parts <- function(node) {
    inner <- if (!is_multipliable(node)) operands(node)
    if (call_name(node) %in% index_operators && is.name(node[[2]])) inner[-1] else inner
  }
  found <- fold_expression(covariate_variables(spec), parts, function(node, inner) {
    if (is.name(node)) as.character(node) else unlist(inner)
  })
  intersect(spec$covariates$data_names, found)
}

# Does the call pick values from an object that is not among the `raw` variables, as `d$x` does?
is_extraction <- function(expr, raw, spec) {
  if (call_name(expr) %in% index_operators) {
    if (!any(variables_in(expr) %in% raw, functions_in(expr) %in% clock_of(spec))) {
      return(TRUE)
    }
  }
  names <- as.character(Filter(is.name, operands(expr)))
  any(names %in% setdiff(spec$covariates$data_names, raw))
}

# Does the expression read a data variable, trend() or season()?
reads_rows <- function(expr, spec) {
  any(variables_in(expr) %in% spec$covariates$data_names) ||
    any(functions_in(expr) %in% clock_of(spec))
}

# The value of `code`, or NULL if it fails. The user has already seen its warnings and messages.
quiet_value <- function(code) {
  tryCatch(suppressMessages(suppressWarnings(code)), error = function(error) NULL)
}

# A fit without its variables and its history, to send to workers.
without_variables <- function(fit) {
  if (!is.null(fit$panel)) fit$panel$variables <- fit$history <- NULL
  fit
}
