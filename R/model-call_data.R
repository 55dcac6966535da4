# The `data` in a fit's call, from which a method may take weights, groups or clusters.

# The current value in `env` of the call's `data`, or NULL if it cannot be found.
call_data <- function(model, env) {
  data <- tryCatch(eval(model$call$data, env), error = function(error) NULL)
  if (is.list(data)) data
}

# The units of those `data`, as a panel. For long data, its `y` has the number of each cell's row.
data_panel <- function(model, data) {
  if (is.null(model$index)) {
    return(empty_panel(count_units(model), model$units))
  }
  given <- with_own_index(data, model$index)
  layout <- suppressMessages(long_layout(as_data(given$data), given$index))
  c(layout[c("units", "labels", "cells")], list(y = layout$rows, size = length(layout$units)))
}
