# How a network's entries become its weights.

# A network's rule is three flags:
# * `summed`: its rows are not normalised, so a neighbour that is absent adds nothing.
# * `by_source`: its columns are normalised instead.
# * `power_laws`: its entries are distances. They are stored as they are, because their weights
#   depend on a coefficient.
# A specification lists the networks that have each flag, in an element of that name.
new_network_rule <- function(normalise = TRUE, power_law = FALSE) {
  by_source <- identical(normalise, "source")
  if (!by_source && !isTRUE(normalise) && !isFALSE(normalise)) {
    abort("argument", "`normalise` must be TRUE, FALSE or \"source\", not {describe(normalise)}.")
  }
  list(summed = !isTRUE(normalise), by_source = by_source, power_laws = power_law)
}

network_rule <- function(spec, key) {
  lapply(stats::setNames(nm = names(new_network_rule())), function(flag) {
    key %in% names(spec[[flag]])
  })
}

# The key under which a network is stored. The key depends on the rule, so that a model can use the
# same network with several rules.
network_key <- function(name, rule) {
  normalised <- if (rule$by_source) " (by source)" else if (rule$summed) " (summed)"
  paste0(name, if (rule$power_laws) " (power law)", normalised)
}

# Each link's row in the adjacency matrix, counted from 1.
link_rows <- function(links) {
  rep(seq_along(links$start[-1]), diff(links$start))
}

# Each link's row, or its column if the rule is `by_source`, counted from 1. The links that share
# this number are normalised together.
normalised_with <- function(links, rule) {
  if (rule$by_source) links$neighbour + 1L else link_rows(links)
}

# Normalises the weights of a result of as_links().
normalise_links <- function(links, rule) {
  if (rule$by_source || !rule$summed) {
    unit <- normalised_with(links, rule)
    links$weight <- links$weight / sum_by(links$weight, unit, length(links$start) - 1L)[unit]
  }
  links
}

# Replace each power law in a specification by an ordinary network, using the powers in the first
# row of `theta`. The powers stay in the coefficient table, but then have no effect.
at_powers <- function(spec, theta) {
  for (key in names(spec$power_laws)) {
    rule <- network_rule(spec, key)
    power <- theta[1, power_positions(spec, key)]
    network <- spec$networks[[key]]
    distinct <- unique(network)
    weighted <- lapply(distinct, function(links) {
      # Divide by the shortest distance, so that no weight overflows.
      unit <- if (rule$by_source || !rule$summed) min(links$weight, Inf) else 1
      links$weight <- pmax((links$weight / unit)^-power, .Machine$double.xmin)
      normalise_links(links, rule)
    })
    spec$networks[[key]] <- weighted[if (length(network) == 1) 1 else match(network, distinct)]
  }
  spec$power_laws <- NULL
  spec
}

# For each network in `keys`, the position of its power in the coefficient table, or NA.
power_positions <- function(spec, keys) {
  powers <- which(spec$table$role == "power")
  powers[match(spec$power_laws[keys], spec$table$term[powers])][seq_along(keys)]
}

# Does the power change the relative weights of the network with this `key`?
has_unequal_distances <- function(spec, key) {
  rule <- network_rule(spec, key)
  network <- unique(spec$networks[[key]])
  distances <- unlist(lapply(network, `[[`, "weight"))
  first <- if (rule$summed && !rule$by_source) {
    distances[1]
  } else {
    unlist(lapply(network, function(links) {
      unit <- normalised_with(links, rule)
      links$weight[match(unit, unit)]
    }))
  }
  any(abs(distances / first - 1) > 1e-10)
}
