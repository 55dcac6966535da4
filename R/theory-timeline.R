# A timeline is a model's sample, any later rows and a horizon, as one sequence of periods. Every
# function that forecasts or resamples builds a timeline and runs its design. A timeline has:
# * `model`: the model, with any new units.
# * `spec`, `initial_means`, `initial_rows`: as for new_design().
# * `panel`: the periods before the horizon. A unit is present there wherever it is observed. The
#   covariates go on through the horizon.
# * `horizon`: NULL, or a matrix of the periods to draw. See R/model-horizon.R.
# * `entry`: NULL, or each unit's first period in which it is present with an unknown outcome.
# * `artificial`: the number of first periods that stand in for the past of a model with no data.
# * `size`: the value of `N` in the model's terms.
# * `places`: the positions in the model of the units that results are to show.

# The timeline of a fit's sample, with any rows that advance() added, or an artificial past for a
# model with no data. `new` is NULL, or the result of read_newdata() for the next periods, which
# then determines the timeline's units. A model with no data starts at `initial_means`, or else at
# its stationary mean.
new_timeline <- function(model, new = NULL, initial_means = NULL) {
  model <- with_history(model)
  is_fit <- inherits(model, "gab_fit")
  size <- model$sample_size %||% if (is_fit || !is.null(model$units)) count_units(model)
  if (!is.null(new)) model <- adapt_to_units(model, new)
  model["units"] <- list(model$units %||% new$panel$units)
  later <- aligned_panel(model, new)
  if (!is_fit && !is.null(later)) model$spec <- with_last_sizes(model$spec, later)
  past <- if (is_fit) sample_past(model, later) else artificial_past(model, later, initial_means)
  c(past, list(
    model = model, places = newdata_positions(model, new), size = size %||% count_units(model)
  ))
}

# The timeline of a model and of the rows in `newdata`, which may be NULL.
read_timeline <- function(model, newdata, index) {
  model <- with_history(model)
  new <- if (!is.null(newdata)) read_newdata(model, newdata, index)
  with_rows(new_timeline(model, new), new)
}

# Adds the rows of `new`, which may be NULL. The timeline then also has `new`, and `skip`, the
# number of periods before those rows. `present` is NULL, or flags the cells of the rows in which
# units are present whether or not their outcome is known.
with_rows <- function(timeline, new, present = NULL) {
  if (is.null(new)) {
    return(timeline)
  }
  timeline <- with_gap(timeline, new)
  later <- aligned_panel(timeline$model, new)
  check_linked(timeline, new, later, !is.na(outcome_matrix(later)))
  if (!is.null(present)) timeline <- with_entries(timeline, later, present, timeline$places)
  timeline[c("new", "skip")] <- list(new, timeline$panel$periods)
  timeline$spec$networks <- append_networks(timeline$spec$networks, new$networks, timeline$skip)
  timeline$panel <- append_panel(timeline$panel, later)
  timeline <- with_covariates(timeline, timeline$panel$covariates, timeline$panel$y)
  if (is_absorbing(timeline$spec)) check_absorbed(timeline$panel, "newdata")
  timeline
}

# Adds the periods that `new` skips, in which every outcome is missing.
with_gap <- function(timeline, new) {
  skipped <- as.integer(new$panel$skipped %||% 0)
  if (skipped <= 0 || timeline$artificial > 0) {
    return(timeline)
  }
  gap <- missing_periods(timeline$panel, skipped, new$panel$gap)
  inform(
    "gaps",
    "`newdata` skips {skipped} period{?s} after the sample, taken as missing\\
     {if (is.null(gap$labels)) '' else paste0(': ', enumerate(gap$labels, 3))}."
  )
  timeline$panel <- append_panel(timeline$panel, gap)
  timeline
}

# Stores `covariates` that join earlier and later periods, and have the cells of `layout`. Products
# of lagged values are computed again, because they may use periods on both sides of the join.
with_covariates <- function(timeline, covariates, layout) {
  timeline$panel$covariates <- multiply_lagged(covariates, timeline$spec, layout)
  timeline
}

# Records where some `units` are first `present` in the `periods` that are about to be added.
with_entries <- function(timeline, periods, present, units) {
  first <- rep(NA, timeline$panel$size)
  first[units] <- first_periods(present, cell_values(present))
  gone <- if (is_absorbing(timeline$spec)) {
    which(!is.na(first + event_periods(outcome_cells(timeline$panel))))
  }
  if (length(gone) > 0) {
    place <- timeline_place(timeline, periods, first[gone[1]], gone[1])
    refuse_absorbed(timeline$panel, "newdata", gone, place)
  }
  timeline$entry <- timeline$panel$periods + first
  timeline
}

# Names a `unit` in one of the `periods` that are about to be added, for a message.
timeline_place <- function(timeline, periods, period, unit) {
  label <- periods$labels[period] %||% format_count(elapsed_periods(timeline) + period)
  paste0(
    if (timeline$panel$size > 1) paste0("for ", unit_labels(timeline$model)[unit], " "),
    if (inherits(periods$time, c("Date", "POSIXct"))) "on " else "in period ", label
  )
}

# The names of the units that a timeline's results show, or NULL if they have none.
shown_units <- function(timeline) {
  timeline$model$units[timeline$places]
}

# The number of real periods before the horizon.
elapsed_periods <- function(timeline) {
  timeline$panel$periods - timeline$artificial
}

# A network of `new` may lack a unit only while that unit is absent. `present` is a logical matrix
# of the `periods` that are about to be added, and is evaluated only if a unit is lacking.
check_linked <- function(timeline, new, periods, present) {
  for (name in names(Filter(function(lacked) any(lengths(lacked) > 0), new$unlinked))) {
    lacked <- new$unlinked[[name]]
    for (period in seq_len(nrow(present))) {
      units <- lacked[[min(period, length(lacked))]]
      units <- units[present[period, units]]
      if (length(units) > 0) {
        abort(
          "network", "`{name}` in `newdata` lacks a unit that is present: it has no row {place}.",
          "A network may leave out only the units that have left. Add a row and a column for each \\
           of the other units.",
          place = timeline_place(timeline, periods, period, units[1])
        )
      }
    }
  }
}

# The design of a timeline.
timeline_design <- function(timeline) {
  spec <- timeline$spec
  design <- new_design(
    spec, timeline$panel, threads_for(timeline$model), timeline$initial_means, timeline$initial_rows
  )
  if (timeline$size != timeline$panel$size) {
    design[c("tape", "panel_units")] <- list(expression_tape(spec, timeline$size), timeline$size)
  }
  if (!is.null(timeline$entry)) design$entry <- fill_missing(timeline$entry - 1, -1)
  with_design_horizon(design, timeline$horizon)
}

# The dynamic correlation in each period of a timeline after the model's data, and in the period
# after those. NULL if the correlation is constant.
timeline_rho <- function(timeline, design = timeline_design(timeline)) {
  later_rho(timeline$model, timeline$panel, design)
}
