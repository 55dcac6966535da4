# A table here is a named list of equally long columns. It is much faster than a data frame.

# Stacks a list of tables that have the same columns. Elements that are NULL are skipped.
bind_rows <- function(tables) {
  tables <- tables[lengths(tables) > 0]
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  `names<-`(.mapply(c, unname(tables), NULL), names(tables[[1]]))
}

# Makes a data frame with `rows` rows from a list of columns. Unlike list2DF(), it allows matrix
# columns.
as_frame <- function(columns, rows) {
  structure(columns, class = "data.frame", row.names = .set_row_names(as.integer(rows)))
}

pick_rows <- function(rows, keep) {
  lapply(rows, `[`, keep)
}

# Splits 1:n into a list of chunks of length `size`. The last chunk may be shorter.
split_evenly <- function(n, size) {
  lapply(seq.int(1, n, by = size), function(first) seq.int(first, min(first + size - 1, n)))
}
