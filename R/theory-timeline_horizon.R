# Adding a horizon to a timeline: which units are present in it, and what its periods are.

# The timeline of a forecast of `h` periods, from the arguments of predict(). It also has `ahead`,
# the horizon's periods as from next_periods(); `late`, from late_units(); and, if `newdata` is
# about those periods, `future`, the result of read_future().
forecast_timeline <- function(model, newdata, index, h, units = NULL, scenario = NULL) {
  model <- with_history(model)
  check_cell_limit(as.numeric(h) * count_units(model), "The forecast", "Choose a smaller `h`.")
  check_memory(
    h * (50 * count_units(model) * (1 + length(model$panel$covariates)) + 200),
    "A forecast of {format_count(h)} periods", "Choose a smaller `h`."
  )
  if (gives_future(model, newdata, index)) {
    future <- read_future(model, newdata, index, h)
    timeline <- c(new_timeline(model, future), list(future = future))
    mention_unused_outcomes(model, future$data)
    if (!is.null(newdata)) mention_lacking_sizes(model$spec, future$data)
  } else {
    timeline <- read_timeline(model, newdata, index)
    past <- list(periods = elapsed_periods(timeline))
    future <- if (needs_covariates(model$spec)) read_future(timeline$model, NULL, NULL, h, past)
  }
  if (!is.null(units)) timeline$places <- unique(find_units(timeline$model, units))
  timeline <- with_horizon(timeline, future, h, chosen = !is.null(units))
  mention_late_units(timeline)
  if (is.null(scenario)) timeline else with_scenario(timeline, scenario, index)
}

# Adds a horizon of `h` periods. `future` is NULL, or has their covariates and networks as from
# read_future(). The units present are those at `timeline$places` if they were `chosen`, and
# otherwise those that were present last.
with_horizon <- function(timeline, future, h, chosen = FALSE) {
  present <- horizon_presence(timeline, future, h, chosen)
  timeline$late <- if (!chosen) late_units(timeline, future, present)
  if (is_sized(timeline$spec) && !is.null(future)) {
    sizes <- sizes_on(aligned_panel(timeline$model, future), present)
    present <- present & (sizes > 0 | !col(present) %in% newdata_positions(timeline$model, future))
  }
  timeline <- with_gap(timeline, future)
  timeline$ahead <- horizon_periods(timeline, future$panel, h)
  timeline$horizon <- new_horizon(present)
  if (is.null(future)) {
    return(timeline)
  }
  if (!is.null(future$rows)) {
    timeline <- with_entries(timeline, timeline$ahead, present, seq_len(ncol(present)))
  }
  check_linked(timeline, future, timeline$ahead, present)
  check_future_covariates(timeline, future, present)
  seen <- timeline$panel$periods
  timeline$spec$networks <- append_networks(timeline$spec$networks, future$networks, seen)
  with_future_covariates(timeline, aligned_panel(timeline$model, future))
}

# Extends a timeline's covariates through its horizon, with the first periods of the panel `later`.
with_future_covariates <- function(timeline, later) {
  if (length(timeline$panel$covariates) == 0) {
    return(timeline)
  }
  horizon <- timeline$horizon
  h <- nrow(horizon)
  later$covariates <- lapply(later$covariates, function(x) {
    if (is_ragged(x)) clip_spans(x, 0L, h) else x[seq_len(h), , drop = FALSE]
  })
  # An absent unit still has a forecast of its own, unless events are absorbing.
  cells <- if (is_absorbing(timeline$spec)) plain_if_full(observed_spans(horizon)) else horizon
  layout <- append_outcomes(outcome_cells(timeline$panel), cells)
  with_covariates(timeline, append_covariates(timeline$panel, later, layout), layout)
}

# An `h`-by-units logical matrix of the units present, ignoring absorbing events still to come. In
# long future data a unit is present from its first row to its last, or up to the horizon if its
# last row is in the data's last period.
horizon_presence <- function(timeline, future, h, chosen) {
  units <- seq_len(timeline$panel$size)
  absorbing <- is_absorbing(timeline$spec)
  stays <- still_present(timeline$panel, absorbing)
  listed <- newdata_positions(timeline$model, future)
  if (chosen) {
    check_not_absorbed(timeline)
    stays <- units %in% timeline$places
  } else if (!is.null(future)) {
    # A new unit is present. So is any unit with a row, if a row after an event is an error.
    stays[listed[is.na(future$places)]] <- TRUE
    stays <- units %in% listed & (stays | (absorbing && !is.null(future$rows)))
  }
  first <- integer(length(units))
  end <- rep(h, length(units))
  if (is_ragged(future$rows)) {
    first[listed] <- future$rows$first
    ends <- future$rows$first + span_sizes(future$rows)
    end[listed] <- ifelse(ends == nrow(future$rows), h, ends)
  }
  outer(seq_len(h), first, `>`) & outer(seq_len(h), end * stays, `<=`)
}

