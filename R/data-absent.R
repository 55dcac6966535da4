# Check `absent`. Returns TRUE if a unit and period with no row in long data has the outcome 0.
absent_is_zero <- function(absent, index) {
  zero <- is_number(absent) && absent == 0
  if (!zero && !(length(absent) == 1 && is.na(absent))) {
    abort("argument", "`absent` must be NA or 0, not {describe(absent)}.")
  }
  if (zero && is.null(index)) {
    abort(
      "argument",
      "`absent = 0` applies only to long data, so it needs `index`.",
      "Give `index` the names of the unit column and the time column."
    )
  }
  zero
}

# The time grid of an event list, with every period from the first event to the last. Periods
# without events have no row, so the period length is the longest span that divides all the
# distances between events. Weekends are left out if none of many days falls on a weekend. If the
# events follow an earlier panel, `like`, the grid continues that panel's periods.
event_grid <- function(grid, like, name) {
  follows <- identical(like$precision, grid$precision) && like$time[like$periods] < grid$time[1]
  before <- if (follows) utils::tail(like$time, 6)
  time <- if (follows) c(before, grid$time) else grid$time
  spacing <- if (length(time) > 1) event_spacing(time, grid$precision, name)
  if (is.null(spacing)) {
    return(grid)
  }
  check_table_size(sum(spacing$steps) + 1, 1, name)
  filled <- fill_grid(new_index(time, grid$precision, format_time(time, grid$precision)), spacing)
  kept <- if (follows) filled$time > before[length(before)] else TRUE
  if (grid$precision == "day" && skips_weekends(c(like$time, grid$time))) {
    kept <- kept & !on_weekend(filled$time)
  }
  new_index(filled$time[kept], grid$precision, filled$labels[kept])
}

on_weekend <- function(days) {
  as.numeric(days) %% 7 %in% 2:3
}

# Do these increasing dates look like daily data for weekdays only?
skips_weekends <- function(days) {
  length(days) >= 30 && !any(on_weekend(days)) && min(diff(as.numeric(days))) == 1
}

# Like `time_spacing()`, but the period is the greatest common divisor of the distances.
event_spacing <- function(time, precision, name) {
  if (precision == "week") {
    return(week_spacing(time, name, common_divisor))
  }
  distances <- diff(as.numeric(time))
  months <- if (inherits(time, "Date") && min(distances) >= 28) month_number(time)
  if (!is.null(months) && all(add_months(time[1], months - months[1]) == time)) {
    return(even_spacing(diff(months), add_months, common_divisor))
  }
  even_spacing(distances, choose = if (all(distances == round(distances))) common_divisor else min)
}

common_divisor <- function(x) {
  Reduce(function(a, b) {
    while (b > 0) {
      rest <- a %% b
      a <- b
      b <- rest
    }
    a
  }, unique(x))
}

# With `absent = 0`, fill the unit-period pairs that long data lack with zeros. Otherwise, suggest
# `absent = 0` if the data look like an event list. See `read_panel()` for `table` and `source`.
resolve_absent <- function(panel, table, source) {
  if (is.null(source$index) || !(is_ragged(table$rows) || anyNA(table$rows))) {
    return(panel)
  }
  y <- outcome_cells(panel)
  lacking <- is.na(cell_values(table$rows))
  if (source$zeros) {
    if (source$name == "data") {
      inform(
        "absent",
        "`data` has no row for {format_count(sum(lacking))} of the pairs of unit and period. \\
         Their outcomes were set to zeros, over {count_of(panel$periods, 'period')} from \\
         {panel$labels[1]} to {panel$labels[panel$periods]}."
      )
    }
    return(replace_outcomes(panel, replace(y, lacking, 0L)))
  }
  if (source$name != "data" || min(cell_values(y), 1, na.rm = TRUE) == 0) {
    return(panel)
  }
  share <- 1 - sum(!lacking) / length(unique(cell_periods(y)[!lacking])) / panel$size
  if (share >= 0.1) {
    inform(
      "absent",
      "`data` lacks {round(100 * share)}% of the pairs of unit and period, and their outcomes \\
       were treated as missing values.",
      "No outcome in `data` is 0. If `data` lists only the events, use `absent = 0`."
    )
  }
  panel
}

# Fill in a covariate where an event list has no row. The periods-by-units matrix `x` must be
# constant within each unit or within each period. `earlier` is NULL, or has each unit's constant
# value in the sample, which is used for a unit that has no row at all.
fill_absent <- function(x, lacking, label, earlier = NULL) {
  eventless <- which(colSums(!lacking) == 0)
  if (!is.null(earlier)) x[, eventless] <- rep(earlier[eventless], each = nrow(x))
  one_each <- function(x) {
    first <- rep(x[cbind(max.col(t(!is.na(x)), "first"), seq_len(ncol(x)))], each = nrow(x))
    # A basis such as poly() can differ by rounding between rows that have the same value.
    agree <- abs(x - first) <= 1e-10 * max(abs(x), 0, na.rm = TRUE)
    if (!anyNA(first) && all(agree, na.rm = TRUE)) matrix(first, nrow(x))
  }
  by_period <- one_each(t(x))
  whole <- one_each(x) %||% if (!is.null(by_period)) t(by_period)
  if (is.null(whole)) {
    abort(
      "covariate",
      "With `absent = 0`, `{label}` is not known where `data` has no row.",
      "A covariate can be filled in only if it has one value for each unit, or one value for each \\
       period.",
      "Give a row for every unit and period instead."
    )
  }
  replace(x, lacking, whole[lacking])
}
