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
#' The distribution of the total is exact one step ahead: Poisson-binomial for events, mixed over
#' the common factor if there is one. Further ahead it is simulated. The total is over the units
#' whose outcome is not missing in that row or, with `h`, in the last row that has any. With
#' `h` the other units stay absent, and so stay out of `cross()` and `net()`.
#'
#' A mean that new values of a covariate push out of range is clamped, with a warning.
#'
#' @param object A model or a fit.
#' @param newdata New rows. For a model without covariates, their outcomes, in any form that a
#'   response may take ([gab_data]). Otherwise a data frame or list that has the covariates and,
#'   unless `h` is given, the outcomes, under their names in the formula; the outcomes of a formula
#'   with no response are `y`. Units are matched by name.
#' @param h A count: the periods to forecast ahead.
#' @param type A string: `"response"` for each unit's mean, `"total"` for a summary of the sum over
#'   units, or `"distribution"` for all of that sum's probabilities.
#' @param level A number: the probability of the total's central interval.
#' @param at_least A vector of counts k, for each of which the probability of a total of at least k
#'   is wanted.
#' @param nsim A count: the paths, where simulation is needed.
#' @param index For long `newdata`, a character vector: its unit and its time columns. A
#'   fit to long data knows it.
#' @inheritParams simulate.gab_model
#'
#' @return By `type`:
#'   * `"response"`: a periods-by-units matrix, with the data's names and dates.
#'   * `"total"`: a data frame of class `gab_forecast`, with `time`, `mean`, `lower`, `upper` and an
#'     `at_least_k` for each k. Without `h`, a `"dynamic"` correlation is in a column `rho`.
#'     Dates after the data are known only if they are evenly spaced, or in
#'     `newdata`; otherwise periods are numbered on from the start of the sample.
#'   * `"distribution"`: a matrix with a row for each period and a column for each total from 0.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' test <- sp100[rownames(sp100) >= "2023", ]
#' fit <- gab(train ~ own(1) + cross(1) + feedback(1))
#' predict(fit, newdata = test)[1:3, 1:4]
#' predict(fit, h = 3, type = "total", at_least = 10, seed = 1)
#' @export
predict.gab_model <- function(object, newdata = NULL, h = NULL,
                              type = c("response", "total", "distribution"), level = 0.95,
                              at_least = NULL, nsim = 5000, seed = NULL, index = NULL, ...) {
  check_dots_empty(...)
  check_model(object)
  type <- check_choice(type)
  check_number(level, 0, 1, open = TRUE)
  for (k in at_least) check_count(k, 0, name = "at_least")
  forecast <- if (is.null(h)) {
    forecast_rows(object, newdata, index, totals = type != "response")
  } else {
    ahead <- list(
      h = check_count(h), nsim = check_count(nsim), seed = seed, totals = type != "response"
    )
    forecast_ahead(object, newdata, index, ahead)
  }
  switch(type,
    response = name_periods(forecast$means, list(labels = forecast$labels, units = forecast$units)),
    total = new_forecast(
      data.frame(time = forecast$time, describe_totals(forecast, level, at_least)), level,
      forecast$observed
    ),
    distribution = distribution_matrix(forecast$distributions, forecast$labels)
  )
}

#' One-step forecasts of the rows of `newdata`, or of a fit's own
#'
#' @param model A model.
#' @param totals A flag: are the totals wanted?
#' @inheritParams predict.gab_model
#' @return A list of `means`, the `panel` forecast, and its `units`, `time` and `labels`; and for
#'   totals, the elements of `forecast_totals()`.
#' @noRd
forecast_rows <- function(model, newdata, index, totals) {
  if (is.null(newdata) && is.null(model$panel)) {
    abort("newdata", "A model that is not a fit needs `newdata` to filter, or `h` to forecast.")
  }
  if (is.null(newdata)) {
    panel <- model$panel
    means <- filter_means(model, design_of(model))
    rho <- unname(model$rho_path)
  } else {
    new <- read_newdata(model, newdata, index)
    panel <- new$panel
    warn_of_filled(panel)
    run <- continue_model(model, new)
    design <- running_design(model, run)
    means <- filter_means(model, design, skip = run$seen)
    rho <- if (totals) later_rho(model, run$panel, design)
    rho <- rho[run$seen - model$panel$periods + seq_len(panel$periods)]
  }
  before <- if (!is.null(newdata)) model$panel$periods
  c(
    list(
      means = means, panel = panel, units = panel$units, labels = panel$labels,
      time = period_times(panel, before %||% 0L)
    ),
    if (totals) forecast_totals(model, outcome_matrix(panel), means, rho)
  )
}

#' @param panel The panel of `newdata`.
#' @noRd
warn_of_filled <- function(panel) {
  if (!is.null(panel$unscored)) {
    seen <- !is.na(outcome_matrix(panel))
    filled <- sum(seen & as.vector(panel$unscored) != 0)
    if (filled > 0) {
      warn(
        "covariate", "A covariate is missing for {filled} forecast{?s}, and was carried forward."
      )
    }
  }
}
