#' Forecast out of sample, refitting as time goes on
#'
#' Fits the model to a first window of periods, forecasts the next `every` periods one step ahead,
#' moves on, and repeats. No forecast uses an outcome of its own period or a later one, and nothing
#' is taken from the estimates of `x`. A covariate is used as it was computed for `x`, so one whose
#' form depends on the whole sample, such as a spline with knots at quantiles, is the caller's care.
#'
#' Two benchmarks, from Bykhovskaya and Meddahi (2026), are scored too: a constant, and persistence,
#' which forecasts each unit's last observed outcome. The losses are
#' * `brier`: the squared error of a unit's forecast mean;
#' * `log`: minus the log-probability of its outcome, which is infinite for persistence as soon as
#'   it rules out what happens;
#' * `ranked`: the ranked probability score of the total over units.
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
#' @inheritParams predict.gab_model
#'
#' @return A list of class `gab_backtest`:
#'   * `losses`: a data frame of mean losses, with rows `model`, `constant` and `persistence`.
#'   * `brier`, `log`, `ranked`: matrices of each period's loss, with those three columns, for
#'     [dm_test()].
#'   * `forecasts`: the model's periods-by-units matrix of forecasts.
#'   * `total`: its forecasts of the total, as from [predict()][predict.gab_model()].
#'   * `windows`: a data frame of each window's `from` and `to`, whether it `failed`, and a `note`.
#' @examples
#' fit <- gab(sp100[1:1500, 1:20] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' test <- backtest(fit, initial = 1000, every = 250)
#' test
#' dm_test(test$brier[, "model"], test$brier[, "constant"], alternative = "less")
#' @export
backtest <- function(x, initial = NULL, every = NULL, window = c("expanding", "rolling"),
                     newdata = NULL, index = NULL, constant = NULL, level = 0.95) {
  if (!inherits(x, "gab_fit")) {
    abort("argument", "`x` must be a fit from `gab()` or `poisar()`, not {describe(x)}.")
  }
  check_model(x)
  rolling <- check_choice(window) == "rolling"
  check_number(level, 0, 1, open = TRUE)
  if (!is.null(constant)) check_number(constant, 0, if (is_binary(x)) 1 else Inf)
  run <- continue_model(x, if (!is.null(newdata)) read_newdata(x, newdata, index))
  x <- run$model
  panel <- run$panel
  initial <- first_window(
    initial %||% if (is.null(newdata)) floor(0.75 * run$seen) else run$seen, panel
  )
  every <- check_count(every %||% ceiling((panel$periods - initial) / 20), name = "every")
  ends <- seq.int(initial, panel$periods - 1, by = every)
  starts <- if (rolling) ends - initial + 1 else rep(1, length(ends))

  results <- distribute(length(ends), work = run_window, function(w) {
    periods <- seq.int(starts[w], min(ends[w] + every, panel$periods))
    spec <- run$spec
    spec$networks <- networks_in(spec$networks, periods)
    list(
      spec = spec, panel = panel_window(panel, periods), fitted = ends[w] - starts[w] + 1,
      request = request_of(x), shocks = x$shocks, constant = constant, level = level
    )
  })
  times <- period_times(panel)
  windows <- data.frame(
    from = times[starts], to = times[ends], failed = vapply(results, `[[`, NA, "failed"),
    note = vapply(results, `[[`, "", "note")
  )
  new_backtest(
    results, windows, panel_window(panel, -seq_len(initial)), times[-seq_len(initial)], level
  )
}

#' @param panel A panel.
#' @inheritParams backtest
#' @return A count of periods.
#' @noRd
first_window <- function(initial, panel) {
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
  check_count(initial, upper = panel$periods - 1)
}

#' @param results A list of values of `run_window()`.
#' @param windows A data frame that describes them.
#' @param tested The panel of the periods forecast.
#' @param time A vector: their times.
#' @inheritParams backtest
#' @noRd
new_backtest <- function(results, windows, tested, time, level) {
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
  observed <- observed_totals(outcome_cells(tested))
  total <- new_forecast(data.frame(time = time, stack("total")), level, observed)
  structure(
    c(
      list(losses = as.data.frame(lapply(losses, colMeans, na.rm = TRUE))), losses,
      list(forecasts = name_periods(stack("means"), tested), total = total, windows = windows)
    ),
    class = "gab_backtest"
  )
}

#' @export
print.gab_backtest <- function(x, digits = 5, ...) {
  observed <- attr(x$total, "observed")
  outside <- mean(observed < x$total$lower | observed > x$total$upper, na.rm = TRUE)
  cat(
    "One-step forecasts of ", count_of(nrow(x$forecasts), "period"), " and ",
    count_of(ncol(x$forecasts), "unit"), ", from ", count_of(nrow(x$windows), "fit"), "\n\n",
    sep = ""
  )
  print(x$losses, digits = digits)
  cat(sprintf(
    "\nThe total fell outside its %s%% interval in %.1f%% of periods.\n",
    format(100 * attr(x$total, "level")), 100 * outside
  ))
  noted <- utils::head(x$windows[nzchar(x$windows$note), ], 5)
  failed <- ifelse(noted$failed, " failed", "")
  writeLines(
    strwrap(sprintf("Window to %s%s: %s", format(noted$to), failed, noted$note), exdent = 2)
  )
  invisible(x)
}
