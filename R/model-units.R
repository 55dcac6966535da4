# Adapting a model to the units in `newdata`.

# Give a model the units and groups of `new`, a result of `read_newdata()`.
# `others` keeps the units that `newdata` lacks, which a fit's history and a network both need.
adapt_to_units <- function(model, new,
                           others = inherits(model, "gab_fit") || has_links(model$spec)) {
  if (!is.null(new$places)) {
    entering <- new$panel$units[is.na(new$places)]
    check_new_units(model, entering)
    kept <- if (others) seq_len(count_units(model)) else new$places[!is.na(new$places)]
    model <- take_units(model, c(kept, rep(NA, length(entering))), c(model$units[kept], entering))
  }
  for (name in names(Filter(is_grouped, model$spec$networks))) {
    model$spec$networks[[name]] <- join_groups(model, name, new)
  }
  model
}

# Does the specification have a network given by links rather than by groups?
has_links <- function(spec) {
  !all(vapply(spec$networks, is_grouped, NA))
}

# The positions of the units of `newdata` in a model returned by `adapt_to_units()`.
newdata_positions <- function(model, new) {
  if (is.null(new$places)) seq_len(count_units(model)) else match(new$panel$units, model$units)
}

# New units are allowed only if all coefficients are common and no network has links.
check_new_units <- function(model, entering) {
  specific <- unit_specific_names(model)
  if (length(entering) > 0 && (length(specific) > 0 || has_links(model$spec))) {
    abort(
      "mismatch",
      "`newdata` has {length(entering)} unit{?s} that the model does not: {enumerate(entering)}.",
      if (length(specific) > 0) {
        "A new unit needs common coefficients, but each unit has its own \\
         {enumerate(specific, 5, '`')}."
      } else {
        "A new unit has no place in the network of `net()`."
      }
    )
  }
}

# Subset or extend a model's units. `units` has their positions, with `NA` for a new unit.
# A new unit starts at the average of the existing initial means. Its group and its covariate
# centres are `NA`.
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
  for (rate in names(Filter(Negate(is_common_series), model$spec$centres))) {
    model$spec$centres[[rate]] <- model$spec$centres[[rate]][, units, drop = FALSE]
  }
  if (inherits(model, "gab_fit")) {
    model$panel <- panel_with_units(model$panel, units, names)
    means <- model$initial_means
    model$initial_means <- replace(means[units], is.na(units), mean(means))
    model[c("fixed", "start")] <- list(rows(model$fixed), rows(model$start))
  }
  model
}

# The model's grouped network `name`, updated with the groups in `newdata`.
join_groups <- function(model, name, new) {
  network <- model$spec$networks[[name]]
  labels <- group_labels(network)
  places <- newdata_positions(model, new)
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

# Keep only the coefficients of `units`. Nothing else in the model is subset.
with_coefficients_of <- function(model, units) {
  model$coefficients <- model$coefficients[units, , drop = FALSE]
  model
}
