# A model for the units that `newdata` has.

#' A model that has the units of `newdata`, and knows their groups
#'
#' @param model A model.
#' @param new A value of `read_newdata()`.
#' @param others A flag: keep the units that `newdata` lacks? A fit's past needs them, and so does
#'   a network.
#' @noRd
admit_units <- function(model, new, others = inherits(model, "gab_fit") || has_links(model$spec)) {
  if (!is.null(new$places)) {
    entering <- new$panel$units[is.na(new$places)]
    check_entering(model, entering)
    kept <- if (others) seq_len(count_units(model)) else new$places[!is.na(new$places)]
    model <- take_units(model, c(kept, rep(NA, length(entering))), c(model$units[kept], entering))
  }
  for (name in names(Filter(is_grouped, model$spec$networks))) {
    model$spec$networks[[name]] <- join_groups(model, name, new)
  }
  model
}

#' Does a specification have a network that is more than groups?
#'
#' @param spec A specification.
#' @noRd
has_links <- function(spec) {
  !all(vapply(spec$networks, is_grouped, NA))
}

#' The positions of the units of `newdata` in a model that has admitted them
#'
#' @inheritParams admit_units
#' @noRd
admitted_places <- function(model, new) {
  if (is.null(new$places)) seq_len(count_units(model)) else match(new$panel$units, model$units)
}

#' @param entering A character vector of new units.
#' @inheritParams admit_units
#' @noRd
check_entering <- function(model, entering) {
  own <- setdiff(colnames(model$coefficients), model$common)
  if (length(entering) > 0 && (length(own) > 0 || has_links(model$spec))) {
    abort(
      "mismatch",
      "`newdata` has {length(entering)} unit{?s} that the model does not: {enumerate(entering)}.",
      if (length(own) > 0) {
        "A new unit needs common coefficients, but each unit has its own {enumerate(own, 5, '`')}."
      } else {
        "A new unit has no place in the network of `net()`."
      }
    )
  }
}

#' A model with some of its units, and with new ones
#'
#' A new unit starts at the mean of the others' levels. Its group and the centres of its covariates
#' are `NA`.
#'
#' @param units An integer vector, with `NA` for a new unit.
#' @param names A character vector like it.
#' @inheritParams admit_units
#' @noRd
take_units <- function(model, units, names) {
  like <- replace(units, is.na(units), 1L)
  rows <- function(x) if (NROW(x) > 1) x[like, , drop = FALSE] else x
  model$coefficients <- `rownames<-`(model$coefficients[like, , drop = FALSE], names)
  model$units <- names
  if (!has_links(model$spec)) {
    model$spec$networks[] <- lapply(model$spec$networks, function(network) {
      as_groups(group_labels(network)[units], network[[1]]$by)
    })
  }
  for (rate in names(Filter(Negate(is_shared), model$spec$centres))) {
    model$spec$centres[[rate]] <- model$spec$centres[[rate]][, units, drop = FALSE]
  }
  if (inherits(model, "gab_fit")) {
    model$panel <- panel_with_units(model$panel, units, names)
    model$level <- replace(model$level[units], is.na(units), mean(model$level))
    model[c("held", "start")] <- list(rows(model$held), rows(model$start))
  }
  model
}

#' One of a model's networks of groups, with the groups that `newdata` gives
#'
#' @param name A string: which.
#' @inheritParams admit_units
#' @noRd
join_groups <- function(model, name, new) {
  network <- model$spec$networks[[name]]
  labels <- group_labels(network)
  places <- admitted_places(model, new)
  given <- new$groups[[name]] %||% labels[places]
  moved <- which(given != labels[places])
  if (length(moved) > 0 && inherits(model, "gab_fit")) {
    abort(
      "groups",
      "A unit must stay in one group, but `{name}` in `newdata` is not what it was in the sample \\
       for {enumerate(unit_labels(model)[places[moved]])}."
    )
  }
  if (anyNA(given) && !all(is.na(labels))) {
    abort(
      "groups", "`newdata` lacks `{name}`, which is not known for its new units: \\
       {enumerate(new$panel$units[is.na(given)])}."
    )
  }
  as_groups(replace(labels, places, given), network[[1]]$by)
}

#' A model with only some units' coefficients, and nothing else changed
#'
#' @param units An integer vector.
#' @inheritParams admit_units
#' @noRd
with_coefficients_of <- function(model, units) {
  model$coefficients <- model$coefficients[units, , drop = FALSE]
  model
}
