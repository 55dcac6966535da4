#' Forecast out of sample, refitting as time goes on
#'
#' Fits the model to a first window of periods, forecasts `every` periods with it, moves on, and
#' repeats. Each period is forecast from the outcomes up to `h` periods before it, by a fit that has
#' seen no later one, so the first forecast is of period `initial + h`. Nothing is taken from the
#' estimates of `x`. A covariate is used as it was computed for `x`, so one whose form depends on
#' the whole sample, such as a spline with knots at quantiles, is the caller's care.
#'
#' Two benchmarks, from Bykhovskaya and Meddahi (2026), are scored too: a constant, and persistence,
#' which forecasts each unit's last observed outcome. The losses are
#' * `brier`: the squared error of a unit's forecast mean or, with [trials][gab_sizes], of its rate;
#' * `log`: minus the log-probability of its outcome, which is infinite for persistence as soon as
#'   it rules out what happens;
#' * `ranked`: the ranked probability score of the total over units.
#'
#' A forecast of more than one period ahead is the one that [predict()][predict.gab_model()] would
#' have made at its origin. It is of the units that were present then, and does not know which rows
#' come later. Its losses are those of its predictive distribution. They overlap, so give
#' [dm_test()] the same `h`. A unit whose absorbing event came earlier has an outcome of 0, and one
#' that left without an event is not scored.
#'
#' Covariates and networks have their actual values, and a message names those that were not known
#' at a forecast's origin. With absorbing events, a unit's later covariates would show that it
#' survived. So beyond one period ahead, those that differ between units keep their values at the
#' origin.
#'
#' A breach is a total above `upper`. The bound is a whole number, so each period has its own
#' probability of a breach, which is at most `(1 - level) / 2`. Given those, the likelihood ratio
#' tests of Kupiec (1995) and Christoffersen (1998) ask whether breaches come at the right rate, and
#' whether one makes the next more or less likely. With `h` above 1 they are made in each series of
#' every h-th period, and the least p-value is multiplied by `h`.
#'
#' A window that cannot be fitted is reported with a warning, and its periods are left out of every
#' forecast's mean loss. Windows run on your [plan][gab_parallel].
#'
#' @param x A fit from [gab()] or [poisar()], which gives the model, its options and the data.
#' @param initial The first window: a count of periods, or the name or date of its last. By default
#'   the fit's data if there is `newdata`, its sample if it has been [advanced][advance()], and else
#'   three quarters of the sample.
#' @param every A count: the periods between refits. By default there are at most 20 fits.
#' @param window A string: `"expanding"` keeps the first period, and `"rolling"` the length.
#' @param constant A number: the constant benchmark. By default, each window's mean outcome.
#' @param h A vector of counts: how many periods ahead to forecast. All come from the same fits.
#' @param nsim A count: the paths of each forecast, if `h` is above 1.
#' @inheritParams predict.gab_model
#'
#' @return A list of class `gab_backtest`. `scores` has every horizon, and the elements from
#'   `losses` to `breach_tests` are those of the shortest.
#'   * `scores`: a data frame with a row for each horizon and each outcome that was `observed`. It
#'     has the `time` of the outcome, the `horizon` and the `unit`; the forecast's `mean`, `lower`
#'     and `upper`; and the `log` and `ranked` scores of the unit's predictive distribution.
#'   * `losses`: a data frame of mean losses, with rows `model`, `constant` and `persistence`.
#'   * `brier`, `log`, `ranked`: matrices of each period's loss, with those three columns, for
#'     [dm_test()].
#'   * `auc`: for events, the area under each one's ROC curve, over all units and periods.
#'   * `forecasts`: the model's periods-by-units matrix of forecasts.
#'   * `total`: its forecasts of the total, as from [predict()][predict.gab_model()].
#'   * `scored_total`: the same, over the units whose outcomes are known. The ranked score, the
#'     breaches and the plot are of this total. It differs from `total` only if `h` is above 1 and
#'     some outcomes are missing.
#'   * `breaches`: a logical vector over the periods.
#'   * `breach_tests`: a data frame with rows `rate` and `independence`, and the breaches `observed`
#'     and `expected`, the `statistic` and its `p.value`. For independence the breaches are those
#'     that follow another.
#'   * `windows`: a data frame of each window's `from` and `to`, whether it `failed`, and a `note`.
#'   * `future_values`: the names of the variables whose values were not known at the origins.
#' @references Christoffersen, P. F. (1998). Evaluating interval forecasts. *International Economic
#'   Review* 39, 841-862.
#'
#'   Kupiec, P. H. (1995). Techniques for verifying the accuracy of risk measurement models. *The
#'   Journal of Derivatives* 3, 73-84.
#' @examples
#' fit <- gab(sp100[1:1500, 1:20] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' test <- backtest(fit, initial = 1000, every = 250)
#' test
#' dm_test(test$brier[, "model"], test$brier[, "constant"], alternative = "less")
#' backtest(fit, initial = 1400, h = c(1, 5), nsim = 500, seed = 1)
#' @export
backtest <- function(x, initial = NULL, every = NULL, window = c("expanding", "rolling"),
                     newdata = NULL, index = NULL, constant = NULL, level = 0.95, h = 1,
                     nsim = 2000, seed = NULL) {
  x <- uncorrected(check_fitted(x), "A backtest")
  rolling <- check_choice(window) == "rolling"
  check_number(level, 0, 1, open = TRUE)
  if (!is.null(constant)) check_number(constant, 0, highest_mean(x))
  timeline <- read_timeline(x, newdata, index)
  panel <- timeline$panel
  spec <- timeline$spec
  h <- backtest_horizons(h, max(panel$periods - 1, 1))
  ahead <- list(
    h = h, nsim = check_count(nsim), key = if (max(h) > 1) draw_key(seed), level = level,
    held = if (is_absorbing(spec) && max(h) > 1) unit_specific_covariates(panel, spec)
  )
  sample <- timeline$skip %||% x$panel$periods
  initial <- initial %||% if (sample < panel$periods) sample else floor(0.75 * sample)
  initial <- first_window(initial, panel, max(h))
  last <- panel$periods - h[1]
  every <- check_count(every %||% ceiling((last + 1 - initial) / 20), name = "every")
  ends <- seq.int(initial, last, by = every)
  starts <- if (rolling) ends - initial + 1 else rep(1, length(ends))

  results <- distribute(length(ends), work = run_window, function(w) {
    origins <- seq.int(ends[w], min(ends[w] + every - 1, last))
    periods <- seq.int(starts[w], min(max(origins) + max(h), panel$periods))
    list(
      spec = replace(spec, "networks", list(networks_in(spec$networks, periods))),
      panel = panel_window(panel, periods), fitted = ends[w] - starts[w] + 1,
      origins = origins - starts[w] + 1, request = request_of(timeline$model), shocks = x$shocks,
      constant = constant, ahead = c(ahead, start = starts[w])
    )
  })
  times <- period_times(panel)
  windows <- data.frame(
    from = times[starts], to = times[ends], failed = vapply(results, `[[`, NA, "failed"),
    note = vapply(results, `[[`, "", "note")
  )
  tested <- -seq_len(initial + h[1] - 1)
  test <- new_backtest(results, windows, panel_window(panel, tested), times[tested], ahead, spec)
  test$scores <- score_table(results, starts, times, unit_labels(timeline$model))
  test$future_values <- mention_future_values(spec, h, ahead$held)
  test
}

