# Read a covariate. Text is parsed, and a variable of any other type keeps its type. For `newdata`,
# `known` is what `variable_record()` recorded in the sample.
read_variable <- function(value, name, known = NULL) {
  value <- plain_values(value)
  if (!is.null(known)) {
    return(read_as_known(value, name, known))
  }
  if (!is.character(value)) {
    return(value)
  }
  read <- read_text(value, name)
  marks <- unique(value[is.na(read) & !is_blank(value)])
  if (!is.character(read) || length(marks) > 0) {
    inform(
      "text",
      "The text in `{name}` was read as {kind}{if (length(marks) > 0) missing else ''}.",
      "To keep every value as a label, make `{name}` a factor.",
      kind = switch(typeof(read), character = "labels", double = "numbers", "TRUE and FALSE"),
      missing = paste(", with", enumerate(marks, quote = "\""), "as missing")
    )
  }
  read
}

# Warn if a factor looks like numbers that were read as text.
warn_if_numbers <- function(value, name) {
  counts <- tabulate(value, nlevels(value))
  found <- levels(value)[counts > 0]
  if (length(found) >= max(10, sum(counts) / 2) && mean(is_number_text(found)) >= 0.8) {
    warn(
      "factor",
      "The factor `{name}` has {length(found)} levels in {length(value)} rows, and the levels \\
       look like numbers that were read as text. Each level is treated as a separate category.",
      "Convert `{name}` with `as.character()`, and the text will be read as numbers."
    )
  }
}

# Read a variable of `newdata` in the way that it was read in the sample.
read_as_known <- function(value, name, known) {
  example <- known$example
  if (any(is.data.frame(value), is.matrix(example))) {
    return(value)
  }
  if (all(is.na(value), is.null(dim(value)))) {
    return(example[rep(NA_integer_, length(value))])
  }
  if (is.factor(example)) {
    return(value)
  }
  if (is.character(example)) {
    return(if (is.character(value)) clean_text(value) else value)
  }
  if (is.character(value)) value <- read_text(value, name, decimal = known$decimal)
  as_same_kind(value, example, name)
}

# Convert a variable to the type of `example`, a number or logical value from the sample. Labels are
# refused.
as_same_kind <- function(value, example, name) {
  labels <- is.factor(value) || is.character(value)
  if (labels || (is.logical(example) && !all(value %in% c(0, 1, NA)))) {
    abort(
      "covariate",
      "`{name}` was {if (is.logical(example)) 'logical' else 'a number'} in the sample, but is \\
       {describe(value)} in `newdata`.",
      "Give `{name}` the same type in `newdata` as in the sample."
    )
  }
  if (is.logical(example)) value != 0 else if (is.logical(value)) value + 0 else value
}

# Record what a forecast needs to know about a variable of the sample: an `example` value; the
# `decimal` mark of its text, or NULL; and, if it is constant within units, each unit's `steady`
# value. `value` is the variable as read, in the rows of `scope`, and `given` is the original.
variable_record <- function(value, given, scope) {
  first <- if (anyNA(value)) which.max(stats::complete.cases(value)) else 1L
  if (!is.null(dim(value))) {
    return(list(example = unclass(value)[first, , drop = FALSE]))
  }
  value <- unname(if (inherits(value, c("ts", "zoo"))) as.vector(value) else value)
  list(
    example = value[first],
    decimal = if (is.character(given) && is.numeric(value)) decimal_mark(number_text(given)),
    steady = unit_constant_values(value, scope)
  )
}

# Each unit's value, if the variable is constant within units; otherwise NULL. Every unit must have
# a value, and some unit must be observed more than once.
unit_constant_values <- function(value, scope) {
  if (length(value) < scope$size) value <- value[rep_len(seq_along(value), scope$size)]
  rows <- scope$unit_rows
  count <- scope$filled
  if (anyNA(value)) {
    seen <- !is.na(value[c(cell_values(scope$cell))])
    rows <- cell_values(scope$cell)[first_cells(scope$cell, seen)]
    count <- sum(seen)
  }
  if (!anyNA(rows) && count > length(rows) && is_constant_by(value, rows, scope$unit)) value[rows]
}

# Is `value` constant within groups, ignoring missing values and missing groups? `rows` gives a
# reference row for each group.
is_constant_by <- function(value, rows, group) {
  value <- unclass(value)
  reference <- pick_elements(value, rows)
  agree <- function(x, group) all(x == pick_elements(reference, group), na.rm = TRUE)
  tried <- seq.int(1, length(group), length.out = min(length(group), 1000))
  agree(pick_elements(value, tried), group[tried]) && agree(value, group)
}

# Supply a variable that `newdata` lacks, in the form that `align_variable()` returns. The result is
# each unit's constant value from the sample, or a placeholder if the forecast does not use the
# variable.
restore_variable <- function(known, name, table, source) {
  rows <- table$source_rows
  if (length(known$steady) <= 1) {
    return(pick_elements(known$steady %||% known$example, rep(1L, rows)))
  }
  steady <- known$steady[table$places %||% TRUE]
  if (anyNA(steady)) {
    abort(
      "newdata",
      "`newdata` lacks `{name}`, which is not known for its new units: \\
       {enumerate(table$units[is.na(steady)])}.",
      "Add `{name}` to `newdata`."
    )
  }
  spread_over_rows(steady, table, source)
}

# A value for each unit, repeated for the unit's rows in the form that `align_variable()` returns.
spread_over_rows <- function(values, table, source) {
  rows <- table$source_rows
  if (is.null(source$index)) {
    return(as_cells(rep(values, each = rows)))
  }
  values[cell_units(table$rows)[match(seq_len(rows), cell_values(table$rows))]]
}

# Subset a vector by element, or a matrix or data frame by row.
pick_elements <- function(value, rows) {
  if (is.null(dim(value))) value[rows] else value[rows, , drop = FALSE]
}

# Mark a vector as stacked: it holds all the rows of the first unit, then of the second, and so on.
as_cells <- function(x) {
  structure(list(x), class = "gab_cells")
}
