# Reading `newdata` that describes the periods of a forecast.

# Does `newdata` describe the periods to forecast, rather than outcomes that come before them?
gives_future <- function(model, newdata, index) {
  spec <- model$spec
  if (is_long_without_outcomes(model, newdata, index)) {
    return(TRUE)
  }
  required <- length(required_variables(spec)) > 0
  if (!is.list(newdata)) {
    return(needs_covariates(spec) && any(is.null(newdata), required))
  }
  if (is_event_list(model, newdata)) {
    return(required)
  }
  outcomes <- outcome_columns(model, newdata)
  has_sizes <- any(setdiff(names(newdata), outcomes) %in% size_variables(spec))
  if (length(outcomes) == 0) {
    return(any(needs_covariates(spec), network_names(spec) %in% names(newdata), has_sizes))
  }
  any(required, names(newdata) %in% spec$covariates$data_names, has_sizes)
}

# The names of the elements of the list `data` that hold outcomes.
outcome_columns <- function(model, data) {
  units <- count_units(model)
  wide <- all(is.data.frame(data), !model$index %in% names(data), units > 1, length(data) >= units)
  response <- outcome_expression(model$spec, newdata_response(model, data))
  response <- intersect(all.vars(response), names(data))
  if (length(response) > 0 || !wide) response else setdiff(names(data), size_variables(model$spec))
}

is_event_list <- function(model, data) {
  isTRUE(model$absent == 0) && !is.null(newdata_response(model, data))
}

# Says that the outcomes in future `data` play no part in a forecast, if it has any.
mention_unused_outcomes <- function(model, data) {
  columns <- setdiff(outcome_columns(model, data), c(model$spec$covariates$data_names, ".response"))
  if (is.null(newdata_response(model, data))) columns <- intersect(columns, model$units)
  is_observed <- function(x) isS4(x) || !all(is.na(x))
  if (any(vapply(data[columns], is_observed, NA))) {
    inform(
      "unused",
      "With `h`, `newdata` gives the covariates of the periods to forecast. The outcomes in \\
       `newdata` were not used, and the forecast starts at its first row.",
      if (inherits(model, "gab_fit")) {
        "To forecast from the end of those outcomes, first add them with `advance()`."
      }
    )
  }
}

# Says that future `data` lack trials or an exposure, if these change over time in the sample.
mention_lacking_sizes <- function(spec, data) {
  if (isTRUE(spec$sizes$size$varies) && !any(size_variables(spec) %in% names(data))) {
    mention_last_sizes(spec$sizes$size)
  }
}

# The result of read_newdata() for the covariates of the `h` periods after `past`. The result's
# panel has all the rows of `newdata`, and its outcomes must not be used.
read_future <- function(model, newdata, index, h, past = model$panel, use = "follow") {
  read_newdata(model, newdata %||% list(), index, h, past, use = use)
}

# Refuse `future` data that lack a covariate of a unit while it is `present` in the horizon.
check_future_covariates <- function(timeline, future, present) {
  model <- timeline$model
  listed <- newdata_positions(model, future)
  read <- present[, listed, drop = FALSE]
  cells <- missing_covariate_cells(model, future, read)
  place <- locate_cells(read, cells[1])
  place$unit <- listed[place$unit]
  if (length(cells) == 0 && length(future_variables(model$spec, nrow(present))) > 0) {
    cells <- which(present & !col(present) %in% listed)
    place <- locate_cells(present, cells[1])
  }
  if (length(cells) > 0) {
    abort(
      "newdata",
      if (future$panel$periods < nrow(present)) {
        "`h` is {nrow(present)}, but `newdata` has covariates for {future$panel$periods} \\
         period{?s}. Add the later periods to `newdata`, or choose a smaller `h`."
      } else {
        "A covariate is missing in `newdata`, {where}. A forecast needs every future value that \\
         the model uses, so fill in the missing values."
      },
      where = timeline_place(timeline, timeline$ahead, place$period, place$unit)
    )
  }
}

# The positions of the forecasts that need a missing covariate. `read` is a logical matrix, possibly
# ragged, that flags the forecasts wanted in the first periods of `new`. A new unit's initial rows
# use its initial mean, so they need no covariates.
missing_covariate_cells <- function(model, new, read) {
  lacking <- unscored_for(new$panel, "covariate")
  if (is.null(lacking)) {
    return(integer())
  }
  needed <- cell_values(read)
  if (anyNA(new$places) && inherits(model, "gab_fit") && !is_absorbing(model$spec)) {
    begin <- first_periods(read, needed) + count_initial_rows(model$spec)
    begin[!is.na(new$places)] <- 0
    needed <- needed & cell_periods(read) >= begin[cell_units(read)]
  }
  which(needed & on_cells(lacking, read) != 0)
}
