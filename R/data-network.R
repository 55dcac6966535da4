# Convert a specification's networks to their stored form, once the units are known.
bind_networks <- function(spec, panel) {
  spec$networks[] <- Map(function(W, key) {
    if (inherits(W, "gab_grouping")) {
      return(as_groups(read_groups(W$value, key, panel), W$by))
    }
    summed <- key %in% names(spec$summed)
    as_network(W, network_names(spec)[[key]], panel$size, panel$units, panel$rows, summed)
  }, spec$networks, names(spec$networks))
  spec
}

# The user's name for each of a specification's networks, by key.
network_names <- function(spec) {
  keys <- as.character(names(spec$networks))
  replace(stats::setNames(nm = keys), names(spec$summed), spec$summed)
}

# Convert a network to a list of `as_links()` values: a single one, or one for each period. If `W`
# is a list, `rows` gives the element for each period, and NULL takes the list as it is. `units` is
# the number of units. With `summed`, the weights are not normalised.
as_network <- function(W, name, units, names, rows = NULL, summed = FALSE) {
  if (!changes_over_time(W)) {
    return(list(as_links(W, name, units, names, summed)))
  }
  wanted <- max(rows, 1, na.rm = TRUE)
  if (length(W) == 0 || (!is.null(rows) && length(W) != wanted)) {
    abort(
      "network",
      "`{name}` is a list, so it must have a network for each of the {wanted} periods, but it \\
       has {length(W)}."
    )
  }
  by_period <- lapply(seq_along(W), function(t) {
    as_links(W[[t]], sprintf("%s[[%d]]", name, t), units, names, summed)
  })
  if (is.null(rows)) by_period else by_period[fill_forward(rows)]
}

changes_over_time <- function(W) {
  is.list(W) && !is.data.frame(W) && !inherits(W, "igraph")
}

# One network in compressed sparse row form: `start`, `neighbour` (both counted from 0) and
# `weight`. Each row's weights are scaled to sum to 1, unless `summed`.
as_links <- function(W, name, units, names, summed = FALSE) {
  edges <- network_edges(W, name)
  if (any(edges$dim != units)) {
    abort(
      "network",
      "`{name}` must be {units} x {units}, with a row and a column for each unit, but is \\
       {edges$dim[1]} x {edges$dim[2]}."
    )
  }
  bad <- which(!is.finite(edges$weight) | edges$weight < 0)
  if (length(bad) > 0) {
    abort(
      "network",
      "`{name}` must have no negative or missing weight, but has {length(bad)}.",
      "The first is {edges$weight[bad[1]]}, in row {edges$from[bad[1]]} and column \\
       {edges$to[bad[1]]}. For a negative effect, keep the weights positive and use \\
       `signed = TRUE`."
    )
  }
  from <- place_units(edges$names[[1]] %||% edges$names[[2]], names, name, units)[edges$from]
  to <- place_units(edges$names[[2]] %||% edges$names[[1]], names, name, units)[edges$to]
  kept <- which(edges$weight > 0)
  kept <- kept[order(from[kept], to[kept])]
  degree <- tabulate(from[kept], units)
  weight <- as.numeric(edges$weight[kept])
  sums <- rep(as.vector(rowsum(weight, from[kept])), degree[degree > 0])
  list(
    start = c(0L, cumsum(degree)),
    neighbour = to[kept] - 1L,
    weight = if (summed) weight else weight / sums
  )
}

# The `from`, `to` and `weight` of each edge, with the adjacency matrix's `dim` and dimnames.
network_edges <- function(W, name) {
  if (inherits(W, "igraph")) {
    W <- graph_matrix(W, name)
  }
  W <- if (isS4(W)) as_general_matrix(W) else if (is.data.frame(W)) as.matrix(W) else W
  if (isS4(W)) {
    edges <- list(from = W@i + 1L, to = rep(seq_len(ncol(W)), diff(W@p)), weight = W@x)
  } else if (is.matrix(W) && (is.numeric(W) || is.logical(W))) {
    cells <- which(is.na(W) | W != 0, arr.ind = TRUE, useNames = FALSE)
    edges <- list(from = cells[, 1], to = cells[, 2], weight = W[cells])
  } else {
    abort(
      "network",
      "`{name}` must be a numeric matrix, a sparse Matrix, an igraph or a list of them, \\
       not {describe(W)}."
    )
  }
  c(edges, list(dim = dim(W), names = dimnames(W)))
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

# Convert the result of `as_links()` to a sparse matrix.
links_matrix <- function(links) {
  units <- length(links$start) - 1L
  Matrix::sparseMatrix(
    j = links$neighbour, p = links$start, x = links$weight, dims = c(units, units), index1 = FALSE
  )
}

# Each unit's largest row sum of weights, over all periods.
largest_row_sums <- function(network) {
  Reduce(pmax, lapply(network, function(links) Matrix::rowSums(links_matrix(links))))
}

# Subset networks to some periods. A time-varying network keeps its last value past its end.
networks_in <- function(networks, periods) {
  lapply(networks, function(network) {
    if (length(network) == 1) network else network[pmin(periods, length(network))]
  })
}

# A network whose named units are some of `names`, extended to all of them. Returns the network `W`,
# in which the units that it `lacked` have no links. Any other network is returned as it is.
pad_network <- function(W, name, names) {
  edges <- network_edges(W, name)
  rows <- match(edges$names[[1]] %||% edges$names[[2]], names)
  columns <- match(edges$names[[2]] %||% edges$names[[1]], names)
  some <- length(rows) %in% seq_along(names[-1]) && !anyNA(rows) && !anyDuplicated(rows)
  if (!some || !identical(sort(rows), sort(columns, na.last = TRUE))) {
    return(list(W = W, lacked = integer()))
  }
  W <- Matrix::sparseMatrix(
    rows[edges$from], columns[edges$to],
    x = as.numeric(edges$weight), dims = rep(length(names), 2)
  )
  list(W = W, lacked = seq_along(names)[-rows])
}

# Switch to the networks in the named list `later` after `seen` periods.
append_networks <- function(networks, later, seen) {
  for (name in names(later)) {
    earlier <- networks[[name]]
    if (length(earlier) == 1 && identical(earlier, later[[name]])) next
    networks[[name]] <- c(earlier[pmin(seq_len(seen), length(earlier))], later[[name]])
  }
  networks
}
