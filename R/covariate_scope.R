#' Where covariates are evaluated, and how their rows map to a panel's cells
#'
#' Covariates are evaluated in the user's own row order, as `lm()` would. With wide data that has
#' anything unit-specific, the rows are stacked unit after unit.
#'
#' @param names A character vector: the variables that the covariates use.
#' @param table,source See `read_panel()`.
#' @return A list of `env`; `size`, the number of rows; `period_rows`, how many of them one unit has
#'   in wide data; `cell`, a matrix of rows, periods by units or by one; and `data_names`, the
#'   variables that are data rather than constants, of which `per_unit` have a value for each unit.
#' @noRd
covariate_scope <- function(names, table, source) {
  values <- lapply(stats::setNames(nm = names), function(name) {
    if (name %in% names(source$data)) source$data[[name]] else get0(name, source$env)
  })
  values <- Filter(function(value) !is.null(value) && !is.function(value), values)
  networks <- source$networks
  rows <- table$source_rows
  scope <- list(size = rows, period_rows = rows, cell = as.matrix(table$rows))
  plain <- setdiff(names(values), c(networks, source$indexed))
  values[plain] <- Map(read_variable, values[plain], plain)
  if (is.null(source$index)) {
    per_unit <- vapply(
      plain, function(name) is_per_unit(values[[name]], table, name %in% source$per_unit), NA
    )
    scope$per_unit <- plain[per_unit]
    values[plain] <- Map(align_variable, values[plain], plain, list(table), per_unit)
    by_cell <- vapply(values[plain], inherits, NA, "gab_cells")
    values[plain][by_cell] <- lapply(values[plain][by_cell], `[[`, 1)
    if (any(by_cell)) {
      units <- ncol(table$values)
      scope$size <- rows * units
      scope$cell <- outer(table$rows, rows * (seq_len(units) - 1), `+`)
    }
  }
  is_data <- vapply(values, NROW, 0) %in% c(rows, scope$size) & !names(values) %in% networks
  scope$data_names <- names(values)[is_data]
  scope$env <- list2env(c(values, covariate_functions(scope, table)), parent = source$env)
  scope
}

#' Read a variable that is numbers written as text as those numbers
#'
#' A factor stays one if its levels are labels or plain whole numbers.
#'
#' @param value A variable.
#' @param name A string: its name.
#' @noRd
read_variable <- function(value, name) {
  coded <- is.factor(value) && all(grepl("^[0-9]+$", levels(value)))
  if (coded || !(is.character(value) || is.factor(value))) {
    return(value)
  }
  read <- read_text(if (is.factor(value)) as.character(value) else value, name)
  if (is.factor(value) && !is.numeric(read)) value else read
}

#' Match a variable to a wide response by time and by unit
#'
#' @param per_unit A flag: does it have one value for each unit?
#' @inheritParams read_variable
#' @inheritParams covariate_scope
#' @return The variable in the response's own row order. If it differs by unit, it is stacked and
#'   wrapped in a list of class `gab_cells`.
#' @noRd
align_variable <- function(value, name, table, per_unit) {
  if (per_unit) {
    columns <- unit_columns(list(units = names(value), values = t(value)), name, table)
    return(as_cells(rep(unname(value[columns]), each = table$source_rows)))
  }
  timed <- inherits(value, c("ts", "zoo")) && !is.null(table$time) && NCOL(value) == 1
  if (!timed && !is_per_cell(value, table)) {
    return(value)
  }
  own <- as_table(value, name, gaps = FALSE)
  cells <- own$values[response_rows(own, name, table), , drop = FALSE]
  if (!timed) {
    return(as_cells(as.vector(cells[, unit_columns(own, name, table)])))
  }
  if (identical(as.vector(cells), as.vector(value))) value else as.vector(cells)
}

#' A covariate's column for each unit: by name, or else in the order that the response came in
#'
#' @param own The covariate, as from `as_table()`.
#' @inheritParams align_variable
#' @noRd
unit_columns <- function(own, name, table) {
  by_position <- is.null(own$units) && !is.null(table$columns)
  if (by_position) table$columns else match_units(own, table, c(name, "the response"))
}

#' @param x A vector with an element for each row of each unit.
#' @noRd
as_cells <- function(x) {
  structure(list(x), class = "gab_cells")
}

