#' Forecast from a model or a fit
#'
#' Without `h`, the forecast for each row is one step ahead: the recursion reads the outcomes before
#' that row only. On a fit, `newdata` holds the rows that follow the sample, and without it the
#' sample itself is forecast. A bare model filters `newdata` from its first row, starting at its
#' stationary mean.
#'
#' A fit [starts][gab()] from a mean over its whole sample: the panel's if units share `omega`, and
#' otherwise each unit's own. So a forecast of the sample itself uses later outcomes through that
#' start, as it does through the estimates. `newdata` never moves the start. For forecasts that use
#' the past alone, see [backtest()].
#'
#' With `h`, the forecast runs `h` periods past the end, with no further outcomes. For a linear
#' model with the identity link the means are exact. Any other model is simulated after the first
#' step, since its recursion run on expected outcomes does not give the mean. A model with
#' covariates takes the future values that it reads from the first rows of `newdata`: `h` of them,
#' or `h - k` for `lag(x, k)`. It needs none for `trend()`, `season()`, or a variable that never
#' changed within a unit. For a model that needs none, `newdata` may hold outcomes, and the forecast
#' starts where they end.
#'
#' A mean that new values of a covariate push out of range is clamped, with a warning.
#'
#' @section Units that come and go:
#' Units are matched by name, and `newdata` may have any. One that it lacks is absent. A new one
#' starts as a late entrant to the sample does, and needs coefficients that are all common and no
#' `net()`. Long `newdata` needs no outcomes if no forecast would read them.
#'
#' With `h`, the units are those that were present last. The others stay absent, and so stay out of
#' `cross()` and `net()`. Long `newdata` may add units, and has each present from its first row to
#' its last, or to the horizon if that row is in its last period.
#'
#' With [absorbing][gab()] events, a forecast with `h` is the probability that a unit's event falls
#' in that very period, and with `cumulative` that it has come by then.
#'
#' @section Totals and losses:
#' The total is over the units whose outcome is not missing in that row or, with `h`, over those
#' present. With `weights`, such as exposures, it is a loss. Its distribution is exact one step
#' ahead, mixed over the common factor if there is one. Further ahead it is simulated, with every
#' interaction of the model, on your [plan][gab_parallel]. For the 99% quantile as `upper`, use
#' `level = 0.98`.
#'
#' The exact distribution needs weights that are multiples of one step, as whole numbers are. Other
#' weights are rounded to a grid, and so are whole numbers whose total has over ten million likely
#' values. A message, and the result's attribute `grid`, then give its `step` and the `error` that
#' it causes in a total, as a root mean square. Means and simulated totals use the weights as given.
#'
#' @param object A model or a fit.
#' @param newdata New rows. For a model without covariates, their outcomes, in any form that a
#'   response may take ([gab_data]). Otherwise a data frame or list that has the covariates and,
#'   unless `h` is given, the outcomes, under their names in the formula; the outcomes of a formula
#'   with no response are `y`.
#' @param h A count: the periods to forecast ahead.
#' @param type A string: `"response"` for each unit's mean, `"total"` for a summary of the sum over
#'   units, `"distribution"` for all of that sum's probabilities, or `"link"` for each unit's mean
#'   on the scale of the terms.
#' @param level A number: the probability of the total's central interval.
#' @param at_least A vector of totals k, for each of which the probability of a total of at least k
#'   is wanted.
#' @param nsim A count: the paths, where simulation is needed.
#' @param index For long `newdata`, a character vector: its unit and its time columns. A
#'   fit to long data knows it.
#' @param weights What each unit's outcome counts for in the total; none may be negative. A numeric
#'   vector with an element for each unit, by name or in the order of the forecast's columns, or for
#'   each row of long `newdata`. Or a string that names a column of `newdata`, or else of the `data`
#'   in a fit's call. Past its rows, a unit keeps its last weight.
#' @param cumulative A flag, with `h`: sum the outcomes up to each step?
#' @inheritParams simulate.gab_model
#' @inheritParams fitted.gab_fit
#'
#' @return By `type`:
#'   * `"response"`, `"link"`: a periods-by-units matrix with the data's names and dates, or a
#'     vector, by `shape`.
#'   * `"total"`: a data frame of class `gab_forecast`, with `time`, `mean`, `lower`, `upper`, an
#'     `at_least_k` for each k, and `shortfall`, the mean of the totals above `upper` (or `upper`,
#'     if none can be). Without `h`, a `"dynamic"` correlation is in a column `rho`. Dates after the
#'     data are known only if they are evenly spaced, or in `newdata`; otherwise periods are
#'     numbered on from the start of the sample.
#'   * `"distribution"`: a matrix with a row for each period and a column for each total from 0,
#'     which is its name.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' test <- sp100[rownames(sp100) >= "2023", ]
#' fit <- gab(train ~ own(1) + cross(1) + feedback(1))
#' predict(fit, newdata = test)[1:3, 1:4]
#' predict(fit, h = 3, type = "total", at_least = 10, seed = 1)
#'
#' # The loss on three loans, by the end of each of four periods.
#' loans <- gab_model(~1, cbind(omega = c(0.01, 0.02, 0.05)), absorbing = TRUE)
#' predict(loans, h = 4, type = "total", weights = c(100, 60, 25), cumulative = TRUE, seed = 1)
#' @export
predict.gab_model <- function(object, newdata = NULL, h = NULL,
                              type = c("response", "total", "distribution", "link"), level = 0.95,
                              at_least = NULL, nsim = 5000, seed = NULL, index = NULL, ...,
                              weights = NULL, cumulative = FALSE, shape = c("wide", "long")) {
  check_dots_empty(...)
  object <- check_model(object)
  type <- if (identical(type, c("response", "total", "distribution"))) type[1] else type
  wanted <- new_wanted(check_choice(type), check_choice(shape), weights, parent.frame())
  check_number(level, 0, 1, open = TRUE)
  for (k in at_least) (if (is.null(weights)) check_count else check_number)(k, 0, name = "at_least")
  if (check_flag(cumulative) && (is.null(h) || wanted$type == "link")) {
    abort("argument", "`cumulative = TRUE` needs `h`, and a `type` other than \"link\".")
  }
  forecast <- if (is.null(h)) {
    forecast_rows(object, newdata, index, wanted)
  } else {
    ahead <- list(h = check_count(h), nsim = check_count(nsim), seed = seed)
    forecast_ahead(object, newdata, index, c(wanted, ahead, cumulative = cumulative))
  }
  forecast$quantity <- total_name(is_binary(object), forecast$size, !is.null(weights), cumulative)
  shape_forecast(forecast, wanted, level, at_least)
}

# Turns a result of `forecast_rows()` or `forecast_ahead()` into the value of `predict()`.
shape_forecast <- function(forecast, wanted, level, at_least) {
  if (!wanted$totals) {
    if (wanted$wide) {
      return(name_periods(forecast$means, forecast[c("labels", "units")]))
    }
    means <- forecast$means
    return(if (is.null(forecast$panel)) c(means) else in_row_order(means, forecast$panel))
  }
  result <- if (wanted$type == "total") {
    table <- data.frame(time = forecast$time, describe_totals(forecast, level, at_least))
    new_forecast(table, level, forecast$observed, forecast$quantity, forecast$history)
  } else {
    distribution_matrix(forecast$distributions, forecast$labels, forecast$grid$step %||% 1)
  }
  with_grid_error(result, forecast$grid)
}
