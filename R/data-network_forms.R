# The forms in which a user may give a network.

# A network as a list of edges: `from`, `to` and `weight`, with the adjacency matrix's `dim`. `rows`
# and `columns` are the labels of the matrix's rows and columns, where each stands in for the other
# if only one exists. `names` has the row labels alone. The argument `units` has the unit names that
# the labels should match, or is NULL.
network_edges <- function(W, name, units = NULL) {
  W <- adjacency_matrix(W, name)
  if (isS4(W)) {
    edges <- list(from = W@i + 1L, to = rep(seq_len(ncol(W)), diff(W@p)), weight = W@x)
  } else if (is.matrix(W) && (is.numeric(W) || is.logical(W))) {
    cells <- which(is.na(W) | W != 0, arr.ind = TRUE, useNames = FALSE)
    edges <- list(from = cells[, 1], to = cells[, 2], weight = W[cells])
  } else {
    abort(
      "network",
      "`{name}` must be a numeric matrix, a sparse Matrix, an igraph graph, an `nb` or `listw` \\
       object from spdep, or a list of these, not {describe(W)}."
    )
  }
  # Ignore labels such as V1, V2, ... that match no unit. Software adds them to unnamed matrices.
  labels <- lapply(list(rownames(W), colnames(W)), function(labels) {
    numbered <- identical(sub("^[VX]", "", labels), as.character(seq_along(labels)))
    if (!numbered || is.null(units) || !all(is.na(match_labels(labels, units)))) labels
  })
  rows <- labels[[1]] %||% labels[[2]]
  c(edges, list(dim = dim(W), names = labels[[1]], rows = rows, columns = labels[[2]] %||% rows))
}

# A network as a base matrix or a dgCMatrix. Any other object is returned as it is.
adjacency_matrix <- function(W, name) {
  if (inherits(W, "igraph")) {
    graph_matrix(W, name)
  } else if (inherits(W, "nb")) {
    neighbours_matrix(W, name)
  } else if (is.data.frame(W)) {
    frame_matrix(W, name)
  } else if (isS4(W)) {
    as_general_matrix(W)
  } else {
    W
  }
}

# A matrix that was read from a file may have its row names as its first column.
frame_matrix <- function(W, name) {
  check_not_empty(W, name)
  columns <- drop_empty_columns(frame_columns(W))
  check_columns(columns, name)
  check_separator(columns, name)
  rows <- setdiff(seq_len(nrow(W)), blank_rows(columns, 1))
  columns <- lapply(columns, `[`, rows)
  labelled <- length(columns) == length(rows) + 1 || !is_weight_column(columns[[1]])
  labels <- if (.row_names_info(W) > 0) row.names(W)[rows]
  if (labelled) labels <- as_labels(columns[[1]])
  cells <- read_cells(as_frame(columns[seq_along(columns) > labelled], length(rows)), name, rows)
  `rownames<-`(cells$values, labels)
}

is_weight_column <- function(column) {
  is.numeric(column) || is.logical(column)
}

# Convert spdep's neighbours or weights to a sparse matrix. spdep writes a single 0 for a unit that
# has no neighbours.
neighbours_matrix <- function(W, name) {
  neighbours <- if (inherits(W, "listw")) W$neighbours else W
  to <- lapply(unclass(neighbours), function(units) units[units != 0])
  weight <- if (inherits(W, "listw")) unlist(W$weights) else rep(1, sum(lengths(to)))
  if (!all(unlist(to) %in% seq_along(to)) || length(weight) != sum(lengths(to))) {
    abort(
      "network",
      "The neighbours in `{name}` do not match its units or its weights.",
      "Each neighbour must be a number from 1 to {length(to)}, and a `listw` object needs a \\
       weight for each neighbour. Build the object again with spdep."
    )
  }
  labels <- attr(neighbours, "region.id")
  if (!is.null(labels)) labels <- as_labels(labels)
  Matrix::sparseMatrix(
    rep(seq_along(to), lengths(to)), as.integer(unlist(to)),
    x = as.numeric(weight), dims = rep(length(to), 2), dimnames = list(labels, labels)
  )
}

# Convert an igraph to a sparse matrix. The weights of repeated edges are added.
graph_matrix <- function(W, name) {
  ends <- igraph::as_edgelist(W, names = FALSE)
  weight <- if (igraph::is_weighted(W)) igraph::edge_attr(W, "weight") else rep(1, nrow(ends))
  if (!is.numeric(weight) && !is.logical(weight)) {
    abort("network", "The weights of `{name}` must be numbers, not {describe(weight)}.")
  }
  back <- !igraph::is_directed(W) & ends[, 1] != ends[, 2]
  names <- if (igraph::is_named(W)) as.character(igraph::vertex_attr(W, "name"))
  Matrix::sparseMatrix(
    c(ends[, 1], ends[back, 2]), c(ends[, 2], ends[back, 1]),
    x = as.numeric(c(weight, weight[back])), dims = rep(igraph::vcount(W), 2),
    dimnames = list(names, names)
  )
}

changes_over_time <- function(W) {
  is.list(W) && !inherits(W, c("data.frame", "igraph", "nb"))
}

# Refuse invalid values in a result of `network_edges()`. `distances` is TRUE if the values are
# distances, which may be infinite, and FALSE if they are weights.
check_link_values <- function(edges, name, distances) {
  values <- edges$weight
  bad <- which(is.na(values) | values < 0 | (!distances & is.infinite(values)))
  if (length(bad) > 0) {
    abort(
      "network",
      "`{name}` must have no {fault}, but has {length(bad)}.",
      paste(
        "The first is {values[bad[1]]}, in row {edges$from[bad[1]]} and column {edges$to[bad[1]]}.",
        if (distances) {
          "For units that do not affect each other, give a distance of 0 or Inf."
        } else {
          "For a negative effect, keep the weights positive and use `signed = TRUE`."
        }
      ),
      fault = if (distances) {
        "negative or missing distance"
      } else {
        "negative, infinite or missing weight"
      }
    )
  }
}
