# A table here is a named list of equally long columns. It is much faster than a data frame.

# Stacks a list of tables that have the same columns. Elements that are NULL are skipped.
bind_rows <- function(tables) {
  tables <- tables[lengths(tables) > 0]
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  `names<-`(.mapply(c, unname(tables), NULL), names(tables[[1]]))
}

pick_rows <- function(rows, keep) {
  lapply(rows, `[`, keep)
}
