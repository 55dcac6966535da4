#' Test a model's forecasts out of sample
#'
#' @description
#' `backtest()` measures how well a model would have forecast the past. It fits the model to an
#' early window of periods, forecasts the periods that follow, and compares the forecasts with the
#' outcomes. It then moves the window forward and repeats.
#'
#' There are two usual calls:
#'
#' * `backtest(fit, newdata = last_year)` tests periods that you held out of the fit, such as the
#'   last year of your data.
#' * `backtest(fit, initial = 100, every = 10)` tests periods of the fit's own data. It first fits
#'   100 periods, and fits again after every 10 periods.
#'
#' Print the result for a summary, or [plot it][gab_plots].
#'
#' **A backtest of a fit from [advance()] tests only the added rows, unless you set `initial`.** If
#' you added one week, only that week is tested. With `newdata`, only the rows of `newdata` are
#' tested, again unless you set `initial`.
#'
#' @section How the forecasts are made:
#' Each period is forecast from the outcomes up to `h` periods before it. The last period whose
#' outcomes a forecast uses is called the forecast's *origin*. The coefficients come from the latest
#' window that ends at or before the origin. So the first period to be forecast is `initial + h`.
#' The estimates in `x` are not used.
#'
#' If a window cannot be fitted, a warning says so. The periods that the window should have forecast
#' are then left out of the mean losses, for the model and for the benchmarks. The windows can be
#' [fitted in parallel][gab_parallel].
#'
#' @section Losses and benchmarks:
#' Three losses are computed for each period. A smaller loss is better.
#'
#' * `brier` is the squared difference between a unit's outcome and its forecast mean, averaged over
#'   units. For counts, this loss is usually called the mean squared error. With
#'   [trials][gab_sizes], the outcome and the mean are first divided by the trials.
#' * `log` is minus the log of the probability that the forecast gave to a unit's outcome, averaged
#'   over units.
#' * `ranked` is the ranked probability score of the total over units. That score is the sum of the
#'   squared errors of the forecast's distribution function. In `scores`, and in the printed table
#'   of horizons, `ranked` is instead the score of a single unit's forecast.
#'
#' Two simple benchmarks from Bykhovskaya and Meddahi (2026) are scored beside the model:
#'
#' * `constant` forecasts the same mean for every unit and period.
#' * `persistence` forecasts that each unit repeats its last observed outcome. Its log loss is
#'   infinite as soon as an outcome occurs to which it gave no probability. For counts, one
#'   positive count after a count of 0 is enough to make the mean log loss `Inf`.
#'
#' Both benchmarks treat units as independent, and counts as Poisson. To test whether two forecasts
#' differ in their mean loss, use [dm_test()].
#'
#' Neither benchmark has a seasonal pattern. For seasonal counts, a better benchmark is a model with
#' only an [endemic()] part, such as `cases ~ endemic(~ season(52))`. Backtest that model over the
#' same periods, and compare the losses of the two models.
#'
#' @section Tests of the upper bound:
#' A *breach* is a period in which the total exceeds `upper`, the upper end of its forecast
#' interval. Two likelihood ratio tests examine the breaches. A small p-value is evidence against
#' the model.
#'
#' * The `rate` test (Kupiec, 1995) asks whether breaches occur as often as the forecasts imply.
#' * The `independence` test (Christoffersen, 1998) asks whether a breach makes the next breach
#'   more or less likely.
#'
#' The bound is a whole number, so the probability of a breach is at most `(1 - level) / 2`, and
#' differs between periods. Both tests use each period's own probability.
#'
#' If `h` is above 1, the periods are split into `h` series, each with every h-th period. The tests
#' are run on each series, and the smallest p-value is multiplied by `h`.
#'
#' @section Forecasts of more than one period ahead:
#' Each forecast is the one that [predict()][predict.gab_model()] would have made at its origin. The
#' forecast covers the units that were present at the origin, and does not know which units enter or
#' leave later. Its losses are those of its predictive distribution.
#'
#' **With several horizons, as in `h = 1:4`, the results for the total and for the benchmarks cover
#' only the shortest horizon.** Only the scores of single units cover every horizon. Good scores for
#' units do not show that the total is forecast well. To get all the results for another horizon,
#' run a backtest with that one horizon, such as `h = 4`.
#'
#' Forecasts from neighbouring origins overlap, so their losses are correlated. Give [dm_test()] the
#' same `h` to allow for that correlation.
#'
#' A unit whose absorbing event falls between the origin and the period being forecast has an
#' outcome of 0 in that period. A unit that has left without an event is not scored.
#'
#' @section Covariates that were not known at the origin:
#' The forecasts use the actual values of covariates and networks, even if those values were not
#' known at the origin. The results can then look better than real forecasts would. A message names
#' the variables concerned.
#'
#' Absorbing events are an exception, because a unit's later covariates would reveal that the unit
#' had survived. Beyond one period ahead, covariates that differ between units therefore keep the
#' values that they had at the origin.
#'
#' Covariates are not computed again for each window. A covariate whose form depends on the whole
#' sample, such as a spline with knots at quantiles, therefore carries some information from later
#' periods. `backtest()` does not check for such covariates.
#'
#' @param x A fit from [gab()] or [poisar()]. The fit supplies the model, its options and the data.
#' @param initial The size of the first window. Give a number of periods, or the name or date of the
#'   window's last period. If you give `newdata`, the default is all of the fit's data. Otherwise,
#'   the default is the sample if the fit has been [advanced][advance()], and three quarters of the
#'   sample if it has not.
#' @param every A positive whole number: the number of periods between one fit and the next. The
#'   default gives at most 20 fits.
#' @param window A string. With `"expanding"`, every window starts at the first period. With
#'   `"rolling"`, every window has the same length as the first.
#' @param newdata The outcomes and covariates of periods that follow the fit's data, in any form
#'   that [predict()][predict.gab_model()] accepts. The backtest continues through these periods.
#' @param constant A number: the mean that the constant benchmark forecasts. By default, the
#'   benchmark forecasts the mean outcome in each window.
#' @param level A number between 0 and 1: the probability of the central forecast intervals.
#' @param h A vector of positive whole numbers: how many periods ahead to forecast. All these
#'   horizons use the same fits. The total and the benchmarks are scored only at the shortest.
#' @param nsim A positive whole number: how many paths to simulate for each forecast, if `h` is
#'   above 1.
#' @inheritParams predict.gab_model
#'
#' @return A list of class `gab_backtest`. If `h` has several horizons, `scores` covers them all,
#'   and the elements from `losses` to `breach_tests` describe only the shortest horizon.
#'   * `scores`: a data frame with a row for each horizon and each observed outcome. The columns
#'     `time`, `horizon` and `unit` identify the forecast, where `time` is the time of the outcome.
#'     The other columns are the `observed` outcome; the forecast's `mean`, `lower` and `upper`; and
#'     the `log` and `ranked` scores of the unit's predictive distribution.
#'   * `losses`: a data frame of mean losses, with the rows `model`, `constant` and `persistence`.
#'   * `brier`, `log` and `ranked`: matrices of each period's loss, for use in [dm_test()]. Each has
#'     the columns `model`, `constant` and `persistence`.
#'   * `auc`: for events, the area under the ROC curve of the model and of each benchmark, over all
#'     units and periods.
#'   * `forecasts`: a matrix of the model's forecasts, with periods in rows and units in columns.
#'   * `total`: the model's forecasts of the total, in the form that
#'     [predict()][predict.gab_model()] returns.
#'   * `scored_total`: the forecasts of the total over only the units whose outcomes were observed.
#'     The ranked loss, the breaches and the plot refer to this total. It differs from `total` only
#'     if `h` is above 1 and some outcomes are missing.
#'   * `breaches`: a logical vector that says whether each period had a breach.
#'   * `breach_tests`: a data frame with the rows `rate` and `independence`. Its columns are the
#'     `observed` and `expected` numbers of breaches, the test `statistic` and its `p.value`. The
#'     row `independence` counts only the breaches that follow another breach.
#'   * `windows`: a data frame with a row for each window. It gives the window's first and last
#'     periods (`from` and `to`), whether the fit `failed`, and a `note` of any error, warning or
#'     message.
#'   * `future_values`: the names of the variables whose values were not known at the origins.
#' @references Christoffersen, P. F. (1998). Evaluating interval forecasts. *International Economic
#'   Review* 39, 841-862.
#'
#'   Kupiec, P. H. (1995). Techniques for verifying the accuracy of risk measurement models. *The
#'   Journal of Derivatives* 3, 73-84.
#' @seealso [calibration()] checks whether forecast probabilities match observed frequencies.
#'   [forecast_loss()] scores forecasts from any source.
#' @examples
#' fit <- gab(sp100[1:1500, 1:20] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # Forecast days 1,001 to 1,500 one day ahead, and fit the model again after 250 days.
#' test <- backtest(fit, initial = 1000, every = 250)
#' test
#' plot(test)
#'
#' # A small p-value would show that the model has a lower Brier loss than the constant.
#' dm_test(test$brier[, "model"], test$brier[, "constant"], alternative = "less")
#'
#' # Forecast one and five days ahead. Only the last table covers both horizons.
#' backtest(fit, initial = 1400, h = c(1, 5), nsim = 500, seed = 1)
#'
#' # Hold out the last year of monthly deaths from lung disease, and give that year as `newdata`.
#' early <- window(ldeaths, end = c(1978, 12))
#' last_year <- window(ldeaths, start = c(1979, 1))
#' deaths <- poisar(early ~ epidemic(own(1)) + endemic(~ season(12)), family = "negbin")
#' backtest(deaths, newdata = last_year, every = 6)
#'
#' # A seasonal benchmark for the same year: the endemic part alone.
#' seasonal <- poisar(early ~ endemic(~ season(12)), family = "negbin")
#' backtest(seasonal, newdata = last_year, every = 6)$losses["model", ]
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
    abort(
      "backtest", "No window of the backtest could be fitted. The first window gave this error:",
      "{windows$note[1]}", "If the windows are too short, increase `initial`."
    )
  }
  if (any(windows$failed)) {
    warn(
      "backtest",
      "{sum(windows$failed)} window{?s} failed, so the backtest does not score the periods that \\
       {?it/they} should have forecast.",
      "The first error was: {windows$note[windows$failed][1]}",
      "The result's `windows` lists every error. If early windows are too short, increase \\
       `initial`."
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
  # A simulated probability of 0 may really be small and positive, so it is given a lower limit.
  chances <- pmax(c(stack("chance")), if (h > 1) 0.5 / ahead$nsim else 1e-12)
  auc <- if (family_of(spec)$binary) {
    ranked <- bind_rows(lapply(results, `[[`, "events"))
    vapply(ranked[colnames(losses$brier)], function(x) roc_area(ranked$events, ranked$others, x), 0)
  }
  if (anyNA(auc)) {
    inform(
      "backtest",
      "`auc` is NA, because the periods that were forecast have no events, or only events.",
      "To forecast more periods, decrease `initial`."
    )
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
