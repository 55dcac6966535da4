# The labels of units and of groups: how values become labels, and how two sets are matched.

# Values as labels. Numbers are written in full, and text is trimmed.
as_labels <- function(x) {
  if (is.numeric(x) && !is.object(x)) format_plain(x) else trim_text(as.character(x))
}

# Convert a column of labels to a type that R can sort and match. An integer64 becomes a factor of
# its text, because a double cannot hold every such value.
label_values <- function(x) {
  if (!inherits(x, "integer64")) {
    return(plain_values(x))
  }
  text <- as.character(x)
  distinct <- !duplicated(text)
  order <- order(plain_values(x)[distinct], text[distinct], method = "radix")
  stats::setNames(factor(text, text[distinct][order]), names(x))
}

# Like `match()`, for labels that may have been rewritten on their way through R or a spreadsheet.
# Labels that are equal are matched first. The others are matched if they are the same number, such
# as 100000 and "1e+05" or "X101" and "0101", or if `read.csv()` gives them the same heading. A
# label that could match more than one matches none.
match_labels <- function(x, table) {
  found <- match(x, table)
  for (key in list(number_key, function(labels) make.names(trim_text(labels)))) {
    left <- which(is.na(found) & !is.na(x))
    free <- if (length(left) > 0) which(!table %in% x & !seq_along(table) %in% found)
    if (length(free) == 0 || are_plain_numbers(c(x[left], table[free]))) break
    alone <- function(labels) {
      keys <- key(unique(labels))
      replace(keys, keys %in% keys[duplicated(keys)], NA)[match(labels, unique(labels))]
    }
    found[left] <- free[match(alone(x[left]), alone(table[free]), incomparables = NA)]
  }
  found
}

# Is every label a whole number without leading zeros? Such labels have only one spelling.
are_plain_numbers <- function(labels) {
  is.character(labels) && all(grepl("^[1-9][0-9]*$", labels, perl = TRUE, useBytes = TRUE))
}

# A standard spelling for each label that is a number, and NA for any other label.
number_key <- function(labels) {
  text <- sub("^X(?=\\d)", "", trim_text(as.character(labels)), perl = TRUE)
  text <- sub("(?<=\\d)[eE][.](?=\\d+$)", "e+", text, perl = TRUE)
  whole <- grepl("^\\d+$", text)
  number <- !whole & grepl("^\\d+([.]\\d+)?([eE][+]\\d+)?$", text)
  text[number] <- format_plain(as.numeric(text[number]))
  replace(sub("^0+(?=\\d)", "", text, perl = TRUE), !whole & !number, NA)
}

# Tell the user that `name`, which has no unit names, was matched to the sorted `units`. The message
# appears only if long data list the units in another order. `row_units` has the unit of each row.
mention_unit_order <- function(name, units, row_units) {
  if (is.unsorted(unique(row_units), na.rm = TRUE)) {
    inform(
      "order",
      "`{name}` has no unit names, so it was matched to the units in their sorted order: \\
       {enumerate(units)}. The units appear in a different order in the rows of the data.",
      "To be sure that the match is right, add the units' names to `{name}`."
    )
  }
}

# The unit of each row of a panel's long data, or NULL for wide data.
row_units <- function(panel) {
  if (!is.null(panel$cells)) cell_units(panel$y)[panel$cells]
}

# Warns if some of the distinct `labels` of a variable differ only in case or in spacing.
warn_of_similar_labels <- function(labels, name) {
  keys <- tolower(gsub("[\\h\\v]", "", printable(labels), perl = TRUE))
  again <- anyDuplicated(keys, incomparables = NA)
  if (again > 0) {
    warn(
      "labels",
      "`{name}` has the levels {enumerate(labels[keys %in% keys[again]], quote = '\"')}, which \\
       differ only in case or in spacing. They were treated as different levels.",
      "If they are the same level, use the same spelling in every row."
    )
  }
}
