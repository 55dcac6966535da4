# The losses of one window of a backtest, for the model and for its two benchmarks.

# The persistence benchmark: at each origin, each unit's last observed outcome divided by its trials
# or exposure. A unit with no outcome yet gets `otherwise`. `window` ends at the first origin.
last_rates <- function(task, window, otherwise) {
  units <- task$units
  sizes <- task$panel$covariates[[size_keys[["size"]]]]
  y <- outcome_cells(panel_window(task$panel, task$origins))
  rates <- series_block(y, seq_len(nrow(y)), units) / series_block(sizes, task$origins, units)
  absent <- which(is.na(rates[1, ]))
  if (length(absent) > 0) {
    y <- unpack_outcomes(pick_units(window$y, units[absent]), window$periods)
    last <- first_cells(y, !is.na(cell_values(y)), last = TRUE)
    period <- locate_cells(y, last)$period
    size <- if (is.null(sizes)) 1 else values_at(sizes, period, units[absent])
    rates[1, absent] <- fill_missing(cell_values(y)[last] / size, otherwise)
  }
  if (anyNA(rates)) accumulate_rows(rates, function(was, is) ifelse(is.na(is), was, is)) else rates
}

# A matrix for each of the three losses, with a column for the model and for each benchmark.
window_losses <- function(forecast, benchmarks, units) {
  y <- forecast$y
  trials <- if (has_trials(forecast$fit$spec)) forecast$sizes
  over_units <- function(loss) {
    weights <- forecast$weights * !is.na(loss)
    replace(rowSums(weights * loss, na.rm = TRUE) / rowSums(weights), rowSums(weights) == 0, NA)
  }
  score <- function(means, log, totals) {
    list(
      brier = over_units(((y - means) / (trials %||% 1))^2), log = over_units(log),
      ranked = mapply(ranked_score, totals$distributions, totals$observed)
    )
  }
  own <- pick_rows(forecast$scores, forecast$scores$horizon == forecast$h)
  cells <- cbind(match(own$period, forecast$targets), match(own$unit, units))
  log <- replace(NA * y, cells, own$log)
  # The benchmarks take units as independent, and counts as Poisson.
  plain <- with_coefficients_of(forecast$fit, units)
  plain$rho <- 0
  plain$coefficients[, plain$spec$table$role == "family"] <- 0
  plain <- with_laws(plain, new_laws(plain, trials = trials))
  benchmark <- function(means) {
    totals <- forecast_totals(plain, forecast$in_total, means)
    score(means, -outcome_log_mass(plain, y, means), totals)
  }
  scores <- c(list(score(forecast$means, log, forecast$scored)), lapply(benchmarks, benchmark))
  lapply(c(brier = "brier", log = "log", ranked = "ranked"), function(loss) {
    do.call(cbind, lapply(scores, `[[`, loss))
  })
}

# A table of the observed outcomes, as numbers of `events` and `others`, with their three forecasts.
events_to_rank <- function(forecast, benchmarks) {
  seen <- which(!is.na(forecast$y))
  trials <- if (has_trials(forecast$fit$spec)) forecast$sizes[seen] else 1
  means <- c(list(forecast$means), benchmarks)
  names(means) <- c("model", "constant", "persistence")
  counts <- list(events = forecast$y[seen], others = trials - forecast$y[seen])
  c(
    lapply(counts, `*`, forecast$weights[seen]),
    lapply(means, function(x) as_chances(x[seen], trials))
  )
}
