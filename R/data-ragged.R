# A ragged matrix is periods by units, but stores each unit only over a span of consecutive periods.
# `dim()`, `[` and `as.matrix()` treat it as the full matrix. The "cells" of a ragged or plain
# matrix are its stored values, unit after unit. Most functions here accept both kinds of matrix.

# For each unit, `first` is the number of periods before its span, and `size` is the number in the
# span. Outside the span the unit's values are missing. If the matrix is `extended`, as a covariate
# is, they equal the nearest value in the span instead.
new_ragged <- function(value, first, size, periods, extended = FALSE) {
  structure(class = "gab_ragged", list(
    value = value, first = as.integer(first), start = c(0L, cumsum(as.integer(size))),
    periods = as.integer(periods), extended = extended
  ))
}

is_ragged <- function(x) {
  inherits(x, "gab_ragged")
}

as_ragged <- function(x, extended = FALSE) {
  if (is_ragged(x)) x else new_ragged(c(x), integer(ncol(x)), span_sizes(x), nrow(x), extended)
}

# Convert a ragged matrix to a plain one if every unit spans every period.
plain_if_full <- function(x) {
  if (length(x$value) == prod(dim(x))) `dim<-`(x$value, dim(x)) else x
}

span_sizes <- function(x) {
  if (is_ragged(x)) x$start[-1L] - x$start[-length(x$start)] else rep(nrow(x), ncol(x))
}

cell_values <- function(x) {
  if (is_ragged(x)) x$value else x
}

cell_units <- function(x) {
  rep.int(seq_len(ncol(x)), span_sizes(x))
}

cell_periods <- function(x) {
  sequence(span_sizes(x), if (is_ragged(x)) x$first + 1L else 1L)
}

# A matrix with the layout of `x` and new values in its cells.
with_values <- function(x, value, extended = FALSE) {
  if (!is_ragged(x)) {
    return(`dim<-`(value, dim(x)))
  }
  x$value <- value
  x$extended <- extended
  x
}

# The values of `x` at pairs of period and unit. A plain matrix with one column applies to all
# units.
values_at <- function(x, period, unit) {
  if (!is_ragged(x)) {
    return(x[if (ncol(x) == 1) period else period + nrow(x) * (unit - 1)])
  }
  size <- span_sizes(x)[unit]
  place <- period - x$first[unit]
  if (x$extended) place <- pmin(pmax(place, 1L), size)
  outside <- which(place < 1L | place > size)
  place[outside] <- NA
  values <- x$value[x$start[unit] + place]
  replace(values, outside, if (x$extended) 0 else if (is.raw(values)) missing_byte else NA)
}

# The values of `x` at the cells of `layout`. Either matrix may be ragged.
on_cells <- function(x, layout) {
  if (has_layout(x, layout)) {
    return(c(cell_values(x)))
  }
  if (is_ragged(x)) {
    if (all(x$extended, span_sizes(x) == 1, ncol(x) == ncol(layout))) {
      return(rep.int(x$value, span_sizes(layout)))
    }
  } else if (!is_ragged(layout) && identical(dim(x), c(nrow(layout), 1L))) {
    return(rep.int(x, ncol(layout)))
  }
  values_at(x, cell_periods(layout), cell_units(layout))
}

has_layout <- function(x, layout) {
  if (is_ragged(x)) {
    is_ragged(layout) && identical(x$start, layout$start) && identical(x$first, layout$first)
  } else {
    !is_ragged(layout) && identical(dim(x), dim(layout))
  }
}

#' @export
dim.gab_ragged <- function(x) {
  c(x$periods, length(x$first))
}

#' @export
as.matrix.gab_ragged <- function(x, ...) {
  check_cell_limit(prod(dim(x)), "A table of every unit in every period", "Work with fewer units.")
  if (x$extended) {
    return(dense_rows(x, seq_len(nrow(x))))
  }
  dense <- matrix(if (is.raw(x$value)) missing_byte else x$value[NA_integer_], nrow(x), ncol(x))
  dense[sequence(span_sizes(x), x$first + nrow(x) * (seq_len(ncol(x)) - 1L) + 1L)] <- x$value
  dense
}

