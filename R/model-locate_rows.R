# Finding the user's rows among a fit's cells.

# The cell of each of the `count` rows that a panel was read from, or NA for a row that was blank.
# Each row has one outcome.
row_cells_of <- function(panel, count) {
  panel$cells %||% match(seq_len(count), panel$rows)
}

# The `period` and `unit` of those cells.
locate_rows <- function(panel, count) {
  locate_cells(outcome_cells(panel), row_cells_of(panel, count))
}

# locate_rows() for `data` that are rows of a fit's sample. They are matched by unit and by time or,
# if they have no time, by position. Any outcomes that they have must be the sample's.
locate_sample_rows <- function(fit, data, index) {
  sample <- fit$panel
  source <- replace(newdata_source(fit, data, index), c("name", "open"), list("data", TRUE))
  has_outcomes <- !is.null(newdata_response(fit, source$data))
  source <- with_response(source, fit, data, if (!has_outcomes) 0L)
  spec <- replace(fit$spec, "covariates", NULL)
  spec$sizes[c("weights", "subset")] <- NULL
  read <- suppressMessages(read_panel(spec, source$response, source, sample))
  panel <- read$panel
  periods <- match_times(panel, sample)
  if (is.null(periods) && panel$periods != sample$periods) {
    abort(
      "mismatch",
      "`data` has {panel$periods} period{?s}, but the sample has {sample$periods}.",
      "Use the data that the model was fitted to."
    )
  }
  rows <- locate_rows(panel, nrow(data))
  at <- list(
    period = (periods %||% seq_len(panel$periods))[rows$period],
    unit = model_places(list(places = read$table$places, panel = panel))[rows$unit]
  )
  place <- function(k) place_in(panel, row_cells_of(panel, nrow(data))[k])
  foreign <- which(is.na(at$period + at$unit) & !is.na(rows$period))
  if (length(foreign) > 0) {
    abort(
      "mismatch", "`data` has {length(foreign)} row{?s} that the sample does not.",
      "The first is {where}. For later rows, use `newdata`.",
      where = place(foreign[1])
    )
  }
  given <- outcomes_at(panel, rows$period, rows$unit)
  stored <- outcomes_at(sample, at$period, at$unit)
  check_same_values(given, stored, has_outcomes, "the outcome", "data", place)
  at
}

# The position in the model of each unit of `new`, or NA for a unit that the model does not have.
model_places <- function(new) {
  new$places %||% seq_len(new$panel$size)
}

# Stops if values that are `given` in the argument `name` differ from the `stored` ones, wherever
# they are to be `compared`. `place(k)` describes the k-th row.
check_same_values <- function(given, stored, compared, what, name, place) {
  plain <- function(x) if (is.factor(x)) as.character(x) else unclass(x)
  given <- plain(given)
  stored <- plain(stored)
  differs <- if (is.numeric(given) && is.numeric(stored)) {
    abs(given - stored) > 1e-9 * abs(stored)
  } else {
    given != stored
  }
  odd <- which((fill_missing(differs, FALSE) | is.na(given) != is.na(stored)) & compared)
  if (length(odd) > 0) {
    abort(
      "overlap",
      "`{name}` repeats rows that the fit already has, but {length(odd)} value{?s} differ{?s/}.",
      "The first is {what} {where}, which is {given[odd[1]]} and was {stored[odd[1]]}.",
      "To correct earlier rows, fit the model again.",
      where = place((odd[1] - 1) %% NROW(given) + 1)
    )
  }
}
