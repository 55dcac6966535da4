# A backtest's forecasts of more than one period ahead. Each is made from a timeline that ends at
# the forecast's origin, so it cannot know which rows come later.

# Forecasts from each origin of a `task`, whose panel starts with the fit's sample. `rho` is from
# `later_rho()`. Returns a list with an element for each horizon above 1, which is a list of the
# results of forecast_origin() for the origins that reach it.
forecast_origins <- function(fit, task, rho) {
  panel <- task$panel
  ahead <- task$ahead
  horizons <- ahead$h[ahead$h > 1]
  origins <- task$origins[task$origins + min(horizons, Inf) <= panel$periods]
  if (is_sparse(panel$y)) panel <- replace_outcomes(panel, outcome_cells(panel))
  firsts <- first_remembered(fit, panel, origins)
  start <- remembered_timeline(fit, panel, min(firsts, panel$periods))
  panel <- start$panel
  y <- outcome_cells(panel)
  entry <- if (panel$missing > 0) first_periods(y) else rep(1, panel$size)
  future <- shared_covariates(panel, y, fit$spec, ahead$held)
  results <- Map(origin = origins, first = firsts, function(origin, first) {
    steps <- origin + seq_len(max(horizons[origin + horizons <= panel$periods]))
    timeline <- cut_timeline(start, first, origin, length(steps), entry)
    timeline$rho <- rho[origin - fit$panel$periods + 1]
    timeline$horizon <- new_horizon(horizon_presence(timeline, NULL, length(steps), FALSE))
    later <- lapply(future, function(x) x[steps, , drop = FALSE])
    later[ahead$held] <- lapply(timeline$panel$covariates[ahead$held], repeat_last, length(steps))
    timeline <- with_future_covariates(timeline, list(covariates = later))
    known <- (entry <= origin) %in% TRUE
    run <- horizon_run(timeline, known, remembered = Inf)
    key <- (ahead$key + c(0, ahead$start + origin)) %% 2^32
    wanted <- new_wanted(nsim = ahead$nsim, key = key, level = ahead$level)
    observed <- series_block(y, steps, run$units)
    known <- known[run$units]
    run$units <- start$kept[run$units]
    forecast_origin(run, origin, observed, known, wanted, horizons)
  })
  lapply(seq_along(horizons), function(k) drop_null(lapply(results, `[[`, k)))
}

# For each origin, the first period that can change its forecasts by more than rounding. That period
# has an observed outcome, so no average is carried over from an earlier one.
first_remembered <- function(fit, panel, origins) {
  first <- pmax(origins + 1 - count_remembered(fit, gaps = panel$missing > 0), 1)
  if (panel$missing == 0 || all(first == 1)) {
    return(first)
  }
  observed <- union(1, which(!is.na(observed_totals(outcome_cells(panel)))))
  observed[findInterval(first, observed)]
}

# The timeline of a fit whose data are replaced by the longer `panel`. Its element `kept` has the
# positions of the units that remain.
# With absorbing events, a unit whose rows end before the period `first` has no part in a forecast.
remembered_timeline <- function(fit, panel, first) {
  size <- panel$size
  kept <- seq_len(size)
  fit$panel <- panel
  if (is_absorbing(fit$spec) && is_ragged(panel$y) && !has_links(fit$spec) && first > 1) {
    kept <- which(span_sizes(panel$y) > 0 & panel$y$first + span_sizes(panel$y) >= first)
    fit <- take_units(fit, kept, fit$units[kept])
  }
  replace(new_timeline(fit), c("size", "kept"), list(size, kept))
}

# A timeline with only its periods from `first` to `last`, and the networks of `h` more. `entry` has
# the period in which each unit was first observed.
cut_timeline <- function(timeline, first, last, h, entry) {
  timeline$panel <- panel_window(timeline$panel, seq.int(first, last))
  if (first > 1) {
    timeline$spec$networks <- networks_in(timeline$spec$networks, seq.int(first, last + h))
    timeline$entry <- ifelse(entry < first, 1, NA)
  }
  timeline
}

# Forecasts and scores the periods after one `origin`. `observed` has their outcomes, and `known`
# flags the units that had entered by the origin. Returns a list with an element for each horizon,
# which is NULL if the data end before that horizon. Each element has:
# - `units`, the units that have a forecast;
# - for those units, the outcomes `y`, the `means`, and whether each is `counted` in the total;
# - the distributions of the `total` and of its `scored` part, and the table of unit `scores`.
forecast_origin <- function(run, origin, observed, known, wanted, horizons) {
  absorbing <- is_absorbing(run$model$spec)
  present <- !is.na(run$horizon)
  if (absorbing) {
    # A unit that has had its event has none later. One that left without an event is not scored.
    observed[row(observed) > event_periods(observed)[col(observed)]] <- 0
  }
  has_forecast <- if (absorbing) present[1, ] else known
  observed[, !has_forecast] <- NA
  # The first group is the part of the total that is scored, and the second is the rest.
  scored <- present & !is.na(observed)
  scored[rowSums(scored) == 0, ] <- TRUE
  columns <- which(colSums(!is.na(observed)) > 0)
  forecast <- forecast_units(
    run, columns, wanted, observed[, columns, drop = FALSE],
    groups = if (!all(scored)) 2 - scored, totals = TRUE
  )
  forecast$model <- with_laws(with_coefficients_of(run$model, columns), forecast$laws)
  scores <- score_units(forecast, observed[, columns, drop = FALSE], wanted$level, horizons)
  scores[c("period", "unit", "horizon")] <- list(
    origin + scores$period, run$units[columns][scores$unit], scores$period
  )
  means <- finish_means(run, forecast$paths$means, wanted)
  totals <- forecast$paths$totals
  lapply(horizons, function(h) {
    if (h > nrow(observed)) {
      return(NULL)
    }
    scored <- tabulate_totals(totals[h, ])
    has_rest <- nrow(totals) > nrow(observed)
    list(
      units = run$units[has_forecast], y = observed[h, has_forecast],
      means = means[h, has_forecast], counted = present[h, has_forecast], scored = scored,
      total = if (has_rest) tabulate_totals(totals[h, ] + totals[nrow(observed) + h, ]) else scored,
      scores = pick_rows(scores, scores$horizon == h)
    )
  })
}

# Stacks the results of forecast_origin() for one horizon, in the form of one_step_forecasts().
stack_origins <- function(results, fit, units) {
  part <- function(name) lapply(results, `[[`, name)
  stack <- function(name, units, otherwise = NA) {
    rows <- lapply(results, function(result) result[[name]][match(units, result$units)])
    fill_missing(unname(do.call(rbind, rows)), otherwise)
  }
  y <- stack("y", units)
  means <- stack("means", units)
  counted <- stack("counted", units, FALSE)
  in_total <- replace(y, !counted, NA)
  observed <- observed_totals(in_total)
  complete <- rowSums(counted & is.na(y)) == 0
  expected <- function(units) rowSums(replace(means, !units, 0))
  list(
    y = y, means = means, in_total = in_total,
    all_means = if (!is_absorbing(fit$spec)) stack("means", seq_len(count_units(fit))),
    total = list(
      mean_total = expected(counted), distributions = part("total"),
      observed = replace(observed, !complete, NA)
    ),
    scored = list(
      mean_total = expected(counted & (!is.na(y) | is.na(observed))),
      distributions = part("scored"), observed = observed
    )
  )
}
