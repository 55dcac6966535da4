# Each unit's predictive distribution. A forecast of units has their `means`, as periods by units. A
# cell's distribution is the family's at that mean, unless the cell is among the `simulated` ones.
# That element is NULL, or has the `cell` numbers and a distribution, or `law`, for each.
# The forecast's `model` has the `laws` of its cells.

# Forecasts the units in the given `columns` of `run`. A unit that the run left out has NA.
# `observed` is NULL, or a matrix of outcomes like the means. The forecast then also has `log`,
# which is minus their log-probabilities. The dots go to run_horizon().
forecast_units <- function(run, columns, wanted, observed = NULL, ...) {
  h <- nrow(run$horizon)
  if (has_exact_first_event(run$model, wanted)) {
    return(list(tails = first_event_probabilities(run)[, columns, drop = FALSE]))
  }
  known <- family_periods(run, wanted$cumulative)
  paths <- run_horizon(
    run, wanted, ...,
    means = TRUE, units = if (known < h) columns else integer(), cumulative = wanted$cumulative,
    observed = if (known < h) observed
  )
  means <- finish_means(run, paths$means, wanted)[, columns, drop = FALSE]
  drawn <- which(row(means) > known)
  set <- set_outcomes(run$horizon)[, columns, drop = FALSE]
  fixed <- if (!is_zero_one(run$model$spec)) setdiff(which(!is.na(set)), drawn)
  laws <- c(drawn_laws(paths$draws, drawn, wanted$nsim), lapply(set[fixed], tabulate_totals))
  forecast <- list(
    means = means, simulated = list(cell = c(drawn, fixed), law = laws), paths = paths,
    cumulative = wanted$cumulative,
    laws = lapply(paths$laws, function(x) x[, columns, drop = FALSE])
  )
  if (!is.null(observed)) {
    # A simulated score is relative to the family's own distribution.
    unmixed <- lapply(forecast$laws[names(forecast$laws) != "trials"], replace, drawn, 0)
    model <- with_coefficients_of(run$model, columns)
    model <- with_laws(model, replace(forecast$laws, names(unmixed), unmixed))
    forecast$log <- -outcome_log_mass(model, observed, replace(means, drawn, observed[drawn]))
    forecast$log[drawn] <- forecast$log[drawn] - paths$log_ratio[drawn]
  }
  forecast
}

# The number of leading periods in which an outcome, or its `cumulative` sum, has the family's
# distribution. A 0/1 outcome always has that distribution, because its mean determines it.
family_periods <- function(run, cumulative) {
  if (is_absorbing(run$model$spec) || (is_zero_one(run$model$spec) && !cumulative)) {
    nrow(run$horizon)
  } else if (cumulative || (has_trials(run$model$spec) && !is.null(run$model$rho_dynamics))) {
    1
  } else {
    known_periods(run)
  }
}

# A list of the distributions of some `cells`, from the `draws` of sum_paths().
drawn_laws <- function(draws, cells, nsim) {
  if (length(cells) == 0) {
    return(list())
  }
  ends <- findInterval(cells, draws$cell)
  starts <- findInterval(cells - 1, draws$cell) + 1L
  Map(first = starts, last = ends, function(first, last) {
    list(value = draws$value[first:last], mass = draws$count[first:last] / nsim)
  })
}

# TRUE if the request is for the probability of an event by each period, and the model lets
# first_event_probabilities() compute it exactly.
has_exact_first_event <- function(model, wanted) {
  spec <- model$spec
  interact <- any(model_inputs(spec)$over != "self", !is.null(spec$custom))
  first_event <- wanted$type == "probability" && wanted$cumulative && wanted$at_least == 1
  moving_cohorts <- has_trials(spec) && !is.null(model$rho_dynamics)
  plain <- !any(is_absorbing(spec), has_random(spec), moving_cohorts)
  first_event && plain && (!interact || count_units(model) == 1)
}

