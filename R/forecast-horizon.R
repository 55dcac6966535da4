# Forecasts of the periods after the data, which are exact where possible and otherwise simulated.
# `run` is a result of horizon_run().

# The number of leading periods in which no unit's mean depends on a simulated outcome.
# With absorbing events, those means are conditional on the unit having had no event yet.
known_periods <- function(run) {
  # exact_means() does not average set outcomes over units that have random effects.
  unknown <- if (has_random(run$model$spec)) {
    1
  } else {
    which(rowSums(run$horizon == unknown_outcome, na.rm = TRUE) > 0)
  }
  min(min(unknown, Inf) - 1 + shortest_outcome_lag(run$model$spec), nrow(run$horizon))
}

# The shortest lag at which a model depends on outcomes, or on which units are present. Inf if the
# model depends on neither.
shortest_outcome_lag <- function(spec) {
  inputs <- model_inputs(spec)
  min(inputs$lag[inputs$quantity == "outcome" | inputs$over != "self"], Inf)
}

# Forecasts the horizon. Returns the outcomes' `means`, their `laws` from new_laws(), and `exact`,
# the number of leading periods whose means need no simulation.
# Paths are simulated for `totals` after the first period, for `means` that are not exact, and for
# any `units`. The result then also has the elements of sum_paths().
# The dots go to summaries_wanted(). `wanted` has `nsim`, and either a `key` or a `seed`.
run_horizon <- function(run, wanted, ..., means = FALSE, totals = FALSE, units = integer()) {
  h <- nrow(run$horizon)
  absorbing <- is_absorbing(run$model$spec)
  exact <- if (has_linear_means(run$model)) h else known_periods(run)
  found <- exact_means(run$model, run$design, exact)
  means <- means && exact < h
  paths <- if (means || length(units) > 0 || (totals && h > 1)) {
    key <- wanted$key %||% draw_key(wanted$seed)
    summaries <- summaries_wanted(..., means = means, units = units)
    sum_paths(run$model, run$design, h, wanted$nsim, key, summaries)
  }
  horizon <- run$horizon[seq_len(if (means) h else exact), , drop = FALSE]
  later <- if (means) paths$means[-seq_len(exact), , drop = FALSE]
  paths$means <- outcome_means(found$means, later, horizon, absorbing)
  mixing <- if (!is.null(found$mixing)) rbind(found$mixing, matrix(0, h - exact, ncol(horizon)))
  trials <- if (has_trials(run$model$spec)) later_sizes(run$design, h)
  c(paths, list(exact = exact, laws = new_laws(run$model, mixing, trials, run$design$first_rho)))
}

# Does the recursion give the means if it is run on expected outcomes? With random effects, one
# unit's expected outcome depends on the effects of all the units that it reads.
has_linear_means <- function(model) {
  spec <- model$spec
  apart <- !has_random(spec) || all(model_inputs(spec)$over == "self")
  has_closed_form(model) && !is_absorbing(spec) && apart
}

# The outcomes' means in a `horizon`, from the `exact` means of its first periods and the
# `simulated` means of the others. An outcome that is set has that value. The exact mean of an
# absorbing event is conditional on no earlier event, so it is multiplied by the probability of
# that.
outcome_means <- function(exact, simulated, horizon, absorbing) {
  means <- rbind(exact, simulated)
  set <- set_outcomes(horizon)
  if (!absorbing) {
    return(ifelse(is.na(set), means, set))
  }
  waiting <- rep(1, ncol(means))
  for (step in seq_len(nrow(means))) {
    free <- if (step <= nrow(exact)) waiting * means[step, ] else means[step, ]
    means[step, ] <- ifelse(is.na(set[step, ]), free, waiting * set[step, ])
    waiting <- pmax(waiting - means[step, ], 0)
  }
  means
}

# Makes the means from run_horizon() cumulative, or puts them on the link scale, if that is
# `wanted`. With absorbing events, a unit has no mean while it is absent.
finish_means <- function(run, means, wanted) {
  absorbing <- is_absorbing(run$model$spec)
  there <- !is.na(run$horizon)
  if (wanted$cumulative) {
    means <- pmin(accumulate_rows(means, `+`), if (absorbing) 1 else Inf)
    there <- accumulate_rows(there, `|`)
  } else if (wanted$type == "link") {
    waiting <- if (absorbing) 1 - accumulate_rows(means, `+`) + means else 1
    means[] <- stats::make.link(run$model$spec$link)$linkfun(means / pmax(waiting, means, 1e-300))
    means[which(run$horizon >= 0)] <- NA
  }
  replace(means, absorbing & !there, NA)
}
