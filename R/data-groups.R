# The groups of `cross(by =)`. They act as a network that links each unit to its whole group, but
# are stored as a group number for each unit instead of as links.

# A placeholder for the groups until `bind_networks()` reads them. `by` is the unevaluated argument,
# and `value` is its value, or NULL if `newdata` is to supply the groups.
new_grouping <- function(by, value) {
  structure(list(by = by, value = value), class = "gab_grouping")
}

is_grouped <- function(network) {
  !is.null(network[[1]][["group"]])
}

# Store each unit's group label (NA if unknown) as a network that does not change over time. The
# group numbers in `group` start at 0.
as_groups <- function(labels, by) {
  levels <- unique(labels)
  list(list(group = match(labels, levels) - 1L, levels = levels, by = by))
}

group_labels <- function(network) {
  network[[1]]$levels[network[[1]]$group + 1L]
}

# Each unit's group, as a character vector. `value` has an element for each unit or for each row of
# long data. If `value` is NULL, every group is NA.
read_groups <- function(value, name, panel) {
  if (is.null(value)) {
    return(rep(NA_character_, panel$size))
  }
  value <- label_values(value)
  by_row <- length(value) == length(panel$cells)
  if (!is.atomic(value) || !is.null(dim(value)) || !(by_row || length(value) == panel$size)) {
    abort(
      "groups",
      "`by` must be a column of long data, or have a value for each of the {panel$size} \\
       unit{?s}, but `{name}` is {describe(value)}."
    )
  }
  value <- as_group_factor(value)
  labels <- as.character(if (by_row) {
    unit_values_of(value, name, panel)
  } else {
    if (is.null(names(value))) mention_unit_order(name, panel$units, row_units(panel))
    value[order(place_units(names(value), panel$units, name, panel$size))]
  })
  if (anyNA(labels)) {
    abort(
      "groups",
      "The group in `{name}` is missing for {enumerate(unknown)}.",
      "Give every unit a group. If text such as \"NA\" is the name of a group, make `{name}` a \\
       factor.",
      unknown = panel$units[is.na(labels)] %||% which(is.na(labels))
    )
  }
  warn_of_similar_labels(unique(labels), name)
  labels
}

# Convert group labels to a factor. Text is cleaned as for a covariate, so "NA" is missing.
as_group_factor <- function(value) {
  distinct <- unique(value)
  text <- as_labels(distinct)
  if (is.character(distinct)) text <- clean_text(distinct)
  labels <- factor(replace(text, is_blank(text) | is.na(distinct), NA))
  stats::setNames(labels[match(unclass(value), unclass(distinct))], names(value))
}

# Each unit's value in a column of long data, which must be constant within units.
unit_values_of <- function(value, name, panel) {
  unit <- row_units(panel)
  rows <- seq_along(unit)
  if (anyNA(unit) || anyNA(value)) rows <- which(!is.na(unit) & !is.na(value))
  rows <- replace(rep(NA_integer_, panel$size), unit[rows], rows)
  if (!is_constant_by(value, rows, unit)) {
    odd <- which(unclass(value) != unclass(value)[rows][unit])
    abort(
      "groups",
      "A unit must stay in one group, but `{name}` changes for {enumerate(panel$units[moved])}.",
      "The first such unit has both {enumerate(both, quote = '\"')}.",
      "Correct the spelling, or group by a variable that does not change over time.",
      moved = unique(unit[odd]),
      both = as.character(value[c(odd[1], rows[unit[odd[1]]])])
    )
  }
  value[rows]
}

# Refuse groups that were not found, because a fit has no `newdata` to supply them later. `networks`
# have not yet been through `bind_networks()`.
check_groups_found <- function(networks) {
  absent <- Filter(function(W) inherits(W, "gab_grouping") && is.null(W$value), networks)
  if (length(absent) > 0) {
    abort(
      "groups",
      "In `cross(by =)`, `{names(absent)[1]}` is neither in `data` nor a variable.",
      "Check the spelling, or add the groups to `data` as a column."
    )
  }
}

check_groups_known <- function(networks) {
  unknown <- Filter(function(network) anyNA(network[[1]]$levels), networks)
  if (length(unknown) > 0) {
    abort(
      "groups",
      "The model does not know its units' groups, because `{names(unknown)[1]}` has no values.",
      "Give the groups in `newdata`, or pass `cross(by =)` a vector with a value for each unit."
    )
  }
}