# The distinct horizons in `h`, in increasing order.
backtest_horizons <- function(h, longest) {
  if (!is.numeric(h) || length(h) == 0) check_count(h, upper = longest)
  sort(unique(vapply(h, check_count, 0L, upper = longest, name = "h")))
}

# The `scores` of a backtest, from the `results` of windows that begin at the periods `starts`.
score_table <- function(results, starts, times, units) {
  rows <- bind_rows(Map(result = results, start = starts, function(result, start) {
    if (!result$failed) replace(result$scores, "period", list(start - 1 + result$scores$period))
  }))
  rows <- pick_rows(rows, order(rows$period, rows$horizon, rows$unit, method = "radix"))
  list2DF(c(
    list(time = times[rows$period], horizon = rows$horizon, unit = units[rows$unit]),
    rows[c("observed", "mean", "lower", "upper", "log", "ranked")]
  ))
}

# The number of periods in the first window. `initial` is a count, a period's name or a date.
first_window <- function(initial, panel, h) {
  if (!is.numeric(initial) && length(initial) == 1) {
    dated <- !is.null(panel$time) && !format(initial) %in% panel$labels
    initial <- if (dated) {
      last <- as_time(initial, "initial")
      precision <- common_precision(panel$precision, last$precision) %||% "number"
      sum(period_number(panel$time, precision) <= period_number(last$time, precision))
    } else {
      match(format(initial), panel$labels)
    }
  }
  check_count(initial, upper = panel$periods - h)
}

