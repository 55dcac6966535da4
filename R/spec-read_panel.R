#' Turn a user's data into the one internal form
#'
#' @param spec A specification.
#' @param response The unevaluated response, or `NULL` to read only covariates.
#' @param source A list of `data`, `index` (both may be `NULL`), `env` (where to look next) and
#'   `name` (what to call `data` in messages), as from `new_source()`.
#' @param like A panel, or a model's `panel_frame()`, whose units the new panel must have unless
#'   the source is `open`.
#' @return A list of `spec`, which now knows its covariates' columns; `table`, as from
#'   `follow_units()`; and `panel`, a list of
#'   * `y`, `missing`, `coding`: see `pack_outcomes()`.
#'   * `periods`, `size`: the numbers of periods and of units.
#'   * `units`, `time`, `precision`, `labels`: see `as_table()`.
#'   * `rows`: for each period, its row in the user's wide data; or its own number.
#'   * `cells`: for long data, each row's place among the cells of `y`.
#'   * `covariates`: a named list of series, as in data-series.R.
#'   * `unscored`: `NULL`, or a series that is 1 where a covariate was missing.
#' @noRd
read_panel <- function(spec, response, source, like = NULL) {
  name <- if (identical(response, quote(.response))) source$name else deparse1(response)
  check_response_found(response, source)
  value <- evaluate(response, source$data, source$env, "formula", "The response `{name}`")
  if (inherits(value, "pseries") && is.null(source$index)) {
    warn_of_stacking(names(attr(value, "index"))[1:2])
  }
  value <- plain_values(value)
  table <- if (is.null(source$index)) {
    wide_response(value, name, source, like)
  } else {
    long_response(value, name, source, like)
  }
  if (!is.null(like)) {
    table <- follow_units(table, like, name, isTRUE(source$open))
  }
  panel <- c(
    pack_outcomes(table, spec$family, name, like$coding),
    list(
      periods = nrow(table$values), size = ncol(table$values), units = table$units,
      time = table$time, precision = table$precision, labels = table$labels,
      rows = if (is.null(source$index)) table$rows else seq_len(nrow(table$values))
    )
  )
  if (!is.null(source$index)) {
    panel$cells <- row_cells(table$rows, table$source_rows)
  }
  panel <- settle_absent(panel, table, source)
  if (!is.null(source$after) && !is.null(like$time)) {
    source$after <- source$after + suppressMessages(count_skipped(panel, like))
  }
  c(add_covariates(spec, panel, table, source), list(table = table))
}

#' @param rows A matrix of rows of the data, ragged or not.
#' @param count A count: all the rows.
#' @return An integer vector: each row's cell, or `NA`.
#' @noRd
row_cells <- function(rows, count) {
  rows <- c(cell_values(rows))
  if (!anyNA(rows)) {
    return(replace(rep(NA_integer_, count), rows, seq_along(rows)))
  }
  replace(rep(NA_integer_, count), rows[!is.na(rows)], which(!is.na(rows)))
}

#' Say what a data frame does have, when it lacks the response
#'
#' @inheritParams read_panel
#' @noRd
check_response_found <- function(response, source) {
  data <- source$data
  name <- if (is.name(response)) as.character(response)
  if (is.data.frame(data) && !all(name %in% names(data)) && is.null(get0(name, source$env))) {
    check_separator(data, source$name)
    abort(
      "formula", "The response `{name}` is not a column of `{source$name}`.",
      "Its columns are {enumerate(names(data), 10, '`')}. Check their spelling, and the header row."
    )
  }
}

#' @param value The evaluated response.
#' @param name A string: the response as the user wrote it.
#' @inheritParams read_panel
#' @return As `as_table()`, with `source_rows`, the number of rows that the user's columns have.
#' @noRd
wide_response <- function(value, name, source, like) {
  # Plain numbers did not date the sample, so they do not date what follows it.
  numbers <- is.null(like) || like$periods == 0 || !is.null(like$time)
  time <- if (borrows_time(value, source$data)) {
    time_column(source$data[names(source$data) != name], source, numbers)
  }
  table <- if (length(time) == 0) {
    as_table(value, name, outcomes = TRUE, like = like)
  } else {
    dated_response(value, name, time, like)
  }
  table$source_rows <- if (isS4(value)) max(table$rows, na.rm = TRUE) else NROW(value)
  table
}

#' Is this response a column of a data frame, with no time of its own?
#'
#' @param data A list, a data frame or `NULL`.
#' @inheritParams wide_response
#' @noRd
borrows_time <- function(value, data) {
  plain <- is.data.frame(data) && !isS4(value) && holds_cells(value) && NROW(value) == nrow(data)
  plain && !inherits(value, c("ts", "zoo")) && is.null(rownames(value))
}

