# Combines the row order and the stored variables of two panels that were joined in time. In this
# file, `parts` is a list of the `past` panel; the `new` panel, with all its rows; the `offset`,
# which is the number of joined periods before the new panel starts; and the `places` of the new
# panel's units in the joined panel. Where the panels overlap, the rows of `past` are used.

# Gives the joined `panel` its `rows` and, for `long` data, its `cells`. The new rows come last.
join_row_order <- function(panel, parts, long) {
  past <- parts$past
  new <- parts$new
  panel$rows <- seq_len(panel$periods)
  if (!long) {
    rows <- new$rows[parts$offset + seq_len(new$periods) > past$periods]
    rows <- count_rows(past) + rank(rows, na.last = "keep")
    panel$rows <- as.integer(c(past$rows, rep(NA, max(parts$offset - past$periods, 0)), rows))
  } else if (!is.null(past$cells)) {
    old <- locate_cells(past$y, past$cells)
    layout <- outcome_cells(new)
    added <- locate_cells(layout, new$cells %||% seq_along(cell_values(layout)))
    added <- pick_rows(added, !(parts$offset + added$period <= past$periods) %in% TRUE)
    panel$cells <- cell_numbers(
      panel$y, c(old$period, parts$offset + added$period), c(old$unit, parts$places[added$unit])
    )
  }
  panel
}

# The number of rows in the wide data that a panel was read from.
count_rows <- function(panel) {
  panel$variables$rows %||% max(panel$rows, na.rm = TRUE)
}

# The `variables` of a joined panel, after join_row_order(). NULL if either panel lacks them.
join_variables <- function(spec, panel, parts) {
  if (is.null(parts$past$variables)) {
    return(NULL)
  }
  past <- restore_scope(spec, parts$past, outcome_cells(parts$past))
  new <- restore_scope(spec, parts$new, outcome_cells(parts$new))
  if (!all(data_keys(past) %in% names(new$kept))) {
    return(NULL)
  }
  long <- !is.null(panel$cells)
  panel$variables <- list(
    rows = if (long) length(panel$cells) else max(panel$rows, na.rm = TRUE),
    stacked = !long && max(ncol(past$cell), ncol(new$cell)) > 1
  )
  scope <- restore_scope(spec, panel, outcome_cells(panel))
  scope$known <- spec$covariates$known
  early <- scope$period <= parts$past$periods
  old <- which(early & scope$unit <= parts$past$size)
  late <- which(!early & (ncol(new$cell) == 1 | scope$unit %in% parts$places))
  values <- past$kept
  for (key in data_keys(past)) {
    values[[key]] <- merge_values(
      kept_at(past, key, replace(NA * scope$period, old, scope$period[old]), scope$unit),
      kept_at(new, key, scope$period[late] - parts$offset, match(scope$unit[late], parts$places)),
      late
    )
  }
  store_variables(values, scope)
}

# The keys of a scope's kept values that have a value in each row, unlike constants.
data_keys <- function(scope) {
  names(scope$kept)[vapply(scope$kept, NROW, 0) %in% c(scope$size, scope$period_rows)]
}

# A kept variable at pairs of period and unit. It is NA where the data have no row.
kept_at <- function(scope, key, period, unit) {
  pick_elements(fill_scope(scope$kept[[key]], key, scope), values_at(scope$cell, period, unit))
}

# Puts the values `later` into some `rows` of `x`, which keeps its type.
merge_values <- function(x, later, rows) {
  if (is.factor(x) || is.character(x)) later <- as.character(later)
  if (is.factor(x)) levels(x) <- union(levels(x), later[!is.na(later)])
  if (is.null(dim(x))) x[rows] <- later else x[rows, ] <- later
  x
}

# Updates what variable_record() recorded, for the `size` units of the joined panel. A new unit adds
# its constant value. A variable that has now changed within a unit is no longer constant.
join_known <- function(spec, parts, size) {
  known <- spec$covariates$known
  layout <- outcome_cells(parts$new)
  unit <- cell_units(layout)
  scope <- if (length(known) > 0) restore_scope(spec, parts$new, layout)
  for (name in setdiff(names(known), required_variables(spec))) {
    steady <- known[[name]]$steady
    value <- if (name %in% names(scope$kept)) kept_at(scope, name, cell_periods(layout), unit)
    seen <- which(!is.na(value))
    owner <- if (length(steady) > 1) parts$places[unit[seen]] else rep(1L, length(seen))
    if (length(steady) > 1) {
      entering <- is.na(steady[owner])
      steady <- merge_values(steady[seq_len(size)], value[seen][entering], owner[entering])
    }
    same <- !anyNA(steady) && all(as.character(steady[owner]) == as.character(value[seen]))
    known[[name]]["steady"] <- list(if (same || name %in% names(summaries_of(spec))) steady)
  }
  known
}

# The `unscored` mask of a joined panel with variables. After the first `periods`, an outcome is
# also left out if a variable that it reads at a lag has no value.
join_unscored <- function(spec, panel, periods) {
  reads <- variable_reads(spec)
  reads <- pick_rows(reads, reads$lag > 0 & reads$name %in% names(panel$variables$values))
  if (length(reads$lag) == 0) {
    return(panel$unscored)
  }
  y <- outcome_cells(panel)
  scope <- restore_scope(spec, panel, y)
  period <- cell_periods(y)
  late <- which(period > periods)
  unit <- cell_units(y)[late]
  unscored <- on_cells(panel$unscored %||% matrix(0, panel$periods), y)
  for (k in seq_along(reads$lag)) {
    value <- kept_at(scope, reads$name[k], pmax(period[late] - reads$lag[k], 1), unit)
    lacking <- late[!stats::complete.cases(value)]
    unscored[lacking] <- bitwOr(unscored[lacking], unscored_reasons[["covariate"]])
  }
  if (any(unscored > 0)) with_values(y, unscored, extended = TRUE)
}
