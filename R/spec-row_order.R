# Detects covariates whose values depend on the order of the rows, such as `cumsum(x)`. R evaluates
# such a covariate down the whole column, so it mixes the values of different units.

# The largest number of rows on which an expression is tested. At least two units are always used.
most_tried_rows <- 2000

# Warns of each of a specification's covariates that changes when the rows are put in another order.
warn_of_row_order <- function(spec, scope) {
  exprs <- lapply(unlist(lapply(spec$covariates$blocks, block_recipes)), bare_variable, scope$env)
  exprs <- Filter(function(expr) is_computed_from_rows(expr, scope), unique(exprs))
  orders <- if (length(exprs) > 0) two_row_orders(scope)
  if (is.null(orders)) {
    return(invisible())
  }
  envs <- lapply(orders, function(rows) reordered_env(scope, rows, clock_of(spec)))
  back <- match(orders[[1]], orders[[2]])
  for (expr in exprs) {
    value_in <- function(env) comparable_value(quiet_value(eval(expr, env)), length(back))
    # The first order is evaluated twice, to rule out a term that draws random numbers.
    values <- with_seed(1, lapply(envs[c(1, 2, 1)], value_in))
    same <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-7))
    usable <- length(drop_null(values)) == 3 && same(values[[1]], values[[3]])
    if (usable && !same(values[[1]], values[[2]][back, , drop = FALSE])) {
      warn(
        "covariate",
        "`{deparse1(expr)}` depends on the order of the rows, so it is computed across units or \\
         out of time order.",
        "For a unit's past values, use `lag()`. Otherwise compute the covariate within each unit \\
         before you fit."
      )
    }
  }
}

# Is the expression a call on data variables, all of which can be put in another order?
is_computed_from_rows <- function(expr, scope) {
  names <- variables_in(expr)
  is_list <- function(name) is.recursive(scope$env[[name]]) && !name %in% scope$data_names
  is.call(expr) && any(names %in% scope$data_names) && !any(vapply(names, is_list, NA))
}

# The rows of the first few units in two orders: as they are, and with the units in reverse and each
# unit's rows in time order. NULL if those are the same.
two_row_orders <- function(scope) {
  counts <- tabulate(scope$unit, ncol(scope$cell))
  rows <- which(scope$unit <= max(2, sum(cumsum(counts) <= most_tried_rows)))
  unit <- scope$unit[rows]
  other <- rows[order(-match(unit, unique(unit)), scope$period[rows], method = "radix")]
  if (!identical(rows, other)) list(rows, other)
}

# The environment of a scope, with only some `rows` of the data, in their order.
reordered_env <- function(scope, rows, clock) {
  # In stacked wide data, a variable may have just one unit's rows.
  own <- unique((rows - 1) %% scope$period_rows + 1)
  values <- lapply(mget(scope$data_names, scope$env), function(value) {
    pick_elements(value, if (NROW(value) == scope$size) rows else own)
  })
  part <- replace(scope, c("size", "period_rows", "period", "unit", "cell"), list(
    length(rows), length(own), scope$period[rows], scope$unit[rows],
    with_values(scope$cell, match(cell_values(scope$cell), rows))
  ))
  list2env(c(values, covariate_functions(part, clock)), parent = scope$env)
}

# A value as a plain matrix, or NULL if its number of rows is not `rows`.
comparable_value <- function(value, rows) {
  if (is.atomic(value) && NROW(value) == rows) {
    matrix(if (is.factor(value)) as.character(value) else unclass(value), rows)
  }
}
