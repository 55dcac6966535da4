# An averaging operator is the linear map behind own(), cross(), cross(by =) or net(). It maps a
# value for each unit to the average that enters each unit's linear predictor. As in
# src/core/data/network.h, an absent unit contributes to no average, but an average is still
# computed for that unit. A new kind of average needs only a constructor in this file.

# The operator for a term. `over` says which units are averaged: "self", "panel" or a network.
# `network` is one period of a stored network, and `present` is a logical vector with an element for
# each unit. `masses` weights the units in an average, but is ignored if the term is `summed`.
averaging_operator <- function(over, present, network = NULL, summed = FALSE, masses = 1) {
  if (over == "self") {
    identity_operator(present)
  } else if (over == "panel") {
    panel_operator(present, present * masses)
  } else if (!is.null(network[["group"]])) {
    group_operator(network$group + 1L, present, present * masses)
  } else {
    link_operator(network, present, summed, if (summed) present else present * masses)
  }
}

# An operator is `scale` times a matrix A. `scale` is a number, or has a value for each unit. Each
# row of A sums to 1, or to 0 for a unit with no neighbours. A is never stored as a dense matrix,
# and is described by these functions:
# * `times(x)`, `transposed(x)`: A or its transpose, times a matrix with a row for each unit.
# * `diagonal()`, `degrees()`: each unit's share in its own average, and how many units it averages.
# * `entries()`: A as a sparse table with the columns row, column and value. An index greater than
#   the number of units stands for an intermediate average, such as a group mean, which is defined
#   by the row with that index. Only the form "sparse" needs this function.
# `form` is the structure that a solver may use: "identity", "rank one" or "sparse". With rank one,
# every unit has the same average, `average(x)`, and all of a model's terms share that function.
new_operator <- function(form, present, times, transposed, diagonal, degrees, entries = NULL,
                         average = NULL, scale = 1) {
  list(
    form = form, present = present, times = times, transposed = transposed, diagonal = diagonal,
    degrees = degrees, entries = entries, average = average, scale = scale
  )
}

identity_operator <- function(present) {
  ones <- function() rep(1, length(present))
  new_operator("identity", present, identity, identity, ones, ones)
}

panel_operator <- function(present, masses) {
  shares <- masses / max(sum(masses), 1e-300)
  for_each_unit <- function(row) matrix(row, length(present), length(row), byrow = TRUE)
  new_operator(
    "rank one", present,
    times = function(x) for_each_unit(colSums((x * shares)[present, , drop = FALSE])),
    transposed = function(x) for_each_unit(colSums(x)) * shares,
    diagonal = function() shares,
    degrees = function() rep(sum(present), length(present)),
    average = function(x) sum((x * shares)[present])
  )
}

# `group` has each unit's group as a number from 1 upwards, and every number is used.
group_operator <- function(group, present, masses) {
  sizes <- tabulate(group[present], max(group))[group]
  shares <- masses / pmax(sum_by(masses, group, max(group))[group], 1e-300)
  group_sums <- function(x) unname(rowsum(x, group))[group, , drop = FALSE]
  new_operator(
    "sparse", present,
    times = function(x) group_sums(x * shares),
    transposed = function(x) group_sums(x) * shares,
    diagonal = function() shares,
    degrees = function() sizes,
    entries = function() {
      units <- seq_along(group)
      means <- length(group) + group
      rbind(cbind(units, means, 1), cbind(means, units, shares))
    }
  )
}

# Each unit's weights in `links` sum to 1 or 0, unless the network is `summed`. The matrix is built
# only when it is first used, because many callers need only the scale.
link_operator <- function(links, present, summed, masses) {
  rescaled <- summed || any(masses != 1)
  sums <- if (rescaled) link_sums(links, masses)
  force(links)
  delayedAssign("W", {
    given <- links_matrix(links)
    if (any(masses != 1)) given <- given %*% Matrix::Diagonal(x = as.numeric(masses))
    if (rescaled) given / replace(sums, sums == 0, 1) else given
  })
  new_operator(
    "sparse", present,
    times = function(x) as.matrix(W %*% x),
    transposed = function(x) as.matrix(Matrix::crossprod(W, x)),
    diagonal = function() Matrix::diag(W),
    degrees = function() Matrix::rowSums(W > 0),
    entries = function() do.call(cbind, Matrix::mat2triplet(W)),
    scale = if (summed) sums else 1
  )
}