#' @param known A flag: was it so in the sample? That decides if there are as many rows as units.
#' @inheritParams align_variable
#' @noRd
is_per_unit <- function(value, table, known) {
  fits <- is.atomic(value) && is.null(dim(value)) && length(value) == ncol(table$values)
  named <- !is.null(table$units) && setequal(names(value), table$units)
  fits && length(value) > 1 && (known || named || length(value) != table$source_rows)
}

#' @inheritParams align_variable
#' @noRd
is_per_cell <- function(value, table) {
  units <- ncol(table$values)
  named <- !is.null(table$units) && any(table$units %in% colnames(value))
  units > 1 && length(dim(value)) == 2 && (named || ncol(value) == units)
}

#' For each of the user's rows of the response, the period of a covariate that goes with it
#'
#' @param own The covariate, as from `as_table()`.
#' @inheritParams align_variable
#' @noRd
response_rows <- function(own, name, table) {
  if (is.null(own$labels) || is.null(table$labels)) {
    return(match(seq_len(max(own$rows)), own$rows))
  }
  found <- match_periods(table, own, c("the response", name))
  absent <- is.na(found) & !is.na(table$rows)
  if (any(absent)) {
    abort(
      "mismatch",
      "`{name}` lacks {sum(absent)} period{?s} of the response: \\
       {enumerate(table$labels[absent], 3)}.",
      "Add them, with NA where the value is unknown."
    )
  }
  found[match(seq_len(table$source_rows), table$rows)]
}

#' The functions that only a covariate term knows
#'
#' @param scope A scope, without its `env`.
#' @inheritParams covariate_scope
#' @noRd
covariate_functions <- function(scope, table) {
  by_period <- function(x, average) {
    cells <- matrix(as.numeric(fill_scope(x, "x", scope))[scope$cell], nrow(scope$cell))
    used <- !is.na(scope$cell)
    replace(rep(NA_real_, scope$size), scope$cell[used], average(cells)[used])
  }
  list(
    lag = function(x, k) x, # The recursion does the lagging.
    cross_mean = function(x) {
      by_period(x, function(cells) array(rowMeans(cells, na.rm = TRUE), dim(cells)))
    },
    net_mean = function(x, W) {
      if (ncol(table$values) == 1) {
        return(x) # As in a Poisson limit, whose one series is the panel's mean.
      }
      links <- as_links(W, deparse1(substitute(W)), ncol(table$values), table$units)
      by_period(x, function(cells) neighbour_means(cells, links))
    }
  )
}

#' @param cells A periods-by-units matrix.
#' @param links A value of `as_links()`.
#' @return Each unit's mean over the neighbours that are not missing, or 0 if it has none.
#' @noRd
neighbour_means <- function(cells, links) {
  if (ncol(cells) != length(links$start) - 1) {
    abort("covariate", "`net_mean()` needs a covariate that differs between units.")
  }
  W <- links_matrix(links)
  sums <- as.matrix(Matrix::tcrossprod(replace(cells, is.na(cells), 0), W))
  weights <- as.matrix(Matrix::tcrossprod(1 - is.na(cells), W))
  ifelse(weights > 0, sums / weights, 0)
}

#' @param expr An unevaluated covariate.
#' @param scope A value of `covariate_scope()`.
#' @noRd
evaluate_covariate <- function(expr, scope) {
  value <- evaluate(expr, NULL, scope$env, "term", "The covariate `{deparse1(expr)}`")
  if (is.function(value) || is.list(value) || is.null(value)) {
    abort(
      "term",
      "Unknown term `{deparse1(expr)}`: it is {describe(value)}, not a covariate.",
      if (is.name(expr) && as.character(expr) %in% names(term_constructors)) {
        "Did you mean `{deparse1(expr)}(1)`?"
      }
    )
  }
  value
}

#' Repeat a variable that has a value for each period, so that it fills a scope's rows
#'
#' @param label A string: the variable's name.
#' @inheritParams read_variable
#' @inheritParams evaluate_covariate
#' @noRd
fill_scope <- function(value, label, scope) {
  if (!NROW(value) %in% c(scope$size, scope$period_rows)) {
    abort(
      "covariate",
      "The covariate `{label}` has {NROW(value)} row{?s}, but the data have {scope$period_rows}."
    )
  }
  rows <- rep_len(seq_len(NROW(value)), scope$size)
  if (is.matrix(value)) value[rows, , drop = FALSE] else value[rows]
}
