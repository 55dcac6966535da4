# Lay out the rows of a long data frame as periods by units.
# The layout does not depend on the order of the rows: units follow a factor's levels, or else are
# sorted in the same way in every locale. Blank rows are dropped. `zeros` marks an event list, which
# lacks the units and periods without events. With `cases`, several rows may share a unit and
# period. `gaps` and `like` are as in `as_table()`.
# Returns `units`, `time`, `precision` and `labels`, as `as_table()` does, and `rows`, a
# periods-by-units matrix of row numbers in `data` (NA for no row). `rows` is ragged unless every
# unit spans every period or the data are an event list. `cells` has each row's position in it.
long_layout <- function(data, index, name = "data", gaps = TRUE, zeros = FALSE, like = NULL,
                        cases = FALSE) {
  columns <- long_columns(data, index, name)
  rows <- seq_len(nrow(data))
  blank <- blank_rows(columns, index[1])
  keys <- columns[index]
  if (length(blank) > 0) {
    rows <- rows[-blank]
    keys <- lapply(keys, `[`, rows)
  }
  if (length(rows) == 0) {
    abort("table", "`{name}` has no rows of data. Check how the data were read or subset.")
  }
  unit <- long_units(label_values(keys[[1]]), paste0(name, "$", index[1]), rows)
  if (zeros) {
    unit <- with_eventless_units(unit, like$units %||% levels(columns[[index[1]]]))
  }
  if (length(index) == 3) check_not_spells(keys, name)
  when <- long_times(keys[-1], name, rows, like)
  if (gaps && !zeros) when <- share_periods(when, unit$column, index[2], like)
  time <- as.numeric(when$time)
  firsts <- which(!duplicated(time))
  grid <- time_grid(when, firsts[order(time[firsts])], name, gaps && !zeros, like)
  if (zeros) grid <- event_grid(grid, like, name)

  period <- match(time, as.numeric(grid$time))[when$of]
  spans <- long_spans(period, unit$column, length(grid$time), length(unit$names), zeros, name)
  cell <- (spans$start[-length(spans$start)] - spans$first)[unit$column] + period
  spans$value <- replace(rep(NA_integer_, max(spans$start)), cell, rows)
  layout <- list(
    units = unit$names, time = grid$time, precision = grid$precision, labels = grid$labels,
    span = when$span, rows = plain_if_full(spans),
    cells = if (length(blank) > 0) replace(rep(NA_integer_, nrow(data)), rows, cell) else cell
  )
  if (!cases) check_pairs(layout, cell, rows, name)
  if (!zeros && !is.numeric(keys[[1]])) warn_of_misspelt_units(layout, name)
  layout
}

# Refuse data with one row for each unit, whose two time columns are its first and its last period.
check_not_spells <- function(keys, name) {
  ends <- lapply(keys[-1], function(x) if (is.factor(x)) as.character(x) else unclass(x))
  years <- vapply(ends, function(x) is.numeric(x) && all(is_year(x), na.rm = TRUE), NA)
  alike <- mode(ends[[1]]) == mode(ends[[2]]) && years[1] == years[2]
  if (alike && anyDuplicated(keys[[1]]) == 0 && all(ends[[2]] >= ends[[1]], na.rm = TRUE)) {
    refuse_spells(name)
  }
}

refuse_spells <- function(name) {
  abort(
    "index",
    "`{name}` has one row for each unit, but the model needs a row for each period in which a \\
     unit is present.",
    "To expand rows that have a `first` and a `last` period, let `n <- last - first + 1`. Repeat \\
     the rows with `rep(seq_along(n), n)`, and number their periods with `sequence(n, first)`. \\
     Keep each event only in its unit's last row.",
    "`?gab_data` has an example."
  )
}

# Read the time columns of long data. Returns an index with `of`, each row's position in the index.
long_times <- function(parts, name, rows, like) {
  label <- if (length(parts) == 1) paste0(name, "$", names(parts)) else name
  x <- if (length(parts) == 1) parts[[1]] else join_time(parts, name)
  typed <- (is.numeric(x) || inherits(x, c("Date", "POSIXct"))) && !anyNA(x)
  if (!typed) {
    return(c(as_in_sample(as_time(x, label, rows), like), list(of = seq_along(rows))))
  }
  firsts <- which(!duplicated(unclass(x)))
  index <- as_in_sample(as_time(x[firsts], label, rows[firsts]), like)
  c(index, list(of = match(unclass(x), unclass(x)[firsts])))
}

# A ragged matrix without values, in which each unit spans from its first row to its last.
long_spans <- function(period, unit, periods, units, zeros, name) {
  first <- rep(1L, units)
  last <- rep(periods, units)
  if (!zeros) {
    sorted <- order(unit, period, method = "radix")
    ends <- cumsum(tabulate(unit, units))
    first <- period[sorted[c(0L, ends[-units]) + 1L]]
    last <- period[sorted[ends]]
  }
  check_table_size(mean(last - first + 1), units, name)
  new_ragged(NULL, first - 1L, last - first + 1L, periods)
}

# Add to the result of `long_units()` the `known` units that have no row in an event list.
with_eventless_units <- function(unit, known) {
  known <- unique(as_labels(known)[!is_blank(known)])
  names <- c(known, unit$names[is.na(match_labels(unit$names, known))])
  list(names = names, column = match_labels(unit$names, names)[unit$column])
}

