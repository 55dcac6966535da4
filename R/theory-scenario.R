# A scenario sets the outcomes of some units in some periods of a horizon.

# Sets the outcomes of the user's `scenario` in a timeline's horizon.
with_scenario <- function(timeline, scenario, index) {
  model <- timeline$model
  index <- scenario_index(model, scenario, index)
  table <- scenario_table(model, scenario, index)
  check_scenario_numbers(model$spec, table)
  packed <- pack_outcomes(table, is_zero_one(model$spec), "scenario", model$panel$coding)
  values <- unpack_outcomes(packed$y, nrow(table$values))
  cells <- which(!is.na(values))
  place <- locate_cells(values, cells)
  refuse_if <- function(bad, fault) refuse_scenario(table, cells[bad], fault)

  unit <- scenario_units(model, table)[place$unit]
  refuse_if(is.na(unit), "The model has no such unit.")
  period <- scenario_periods(timeline, table, identical(index[2], "horizon"))[place$period]
  refuse_if(is.na(period), describe_horizon(timeline))
  values <- values[cells]
  refuse_if(values > .Machine$integer.max, "The value is too large to simulate.")

  if (has_trials(model$spec)) {
    trials <- with_size_series(timeline$panel$covariates, timeline$spec)[[size_keys[["size"]]]]
    rows <- pmin(timeline$panel$periods + period, nrow(trials))
    trials <- values_at(trials, rows, unit)
    first <- which(values > trials)[1]
    refuse_if(values > trials, sprintf(
      "That outcome has more events than trials: it is %s, and the number of trials is %s.",
      format_count(values[first]), format_count(trials[first])
    ))
  }
  absent <- is.na(timeline$horizon[cbind(period, unit)])
  if (is_absorbing(model$spec)) {
    # A unit that has left has no event, so a zero then says nothing new.
    event <- values == 1
    absent <- absent | duplicated(ifelse(event, unit, NA), incomparables = NA)
    refuse_if(absent & event, "That unit is absent then, or has already had its event.")
  } else {
    refuse_if(absent, "That unit is absent then. To make it present, name it in `units`.")
  }
  timeline$horizon[cbind(period, unit)[!absent, , drop = FALSE]] <- as.integer(values[!absent])
  timeline
}

# Refuses rates and other numbers that cannot be outcomes. pack_outcomes() would refuse them too,
# but would advise fitting another model.
check_scenario_numbers <- function(spec, table) {
  if (isS4(table$values) || !is.numeric(cell_values(table$values))) {
    return(invisible())
  }
  values <- drop_rounding(as.numeric(cell_values(table$values)))
  bad <- !is.na(values) & not_a_count(values)
  expected <- "counts (whole numbers, not negative) or NA"
  remedy <- "Give counts, not rates or means."
  if (has_trials(spec)) {
    remedy <- "Give numbers of events, not rates: multiply a rate by the trials, and round it."
  } else if (is_zero_one(spec)) {
    bad <- bad | (!is.na(values) & values > 1)
    expected <- "0, 1 or NA"
    remedy <- "Give 1 for an event and 0 for no event. A scenario cannot set a probability."
  }
  check_cells(table, values, bad, "scenario", expected, remedy)
}

# Stops if there are any `cells`, which are positions of invalid outcomes in a scenario's table.
refuse_scenario <- function(table, cells, fault) {
  if (length(cells) > 0) {
    abort(
      "scenario", "`scenario` has {length(cells)} outcome{?s} that cannot be set.",
      "The first is {cell_place(table, cells[1])}. {fault}"
    )
  }
}

describe_horizon <- function(timeline) {
  h <- timeline$ahead$periods
  ends <- period_times(timeline$ahead["periods"], elapsed_periods(timeline))
  ends <- (timeline$ahead$labels %||% format_plain(ends))[c(1, h)]
  sprintf(
    "That period is outside the forecast. With `h` = %d, the forecast runs from %s to %s.",
    h, ends[1], ends[2]
  )
}

# The columns of unit and time if a scenario has long rows, and otherwise NULL.
scenario_index <- function(model, scenario, index) {
  choices <- list(index, model$index, c("unit", "time"), c("unit", "horizon"))
  if (!is.null(model$index)) choices <- c(choices, list(c(model$index[1], "horizon")))
  if (is.data.frame(scenario)) {
    Find(function(columns) length(columns) > 0 && all(columns %in% names(scenario)), choices)
  }
}

# Reads a scenario as a table. In long data, the outcomes are in the column named after the
# response, or else in the only column outside the index. For a panel, a vector is one period.
scenario_table <- function(model, scenario, index) {
  if (!is.null(index)) {
    response <- outcome_expression(model$spec, newdata_response(model, scenario))
    response <- intersect(all.vars(response), names(scenario))
    if (length(response) == 1) scenario <- scenario[c(index, response)]
    return(long_table(scenario, index, "scenario", gaps = FALSE, like = model$panel))
  }
  one_period <- count_units(model) > 1 && is.atomic(scenario) && is.null(dim(scenario))
  as_table(if (one_period) t(scenario) else scenario, "scenario", gaps = FALSE, like = model$panel)
}

# The model's unit for each column of a scenario's table, or NA.
scenario_units <- function(model, table) {
  size <- count_units(model)
  if (!is.null(table$units) && (size > 1 || ncol(table$values) > 1)) {
    found <- match_labels(table$units, unit_labels(model))
    if (!is.null(model$units) || !all(is.na(found))) {
      return(found)
    }
  }
  if (ncol(table$values) != size) {
    abort(
      "scenario",
      "`scenario` has {ncol(table$values)} column{?s}, but the model has {size} unit{?s}.",
      "Name the columns by unit, or give one for each unit, with NA for outcomes that are not set."
    )
  }
  seq_len(size)
}

# The period of the horizon for each row of a scenario's table, or NA. With `counted`, the table's
# times count the periods ahead. A table with no times starts with the horizon.
scenario_periods <- function(timeline, table, counted) {
  ahead <- timeline$ahead
  steps <- seq_len(ahead$periods)
  if (is.null(table$time)) {
    return(match(seq_len(nrow(table$values)), steps))
  }
  if (counted || is.null(ahead$time)) {
    before <- if (counted) 0 else elapsed_periods(timeline)
    ahead <- list(time = before + steps, precision = "number")
  }
  # A forecast's own `time` has weeks as numbers.
  if (identical(c(table$precision, ahead$precision), c("number", "week"))) table$precision <- "week"
  match_times(table, ahead) %||% rep(NA_integer_, nrow(table$values))
}
