# The forecasts that helper-combinations.R makes from each fit. See helper-combinations_calls.R.

combination_calls$`predict link` <- function(fit, case) {
  predictor <- finite(predict(fit, type = "link"), except = has_no_mean(case))
  holds(near(make.link(case$link)$linkinv(predictor), fitted(fit)))
}

combination_calls$`predict terms` <- function(fit, case) {
  counted <- counted_cells(fit, case)
  sums <- finite(apply(predict(fit, type = "terms"), 1:2, sum)[counted])
  holds(near(sums, predict(fit, type = "link")[counted]))
}

# The forecasts of the periods after the sample, with a column for every unit of the sample.
predict_later <- function(fit, case, ...) {
  forecasts <- predict(fit, ...)
  columns <- if (case$panel) match(colnames(case$y), colnames(forecasts)) else 1
  forecasts[, columns, drop = FALSE]
}

later_totals <- function(means, case) {
  rowSums(means * case$new_trials * !is.na(case$new_y), na.rm = TRUE)
}

combination_calls$`predict newdata` <- function(fit, case) {
  means <- finite(predict_later(fit, case, case$newdata), except = is.na(case$new_y))
  total <- finite(predict(fit, case$newdata, type = "total", at_least = 1))
  holds(
    dim(means) == dim(case$new_y), in_range(means, case), plots(total),
    near(total$mean, later_totals(means, case)),
    total$lower <= total$upper, total$upper <= total$shortfall + 1e-8, is_p_value(total$at_least_1)
  )
}

combination_calls$`predict distribution` <- function(fit, case, variant = c("plain", "weighted")) {
  weights <- if (variant == "weighted") setNames(rep_len(1:3, case$units), colnames(case$y))
  if (!case$panel) weights <- unname(weights)
  chances <- finite(predict(fit, type = "distribution", weights = weights))
  # A total is over the units observed, or over all that have a mean if none is observed.
  means <- fitted(fit) * case$trials * (!is.na(case$y) | rowSums(!is.na(case$y)) == 0)
  totals <- colSums(t(means) * rep_len(c(weights, 1), case$units), na.rm = TRUE)
  holds(
    is_p_value(chances), near(rowSums(chances), 1, 1e-5),
    near(chances %*% as.numeric(colnames(chances)), totals, 1e-3)
  )
}

combination_calls$`predict ahead` <- function(fit, case) {
  ahead <- function(...) {
    predict_later(fit, case, case$future, h = case$ahead, nsim = 50, seed = 1, ...)
  }
  gone <- is.na(case$new_y)
  means <- finite(ahead(), except = gone)
  holds(
    in_range(means, case), identical(means, ahead()),
    near(means[1, ], predict_later(fit, case, case$newdata)[1, ]),
    near(finite(ahead(cumulative = TRUE), except = gone), apply(means * case$new_trials, 2, cumsum))
  )
}

combination_calls$`predict total ahead` <- function(fit, case) {
  ahead <- function(type) predict(fit, case$future, case$ahead, type, nsim = 50, seed = 1)
  means <- predict_later(fit, case, case$future, case$ahead, nsim = 50, seed = 1)
  total <- finite(ahead("total"))
  holds(
    total$lower <= total$upper, near(total$mean, later_totals(means, case)),
    near(rowSums(finite(ahead("distribution"))), 1, 1e-5)
  )
}

# Every output of one seed comes from the paths that simulate() gives for that seed.
combination_calls$`predict from paths` <- function(fit, case) {
  h <- case$ahead
  ahead <- function(...) predict(fit, case$future, h, nsim = 40, seed = 1, ...)
  paths <- simulate(fit, 40, seed = 1, newdata = case$future, h = h)
  last <- matrix(vapply(paths, function(path) path$y[h, ], paths[[1]]$y[1, ]), ncol = 40)
  group <- rep_len(c("a", "b"), nrow(last))
  total <- finite(ahead(type = "total", by = group, level = 0.8))
  sums <- rowsum(last, group, na.rm = TRUE)
  quantiles <- finite(ahead(type = "quantile", probs = c(0.2, 0.9)))
  chances <- ahead(type = "probability", at_least = 2, cumulative = TRUE)
  holds(
    utils::tail(total$upper, nrow(sums)) == apply(sums, 1, quantile, 0.9, type = 1),
    near(rowsum(total$mean, rep(seq_len(h), each = nrow(sums))), ahead(type = "total")$mean),
    diff(matrix(quantiles$predicted, 2)) >= 0, plots(quantiles), plots(total),
    is_p_value(chances), diff(chances) >= 0
  )
}

