# Convert a table's cells to one type, and return the `values` matrix and any factor `levels`. Text
# that spells numbers or logical values is parsed. Factors of at most two levels stay labels
# whatever they spell, because the order of the levels says which is the event. `rows` gives the row
# numbers to cite in messages.
read_cells <- function(values, name, rows) {
  if (!is.data.frame(values)) {
    return(list(values = if (is.character(values)) read_text(values, name, rows) else values))
  }
  columns <- as.list(values)
  is_text <- vapply(columns, function(column) is.character(column) || is.factor(column), NA)
  columns[!is_text] <- lapply(columns[!is_text], strip_class)
  if (!any(is_text)) {
    return(list(values = bind_columns(columns)))
  }
  text <- bind_columns(lapply(columns[is_text], as.character))
  has_numbers <- !all(is.na(unlist(columns[!is_text], use.names = FALSE)))
  levels <- if (!has_numbers) shared_levels(columns[is_text])
  cells <- if (length(levels) %in% 1:2) clean_text(text) else read_text(text, name, rows)
  if (has_numbers) {
    check_no_labels(cells, name, rows)
  }
  columns[is_text] <- split(cells, col(cells))
  list(values = bind_columns(columns), levels = if (is.character(cells)) levels)
}

check_not_empty <- function(values, name) {
  if (any(dim(values) == 0)) {
    abort(
      "table",
      "`{name}` holds no data: it has {nrow(values)} row{?s} and {ncol(values)} column{?s} \\
       of values.",
      "Check how the data were subset. If they came from a file, check the separator that was \\
       used to read it."
    )
  }
}

# Does `x` have a type that a table's cells can have?
holds_cells <- function(x) {
  is.numeric(x) || is.logical(x) || is.character(x) || is.factor(x)
}

strip_class <- function(column) {
  if (is.object(column) && is.double(column)) as.numeric(column) else as.vector(column)
}

bind_columns <- function(columns) {
  cells <- unlist(columns, use.names = FALSE)
  matrix(cells, ncol = length(columns), dimnames = list(NULL, names(columns)))
}

# The union of the columns' levels, ordered as in the factor with the most levels. NULL unless every
# column is a factor.
shared_levels <- function(columns) {
  if (all(vapply(columns, is.factor, NA))) {
    each <- lapply(columns, function(column) setdiff(clean_text(levels(column)), NA))
    unique(unlist(each[order(-lengths(each))], use.names = FALSE))
  }
}

# Parse text as numbers or logical values, or else keep it as labels. The shape is kept. If most of
# the text is numbers, any other text is an error. `rows` gives the row numbers to cite in messages,
# and `decimal` is the decimal mark, if known.
read_text <- function(text, name, rows = seq_len(NROW(text)), decimal = NULL) {
  text <- clean_text(text)
  distinct <- setdiff(text, NA)
  position <- match(text, distinct)
  numeric <- is_number_text(distinct)[position]
  if (all(tolower(distinct) %in% c("true", "false"))) {
    parsed <- tolower(distinct) == "true"
  } else if (mean(numeric | is_accounting_text(distinct)[position], na.rm = TRUE) < 0.5) {
    return(text)
  } else {
    check_no_labels(replace(text, which(numeric), NA), name, rows)
    parsed <- parse_numbers(number_text(distinct), name, decimal)
  }
  `attributes<-`(parsed[position], attributes(text))
}

# Refuse any text in `cells`, which are meant to be numbers.
check_no_labels <- function(cells, name, rows) {
  bad <- if (is.character(cells)) which(!is.na(cells))
  if (length(bad) > 0) {
    abort(
      "value",
      "`{name}` mixes numbers with text, in {length(bad)} cell{?s}. The first is \\
       {describe(cells[bad[1]])}, in {sheet_place(cells, bad[1], rows)}.",
      "Correct such cells, or set them to NA. If all the values are labels, convert them to a \\
       factor."
    )
  }
}

# Describe a cell's position in the user's layout: "row 7 of column AAPL".
sheet_place <- function(cells, cell, rows) {
  at <- arrayInd(cell, c(NROW(cells), NCOL(cells)))
  column <- colnames(cells)[at[2]] %||% if (NCOL(cells) > 1) at[2]
  paste(c("row", rows[at[1]], if (!is.null(column)) c("of column", column)), collapse = " ")
}

# A regular expression for a number with these decimal and thousands marks, and an optional exponent
# or percent sign.
number_pattern <- function(decimal, grouping) {
  whole <- sprintf("(\\d+|[1-9]\\d{0,2}([%s ']\\d{3})+)", grouping)
  sprintf("^[-+]?(%1$s([%2$s]\\d*)?|[%2$s]\\d+)([eE][-+]?\\d+)? ?%%?$", whole, decimal)
}

