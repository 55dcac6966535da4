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
#' * `brier`: the squared error of a unit's forecast mean;
#' * `log`: minus the log-probability of its outcome, which is infinite for persistence as soon as
#'   it rules out what happens;
#' * `ranked`: the ranked probability score of the total over units.
#'
#' With `h` above 1, the total is simulated, and so are the means unless they are exact: see
#' [predict()][predict.gab_model()]. Covariates, and who is present, are taken as known. The log
#' loss of a count is that of its family at the forecast mean. Absorbing events are scored over the
#' units that had none by the time of the forecast. Losses then overlap, so give [dm_test()] the
#' same `h`.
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
#'   the fit's sample if there is `newdata`, and else three quarters of it.
#' @param every A count: the periods between refits. By default there are at most 20 fits.
#' @param window A string: `"expanding"` keeps the first period, and `"rolling"` the length.
#' @param constant A number: the constant benchmark. By default, each window's mean outcome.
#' @param h A count: how many periods ahead to forecast.
#' @param nsim A count: the paths of each forecast, if `h` is above 1.
#' @inheritParams predict.gab_model
#'
#' @return A list of class `gab_backtest`:
#'   * `losses`: a data frame of mean losses, with rows `model`, `constant` and `persistence`.
#'   * `brier`, `log`, `ranked`: matrices of each period's loss, with those three columns, for
#'     [dm_test()].
#'   * `auc`: for events, the area under each one's ROC curve, over all units and periods.
#'   * `forecasts`: the model's periods-by-units matrix of forecasts.
#'   * `total`: its forecasts of the total, as from [predict()][predict.gab_model()].
#'   * `breaches`: a logical vector over the periods.
#'   * `breach_tests`: a data frame with rows `rate` and `independence`, and the breaches `observed`
#'     and `expected`, the `statistic` and its `p.value`. For independence the breaches are those
#'     that follow another.
#'   * `windows`: a data frame of each window's `from` and `to`, whether it `failed`, and a `note`.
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
#' backtest(fit, initial = 1400, h = 5, nsim = 500, seed = 1)
#' @export
backtest <- function(x, initial = NULL, every = NULL, window = c("expanding", "rolling"),
                     newdata = NULL, index = NULL, constant = NULL, level = 0.95, h = 1,
                     nsim = 2000, seed = NULL) {
  x <- check_fitted(x)
  rolling <- check_choice(window) == "rolling"
  check_number(level, 0, 1, open = TRUE)
  if (!is.null(constant)) check_number(constant, 0, highest_mean(x))
  run <- continue_model(x, if (!is.null(newdata)) read_newdata(x, newdata, index))
  x <- run$model
  panel <- run$panel
  h <- check_count(h, upper = max(panel$periods - 1, 1))
  ahead <- list(h = h, nsim = check_count(nsim), key = if (h > 1) draw_key(seed))
  initial <- first_window(
    initial %||% if (is.null(newdata)) floor(0.75 * run$seen) else run$seen, panel, h
  )
  last <- panel$periods - h
  every <- check_count(every %||% ceiling((last + 1 - initial) / 20), name = "every")
  ends <- seq.int(initial, last, by = every)
  starts <- if (rolling) ends - initial + 1 else rep(1, length(ends))

  results <- distribute(length(ends), work = run_window, function(w) {
    periods <- seq.int(starts[w], min(ends[w] + every + h - 1, panel$periods))
    spec <- run$spec
    spec$networks <- networks_in(spec$networks, periods)
    list(
      spec = spec, panel = panel_window(panel, periods), fitted = ends[w] - starts[w] + 1,
      request = request_of(x), shocks = x$shocks, constant = constant, level = level,
      ahead = c(ahead, start = starts[w])
    )
  })
  times <- period_times(panel)
  windows <- data.frame(
    from = times[starts], to = times[ends], failed = vapply(results, `[[`, NA, "failed"),
    note = vapply(results, `[[`, "", "note")
  )
  tested <- -seq_len(initial + h - 1)
  new_backtest(
    results, windows, panel_window(panel, tested), times[tested], level, ahead, is_binary(x)
  )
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
new_backtest <- function(results, windows, tested, time, level, ahead, binary) {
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
  y <- stack("y")
  total <- new_forecast(
    data.frame(time = time, stack("total")), level, observed_totals(y),
    total_name(binary, tested$size)
  )
  breaches <- stats::setNames(attr(total, "observed") > total$upper, tested$labels)
  forecasts <- c(model = "means", constant = "constant", persistence = "last_seen")
  # Simulation cannot tell a small probability from none.
  chances <- pmax(c(stack("chance")), if (ahead$h > 1) 0.5 / ahead$nsim else 1e-12)
  auc <- if (binary) vapply(forecasts, function(part) roc_area(y, stack(part)), 0)
  explain_missing_scores(auc, is.na(total$mean) & is.na(attr(total, "observed")))
  structure(
    c(
      list(losses = as.data.frame(lapply(losses, colMeans, na.rm = TRUE))), losses,
      list(
        forecasts = name_periods(stack("means"), tested), total = total, windows = windows,
        h = ahead$h, auc = auc, breaches = breaches,
        breach_tests = test_breaches(breaches, chances, ahead$h)
      )
    ),
    class = "gab_backtest"
  )
}

#' @export
print.gab_backtest <- function(x, digits = 5, ...) {
  observed <- attr(x$total, "observed")
  outside <- mean(observed < x$total$lower | observed > x$total$upper, na.rm = TRUE)
  cat(
    if (isTRUE(x$h > 1)) x$h else "One", "-step forecasts of ",
    count_of(nrow(x$forecasts), "period"), " and ", count_of(ncol(x$forecasts), "unit"), ", from ",
    count_of(nrow(x$windows), "fit"), "\n\n",
    sep = ""
  )
  print(if (is.null(x$auc)) x$losses else cbind(x$losses, auc = x$auc), digits = digits)
  cat(sprintf(
    "\nThe total fell outside its %s%% interval in %.1f%% of periods.\n",
    format(100 * attr(x$total, "level")), 100 * outside
  ))
  if (!is.null(x$breach_tests)) {
    cat("Breaches of its upper bound:\n")
    print(x$breach_tests, digits = 3)
  }
  noted <- utils::head(x$windows[nzchar(x$windows$note), ], 5)
  failed <- ifelse(noted$failed, " failed", "")
  writeLines(
    strwrap(sprintf("Window to %s%s: %s", format(noted$to), failed, noted$note), exdent = 2)
  )
  invisible(x)
}
