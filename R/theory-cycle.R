# The long run of a model is defined by repeating a cycle of covariates indefinitely. A cycle is a
# list of series, like `panel$covariates`, in which the first period follows the last.

# The longest cycle that is built from season() alone, in periods and in cells.
most_cycle_periods <- 5000
most_cycle_cells <- 2e6

# The inputs of a long-run calculation: the `model`, with any groups and networks of `newdata`; the
# units `present`; the cycle of `covariates`; and a `caveat` for the user, if the covariates do not
# form a true cycle.
long_run_setting <- function(model, newdata = NULL, index = NULL) {
  setting <- list(model = model, present = present_units(model))
  reads_newdata <- !is.null(newdata) && length(c(model$spec$networks, model$spec$sizes)) > 0
  if (!needs_covariates(model$spec) && !reads_newdata) {
    return(setting)
  }
  seasons <- season_periods(model$spec)
  read <- read_cycle(model, newdata, index, seasons)
  setting$model <- read$model
  c(setting, as_cycle(without_size_series(read$covariates), read$unscored, model$spec, seasons))
}

# Does a model know its covariates without `newdata`?
knows_covariates <- function(model) {
  !is.null(model$panel) || length(required_variables(model$spec)) == 0
}

uses_trend <- function(spec) {
  "trend" %in% unlist(lapply(spec$covariates$blocks, `[[`, "clock"))
}

# The period of each season() in a specification, unless that period is computed from the data.
season_periods <- function(spec) {
  blocks <- Filter(function(block) "season" %in% block$clock, spec$covariates$blocks)
  periods <- lapply(blocks, function(block) {
    fold_expression(attr(block$terms, "variables"), operands, function(node, inner) {
      if (call_name(node) != "season") {
        return(unlist(inner))
      }
      period <- match.call(function(period, order) NULL, node)$period
      if (!any(variables_in(period) %in% spec$covariates$data_names)) {
        period <- evaluate(period, NULL, environment(block$terms), "term", "A season's period")
        check_number(period, 2)
      }
    })
  })
  unique(unlist(periods))
}

# A `simulation_setting()` for the sample or `newdata`. If only the `seasons` change over time, they
# are computed for a whole cycle instead, however many periods the data have.
read_cycle <- function(model, newdata, index, seasons) {
  spec <- model$spec
  if (length(seasons) == 0 || uses_trend(spec)) {
    return(simulation_setting(model, NULL, newdata, index))
  }
  most <- max(min(most_cycle_periods, most_cycle_cells / count_units(model)), 2 * seasons)
  lengths <- seq_len(most)
  periods <- which.min(pmax(leftover_periods(lengths, seasons) / lengths, 1e-9))
  if (is.null(newdata) && length(required_variables(spec)) == 0) {
    return(simulation_setting(model, periods, list(), past = NULL))
  }
  setting <- simulation_setting(model, NULL, newdata, index)
  steady <- if (is.null(index)) repeat_steady(newdata, setting$periods, periods)
  if (is.null(steady)) setting else simulation_setting(model, periods, steady, past = NULL)
}

# Repeats wide `newdata` of `rows` periods to fill `periods`. NULL if a variable changes over time.
repeat_steady <- function(newdata, rows, periods) {
  if (!is.list(newdata)) {
    return(NULL)
  }
  newdata <- as.list(newdata)
  by_period <- vapply(newdata, NROW, 0) == rows
  first <- function(x, times) pick_elements(x, rep(1L, times))
  is_steady <- function(x) is.atomic(x) && isTRUE(all(x == first(x, rows)))
  if (all(vapply(newdata[by_period], is_steady, NA))) {
    replace(newdata, by_period, lapply(newdata[by_period], first, periods))
  }
}

# For each of `lengths`, the distance in periods to the nearest multiple of a cycle length. The
# result is the largest such distance over `cycles`.
leftover_periods <- function(lengths, cycles) {
  Reduce(pmax, lapply(cycles, function(x) abs(lengths - x * pmax(round(lengths / x), 1))))
}

