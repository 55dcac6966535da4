# A backtest's forecasts of more than one period ahead. Each is made from a timeline that ends at
# the forecast's origin, so it cannot know which rows come later.

# Forecasts from each of some `origins` in `panel`, which starts with the fit's sample. `rho` is
# from `later_rho()`, and `ahead` is made by backtest(). Returns a list with an element for each
# horizon above 1, which is a list of the results of forecast_origin() for the origins that reach
# it.
forecast_origins <- function(fit, panel, origins, rho, ahead) {
  horizons <- ahead$h[ahead$h > 1]
  origins <- origins[origins + min(horizons, Inf) <= panel$periods]
  y <- outcome_cells(panel)
  if (is_sparse(panel$y)) panel <- replace_outcomes(panel, y)
  entry <- first_periods(y)
  future <- shared_covariates(panel, y, fit$spec, ahead$held)
  start <- new_timeline(fit)
  results <- lapply(origins, function(origin) {
    steps <- origin + seq_len(max(horizons[origin + horizons <= panel$periods]))
    timeline <- replace(start, "panel", list(panel_window(panel, seq_len(origin))))
    timeline$rho <- rho[origin - fit$panel$periods + 1]
    timeline$horizon <- new_horizon(horizon_presence(timeline, NULL, length(steps), FALSE))
    later <- lapply(future, function(x) x[steps, , drop = FALSE])
    later[ahead$held] <- lapply(timeline$panel$covariates[ahead$held], repeat_last, length(steps))
    timeline <- with_future_covariates(timeline, list(covariates = later))
    known <- (entry <= origin) %in% TRUE
    run <- horizon_run(timeline, known)
    key <- (ahead$key + c(0, ahead$start + origin)) %% 2^32
    wanted <- new_wanted(nsim = ahead$nsim, key = key, level = ahead$level)
    outcomes <- as.matrix(y[steps, , drop = FALSE])
    forecast_origin(run, origin, outcomes, known, wanted, horizons)
  })
  lapply(seq_along(horizons), function(k) drop_null(lapply(results, `[[`, k)))
}

# Forecasts the outcomes `y` of the periods after one `origin`, at which some units are `known`.
# Returns a list with an element for each of the `horizons`, which is NULL if `y` does not reach it.
# An element has these vectors over units: the outcomes `y` that are scored, the `means`, and which
# units are `counted` in the total. It also has the `total`'s and the `scored` total's
# distributions, and the table of unit `scores`.
forecast_origin <- function(run, origin, y, known, wanted, horizons) {
  absorbing <- is_absorbing(run$model$spec)
  present <- !is.na(run$horizon)
  observed <- y[, run$units, drop = FALSE]
  if (absorbing) {
    # A unit that has had its event has none later. One that left without an event is not scored.
    observed[row(observed) > event_periods(observed)[col(observed)]] <- 0
  }
  has_forecast <- if (absorbing) present[1, ] else known[run$units]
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
  widen <- function(x) replace(rep(NA, ncol(y)), run$units[has_forecast], x[has_forecast])
  lapply(horizons, function(h) {
    if (h > nrow(y)) {
      return(NULL)
    }
    rest <- if (nrow(totals) > nrow(y)) totals[nrow(y) + h, ] else 0
    list(
      y = widen(observed[h, ]), means = widen(means[h, ]), counted = widen(present[h, ]) %in% TRUE,
      total = tabulate_totals(totals[h, ] + rest), scored = tabulate_totals(totals[h, ]),
      scores = pick_rows(scores, scores$horizon == h)
    )
  })
}

# Stacks the results of forecast_origin() for one horizon, in the form of one_step_forecasts().
stack_origins <- function(results) {
  part <- function(name) lapply(results, `[[`, name)
  stack <- function(name) unname(do.call(rbind, part(name)))
  y <- stack("y")
  means <- stack("means")
  counted <- stack("counted")
  in_total <- replace(y, !counted, NA)
  observed <- observed_totals(in_total)
  complete <- rowSums(counted & is.na(y)) == 0
  expected <- function(units) rowSums(replace(means, !units, 0))
  list(
    y = y, means = means, in_total = in_total,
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