#' Read a response by the time column of the data frame that it came from
#'
#' Nobody declared that column an index, so plain numbers order the rows but open no gaps.
#'
#' @param time A named list of one column.
#' @inheritParams wide_response
#' @noRd
dated_response <- function(value, name, time, like) {
  outcomes <- if (is.matrix(value)) as.data.frame(value) else stats::setNames(list(value), name)
  sheet <- list2DF(c(time, outcomes))
  table <- as_table(sheet, name, gaps = !is.numeric(time[[1]]), like = like)
  if (is.numeric(time[[1]]) && !identical(table$precision, "number")) {
    told <- c("gab_message_time", "gab_message_reordered")
    table <- suppressMessages(as_table(sheet, name, like = like), told)
  }
  if (identical(table$precision, "number") && length(unique(round(diff(table$time), 6))) > 1) {
    inform(
      "irregular",
      "`{names(time)}` is unevenly spaced, and the rows were taken as consecutive periods. To \\
       leave gaps, make the response a data frame of `{names(time)}` and `{name}`."
    )
  }
  if (!is.matrix(value)) table["units"] <- list(NULL)
  table
}

#' @inheritParams wide_response
#' @return As `wide_response()`, but `rows` is a periods-by-units matrix of rows of the data.
#' @noRd
long_response <- function(value, name, source, like) {
  table <- long_layout(source$data, source$index, source$name, zeros = source$zeros, like = like)
  if (source$zeros && length(value) == 1) {
    value <- rep(value, nrow(source$data))
  }
  if (!holds_cells(value) || NCOL(value) != 1 || length(value) != nrow(source$data)) {
    abort(
      "table",
      "With `index`, `{name}` must be one column of `{source$name}`, not {describe(value)}."
    )
  }
  cells <- read_cells(list2DF(stats::setNames(list(value), name)), name, seq_along(value))
  table$values <- with_values(table$rows, cells$values[c(cell_values(table$rows))])
  c(table, list(levels = cells$levels, source_rows = length(value)))
}

#' Put a table's units in the order of those of an earlier panel
#'
#' @param table A value of `wide_response()` or `long_response()`.
#' @param open A flag: if both name their units, may the table lack some and have others? These come
#'   last, and its `places` are then each unit's position in `like`, or `NA`.
#' @inheritParams read_panel
#' @inheritParams wide_response
#' @noRd
follow_units <- function(table, like, name, open) {
  if (open && has_other_units(table, like)) {
    places <- match(table$units, like$units)
    columns <- order(places)
    table$places <- places[columns]
    like$units <- NULL
  } else {
    shape <- list(units = like$units, values = matrix(0, 0, like$size))
    columns <- match_units(table, shape, c(name, "the model"))
  }
  if (!takes_all(columns, ncol(table$values))) {
    table$values <- table$values[, columns, drop = FALSE]
    table$columns <- columns
    if (!is.null(dim(table$rows))) {
      table$rows <- table$rows[, columns, drop = FALSE]
    }
  }
  table$units <- like$units %||% table$units[columns]
  table
}

#' Are a table's units plainly not those of an earlier panel?
#'
#' One series is the same series under any name, and a sample without names has only its positions.
#'
#' @inheritParams follow_units
#' @noRd
has_other_units <- function(table, like) {
  if (is.null(table$units) || (like$size == 1 && (like$periods > 0 || ncol(table$values) == 1))) {
    return(FALSE)
  }
  if (is.null(like$units)) {
    return(like$periods == 0 && ncol(table$values) != like$size)
  }
  !setequal(table$units, like$units)
}

#' @param data The user's `data` or `newdata`.
#' @param name A string: which of the two.
#' @return A list, a data frame or `NULL`.
#' @noRd
as_data <- function(data, name = "data") {
  if (is.environment(data)) {
    return(as.list(data))
  }
  if (is.matrix(data) && !is.null(colnames(data))) {
    return(lapply(stats::setNames(nm = colnames(data)), function(column) data[, column]))
  }
  if (!is.null(data) && !is.list(data)) {
    abort("argument", "`{name}` must be a data frame or a list, not {describe(data)}.")
  }
  if (is.data.frame(data)) list2DF(frame_columns(data), nrow(data)) else data
}

#' Where `read_panel()` finds its data
#'
#' @param index A character vector of columns, or `NULL`.
#' @param zeros A flag: is a pair that long data lack an outcome of zero?
#' @param env An environment.
#' @inheritParams as_data
#' @inheritParams plan_search
#' @return A list of the arguments, with the variables that are not covariates themselves:
#'   `networks`, and those `indexed` by `$` or `[`. `read_newdata()` adds `after`, the number of
#'   periods that came before; `horizon`, the periods that covariates are wanted for;
#'   `recalled`, the variables that are taken from the sample; and `open`, as in `follow_units()`.
#' @noRd
new_source <- function(spec, data, index, env, name, zeros = FALSE) {
  variables <- if (!is.null(spec$covariates)) covariate_variables(spec)
  list(
    data = data, index = index, env = env %||% globalenv(), name = name, zeros = zeros,
    networks = arguments_of(variables, "net_mean", 2),
    indexed = arguments_of(variables, c("$", "@", "[", "[["), 1)
  )
}

#' The variables in one argument of every call to some functions
#'
#' @param expr An unevaluated expression.
#' @param functions A character vector.
#' @param position An integer.
#' @noRd
arguments_of <- function(expr, functions, position) {
  fold_expression(expr, operands, function(node, inner) {
    here <- call_name(node) %in% functions && length(node) > position
    c(character(), if (here) variables_in(node[[position + 1]]), unlist(inner))
  })
}