is_number_text <- function(text) {
  text <- plain_spaces(text)
  grepl(number_pattern(".", ","), text, perl = TRUE) |
    grepl(number_pattern(",", "."), text, perl = TRUE)
}

# Is the text a negative number in accounting style, such as "(12)" or "12-"?
is_accounting_text <- function(text) {
  pattern <- "^(\\([0-9][0-9., ]*\\)|[0-9][0-9., ]*-)$"
  grepl(pattern, text, useBytes = TRUE)
}

# Replace no-break spaces, thin spaces and Unicode minus signs by their ASCII forms.
plain_spaces <- function(text) {
  text <- gsub("\u00a0|\u202f|\u2009", " ", enc2utf8(trim_text(text)), useBytes = TRUE)
  gsub("\u2212", "-", text, useBytes = TRUE)
}

# The distinct non-missing values of numeric text, cleaned for parsing.
number_text <- function(text) {
  plain_spaces(setdiff(clean_text(text), NA))
}

# The decimal mark that numeric text uses, or NULL if the text does not settle it.
decimal_mark <- function(text) {
  point <- all(grepl(number_pattern(".", ","), text, perl = TRUE))
  if (point != all(grepl(number_pattern(",", "."), text, perl = TRUE))) if (point) "." else ","
}

# Parse numbers that all use the same decimal mark, a point or a comma. `text` must have no NA.
parse_numbers <- function(text, name, decimal = NULL) {
  point <- grepl(number_pattern(".", ","), text, perl = TRUE)
  comma <- grepl(number_pattern(",", "."), text, perl = TRUE)
  if (!all(point) && !all(comma)) {
    abort(
      "value",
      "`{name}` mixes decimal marks, as in {describe(text[!comma][1])} and \\
       {describe(text[!point][1])}.",
      "Use the same decimal mark in all the numbers."
    )
  }
  decimal <- decimal_mark(text) %||% decimal
  if (is.null(decimal) && any(grepl(",", text, fixed = TRUE))) {
    abort(
      "value",
      "In `{name}`, the comma in {describe(grep(',', text, value = TRUE)[1])} could mark \\
       decimals or thousands.",
      "If the comma marks decimals, read the file with `dec = \",\"`. Otherwise, remove the \\
       commas."
    )
  }
  grouping <- if (identical(decimal, ",")) "[. '%]" else "[, '%]"
  plain <- chartr(",", ".", gsub(grouping, "", text))
  as.numeric(plain) / ifelse(endsWith(text, "%"), 100, 1)
}

# What spreadsheets and other programs write for a missing value.
missing_marks <- c("", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "null", "-", "--", ".", "..")

# Trim text and turn missing-value marks into NA. A matrix keeps its shape.
clean_text <- function(text) {
  distinct <- unique(as.vector(text))
  clean <- trim_text(distinct)
  clean[tolower(clean) %in% missing_marks] <- NA
  text[] <- clean[match(text, distinct)]
  text
}

# Trim whitespace of any kind. Text that is not valid in its encoding is read as Latin-1.
trim_text <- function(text) {
  invalid <- !validEnc(text)
  text[invalid] <- iconv(text[invalid], "latin1", "UTF-8")
  trimws(text, whitespace = "[\\h\\v]")
}

# Trim text and convert it to lower case.
normalise_text <- function(text) {
  tolower(trim_text(text))
}

# Which elements are missing or only whitespace?
is_blank <- function(x) {
  if (is.character(x) || is.factor(x)) !grepl("[^[:space:]]", x, useBytes = TRUE) else is.na(x)
}

# Convert a pseries, an integer64, a labelled vector or an array of one dimension to plain values.
# Leave other objects alone.
plain_values <- function(x) {
  if (is.array(x) && length(dim(x)) == 1) {
    x <- structure(`dim<-`(x, NULL), names = names(x), class = setdiff(oldClass(x), "table"))
  }
  if (inherits(x, "pseries")) {
    kinds <- setdiff(oldClass(x), c("pseries", "numeric", "integer", "logical", "character"))
    x <- structure(x, class = kinds, index = NULL, names = NULL)
  }
  if (inherits(x, "integer64")) {
    if (!requireNamespace("bit64", quietly = TRUE)) {
      abort("table", "Reading an integer64 needs the package bit64. Please install it.")
    }
    return(structure(suppressWarnings(as.double(x)), dim = dim(x), dimnames = dimnames(x)))
  }
  if (!inherits(x, "haven_labelled")) {
    return(x)
  }
  values <- as.vector(unclass(x))
  missing <- values %in% attr(x, "na_values")
  ends <- attr(x, "na_range")
  if (!is.null(ends)) missing <- missing | (values >= ends[1] & values <= ends[2])
  replace(values, which(missing), NA)
}
