# The groups of `cross(by =)`. They are kept as a network in which each unit listens to all of its
# group, but by a number for each unit, not by its links.

#' @param by The unevaluated argument.
#' @param value What it gave, or `NULL` if `newdata` is to give it.
#' @return What stands for the network until `bind_networks()`.
#' @noRd
new_grouping <- function(by, value) {
  structure(list(by = by, value = value), class = "gab_grouping")
}

#' @param network An element of a specification's bound networks.
#' @noRd
is_grouped <- function(network) {
  !is.null(network[[1]][["group"]])
}

#' @param labels A character vector: each unit's group, or `NA` if the groups are not known.
#' @inheritParams new_grouping
#' @return A network of one element: a list of `group`, counted from 0, its `levels`, and `by`.
#' @noRd
as_groups <- function(labels, by) {
  levels <- unique(labels)
  list(list(group = match(labels, levels) - 1L, levels = levels, by = by))
}

#' @inheritParams is_grouped
#' @noRd
group_labels <- function(network) {
  network[[1]]$levels[network[[1]]$group + 1L]
}

#' Each unit's group
#'
#' @param value A vector with an element for each unit or, with long data, for each row; or `NULL`.
#' @param name A string: what the user calls it.
#' @param panel A panel, or a `panel_frame()`.
#' @return A character vector.
#' @noRd
read_groups <- function(value, name, panel) {
  if (is.null(value)) {
    return(rep(NA_character_, panel$size))
  }
  value <- plain_values(value)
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
    value[order(place_units(names(value), panel$units, name, panel$size))]
  })
  if (anyNA(labels)) {
    abort(
      "groups", "The group in `{name}` is missing for {enumerate(unknown)}.",
      "If text such as \"NA\" is a label, make it a factor.",
      unknown = panel$units[is.na(labels)] %||% which(is.na(labels))
    )
  }
  labels
}

#' Labels as a factor. Text is cleaned as a covariate's is, so "NA" there is missing.
#'
#' @inheritParams read_groups
#' @noRd
as_group_factor <- function(value) {
  distinct <- unique(value)
  text <- if (is.numeric(distinct)) format_plain(distinct) else trim_text(as.character(distinct))
  if (is.character(distinct)) text <- clean_text(distinct)
  labels <- factor(replace(text, is_blank(text) | is.na(distinct), NA))
  stats::setNames(labels[match(unclass(value), unclass(distinct))], names(value))
}

#' The one value that a column of long data has in each unit
#'
#' @inheritParams read_groups
#' @noRd
unit_values_of <- function(value, name, panel) {
  unit <- cell_units(panel$y)[panel$cells]
  rows <- seq_along(unit)
  if (anyNA(unit) || anyNA(value)) rows <- which(!is.na(unit) & !is.na(value))
  rows <- replace(rep(NA_integer_, panel$size), unit[rows], rows)
  if (!is_constant_by(value, rows, unit)) {
    odd <- which(unclass(value) != unclass(value)[rows][unit])
    abort(
      "groups",
      "A unit must stay in one group, but `{name}` changes for {enumerate(panel$units[moved])}.",
      "The first has both {enumerate(both, quote = '\"')}. Correct the spelling, or group by a \\
       value that does not change.",
      moved = unique(unit[odd]), both = as.character(value[c(odd[1], rows[unit[odd[1]]])])
    )
  }
  value[rows]
}

#' A fit has no `newdata` to leave its groups to
#'
#' @param networks A specification's networks, not yet bound.
#' @noRd
check_groups_found <- function(networks) {
  lost <- Filter(function(W) inherits(W, "gab_grouping") && is.null(W$value), networks)
  if (length(lost) > 0) {
    abort("groups", "In `cross(by =)`, `{names(lost)[1]}` is neither in `data` nor a variable.")
  }
}

#' @param networks A specification's networks.
#' @noRd
check_groups_known <- function(networks) {
  unknown <- Filter(function(network) anyNA(network[[1]]$levels), networks)
  if (length(unknown) > 0) {
    abort(
      "groups", "The model does not know its units' groups, `{names(unknown)[1]}`.",
      "Give them in `newdata`, or to `cross(by =)` as a vector with a value for each unit."
    )
  }
}

#' Each row's mean over its group
#'
#' @param x A matrix with a row for each unit.
#' @param group An integer vector, from 1, in which every group occurs.
#' @noRd
group_means <- function(x, group) {
  unname(rowsum(x, group) / tabulate(group))[group, , drop = FALSE]
}