# Combines the `results` of `run_window()`. `tested` is the panel of the periods forecast.
new_backtest <- function(results, windows, tested, time, ahead, spec) {
  if (all(windows$failed)) {
    abort("backtest", "No window could be fitted.", "{windows$note[1]}")
  }
  if (any(windows$failed)) {
    warn(
      "backtest",
      "{sum(windows$failed)} window{?s} failed, and {?its/their} periods have no forecast.",
      "The first: {windows$note[windows$failed][1]}"
    )
  }
  stack <- function(part) do.call(rbind, lapply(results, `[[`, part))
  losses <- lapply(c(brier = "brier", log = "log", ranked = "ranked"), function(loss) {
    structure(stack(loss), dimnames = list(tested$labels, c("model", "constant", "persistence")))
  })
  totals <- lapply(c(total = "total", scored_total = "scored_total"), function(part) {
    table <- stack(part)
    new_forecast(
      data.frame(time = time, table[, total_columns, drop = FALSE]), ahead$level,
      unname(table[, "observed"]), total_name(is_zero_one(spec), tested$size),
      precision = tested$precision
    )
  })
  scored <- totals$scored_total
  breaches <- stats::setNames(attr(scored, "observed") > scored$upper, tested$labels)
  h <- ahead$h[1]
  # Simulation cannot tell a small probability from none.
  chances <- pmax(c(stack("chance")), if (h > 1) 0.5 / ahead$nsim else 1e-12)
  auc <- if (family_of(spec)$binary) {
    ranked <- bind_rows(lapply(results, `[[`, "events"))
    vapply(ranked[colnames(losses$brier)], function(x) roc_area(ranked$events, ranked$others, x), 0)
  }
  if (anyNA(auc)) {
    inform("backtest", "`auc` is NA, because the outcomes that were forecast are all alike.")
  }
  structure(
    c(
      list(losses = as.data.frame(lapply(losses, colMeans, na.rm = TRUE))), losses,
      list(
        forecasts = name_periods(stack_forecasts(results, tested), tested), total = totals$total,
        windows = windows, h = h, auc = auc, breaches = breaches,
        breach_tests = test_breaches(breaches, chances, h), scored_total = scored
      )
    ),
    class = "gab_backtest"
  )
}

# The windows' forecasts as one matrix over the periods and the units that are `tested`.
stack_forecasts <- function(results, tested) {
  forecasts <- matrix(NA_real_, tested$periods, tested$size)
  done <- 0
  for (result in results) {
    forecasts[done + seq_len(nrow(result$forecasts)), result$units] <- result$forecasts
    done <- done + nrow(result$forecasts)
  }
  forecasts
}
