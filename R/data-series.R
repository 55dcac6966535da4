# A series is a covariate's numbers by period and unit, in the smallest of three forms: a matrix of
# one column if the units agree; a held ragged matrix with one value for each unit if it never
# changes; and otherwise the cells of the panel's outcomes.

#' @param values A numeric vector with an element for each unit.
#' @param periods A count.
#' @noRd
steady_series <- function(values, periods) {
  new_ragged(values, integer(length(values)), rep(1L, length(values)), periods, held = TRUE)
}

#' @param x A series.
#' @noRd
is_stored_once <- function(x) {
  is_ragged(x) && all(span_sizes(x) <= 1)
}

#' @inheritParams is_stored_once
#' @noRd
is_shared <- function(x) {
  !is_ragged(x) && ncol(x) == 1
}

#' Does no unit's value ever change?
#'
#' @inheritParams is_stored_once
#' @noRd
is_steady <- function(x) {
  if (is_stored_once(x)) {
    return(TRUE)
  }
  first <- x[1, ]
  all(first == x[nrow(x), ]) && all(cell_values(x) == rep.int(first, span_sizes(x)))
}

#' Several series over the same cells, as few as their forms allow
#'
#' @param series A list of series.
#' @param y The panel's outcomes.
#' @param f A function of two numeric vectors, which is folded over them.
#' @return A series.
#' @noRd
fold_series <- function(series, y, f) {
  if (length(series) == 1) {
    return(series[[1]])
  }
  each <- function(test) all(vapply(series, test, NA))
  layout <- if (each(is_shared)) {
    series[[1]]
  } else if (each(is_stored_once)) {
    steady_series(numeric(ncol(series[[1]])), nrow(series[[1]]))
  } else if (is_ragged(y)) {
    y
  } else {
    matrix(NA, nrow(series[[1]]), max(vapply(series, ncol, 0L)))
  }
  with_values(layout, Reduce(f, lapply(series, on_cells, layout)), held = TRUE)
}

#' One series after another of the same units
#'
#' @param first,second Series.
#' @param y The outcomes of both.
#' @noRd
append_series <- function(first, second, y) {
  periods <- nrow(first) + nrow(second)
  if (is_stored_once(first) && is_stored_once(second)) {
    values <- ifelse(span_sizes(first) > 0, first[1, ], second[1, ])
    if (all(values == second[1, ] | span_sizes(second) == 0)) {
      return(steady_series(values, periods))
    }
  }
  if (!is_ragged(y) || (is_shared(first) && is_shared(second))) {
    widen <- function(x) matrix(as.matrix(x), nrow(x), max(ncol(first), ncol(second)))
    return(rbind(widen(first), widen(second)))
  }
  period <- cell_periods(y)
  unit <- cell_units(y)
  late <- period > nrow(first)
  values <- numeric(length(period))
  values[!late] <- values_at(first, period[!late], unit[!late])
  values[late] <- values_at(second, period[late] - nrow(first), unit[late])
  with_values(y, values, held = TRUE)
}

#' @param periods A count: the periods to put first, in which a series has its first values.
#' @inheritParams is_stored_once
#' @noRd
delay_series <- function(x, periods) {
  if (!is_ragged(x)) {
    return(x[c(rep(1L, periods), seq_len(nrow(x))), , drop = FALSE])
  }
  new_ragged(x$value, x$first + periods, span_sizes(x), nrow(x) + periods, x$held)
}

#' @param covariates A named list of series.
#' @return The same, each as a matrix of one row: its mean over time.
#' @noRd
mean_rows <- function(covariates) {
  lapply(covariates, function(x) {
    if (!is_ragged(x) || is_stored_once(x)) {
      return(t(if (is_ragged(x)) x[1, ] else colMeans(x)))
    }
    outside <- x$first * x[1, ] + (nrow(x) - x$first - span_sizes(x)) * x[nrow(x), ]
    t((sum_by(x$value, cell_units(x), ncol(x)) + outside) / nrow(x))
  })
}

#' @inheritParams mean_rows
#' @noRd
first_rows <- function(covariates) {
  lapply(covariates, function(values) values[1, , drop = FALSE])
}

#' @param x A numeric vector.
#' @param group An integer vector like it.
#' @param groups A count.
#' @return Each group's sum, 0 if it has no element.
#' @noRd
sum_by <- function(x, group, groups) {
  replace(numeric(groups), which(tabulate(group, groups) > 0), rowsum(as.numeric(x), group))
}

#' Replace each missing value by the last one before it, or else by the first one after
#'
#' @param x A vector. If all of it is missing, the result is zeros.
#' @noRd
fill_forward <- function(x) {
  seen <- !is.na(x)
  if (any(seen)) x[seen][pmax(cumsum(seen), 1)] else numeric(length(x))
}

#' Accumulate a function down a matrix's rows
#'
#' @param x A matrix.
#' @param f A function of two vectors.
#' @noRd
down_rows <- function(x, f) {
  for (row in seq_len(nrow(x))[-1]) x[row, ] <- f(x[row - 1, ], x[row, ])
  x
}