# If units are dated on different days of one week, month, quarter or year, merge those days into
# one period. `when` comes from `long_times()`, and `unit` is each row's unit.
share_periods <- function(when, unit, name, like) {
  if (when$precision != "day") {
    return(when)
  }
  if (isTRUE(like$precision %in% c("month", "quarter", "number"))) {
    return(c(coarsen(when$time, like$precision), when["of"]))
  }
  days <- as.numeric(when$time)[when$of]
  sorted <- order(unit, days)
  span <- own_span(diff(days[sorted])[diff(unit[sorted]) == 0], days)
  if (is.null(span)) {
    return(when)
  }
  merged <- c(coarsen(when$time, span), when["of"])
  time <- as.numeric(merged$time)[when$of]
  period <- sub("number", "year", span)
  spread <- vapply(split(days, time), function(x) diff(range(x)), 0)
  clash <- diff(time[sorted]) == 0 & diff(unit[sorted]) == 0
  if (any(clash) || (period == "week" && stats::median(spread) > 5)) {
    abort(
      "time",
      "Each unit has a row for each {period}, but `{name}` dates the units on different days. It \\
       is not clear which of those days belong to the same {period}.",
      "Give all the rows of one period the same date."
    )
  }
  inform(
    "time",
    "`{name}` dates the units on different days. Dates in the same {period} were taken to share a \\
     period.",
    "To choose the periods yourself, number them 1, 2, 3, ..."
  )
  merged
}

# The interval at which each unit is observed, as a precision for `coarsen()`. NULL unless the dates
# of all units together are more closely spaced than that interval. `own` has the numbers of days
# between each unit's successive rows, and `days` has the date of every row.
own_span <- function(own, days) {
  usual <- stats::quantile(own, 0.25, names = FALSE, type = 1)
  span <- which(abs(usual / c(week = 7, month = 30, quarter = 91, number = 365) - 1) < 0.08)
  if (length(span) > 0 && min(own) >= 0.6 * usual && min(diff(sort(unique(days)))) < 0.6 * usual) {
    names(span)
  }
}

# Read a long data frame with one column of values. Returns what `as_table()` does, without `rows`.
long_table <- function(data, index, name, gaps = TRUE, like = NULL) {
  table <- long_layout(data, index, name, gaps, like = like)
  columns <- drop_empty_columns(long_columns(data, index, name))
  columns <- columns[!names(columns) %in% index]
  if (length(columns) != 1) {
    abort(
      "table",
      "`{name}` must have one column of values beside those in `index`, but has \\
       {length(columns)}{if (length(columns) > 0) ': ' else ''}{toString(names(columns))}.",
      "Keep only the `index` columns and one column of values."
    )
  }
  check_columns(columns, name)
  cells <- read_cells(list2DF(columns), name, seq_len(nrow(data)))
  check_table_size(nrow(table$rows), ncol(table$rows), name)
  values <- as.matrix(with_values(table$rows, cells$values[c(cell_values(table$rows))]))
  c(list(values = values, levels = cells$levels), table[names(table) != "rows"])
}

# Check `index` and return the columns of long data, without a first column of row numbers.
long_columns <- function(data, index, name) {
  if (!is.data.frame(data)) {
    abort("index", "With `index`, `{name}` must be a data frame, not {describe(data)}.")
  }
  if (!is.character(index) || !length(index) %in% 2:4 || anyDuplicated(index) > 0) {
    abort(
      "index",
      "`index` must name the unit column and then the time column, as in `c(\"firm\", \"year\")`, \\
       not {describe(index)}."
    )
  }
  columns <- frame_columns(data)
  names(columns)[names(data) %in% index] <- names(data)[names(data) %in% index]
  absent <- setdiff(index, names(columns))
  if (length(absent) > 0) {
    abort(
      "index",
      "`index` names {enumerate(absent, quote = '`')}, which `{name}` does not have.",
      "Its columns are {enumerate(given, 10, quote = '`')}.",
      given = setdiff(names(columns), ".response") # A forecast adds that column itself.
    )
  }
  check_columns(columns[index], name)
  first <- names(columns)[1]
  numbers_rows <- is_placeholder_name(first) && !first %in% index && is.numeric(columns[[1]])
  if (numbers_rows && is_row_numbers(sort(columns[[1]]), TRUE)) columns[-1] else columns
}

# The distinct units' `names` in order, and the `column` of each element of `x` among them. `rows`
# gives the row numbers to cite in messages.
long_units <- function(x, name, rows) {
  # On a factor with many levels, unique() and match() are much faster with its codes.
  keys <- if (is.factor(x)) as.integer(x) else x
  firsts <- which(!duplicated(keys))
  distinct <- x[firsts]
  if (any(is_blank(distinct))) {
    abort(
      "index",
      "The unit in `{name}` is missing in {sum(is_blank(x))} row{?s}: \\
       {enumerate(rows[is_blank(x)])}.",
      "Fill in the unit, or remove such rows."
    )
  }
  text <- as_labels(distinct)
  units <- unique(text[order(if (is.character(x)) enc2utf8(text) else distinct, method = "radix")])
  list(names = units, column = match(text, units)[match(keys, keys[firsts])])
}

# Refuse rows with the same unit and period. `cell` is the position of each row in `layout$rows`.
check_pairs <- function(layout, cell, rows, name) {
  repeated <- unique(cell[cell_values(layout$rows)[cell] != rows])
  if (length(repeated) > 0) {
    layout$values <- layout$rows
    abort(
      "duplicate",
      "`{name}` must have one row for each unit and period, but repeats {length(repeated)} \\
       pair{?s} of unit and period.",
      "The first is {cell_place(layout, repeated[1])}, in rows \\
       {enumerate(rows[cell == repeated[1]])}. Remove or combine the repeats.",
      "If each row is one case, use the response `1` and `absent = 0`."
    )
  }
}
