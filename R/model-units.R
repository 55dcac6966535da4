# Changing which units a model has.

# Does the specification have a network given by links rather than by groups?
has_links <- function(spec) {
  !all(vapply(spec$networks, is_grouped, NA))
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
  for (role in stored_roles(model$spec)) {
    last <- model$spec$sizes[[role]]$last
    if (length(last) > 1) model$spec$sizes[[role]]$last <- fill_missing(last[units], 1)
  }
  if (inherits(model, "gab_fit")) {
    model$panel <- panel_with_units(model$panel, units, names)
    means <- model$initial_means
    model$initial_means <- replace(means[units], is.na(units), mean(means))
    model[c("fixed", "start")] <- list(rows(model$fixed), rows(model$start))
  }
  model
}

# Keep only the coefficients of `units`. Nothing else in the model is subset.
with_coefficients_of <- function(model, units) {
  model$coefficients <- model$coefficients[units, , drop = FALSE]
  model
}

# A fit as it stands after any rows that `advance()` added: its panel ends with those rows, and it
# has their units. Use it only to look ahead, because the fit's statistics belong to the sample.
# `sample_size` keeps the number of units in the sample.
with_history <- function(model) {
  history <- model[["history"]]
  if (is.null(history)) {
    return(model)
  }
  model$history <- NULL
  model$sample_size <- size <- count_units(model)
  if (history$panel$size > size) {
    model <- take_units(model, seq_len(size)[seq_len(history$panel$size)], history$panel$units)
  }
  model$panel <- history$panel
  model$spec <- with_last_sizes(model$spec, history$panel)
  model$spec[c("networks", "centres")] <- list(history$networks, history$centres)
  if (!is.null(history$known)) model$spec$covariates$known <- history$known
  model$rho_next <- history$rho_next
  model
}
