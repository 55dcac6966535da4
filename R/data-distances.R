# The forms in which a user may give the distances of power_law().

# The user's distances as a matrix, or as a list of them. In a graph or in spdep's neighbours, the
# distance is the length of the shortest path. Any other object is returned as it is.
as_distances <- function(D, name) {
  if (changes_over_time(D)) {
    lapply(D, as_distances, name)
  } else if (inherits(D, "dist")) {
    `dimnames<-`(as.matrix(D), rep(list(attr(D, "Labels")), 2))
  } else if (inherits(D, "igraph") && igraph::is_weighted(D)) {
    check_link_values(network_edges(D, name), name, distances = TRUE)
    igraph::distances(D, mode = "out")
  } else if (inherits(D, c("igraph", "nb"))) {
    neighbourhood_orders(adjacency_matrix(D, name))
  } else {
    D
  }
}

# The number of links on the shortest path from each unit to each other unit, as a sparse matrix.
# The entry is 0 if there is no path.
neighbourhood_orders <- function(W) {
  labels <- dimnames(W)
  W <- as_general_matrix(W != 0)
  reached <- latest <- as_general_matrix(Matrix::Diagonal(nrow(W)))
  orders <- 0 * W
  for (order in seq_len(nrow(W))) {
    latest <- sign(latest %*% W)
    latest <- Matrix::drop0(latest - latest * reached)
    if (length(latest@x) == 0) break
    reached <- reached + latest
    orders <- orders + order * latest
  }
  `dimnames<-`(Matrix::drop0(orders), labels)
}
