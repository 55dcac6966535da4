# The inputs and initial means of a simulation with no past data.

# The inputs of a simulation: a list of the number of `periods`; their `labels`, `covariates`,
# `unscored` cells and `networks`; the `model` with the units to simulate; and the `new` data, if
# any. In `newdata`, trend() and season() continue from the end of the panel `past`, or start again
# if `past` is NULL.
simulation_setting <- function(model, periods = NULL, newdata = NULL, index = NULL, open = FALSE,
                               past = if (!is.null(newdata)) with_history(model)$panel) {
  force(past)
  if (!is.null(periods)) check_setting_size(model, periods)
  panel <- model$panel
  unasked <- needs_covariates(model$spec) && length(required_variables(model$spec)) == 0
  if (is.null(newdata) && unasked && !isTRUE(panel$periods >= (periods %||% 0))) {
    newdata <- list()
    periods <- periods %||% 100L
  }
  new <- if (!is.null(newdata)) {
    read_newdata(model, newdata, index, periods %||% 0L, past, open, "replace")
  }
  if (!is.null(new)) {
    check_lacked_have_left(model, new)
    model <- adapt_to_units(model, new, others = has_links(model$spec))
    panel <- aligned_panel(model, new)
    model$spec <- with_last_sizes(model$spec, panel)
    model$spec$networks[names(new$networks)] <- new$networks
  }
  periods <- periods %||% panel$periods %||% 100L
  check_covers(model, panel, periods)
  labels <- if (isTRUE(panel$periods >= periods)) panel$labels[seq_len(periods)]
  list(
    periods = periods, labels = labels, covariates = panel$covariates,
    unscored = unscored_for(panel, "covariate"), networks = model$spec$networks,
    model = model, new = new
  )
}

# Refuses a `panel`, which may be NULL, whose covariates do not cover the `periods` to simulate.
check_covers <- function(model, panel, periods) {
  if (needs_covariates(model$spec) && !isTRUE(panel$periods >= periods)) {
    abort(
      "newdata",
      "The model has covariates, so `newdata` must give them for all {periods} periods\\
       {if (is.null(panel)) '' else paste(', not', panel$periods)}."
    )
  }
}

check_setting_size <- function(model, periods) {
  cells <- as.numeric(periods) * count_units(model)
  check_cell_limit(cells, "The simulation", "Choose a smaller `n`.")
  if (needs_covariates(model$spec)) check_path_size(periods, count_units(model), "n")
}

# A simulation with no past data has the same units throughout. A network in `new` may therefore
# omit a unit only if that unit has left the model's data, or does not appear in `new` at all.
check_lacked_have_left <- function(model, new) {
  present <- present_units(model)
  if (!is.null(new$places)) present <- present & seq_along(present) %in% new$places
  for (name in names(new$unlinked)) {
    units <- intersect(unlist(new$unlinked[[name]]), which(present))
    if (length(units) > 0) {
      abort(
        "network", "`{name}` in `newdata` has no row for {enumerate(unit_labels(model)[units])}.",
        "A network may leave out only the units that have left. Add a row and a column for each \\
         of the other units."
      )
    }
  }
}

# The design of a simulation with no past data, from a result of `simulation_setting()`. Every unit
# is present, unless the setting flags those that are in `present`.
simulation_design <- function(model, setting, init = NULL) {
  check_past_memory(model$spec, count_units(model))
  spec <- starting_at_means(model$spec)
  spec$networks <- setting$networks
  frame <- empty_panel(count_units(model), model$units)
  frame$covariates <- setting$covariates
  means <- if (is.null(init)) {
    rough_initial_mean(model, setting$covariates, setting$present)
  } else {
    check_init(init, model)
  }
  rows <- max(1L, model_inputs(spec)$lag)
  design <- new_design(spec, frame, initial_means = means, initial_rows = rows)
  # A burn-in keeps the first covariates, at which a seasonal model may be explosive.
  varies <- has_closed_form(model) && has_varying_dynamics(spec, setting$covariates)
  explodes <- varies && anyNA(closed_form_mean(model, setting$covariates, setting$present))
  burn_in <- if (explodes) 0L else count_burn_in(model)
  design$burn_in <- if (is.null(init)) design$initial_rows + burn_in else 0L
  with_design_horizon(design, new_horizon(setting_presence(setting, count_units(model))))
}

# A logical matrix of the units that are present in a setting. Its last row serves any later
# periods. A unit is absent while its size is 0.
setting_presence <- function(setting, units) {
  present <- t(setting$present %||% rep(TRUE, units))
  sizes <- setting$covariates[[size_keys[["size"]]]]
  if (all(cell_values(sizes) > 0)) {
    return(present)
  }
  present <- present[rep(1L, nrow(sizes)), , drop = FALSE]
  present & on_cells(sizes, present) > 0
}

# Validate `init`, and return one initial mean for each unit, in the model's order.
check_init <- function(init, model) {
  units <- count_units(model)
  top <- min(highest_mean(model), .Machine$double.xmax)
  if (!is.numeric(init) || !length(init) %in% c(1, units) || !isTRUE(
    all(init >= 0 & init <= top)
  )) {
    abort(
      "argument",
      "`init` must be {if (is_binary(model)) 'a probability' else 'a non-negative number'}, not \\
       {describe(init)}.",
      "Give one initial mean for all units, or one for each unit. The model has {units} unit{?s}."
    )
  }
  place <- if (length(init) > 1) order(place_units(names(init), model$units, "init", units)) else 1
  rep_len(as.numeric(init[place]), units)
}