# Cuts covariates to their last whole cycles. The lengths of those cycles are the `seasons`, and the
# period of any series that repeats itself, as the dummy for a month does.
as_cycle <- function(covariates, unscored, spec, seasons) {
  products <- spec$covariates$lagged_products
  varying <- Filter(Negate(is_time_constant), covariates[!names(covariates) %in% names(products)])
  if (length(varying) == 0) {
    return(list(covariates = first_rows(covariates)))
  }
  rows <- nrow(varying[[1]])
  spans <- lapply(varying, known_spans, unscored)
  repeats <- mapply(x = varying, span = spans, function(x, span) {
    unit <- which.max(span$last - span$first)
    repeat_period(x[span$first[unit]:span$last[unit], unit])
  })
  cycles <- c(seasons, unique(repeats[!is.na(repeats)]))
  caveat <- if (uses_trend(spec) && anyNA(repeats)) {
    sprintf("With `trend()` there is no long run, so the mean is over periods 1 to %d.", rows)
  } else if (any(seasons > rows + 0.5)) {
    sprintf("The covariates cover only part of a season, so the mean is over %d periods.", rows)
  }
  if (is.null(caveat) && length(cycles) > 0) {
    lengths <- seq_len(rows)
    leftover <- pmax(leftover_periods(lengths, cycles), 0.5)
    covariates[names(varying)] <- Map(extend_by_cycles, varying, spans, which.min(leftover))
    kept <- which.min(leftover / lengths)
    covariates <- lapply(covariates, function(x) x[rows - kept + seq_len(kept), , drop = FALSE])
  }
  for (key in names(products)) {
    covariates[[key]] <- cyclic_product(covariates[names(products[[key]])], products[[key]])
  }
  list(covariates = covariates, caveat = caveat)
}

# The `first` and `last` period in which each column of a series is known, and not just filled in.
known_spans <- function(x, unscored) {
  first <- 1L + if (is_ragged(x)) x$first else integer(ncol(x))
  last <- pmax(first + span_sizes(x) - 1L, first)
  if (is.null(unscored) || ncol(unscored) != ncol(x)) {
    return(list(first = first, last = last))
  }
  scored <- cell_values(unscored) == 0
  end <- function(last) locate_cells(unscored, first_cells(unscored, scored, last))$period
  list(first = pmax(first, end(FALSE), na.rm = TRUE), last = pmin(last, end(TRUE), na.rm = TRUE))
}

# Outside its `span`, each column of a series repeats its nearest cycle of `size` periods.
extend_by_cycles <- function(x, span, size) {
  if (all(span$first == 1 & span$last == nrow(x))) {
    return(x)
  }
  check_memory(60 * prod(dim(x)), "The covariates of the long run", "Use fewer periods or units.")
  unit <- rep(seq_len(ncol(x)), each = nrow(x))
  period <- rep(seq_len(nrow(x)), ncol(x))
  cycles_in <- function(gap) size * ceiling(pmax(gap, 0) / size)
  period <- period + cycles_in(span$first[unit] - period) - cycles_in(period - span$last[unit])
  matrix(values_at(x, pmin(pmax(period, 1), nrow(x)), unit), nrow(x))
}

# The shortest period with which the vector `x` repeats itself at least once in full, or NA.
repeat_period <- function(x) {
  tolerance <- 1e-9 * (max(x) - min(x))
  agrees <- function(at, period) abs(x[at] - x[(at - 1L) %% period + 1L]) <= tolerance
  periods <- seq_len(length(x) %/% 2)
  while (length(periods) > 0) {
    differing <- which(!agrees(seq_along(x), periods[1]))
    if (length(differing) == 0) break
    periods <- periods[agrees(max(differing), periods)]
  }
  periods[1]
}

# Like `multiply_lagged()` for one product, with lags that wrap around to the end of the cycle.
cyclic_product <- function(factors, lags) {
  periods <- seq_len(nrow(factors[[1]]))
  values <- Map(function(x, lag) c(cycle_rows(x, periods - lag)), factors, lags)
  matrix(Reduce(`*`, values), length(periods))
}
