# Run the recursion and return a periods-by-units matrix of means, `NA` before a unit's first
# observation. The first `skip` periods are omitted. The dots may ask filter_cells() for another
# value than the mean.
filter_means <- function(model, design, units = seq_len(design$units), skip = 0L,
                         ...) {
  periods <- design$periods - skip
  check_cell_limit(
    as.numeric(periods) * length(units), "The matrix of means",
    "Choose fewer `units`, or `shape = \"long\"`."
  )
  layout <- new_ragged(NULL, integer(length(units)), rep(periods, length(units)), periods)
  `dim<-`(filter_cells(model, design, layout, units, skip, ...)$value, dim(layout))
}

# Like `filter_means()`, but only for the cells of `layout`, whose shape the result has.
# `layout` is a plain or ragged matrix of `units` and of the periods after `skip`. A nonzero `input`
# is a position in `model_inputs()`, and that input's values are returned in place of the means.
# With `reading = "terms"`, it has the positions of the linear terms to add up, and 0 for `omega`.
# A "mean" is an expected outcome, and a "rate" is that over its "size".
filter_cells <- function(model, design, layout, units = seq_len(design$units), skip = 0L,
                         reading = if (input > 0) "input" else "mean", input = 0L) {
  if (reading == "size") {
    return(design_sizes(design, layout, units, skip))
  }
  first <- skip + if (is_ragged(layout)) layout$first else integer(ncol(layout))
  size <- span_sizes(layout)
  run <- if (can_split_units(model$spec)) units else seq_len(design$units)
  places <- if (identical(run, units)) TRUE else units
  wanted <- function(x) replace(integer(length(run)), places, x)
  spans <- new_ragged(NULL, wanted(first), wanted(size), design$periods)
  result <- core_filter(
    pick_design_units(design, run), model$coefficients[run, , drop = FALSE], spans, reading,
    input, threads_for(model)
  )
  if (result$failed_at > 0) {
    abort(
      "explosive",
      "The model's conditional mean is infinite or not a number in row {max(result$failed_at - \\
       skip, 1)}.",
      "Check that the model is stable, and that its terms are defined for these data."
    )
  }
  warn_if_clamped(model, result$out_of_range)
  if (!isTRUE(places)) result$value <- pick_spans(with_values(spans, result$value), units)$value
  values <- with_values(layout, result$value)
  if (reading == "mean") zero_where_empty(values, design, units, skip) else values
}

# The means in the cells of `y`, from `outcome_cells()`, or with `wide` as a full plain matrix.
# With absorbing events, a unit has means only within its span, and none once it is absorbed.
row_means <- function(model, design, y, wide, units = seq_len(design$units), skip = 0L, ...) {
  absorbing <- is_absorbing(model$spec)
  if (wide && !absorbing) {
    return(filter_means(model, design, units, skip, ...))
  }
  means <- filter_cells(model, design, y, units, skip, ...)
  if (absorbing) means <- blank_after_events(means, event_periods(y))
  if (wide) as.matrix(means) else means
}

# The `laws` of with_laws() for the cells of `row_means()`. `rho` has the correlation in each of
# their periods, if it changes.
row_laws <- function(model, ..., rho = NULL) {
  read <- function(reading) {
    suppressWarnings(row_means(model, ..., reading = reading), classes = "gab_warning_clamped")
  }
  trials <- if (has_trials(model$spec)) read("size")
  new_laws(model, if (needs_mixing(model)) read("mixing"), trials, rho)
}

# Warn if the core had to clamp any means to their range. `out_of_range` counts the clamped means.
warn_if_clamped <- function(model, out_of_range) {
  if (out_of_range > 0) {
    warn(
      "clamped",
      "{if (is_binary(model)) 'The probability left [0, 1]' else 'The intensity was negative'} \\
       {out_of_range} time{?s}, and was set to the nearest allowed value.",
      if (needs_covariates(model$spec)) {
        "A covariate is outside the range that the model allows. Check its values, or use a link \\
         other than the identity."
      }
    )
  }
}

# The design of a fit on its estimation sample.
design_of <- function(fit) {
  new_design(fit$spec, fit$panel, threads_for(fit), fit$initial_means)
}
