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

# The positions of the units of `newdata` in a model returned by `adapt_to_units()`.
newdata_positions <- function(model, new) {
  if (is.null(new$places)) seq_len(count_units(model)) else match(new$panel$units, model$units)
}

# The panel of `new`, or NULL, with the units of a model that was adapted to it.
aligned_panel <- function(model, new) {
  if (is.null(new$places)) {
    return(new$panel)
  }
  panel_with_units(new$panel, match(model$units, new$panel$units), model$units)
}

# New units are allowed only if all coefficients are common and no network has links.
check_new_units <- function(model, entering) {
  specific <- unit_specific_names(model)
  if (length(entering) > 0 && (length(specific) > 0 || has_links(model$spec))) {
    abort(
      "mismatch",
      "`newdata` has {length(entering)} unit{?s} that the model does not: {enumerate(entering)}.",
      if (length(specific) > 0) {
        "A new unit needs common coefficients, but each unit has its own {enumerate(specific, 5, \\
         '`')}. Remove the new units, or fit with `common = TRUE`."
      } else {
        "A new unit is not in the network of `net()`. Remove the new units, or fit the model \\
         again with them."
      }
    )
  }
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
      "A unit must stay in one group, but `{name}` in `newdata` differs from the sample for \\
       {enumerate(unit_labels(model)[places[moved]])}.",
      "Give each unit the group that it had in the sample."
    )
  }
  if (anyNA(given) && !all(is.na(labels))) {
    abort(
      "groups",
      "`newdata` lacks `{name}`, which is not known for its new units: \\
       {enumerate(new$panel$units[is.na(given)])}.",
      "Add `{name}` to `newdata`."
    )
  }
  as_groups(replace(labels, places, given), network[[1]]$by)
}