# Setting every outcome to what happened gives the one-step forecasts of those rows.
combination_calls$`predict scenario` <- function(fit, case) {
  h <- case$ahead
  # Outcomes that are set say nothing about random effects.
  only_in_share(!anyNA(case$new_y[, !is.na(case$y[case$periods, ])]) && !case$random)
  scenario <- case$new_y[-h, , drop = FALSE]
  means <- finite(predict_later(fit, case, case$future, h, scenario = scenario), is.na(case$new_y))
  holds(near((means * case$new_trials)[-h, ], scenario))
  holds(near(means[h, ], predict_later(fit, case, case$newdata)[h, ]))
}

combination_calls$advance <- function(fit, case, variant = c("history", "refit")) {
  # A refit keeps each unit's mean, and the centre of poly(), which matters without an intercept.
  centred <- c("unit_mean(z)", if (!has_omega(case$terms)) "poly(x, 2)")
  only_in_share(if (variant == "refit") case$refits * !any(centred %in% case$terms) else 1)
  h <- case$ahead
  moved <- Reduce(advance, case$steps[-h], fit)
  if (variant == "history") {
    step <- predict_later(moved, case, case$steps[[h]])
    holds(
      near(step, predict_later(fit, case, case$newdata)[h, ]), prints(moved),
      identical(coef(moved), coef(fit)), identical(fitted(moved), fitted(fit))
    )
  } else {
    refitted <- advance(moved, case$steps[[h]], refit = TRUE)
    case$changing <- case$changing[pmin(seq_len(case$periods + h), case$periods)]
    whole <- fit_combination(list2env(replace(case, "data", list(case$whole))))
    impact <- function(x) marginal_effects(x, horizon = "impact")$estimate
    holds(nobs(refitted) == nobs(whole), near(logLik(refitted), logLik(whole), 1e-5))
    holds(near(impact(refitted), impact(whole), 1e-2))
  }
}

combination_calls$backtest <- function(fit, case, variant = c("one step", "further")) {
  only_in_share(case$refits)
  h <- if (variant == "one step") 1 else 2:3
  window <- draw_one(c("expanding", "rolling"))
  # The log loss of persistence is infinite once it has ruled out an outcome.
  test <- finite(
    backtest(fit, case$periods - 6, every = 6, window, h = h, nsim = 20, seed = 1),
    part = function(x) list(x$losses[c("model", "constant"), ], x$total$mean, x$auc, x$scores[-1])
  )
  holds(
    prints(test), plots(test), test$brier >= 0, in_range(test$forecasts, case),
    is_p_value(test$breach_tests$p.value), nrow(test$forecasts) == 7 - h[1],
    test$scores$lower <= test$scores$upper, test$scores$ranked >= -1e-9, test$scores$log >= -1e-9
  )
}

combination_calls$forecast_loss <- function(fit, case) {
  means <- unname(fitted(fit))
  losses <- finite(forecast_loss(unname(case$y), means), except = rowSums(!is.na(case$y)) == 0)
  test <- finite(dm_test(losses, forecast_loss(unname(case$y), 0.5)))
  holds(near(losses, rowMeans((case$y - means)^2, na.rm = TRUE)), is_p_value(test$p.value))
}

combination_calls$calibration <- function(fit, case,
                                          variant = c("reliability", "pit", "marginal")) {
  table <- finite(calibration(fit, variant))
  holds(plots(table))
  switch(variant,
    reliability = holds(
      near(sum(table$n), sum((case$trials * case$weights)[counted_cells(fit, case)])),
      table$lower <= table$upper
    ),
    pit = holds(near(mean(table$density), 1), table$density >= 0),
    marginal = holds(is_p_value(table$forecast), !is.unsorted(table$observed))
  )
}
