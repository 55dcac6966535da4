# A series is a covariate's values by period and unit, stored in the smallest of three forms:
# * a matrix of one column, if the covariate is common to all units;
# * a ragged matrix with `extended = TRUE` and one value for each unit, if it is constant over time;
# * otherwise, a matrix with the layout of the panel's outcomes.

# A series that is constant over time, from one value for each unit.
constant_series <- function(values, periods) {
  new_ragged(values, integer(length(values)), rep(1L, length(values)), periods, extended = TRUE)
}

# Does the series store at most one value for each unit?
is_stored_once <- function(x) {
  is_ragged(x) && all(span_sizes(x) <= 1)
}

# Is the series stored as a single column, common to all units?
is_common_series <- function(x) {
  !is_ragged(x) && ncol(x) == 1
}

# Is the series constant over time in every unit?
is_time_constant <- function(x) {
  if (is_stored_once(x)) {
    return(TRUE)
  }
  first <- x[1, ]
  all(first == x[nrow(x), ]) && all(cell_values(x) == rep.int(first, span_sizes(x)))
}

# Combine a list of series with the elementwise function `f`. The result has the smallest form that
# can hold all of them. `y` is the panel's outcomes.
fold_series <- function(series, y, f) {
  if (length(series) == 1) {
    return(series[[1]])
  }
  each <- function(test) all(vapply(series, test, NA))
  layout <- if (each(is_common_series)) {
    series[[1]]
  } else if (each(is_stored_once)) {
    constant_series(numeric(ncol(series[[1]])), nrow(series[[1]]))
  } else if (is_ragged(y)) {
    y
  } else {
    matrix(NA, nrow(series[[1]]), max(vapply(series, ncol, 0L)))
  }
  with_values(layout, Reduce(f, lapply(series, on_cells, layout)), extended = TRUE)
}

# Join two series of the same units in time. `y` is the joined outcomes.
append_series <- function(first, second, y) {
  periods <- nrow(first) + nrow(second)
  if (is_stored_once(first) && is_stored_once(second)) {
    values <- ifelse(span_sizes(first) > 0, first[1, ], second[1, ])
    if (all(values == second[1, ] | span_sizes(second) == 0)) {
      return(constant_series(values, periods))
    }
  }
  if (!is_ragged(y) || (is_common_series(first) && is_common_series(second))) {
    widen <- function(x) matrix(as.matrix(x), nrow(x), max(ncol(first), ncol(second)))
    return(rbind(widen(first), widen(second)))
  }
  period <- cell_periods(y)
  unit <- cell_units(y)
  late <- period > nrow(first)
  values <- numeric(length(period))
  values[!late] <- values_at(first, period[!late], unit[!late])
  values[late] <- values_at(second, period[late] - nrow(first), unit[late])
  with_values(y, values, extended = TRUE)
}

# Carry each unit's value in period `from` forward over the next `count` periods.
carry_series <- function(x, from, count) {
  if (all(count == 0) || is_stored_once(x)) {
    return(x)
  }
  period <- cell_periods(x)
  unit <- cell_units(x)
  until <- from + if (ncol(x) == 1) min(count) else rep_len(count, ncol(x))[unit]
  cells <- which(period > from & period <= until)
  with_values(x, replace(cell_values(x), cells, values_at(x, from, unit[cells])), extended = TRUE)
}

# A series of `periods` rows in which each unit keeps its last value.
repeat_last <- function(x, periods) {
  if (is_stored_once(x)) {
    return(new_ragged(x$value, 0 * x$first, span_sizes(x), periods, extended = TRUE))
  }
  if (is_common_series(x)) matrix(x[nrow(x)], periods) else constant_series(x[nrow(x), ], periods)
}

# A series lengthened to `periods` rows, in which each unit keeps its last value.
lengthen_series <- function(x, periods) {
  if (is_ragged(x)) {
    return(replace(x, "periods", as.integer(periods)))
  }
  if (periods == nrow(x)) x else x[pmin(seq_len(periods), nrow(x)), , drop = FALSE]
}

# Prepend `periods` rows to a series, in which each unit takes its first value.
delay_series <- function(x, periods) {
  if (!is_ragged(x)) {
    return(x[c(rep(1L, periods), seq_len(nrow(x))), , drop = FALSE])
  }
  new_ragged(x$value, x$first + periods, span_sizes(x), nrow(x) + periods, x$extended)
}

# Each covariate's mean over time, as a matrix of one row.
mean_rows <- function(covariates) {
  lapply(covariates, function(x) {
    if (!is_ragged(x) || is_stored_once(x)) {
      return(t(if (is_ragged(x)) x[1, ] else colMeans(x)))
    }
    outside <- x$first * x[1, ] + (nrow(x) - x$first - span_sizes(x)) * x[nrow(x), ]
    t((sum_by(x$value, cell_units(x), ncol(x)) + outside) / nrow(x))
  })
}

first_rows <- function(covariates) {
  lapply(covariates, function(values) values[1, , drop = FALSE])
}

# The sum of `x` in each of the groups 1 to `groups`. An empty group gives 0.
sum_by <- function(x, group, groups) {
  core_sum_by(as.numeric(x), as.integer(group), groups)
}

# Carry the last observed value forward. Leading missing values take the first observed value, and a
# vector with no observed value becomes zeros.
fill_forward <- function(x) {
  seen <- !is.na(x)
  if (any(seen)) x[seen][pmax(cumsum(seen), 1)] else numeric(length(x))
}

# Accumulate `f` down the rows of a matrix, as `cumsum()` does for addition.
accumulate_rows <- function(x, f) {
  for (row in seq_len(nrow(x))[-1]) x[row, ] <- f(x[row - 1, ], x[row, ])
  x
}

# A series' values `lag` periods earlier. The first periods repeat its first values.
lag_series <- function(x, lag) {
  if (lag == 0 || is_stored_once(x)) x else delay_series(x, lag)[seq_len(nrow(x)), , drop = FALSE]
}

# A series in some `periods`, as a plain matrix. Periods outside the series repeat it cyclically.
cycle_rows <- function(x, periods) {
  as.matrix(x[(periods - 1) %% nrow(x) + 1, , drop = FALSE])
}

# The number of periods in a list of series, or 1 if the list is empty.
cycle_length <- function(covariates) {
  max(1L, vapply(covariates, nrow, 0L))
}

# A series in some `periods` and `units`, as a plain matrix. If `x` is NULL, every entry is 1.
series_block <- function(x, periods, units) {
  if (is.null(x)) matrix(1, length(periods), length(units)) else dense_rows(x, periods, units)
}

# Some rows of a series, in the smallest form that its values allow.
repeat_series <- function(x, rows) {
  if (is_stored_once(x) || (ncol(x) > 1 && is_time_constant(x))) {
    return(constant_series(x[1, ], length(rows)))
  }
  x <- as.matrix(x)
  x[rows, if (all(x == x[, 1])) 1 else TRUE, drop = FALSE]
}