# The probability that each unit has had an event by each period. A unit that has had none has
# followed a single path, of zeros, so only that path's means are needed.
first_event_probabilities <- function(run) {
  set <- set_outcomes(run$horizon)
  zeros <- replace(run$horizon, run$horizon %in% unknown_outcome, 0L)
  means <- expected_means(run$model, with_design_horizon(run$design, zeros), nrow(set), 1L, NULL)
  trials <- if (has_trials(run$model$spec)) later_sizes(run$design, nrow(set))
  model <- with_laws(run$model, new_laws(run$model, trials = trials))
  none <- ifelse(is.na(set), outcome_cdf(model, 0, means, log.p = TRUE), log(set == 0))
  -expm1(accumulate_rows(none, `+`))
}

# A statistic of each cell's predictive distribution, as a periods-by-units matrix. The statistic is
# `of_law(law, cell)` for a simulated cell, and `exact(means)` for the others.
measure_units <- function(forecast, exact, of_law) {
  cells <- forecast$simulated$cell
  values <- exact(replace(forecast$means, cells, NA))
  values[cells] <- as.numeric(Map(of_law, forecast$simulated$law, cells))
  # A sum cannot fall, but its simulated second period could be below its exact first by chance.
  rising <- function(earlier, later) pmax(earlier, later, na.rm = TRUE)
  if (isTRUE(forecast$cumulative)) accumulate_rows(values, rising) else values
}

unit_quantiles <- function(forecast, p) {
  measure_units(
    forecast, function(means) outcome_quantile(forecast$model, p, means),
    function(law, cell) total_quantile(law, p)
  )
}

# The probability of an outcome of at least `k`.
unit_tails <- function(forecast, k) {
  means <- forecast$means
  if (is_ragged(means)) {
    return(with_values(means, outcome_tail(forecast$model, k, means$value, cell_units(means))))
  }
  forecast$tails %||% measure_units(
    forecast, function(means) outcome_tail(forecast$model, k, means),
    function(law, cell) total_tail(law, k)
  )
}

# The ranked probability scores of the outcomes `y`, which are NA where there is no forecast.
unit_ranked_scores <- function(forecast, y) {
  exact <- function(means) {
    model <- forecast$model
    summands <- new_summands(model, fill_missing(means, 0))
    if (!is.null(model$laws$rho)) {
      # The cohort is taken as the beta-binomial that has its mean and variance.
      summands$dispersion <- cohort_dispersion(summands$means, model$laws)
    }
    core_ranked_scores(summands, y + 0 * means, threads_for(model))
  }
  measure_units(forecast, exact, function(law, cell) ranked_score(law, y[cell]))
}

# A table with a row for each outcome of `y` that is observed in some `periods`. `forecast` is from
# forecast_units(), and has its `model`.
score_units <- function(forecast, y, level, periods = seq_len(nrow(y))) {
  scored <- !is.na(y) & !is.na(forecast$means) & row(y) %in% periods
  cells <- which(scored)
  forecast$simulated <- pick_rows(forecast$simulated, scored[forecast$simulated$cell])
  list(
    period = row(y)[cells], unit = col(y)[cells], observed = as.numeric(y[cells]),
    mean = forecast$means[cells], lower = unit_quantiles(forecast, (1 - level) / 2)[cells],
    upper = unit_quantiles(forecast, (1 + level) / 2)[cells], log = forecast$log[cells],
    ranked = unit_ranked_scores(forecast, replace(y, !scored, NA))[cells]
  )
}

# The value of `predict(type = "quantile")`, with a row for each period, unit and level.
quantile_table <- function(forecast, probs) {
  means <- forecast$means
  listed <- rep_len(forecast$listed %||% TRUE, ncol(means))
  cells <- which(!is.na(means) & listed[col(means)])
  cells <- cells[order(row(means)[cells], method = "radix")]
  check_cell_limit(
    5 * length(cells) * length(probs), "The table of quantiles",
    "Give fewer `probs`, or forecast fewer periods."
  )
  each <- function(x) rep(x, each = length(probs))
  period <- each(row(means)[cells])
  predicted <- lapply(probs, function(p) unit_quantiles(forecast, p)[cells])
  table <- data.frame(
    time = forecast$time[period], horizon = forecast$horizon[period],
    unit = each(forecast$names[col(means)[cells]]), quantile_level = rep(probs, length(cells)),
    predicted = c(do.call(rbind, predicted))
  )
  structure(
    table,
    history = forecast$history, weeks = in_weeks(forecast$precision), quantity = forecast$quantity,
    class = c("gab_quantiles", "data.frame")
  )
}
