# Convert a specification's networks to their stored form, once the units are known.
bind_networks <- function(spec, panel) {
  spec$networks[] <- Map(function(W, key) {
    if (inherits(W, "gab_grouping")) {
      return(as_groups(read_groups(W$value, key, panel), W$by))
    }
    as_network(W, network_names(spec)[[key]], panel, panel$rows, network_rule(spec, key))
  }, spec$networks, names(spec$networks))
  spec
}

# The user's name for each of a specification's networks, by key.
network_names <- function(spec) {
  keys <- as.character(names(spec$networks))
  renamed <- c(spec$summed, spec$power_laws)
  replace(stats::setNames(nm = keys), names(renamed), renamed)
}

# Convert the user's network `W` to a list of results of `as_links()`. The list has one element, or
# one for each period if the network changes. If `W` is a list, `rows` says which of its elements
# belongs to each period, and NULL uses the elements in order. `rule` is from `network_rule()`.
as_network <- function(W, name, panel, rows = NULL, rule = new_network_rule()) {
  units <- panel$size
  names <- panel$units
  if (!changes_over_time(W)) {
    return(list(as_links(W, name, units, names, rule, row_units(panel))))
  }
  wanted <- max(rows, 1, na.rm = TRUE)
  if (length(W) == 0 || (!is.null(rows) && length(W) != wanted)) {
    abort(
      "network",
      "`{name}` is a list, so it must have a network for each of the {wanted} periods, but it has \\
       {length(W)}.",
      "If the network does not change over time, pass the network itself instead of a list."
    )
  }
  by_period <- lapply(seq_along(W), function(t) {
    label <- sprintf("%s[[%d]]", name, t)
    as_links(W[[t]], label, units, names, rule, if (t == 1) row_units(panel))
  })
  if (is.null(rows)) by_period else by_period[fill_forward(rows)]
}

# One network in compressed sparse row form: `start`, `neighbour` (both counted from 0) and
# `weight`, which follows the `rule`. `row_units` is as in mention_unit_order(), and is evaluated
# only if the network has no names.
as_links <- function(W, name, units, names, rule = new_network_rule(), row_units = NULL) {
  edges <- network_edges(W, name, names)
  if (any(edges$dim != units)) {
    abort(
      "network",
      "`{name}` must be {units} x {units}, with a row and a column for each unit, but is \\
       {edges$dim[1]} x {edges$dim[2]}."
    )
  }
  check_link_values(edges, name, rule$power_laws)
  if (is.null(edges$rows)) mention_unit_order(name, names, row_units)
  from <- place_units(edges$rows, names, name, units)[edges$from]
  to <- place_units(edges$columns, names, name, units)[edges$to]
  kept <- which(edges$weight > 0 & edges$weight < Inf)
  kept <- kept[order(from[kept], to[kept])]
  links <- list(
    start = c(0L, cumsum(tabulate(from[kept], units))), neighbour = to[kept] - 1L,
    weight = as.numeric(edges$weight[kept])
  )
  if (rule$power_laws) links else normalise_links(links, rule)
}

# Tell the user which units have no neighbours in any period, for each network of a specification.
mention_isolated_units <- function(spec, panel) {
  names <- network_names(spec)[!vapply(spec$networks, is_grouped, NA)]
  for (key in names(names)[!duplicated(names) & panel$size > 1]) {
    links <- Reduce(`+`, lapply(spec$networks[[key]], function(links) diff(links$start)))
    if (any(links == 0)) {
      inform(
        "isolated",
        "`{names[[key]]}` gives no neighbours{where}, so `net()` is 0 there.",
        "If every unit should have a neighbour, check the rows of `{names[[key]]}`.",
        where = for_units(panel$units, which(links == 0), panel$size)
      )
    }
  }
}

# Convert the result of `as_links()` to a sparse matrix.
links_matrix <- function(links) {
  units <- length(links$start) - 1L
  Matrix::sparseMatrix(
    j = links$neighbour, p = links$start, x = links$weight, dims = c(units, units), index1 = FALSE
  )
}

# Each unit's sum of weights, over the neighbours that are `present`.
link_sums <- function(links, present = NULL) {
  weights <- if (is.null(present)) links$weight else links$weight * present[links$neighbour + 1L]
  sum_by(weights, link_rows(links), length(links$start) - 1L)
}

# Each unit's largest row sum of weights, over all periods.
largest_row_sums <- function(network) {
  Reduce(pmax, lapply(network, link_sums))
}

# Subset networks to some periods. A time-varying network keeps its last value past its end.
networks_in <- function(networks, periods) {
  lapply(networks, function(network) {
    if (length(network) == 1) network else network[pmin(periods, length(network))]
  })
}

# Extend a network that names only some of the units in `names` to all of them. Returns the network
# `W` and the positions of the units that it `lacked`, which get no links. Any other network is
# returned unchanged.
pad_network <- function(W, name, names) {
  edges <- network_edges(W, name, names)
  rows <- match_labels(edges$rows, names)
  columns <- match_labels(edges$columns, names)
  some <- length(rows) %in% seq_along(names[-1]) && !anyNA(rows) && !anyDuplicated(rows)
  if (!some || !identical(sort(rows), sort(columns, na.last = TRUE))) {
    return(list(W = W, lacked = integer()))
  }
  W <- Matrix::sparseMatrix(
    rows[edges$from], columns[edges$to],
    x = as.numeric(edges$weight), dims = rep(length(names), 2), dimnames = list(names, names)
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
