# The weights of a total, or NULL, as a ragged matrix of the size of `shown` (the forecast's
# `periods`, `size` and `units`). Before its first row a unit has its first weight, and after its
# last row it has its last weight.
# If `aligned`, the forecast's periods are those of `new`, or of the sample if `new` is NULL.
# Otherwise they come afterwards.
read_weights <- function(wanted, model, new, shown, aligned) {
  weights <- wanted$weights
  if (is.null(weights)) {
    return(NULL)
  }
  column <- is_text(weights, 1)
  name <- if (column) weights else "weights"
  if (column && !name %in% names(new$data)) {
    series <- sample_weights(model, name, wanted$env, shown)
    return(extend_weights(series, shown$periods, aligned && is.null(new)))
  }
  value <- check_weights(if (column) new$data[[name]] else weights, name)
  names_units <- !column && names_all_units(value, shown)
  if (all(!is.null(new$rows), identical(length(value), nrow(new$data)), !names_units)) {
    return(extend_weights(row_weights(value, new$rows, name), shown$periods, aligned))
  }
  constant_series(unit_weights(value, name, shown), shown$periods)
}

# Do the names of `value` include every unit of the forecast?
names_all_units <- function(value, shown) {
  length(shown$units) > 0 && !anyNA(match_labels(shown$units, names(value)))
}

check_weights <- function(value, name) {
  value <- plain_values(value)
  if (!is.numeric(value) || length(dim(value)) > 1) {
    abort("weights", "`{name}` must be numbers or the name of a column, not {describe(value)}.")
  }
  bad <- which(!is.finite(value) | value < 0)
  if (length(bad) > 0) {
    abort(
      "weights",
      "A weight must be finite and not negative, but element {bad[1]} of `{name}` is \\
       {value[bad[1]]}."
    )
  }
  stats::setNames(as.numeric(value), names(value))
}

# One weight for each unit of the forecast. A named `value` may include other units too.
unit_weights <- function(value, name, shown) {
  if (!is.null(names(value)) && !is.null(shown$units)) {
    found <- match_labels(shown$units, names(value))
    lacking <- shown$units[is.na(found)]
    again <- intersect(names(value)[duplicated(names(value))], names(value)[found])
    if (length(c(lacking, again)) > 0) {
      abort(
        "weights",
        "`{name}` must name each unit exactly once, but it omits or repeats \\
         {enumerate(c(lacking, again))}."
      )
    }
    return(unname(value[found]))
  }
  if (!length(value) %in% c(1, shown$size)) {
    abort(
      "weights",
      "`{name}` must have a value for each of the {shown$size} unit{?s}, or for each row of long \\
       `newdata`, but has {length(value)}."
    )
  }
  rep_len(unname(value), shown$size)
}

# Lays out one weight for each row of long data as a ragged matrix. `rows` is from `long_layout()`.
row_weights <- function(value, rows, name) {
  cells <- c(cell_values(rows))
  if (anyNA(cells)) cells <- cells[carry_forward_index(rows, is.na(cells))]
  if (anyNA(cells)) {
    abort(
      "weights", "`{name}` is not known for a unit that has no row in the data.",
      "Give `weights` as a vector with a value for each unit, named by unit."
    )
  }
  as_ragged(with_values(rows, unname(value)[cells], extended = TRUE), extended = TRUE)
}

# The weights in column `name` of the data in the fit's call, which are looked up in `env`.
sample_weights <- function(model, name, env, shown) {
  data <- call_data(model, env)
  if (!name %in% names(data)) {
    abort(
      "weights",
      "`weights` names the column `{name}`, which was not found in `newdata` or in the fit's \\
       `data`.",
      "Check the column's name, or give `weights` as a numeric vector that is named by unit."
    )
  }
  value <- check_weights(data[[name]], name)
  if (is.null(model$index)) {
    return(constant_series(unit_weights(value, name, shown), model$panel$periods))
  }
  layout <- data_panel(model, data)
  units <- match_labels(shown$units, layout$units)
  if (anyNA(units) || !identical(layout$labels, model$panel$labels)) {
    abort(
      "weights",
      "The weights `{name}` are not in `newdata`, and cannot be taken from the fit's `data`. That \\
       data frame lacks a unit of the forecast, or its periods differ from those that were fitted.",
      "Add `{name}` to `newdata`, or give `weights` as a numeric vector that is named by unit."
    )
  }
  pick_spans(row_weights(value, layout$y, name), units)
}

# Extends or clips the ragged weights `x` to a forecast's periods. If `aligned`, those periods start
# where `x` starts. Otherwise each unit has its last weight throughout.
extend_weights <- function(x, periods, aligned) {
  if (!aligned) {
    return(constant_series(x[nrow(x), ], periods))
  }
  if (periods < nrow(x)) clip_spans(x, 0L, periods) else lengthen_series(x, periods)
}
