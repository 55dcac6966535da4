# Marks the outcomes that are left out of the likelihood, but are still used as lagged values.

# A panel's `unscored` series has, in each cell, the sum of the reasons that apply: a missing
# covariate, a row outside the subset, a weight of 0, or a size of 0.
unscored_reasons <- c(covariate = 1L, subset = 2L, weight = 4L, size = 8L)

# Gives a `reason` to the cells in which the series `x` is TRUE or 1. `x` may be NULL.
mark_unscored <- function(panel, x, reason) {
  flags <- fill_missing(c(cell_values(x)), FALSE)
  if (any(flags > 0)) {
    x <- with_values(x, as.numeric(flags * unscored_reasons[[reason]]), extended = TRUE)
    panel$unscored <- join_reasons(drop_null(list(x, panel$unscored)), panel$y)
  }
  panel
}

# Combines a list of `unscored` series into one series. `y` is the panel's outcomes.
join_reasons <- function(masks, y) {
  fold_series(masks, y, function(a, b) as.numeric(bitwOr(a, b)))
}

# A series that is 1 where any of some `reasons` applies, or NULL if none ever does.
unscored_for <- function(panel, reasons) {
  x <- panel$unscored
  flags <- bitwAnd(as.integer(cell_values(x)), sum(unscored_reasons[reasons])) > 0
  if (any(flags)) with_values(x, as.numeric(flags), extended = TRUE)
}

# A series that is 1 where the mean needs a missing covariate, or NULL if that never happens.
# `follows` says, for each unit or for all, whether the rows continue a sample that supplies the
# first lags.
unscored_cells <- function(reads, columns, follows, scope) {
  late <- is_ragged(scope$cell) || !all(follows == follows[1])
  has_missing <- !vapply(columns[reads$source], function(column) is.null(column$missing), NA)
  reads <- pick_rows(reads, has_missing | (late & reads$lag > 0))
  if (length(reads$lag) == 0) {
    return(NULL)
  }
  grid <- form_grid("cell", scope)
  period <- cell_periods(grid)
  unit <- cell_units(grid)
  before <- rep_len(follows, ncol(grid))[unit]
  masks <- Map(function(column, lag) {
    is_missing <- column$missing %||% with_values(grid, logical(length(unit)))
    lacking <- !values_at(is_missing, pmax(period - lag, 1L), unit) %in% FALSE
    ifelse(period > lag, lacking, !before & (lacking | any(follows)))
  }, columns[reads$source], reads$lag)
  unscored <- Reduce(`|`, masks)
  if (any(unscored)) with_values(grid, as.numeric(unscored), extended = TRUE)
}

# Refuses an infinite covariate if an outcome that is otherwise in the likelihood reads it. The
# first four arguments are those of unscored_cells().
check_infinite <- function(reads, columns, follows, scope, panel, spec) {
  infinite <- which(!vapply(columns[reads$source], function(column) is.null(column$given), NA))
  if (length(infinite) == 0) {
    return(invisible())
  }
  y <- outcome_cells(panel)
  period <- cell_periods(y)
  unit <- cell_units(y)
  entry <- if (is_absorbing(spec)) 1 else first_periods(y)[unit]
  begin <- ifelse(rep_len(follows, ncol(y))[unit], 1, entry + count_initial_rows(spec))
  only_missing <- lapply(columns, function(column) {
    given <- column$given
    if (is.null(given)) column else list(missing = with_values(given, is.na(cell_values(given))))
  })
  unscored <- unscored_cells(reads, only_missing, follows, scope) %||% matrix(0, nrow(y))
  unused <- on_cells(unscored, y) + on_cells(panel$unscored %||% matrix(0, nrow(y)), y)
  used <- which(!is.na(cell_values(y)) & period >= begin & unused == 0)
  for (k in infinite) {
    given <- columns[[reads$source[k]]]$given
    from <- pmax(period[used] - reads$lag[k], 1)
    bad <- is.infinite(values_at(given, from, unit[used]))
    cells <- cell_numbers(given, from[bad], pmin(unit[used][bad], ncol(given)))
    values <- cell_values(given)
    check_cells(
      replace(scope$table, "values", list(given)), values, seq_along(values) %in% cells,
      reads$source[k], "finite numbers or NA"
    )
  }
}
