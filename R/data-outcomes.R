# Check a table's outcomes and store them compactly. `coding` comes from an earlier table that this
# table continues, if any. Returns a list of:
# * `y`: a raw matrix of events (255 where missing) or an integer matrix of counts (double if too
#   large), ragged if the table is. Sparse data give `start`, `row` and `value`, as in a dgCMatrix.
# * `missing`: the number of missing outcomes, including those outside the units' spans.
# * `coding`: the labels that mean 0 and 1, if the cells are labels.
pack_outcomes <- function(table, binary, name, coding = NULL) {
  values <- table$values
  sparse <- isS4(values)
  cells <- if (sparse) values@x else cell_values(values)
  if (is.character(cells) && binary) {
    coding <- event_coding(cells, table$levels, name, coding)
    cells <- match(tolower(cells), tolower(coding)) - 1L
    given <- cell_values(values)
    expected <- paste(toString(dQuote(coding, FALSE)), "or NA")
    check_cells(table, given, is.na(cells) & !is.na(given), name, expected)
  }
  packed <- if (binary) core_pack_events(cells) else pack_counts(cells)
  if (!packed$valid && is.double(cells)) {
    cells <- drop_rounding(cells)
    packed <- if (binary) core_pack_events(cells) else pack_counts(cells)
  }
  if (!packed$valid) {
    refuse_outcomes(table, cells, binary, name)
  }
  if (sparse) {
    y <- list(start = values@p, row = values@i, value = cells)
    return(list(y = y, missing = packed$missing, coding = coding))
  }
  c(lay_outcomes(values, packed), list(coding = coding))
}

# Arrange packed outcomes in the cells of `layout`, and return a panel's `y` and `missing`.
lay_outcomes <- function(layout, packed) {
  if (is_ragged(layout)) packed$missing <- packed$missing + prod(dim(layout)) - length(packed$y)
  list(y = with_values(layout, packed$y), missing = packed$missing)
}

# Did `pack_outcomes()` store these outcomes in sparse form?
is_sparse <- function(y) {
  is.list(y) && !is_ragged(y)
}

# Pack counts into a list of `y`, `missing` and `valid`, as `core_pack_events()` does for events.
pack_counts <- function(cells) {
  if (is.character(cells) || min(0, cells, na.rm = TRUE) < 0) {
    return(list(valid = FALSE))
  }
  fits <- max(0, cells, na.rm = TRUE) <= .Machine$integer.max
  y <- if (fits) as.integer(cells) else as.numeric(cells)
  valid <- if (fits) !is.double(cells) || all(y == cells, na.rm = TRUE) else !any(not_a_count(y))
  list(y = y, missing = if (anyNA(y)) sum(is.na(y)) else 0L, valid = valid)
}

# Round the numbers that are whole apart from rounding error.
drop_rounding <- function(cells) {
  near <- which(abs(cells - round(cells)) <= 1e-9 + 1e-12 * abs(cells))
  replace(cells, near, round(cells[near]) + 0)
}

not_a_count <- function(cells) {
  if (is.character(cells)) {
    return(!is.na(cells))
  }
  !is.na(cells) & (cells < 0 | cells != round(cells) | is.infinite(cells))
}

# Report the first invalid outcome. For a sparse table, `cells` holds only the stored values.
refuse_outcomes <- function(table, cells, binary, name) {
  bad <- which(if (binary) !is.na(cells) & cells != 0 & cells != 1 else not_a_count(cells))
  cell <- bad[1]
  if (isS4(table$values)) {
    column <- findInterval(cell - 1, table$values@p)
    cell <- table$values@i[cell] + 1 + (column - 1) * as.numeric(nrow(table$values))
  }
  abort(
    "value",
    "`{name}` must hold only {if (binary) '0, 1' else 'counts (whole numbers, not negative)'} or \\
     NA, but has {length(bad)} other value{?s}.",
    "The first is {describe(first)}, {cell_place(table, cell)}.{hint}",
    first = if (is.character(cells)) cells[bad[1]] else as.numeric(cells[bad[1]]),
    hint = outcome_remedy(cells, binary)
  )
}

outcome_remedy <- function(cells, binary) {
  if (binary && !any(not_a_count(cells))) {
    " For counts, use `poisar()`. For the events in a cohort, give its size as `trials`."
  } else if (is.numeric(cells) && all(cells >= 0 & cells <= 1, na.rm = TRUE)) {
    " For proportions, use `gab()` with the number of events as the response, and give `trials`."
  } else {
    " Recode such values, or set them to NA."
  }
}

# Pairs of labels that clearly mean no event and an event, in that order.
known_codings <- list(
  c("no", "yes"), c("FALSE", "TRUE"), c("0", "1"), c("n", "y"), c("F", "T")
)

# The two labels that mean no event and an event. `levels` is NULL unless the cells were factors.
event_coding <- function(cells, levels, name, coding = NULL) {
  found <- levels %||% unique(cells[!is.na(cells)])
  covers <- function(pair) all(tolower(found) %in% tolower(pair))
  coding <- Find(covers, c(list(coding), known_codings)) %||% coding
  if (is.null(coding) && length(levels) != 2) {
    abort(
      "value",
      "`{name}` holds {enumerate(found, quote = '\"')}, and it is not clear which is the event.",
      "Convert the outcomes to logical values, or to a factor of two levels whose second level is \\
       the event."
    )
  }
  coding %||% levels
}

# Select units from packed outcomes, without unpacking them.
pick_units <- function(y, units) {
  if (!is_sparse(y)) {
    return(y[, units, drop = FALSE])
  }
  sizes <- y$start[units + 1] - y$start[units]
  entries <- sequence(sizes, y$start[units] + 1L)
  list(start = c(0L, cumsum(sizes)), row = y$row[entries], value = y$value[entries])
}

# Unpack outcomes to an unnamed periods-by-units matrix of numbers. Ragged outcomes stay ragged.
unpack_outcomes <- function(y, periods) {
  if (is.raw(cell_values(y))) {
    return(with_values(y, c(0L, 1L)[as.integer(cell_values(y)) + 1L]))
  }
  if (!is_sparse(y)) {
    return(y)
  }
  units <- length(y$start) - 1
  check_cell_limit(as.numeric(periods) * units, "The dense outcomes", "Choose fewer `units`.")
  dense <- matrix(0, periods, units)
  dense[cbind(y$row + 1L, rep(seq_len(units), diff(y$start)))] <- y$value
  dense
}

# The values that packed counts store, whether dense, ragged or sparse.
stored_values <- function(y) {
  if (is.list(y)) y$value else y
}