# With `drop = FALSE`, several consecutive rows stay ragged. An NA in `j` gives an empty span.
#' @export
`[.gab_ragged` <- function(x, i, j, drop = TRUE) {
  if (!missing(j)) x <- pick_spans(x, seq_len(ncol(x))[j])
  rows <- seq_len(nrow(x))
  if (!missing(i)) rows <- rows[i]
  if (!drop && length(rows) > 1 && all(diff(rows) == 1)) {
    return(clip_spans(x, rows[1] - 1L, length(rows)))
  }
  dense_rows(x, rows)[, , drop = drop]
}

# Some rows and units of a ragged or plain matrix, as a plain matrix.
dense_rows <- function(x, rows, units = seq_len(ncol(x))) {
  matrix(values_at(x, rep.int(rows, length(units)), rep(units, each = length(rows))), length(rows))
}

# Select columns of a ragged matrix. An NA in `units` gives a unit with an empty span.
pick_spans <- function(x, units) {
  size <- replace(span_sizes(x)[units], is.na(units), 0L)
  units[is.na(units)] <- 1L
  value <- x$value[sequence(size, x$start[units] + 1L)]
  new_ragged(value, x$first[units], size, nrow(x), x$extended)
}

# Drop the first `skip` rows of a ragged matrix, and keep the next `periods` rows.
clip_spans <- function(x, skip, periods) {
  if (periods == nrow(x)) {
    return(x)
  }
  size <- span_sizes(x)
  kept <- if (x$extended) pmin(size, 1L) else 0L # If extended, keep each unit's nearest value.
  from <- pmin(pmax(skip - x$first, 0L), size - kept)
  size <- pmin(pmax(skip + periods - x$first, from + kept), size) - from
  value <- x$value[sequence(size, x$start[-length(x$start)] + from + 1L)]
  first <- pmin(pmax(x$first + from - skip, 0L), periods - size)
  new_ragged(value, first, size, periods, x$extended)
}

# A plain matrix as a ragged one, in which each unit spans from its first value to its last.
observed_spans <- function(x) {
  first <- first_periods(x)
  size <- fill_missing(first_periods(x, last = TRUE) - first + 1, 0)
  layout <- new_ragged(NULL, fill_missing(first - 1, 0), size, nrow(x))
  with_values(layout, on_cells(x, layout))
}

# Lengthen each unit's span with missing values, so that it reaches at least the period `until`.
widen_spans <- function(x, until) {
  if (!is_ragged(x)) {
    return(x)
  }
  layout <- new_ragged(NULL, x$first, pmax(span_sizes(x), until - x$first), nrow(x))
  with_values(layout, on_cells(x, layout))
}

# Pack each period's cells to the left of the narrowest possible plain matrix, padded with NA.
left_pack_rows <- function(x) {
  period <- cell_periods(x)
  counts <- tabulate(period, nrow(x))
  sorted <- order(period, method = "radix")
  packed <- matrix(x$value[NA_integer_], nrow(x), max(counts, 1))
  packed[period[sorted] + nrow(x) * (sequence(counts) - 1)] <- x$value[sorted]
  packed
}

# The period of each unit's first (or `last`) cell where `flags` is TRUE, or NA if there is none.
first_periods <- function(x, flags = !is.na(cell_values(x)), last = FALSE) {
  locate_cells(x, first_cells(x, flags, last))$period
}

# The position of each unit's first (or `last`) cell where `flags` is TRUE, or NA if there is none.
first_cells <- function(x, flags, last = FALSE) {
  ends <- cumsum(as.numeric(span_sizes(x)))
  starts <- c(0, ends[-length(ends)])
  marked <- which(flags)
  before <- findInterval(starts, marked)
  through <- findInterval(ends, marked)
  marked[replace(if (last) through else before + 1L, before == through, NA)]
}

# The `period` and `unit` of the cells at some positions.
locate_cells <- function(x, cells) {
  if (!is_ragged(x)) {
    return(list(period = (cells - 1) %% nrow(x) + 1, unit = (cells - 1) %/% nrow(x) + 1))
  }
  unit <- findInterval(cells - 1, x$start)
  list(period = cells - x$start[unit] + x$first[unit], unit = unit)
}

# The positions of the cells at pairs of period and unit, which must lie within the units' spans.
cell_numbers <- function(x, period, unit) {
  as.integer(period + if (is_ragged(x)) x$start[unit] - x$first[unit] else nrow(x) * (unit - 1))
}
