# Converts the user's data to the internal panel. `response` is unevaluated, or NULL to read only
# covariates, and `source` comes from new_source(). `like` is an earlier panel or an empty_panel(),
# whose units the new panel must have unless `source$open` is TRUE.
# Returns `spec` (now with its covariate columns), `table` (see align_units()) and `panel`, with:
# * `y`, `missing`, `coding`: see pack_outcomes().
# * `periods`, `size`: the numbers of periods and of units.
# * `units`, `time`, `precision`, `labels`: see as_table().
# * `rows`: each period's row in the user's wide data, or the period's number for long data.
# * `cells`: for long data, each row's position among the cells of `y`.
# * `covariates`: a named list of series (see data-series.R), with any sizes and weights.
# * `variables`: in a sample with covariates, see keep_variables().
# * `unscored`: NULL, or a series of the `unscored_reasons` that leave an outcome out.
# * `skipped`: in new rows, the number of periods between the earlier ones and these.
# * `waiting`, `gap`: in new rows that continue earlier ones, see describe_join().
read_panel <- function(spec, response, source, like = NULL) {
  if (is.call(response)) response <- outcome_expression(spec, response)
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
    long_response(value, name, source, like, is_zero_one(spec))
  }
  if (!is.null(like)) {
    table <- align_units(table, like, name, isTRUE(source$open))
  }
  panel <- c(
    pack_outcomes(table, is_zero_one(spec), name, like$coding),
    list(
      periods = nrow(table$values), size = ncol(table$values), units = table$units,
      time = table$time, precision = table$precision, labels = table$labels,
      rows = if (is.null(source$index)) table$rows else seq_len(nrow(table$values)),
      covariates = list(), unscored = NULL
    )
  )
  panel$cells <- table$cells
  panel <- resolve_absent(panel, table, source)
  if (source$name == "data") warn_of_suspect_outcomes(panel, is_zero_one(spec), name)
  if (!is.null(source$past)) {
    panel$skipped <- periods_between(source$past, panel)
    check_skipped(panel, source)
    source[c("after", "skipped")] <- list(source$past$periods + panel$skipped, panel$skipped)
  }
  panel <- add_sizes(spec, panel, table, source)
  c(add_covariates(spec, panel, table, source), list(table = table))
}

# Checks when new rows start, against the end of the earlier periods and their use in `source`.
check_skipped <- function(panel, source) {
  if (panel$skipped < 0 && source$use == "follow") refuse_overlap(panel, source$past)
  if (panel$skipped > 0 && continues_past(source)) check_gap_size(panel, source$past)
  if (panel$skipped == 0 && continues_past(source)) mention_long_break(panel, source$past)
}

# If the response is not found, raises an error that lists the data frame's columns.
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

# Reads a wide response. Returns as_table() plus `source_rows`, the row count of the user's data.
wide_response <- function(value, name, source, like) {
  # If the sample had no time index, a numeric column is not taken as the time index of new data.
  numbers <- is.null(like) || like$periods == 0 || !is.null(like$time)
  time <- if (needs_time_column(value, source$data)) {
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

# Is the response a column of a data frame, with no time index attached to the column itself?
needs_time_column <- function(value, data) {
  plain <- is.data.frame(data) && !isS4(value) && holds_cells(value) && NROW(value) == nrow(data)
  plain && !inherits(value, c("ts", "zoo")) && is.null(rownames(value))
}

# Reads a response using its data frame's time column (`time`, a named list of one column). The user
# did not declare that column as an index, so plain numbers order the rows but create no gaps.
dated_response <- function(value, name, time, like) {
  outcomes <- if (is.matrix(value)) as.data.frame(value) else stats::setNames(list(value), name)
  sheet <- list2DF(c(time, outcomes))
  table <- as_table(sheet, name, gaps = !is.numeric(time[[1]]), like = like)
  if (is.numeric(time[[1]]) && !identical(table$precision, "number")) {
    muffled <- c("gab_message_time", "gab_message_reordered")
    table <- suppressMessages(as_table(sheet, name, like = like), muffled)
  }
  if (identical(table$precision, "number") && length(unique(round(diff(table$time), 6))) > 1) {
    inform(
      "irregular",
      "`{names(time)}` is unevenly spaced, but the rows were taken as consecutive periods.",
      "To treat the gaps as missing periods, make the response a data frame with the columns \\
       `{names(time)}` and `{name}`."
    )
  }
  if (!is.matrix(value)) table["units"] <- list(NULL)
  table
}

# Like wide_response() for long data, where `rows` is a periods-by-units matrix of row numbers.
long_response <- function(value, name, source, like, binary) {
  # In an event list whose response is a constant, each row is one case.
  cases <- source$zeros && is.numeric(value) && identical(as.numeric(value), 1)
  table <- long_layout(source$data, source$index, source$name, TRUE, source$zeros, like, cases)
  if (cases) {
    counts <- tabulate(table$cells, length(table$rows))
    value <- if (binary) pmin(counts[table$cells], 1L) else counts[table$cells]
  } else if (source$zeros && length(value) == 1) {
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

# Reorders a table's units to match the earlier panel `like`. If `open` is TRUE and both name their
# units, the table may lack some units and add others. New units then come last, and `table$places`
# gives each unit's position in `like`, or NA.
align_units <- function(table, like, name, open) {
  if (open && has_other_units(table, like)) {
    places <- match_labels(table$units, like$units)
    table$units[!is.na(places)] <- like$units[places[!is.na(places)]]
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
      places <- locate_cells(table$rows, table$cells)
      table$rows <- table$rows[, columns, drop = FALSE]
      table$cells <- cell_numbers(table$rows, places$period, match(places$unit, columns))
    }
  }
  table$units <- like$units %||% table$units[columns]
  table
}

# Do the table's units clearly differ from those of the earlier panel `like`? A single series
# matches under any name, and a sample without unit names is matched by position.
has_other_units <- function(table, like) {
  if (is.null(table$units) || (like$size == 1 && (like$periods > 0 || ncol(table$values) == 1))) {
    return(FALSE)
  }
  if (is.null(like$units)) {
    return(like$periods == 0 && ncol(table$values) != like$size)
  }
  length(table$units) != like$size || anyNA(match_labels(table$units, like$units))
}

# Converts the user's `data` or `newdata` to a list, a data frame or NULL.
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
  if (is.data.frame(data)) as_frame(frame_columns(data), nrow(data)) else data
}

# Describes where read_panel() finds its data. `env` is searched after `data`, and `name` is what
# messages call `data`. `zeros` says that a unit-period pair absent from long data has outcome 0.
# `networks` and `indexed` (the objects before `$` or `[`) name variables that are not covariates.
# read_newdata() adds its arguments `past`, `use` and `open`; `horizon` (the number of periods that
# need covariates); and `recalled` (the variables taken from the sample). read_panel() adds `after`
# (the number of earlier periods) and `skipped`. A fit adds `sizes`, from read_size_arguments().
new_source <- function(spec, data, index, env, name, zeros = FALSE) {
  variables <- if (!is.null(spec$covariates)) covariate_variables(spec)
  list(
    data = data, index = index, env = env %||% globalenv(), name = name, zeros = zeros,
    use = "replace", networks = arguments_of(variables, "net_mean", 2),
    indexed = arguments_of(variables, c("$", "@", "[", "[["), 1)
  )
}