# Refuse to make a unit present after its absorbing event.
check_not_absorbed <- function(timeline) {
  panel <- timeline$panel
  event <- if (is_absorbing(timeline$spec)) event_periods(outcome_cells(panel))[timeline$places]
  gone <- which(!is.na(event))
  if (length(gone) > 0) {
    abort(
      "absorbed", "`units` names {length(gone)} unit{?s} that left after an event.",
      "The first is {unit}, whose event was in period {panel$labels[period] %||% period}.",
      "With absorbing events a unit cannot return, so remove such units from `units`.",
      unit = unit_labels(timeline$model)[timeline$places[gone[1]]], period = event[gone[1]]
    )
  }
}

# The units that are absent from the horizon only because their last outcomes are missing. They have
# a row in the last period or in the `future` data, so they have not left.
late_units <- function(timeline, future, present) {
  panel <- timeline$panel
  y <- panel$y
  listed <- if (!is.null(future$rows)) {
    seq_len(panel$size) %in% timeline$places
  } else if (is_ragged(y)) {
    y$first + span_sizes(y) == nrow(y)
  }
  units <- which((listed %||% TRUE) & colSums(present) == 0)
  if (length(units) == 0 || (is_absorbing(timeline$spec) && !is.null(future$rows))) {
    return(NULL)
  }
  y <- unpack_outcomes(pick_units(y, units), panel$periods)
  absorbed <- is_absorbing(timeline$spec) & !is.na(event_periods(y))
  units[!still_present(panel)[units] & !is.na(first_periods(y)) & !absorbed]
}

mention_late_units <- function(timeline) {
  late <- unit_labels(timeline$model)[timeline$late]
  if (length(late) > 0) {
    inform(
      "late",
      "The last outcome is missing for {enumerate(late, 10)}. Such a unit is taken to have left, \\
       so it is left out of every total and every average over units.",
      "To keep such a unit, name all the units that are present in `units`. To set some outcomes \\
       and simulate the others, use `scenario`."
    )
  }
}

# The `h` periods of a horizon, as from next_periods(). `future` is NULL, or the panel of future
# data, which may have fewer periods.
horizon_periods <- function(timeline, future, h) {
  parts <- c("time", "labels")
  past <- if (is.null(timeline$panel$time)) timeline$new$panel else timeline$panel
  if (is.null(future$labels)) {
    return(next_periods(past, h))
  }
  if (future$periods < h) {
    known <- append_periods(timeline$panel, future)
    rest <- next_periods(if (is.null(known$time)) future else known, h - future$periods)
    future <- append_periods(future, rest)
  }
  c(list(periods = h, precision = future$precision), lapply(future[parts], `[`, seq_len(h)))
}

# A list of the `model`, `design` and `horizon` with which to simulate a timeline's horizon, and the
# positions of the `units` kept in them. Where the model allows, two kinds of unit are dropped:
# those not flagged in `known`, and those that are absent throughout and need no forecast. The paths
# depend only on the last `remembered` periods of data.
horizon_run <- function(timeline, known = TRUE,
                        remembered = count_remembered(timeline$model, timeline$panel$missing > 0)) {
  spec <- timeline$spec
  design <- timeline_design(timeline)
  design$first_rho <- utils::tail(timeline$rho %||% timeline_rho(timeline, design), 1)
  design$first_remembered <- max(design$periods + 1 - remembered, 1)
  kept <- rep(TRUE, design$units)
  if (!has_links(spec) && is.null(spec$custom)) {
    there <- colSums(!is.na(timeline$horizon)) > 0
    kept <- if (is_absorbing(spec) && is_separable(spec) && any(there)) there else kept & known
  }
  units <- which(kept)
  list(
    model = with_coefficients_of(timeline$model, units), design = pick_design_units(design, units),
    horizon = timeline$horizon[, units, drop = FALSE], units = units
  )
}
