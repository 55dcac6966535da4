#' Forecast from a model or a fit
#'
#' Without `h`, the forecast for each row is one step ahead: the recursion reads the outcomes before
#' that row only. On a fit, `newdata` holds the rows that follow its data, and without it the sample
#' itself is forecast. A fit's data are its sample and any rows that [advance()] added. A bare model
#' filters `newdata` from its first row, starting at its stationary mean.
#'
#' A fit [starts][gab()] from a mean over its whole sample: the panel's if units share `omega`, and
#' otherwise each unit's own. So a forecast of the sample itself uses later outcomes through that
#' start, as it does through the estimates. `newdata` never moves the start. For forecasts that use
#' the past alone, see [backtest()].
#'
#' With `h`, the forecast runs `h` periods past the end, with no further outcomes. A model with
#' covariates takes the future values that it reads from the first rows of `newdata`: `h` of them,
#' or `h - k` for `lag(x, k)`. It needs none for `trend()`, `season()`, or a variable that never
#' changed within a unit. `newdata` may also have future networks. Outcomes beside future covariates
#' are not used, and a message says so: add them with [advance()]. If `newdata` has only outcomes,
#' the forecast starts where they end.
#'
#' A mean that new values of a covariate push out of range is clamped, with a warning.
#'
#' @section What is exact:
#' Everything is exact one step ahead. Further ahead, these are exact too:
#' * the means of a linear model with the identity link;
#' * a unit's mean and distribution, for as long as no lag reaches an outcome that is unknown;
#' * a unit's probability of an event by each period, if units do not interact.
#'
#' The rest comes from `nsim` paths, with a fit's common shocks, on your [plan][gab_parallel]. For
#' one `seed`, every `type` uses the same paths, and [simulate()][simulate.gab_model()] returns
#' them. Forecasts take the coefficients as known. For a fit with random effects, see [gab_random].
#'
#' @section Scenarios:
#' A `scenario` sets the outcomes of some units in some periods of the horizon. They are set, and
#' not conditioned on: later periods respond, but nothing is inferred about the common shock or
#' about earlier periods. The forecast of an outcome that is set is its value, and is `NA` on the
#' link scale. An absorbing event that is set happens in the paths in which the unit is still there.
#'
#' * A wide scenario is a matrix or a data frame with a column for each unit that it sets, and `NA`
#'   where an outcome is free. Its first row is the first period forecast, unless its rows are
#'   dated.
#' * A long scenario is a data frame with the columns of `index`, or with `unit` and `time`, and a
#'   column of outcomes. A column `horizon`, which counts from 1, may take the place of the time.
#'
#' @section Units that come and go:
#' Units are matched by name, and `newdata` may have any. One that it lacks is absent. A new one
#' starts as a late entrant to the sample does, and needs coefficients that are all common and no
#' `net()`. Long `newdata` needs no outcomes if no forecast would read them.
#'
#' With `h`, the units present are those in `units`, or else those that were present last. The
#' others are in no total, and stay out of `cross()` and `net()`. A message names any that are
#' absent only because their last outcomes are `NA`. The forecast of such a unit is for a period in
#' which it reports, after reporting in none before. Long `newdata` may add units, and has each
#' present from its first row to its last, or to the horizon if that row is in its last period. A
#' network in `newdata` may leave out the units that are absent.
#'
#' With [absorbing][gab()] events, a forecast with `h` is the probability that a unit's event falls
#' in that very period, and with `cumulative` that it has come by then.
#'
#' @section Totals and losses:
#' The total is over the units whose outcome is not missing in that row or, with `h`, over those
#' present. With `weights`, such as exposures, it is a loss. Its distribution is exact one step
#' ahead, mixed over the common factor if there is one. For the 99% quantile as `upper`, use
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
#' @param type A string. For each unit, `"response"` gives its mean, `"link"` that mean on the scale
#'   of the terms, `"quantile"` its quantiles, and `"probability"` the probability of an outcome of
#'   `at_least` so much. For the sum over units, `"total"` gives a summary, and `"distribution"` all
#'   of its probabilities. Without `h`, `"terms"` gives what each kind of term adds to the link.
#' @param level A number: the probability of the total's central interval.
#' @param at_least For `"probability"`, one count, which by default is 1. For `"total"`, a numeric
#'   vector of totals k, for each of which the probability of a total of at least k is wanted.
#' @param nsim A count: the paths, where simulation is needed.
#' @param index For long `newdata`, a character vector: its unit and its time columns. A
#'   fit to long data knows it.
#' @param weights What each unit's outcome counts for in the total; none may be negative. A numeric
#'   vector with an element for each unit, by name or in the order of the forecast's columns, or for
#'   each row of long `newdata`. Or a string that names a column of `newdata`, or else of the `data`
#'   in a fit's call. Past its rows, a unit keeps its last weight.
#' @param cumulative A flag, with `h`: sum the outcomes up to each step?
#' @param scenario With `h`, a matrix or a data frame of outcomes to set. See below.
#' @param units With `h`, a vector of the names or positions of the units that are present. The
#'   result has only these.
#' @param probs A numeric vector: the levels of the quantiles.
#' @param by For `"total"`, the groups that each get a total, as in [cross()][gab_terms]: a column
#'   of `newdata` or of a fit's `data`, or a vector with a value for each unit.
#' @inheritParams simulate.gab_model
#' @inheritParams fitted.gab_fit
#'
#' @return By `type`:
#'   * `"response"`, `"link"`, `"probability"`: a periods-by-units matrix with the data's names and
#'     dates, or a vector, by `shape`.
#'   * `"quantile"`: a data frame of class `gab_quantiles`, with `time`, `horizon`, `unit`,
#'     `quantile_level` and `predicted`, as forecast hubs and scoringutils read it. Units that have
#'     left have no rows. It can be [plotted][gab_plots].
#'   * `"total"`: a data frame of class `gab_forecast`, with `time`, `mean`, `lower`, `upper`, an
#'     `at_least_k` for each k, and `shortfall`, the mean of the totals above `upper` (or `upper`,
#'     if none can be). With `by` there is also a column `group`. Without `h`, a `"dynamic"`
#'     correlation is in a column `rho`.
#'   * `"distribution"`: a matrix with a row for each period and a column for each total from 0,
#'     which is its name.
#'   * `"terms"`: a periods-by-units-by-terms array, which sums over its terms to `"link"`. They are
#'     `"endemic"` or `"omega"`, `"own"`, `"cross"`, `"net"`, `"feedback"`, `"covariates"`,
#'     `"nonlinear"` and `"custom"`, as far as the model has them. A product counts with its dynamic
#'     term. A unit's initial rows are `NA`. With `shape = "long"` it is a matrix with a column for
#'     each term.
#'
#'   Dates after the data are known only if they are evenly spaced, or in `newdata`. Otherwise
#'   periods are numbered on from the start of the sample. A `time` in weeks without dates is the
#'   number `year + (week - 1) / 53`.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' test <- sp100[rownames(sp100) >= "2023", ]
#' fit <- gab(train ~ own(1) + cross(1) + feedback(1))
#' predict(fit, newdata = test)[1:3, 1:4]
#' predict(fit, h = 3, type = "total", at_least = 10, seed = 1)
#'
#' # The chance of a crash within three days, if two stocks crash on the first.
#' crash <- cbind(AAPL = 1, MSFT = 1)
#' predict(fit, h = 3, type = "probability", cumulative = TRUE, scenario = crash, seed = 1)[, 1:4]
#'
#' # The loss on three loans, by the end of each of four periods.
#' loans <- gab_model(~1, cbind(omega = c(0.01, 0.02, 0.05)), absorbing = TRUE)
#' predict(loans, h = 4, type = "total", weights = c(100, 60, 25), cumulative = TRUE, seed = 1)
#' @export
predict.gab_model <- function(object, newdata = NULL, h = NULL,
                              type = c(
                                "response", "total", "distribution", "link", "quantile",
                                "probability", "terms"
                              ),
                              level = 0.95, at_least = NULL, nsim = 5000, seed = NULL, index = NULL,
                              ..., weights = NULL, cumulative = FALSE, shape = c("wide", "long"),
                              scenario = NULL, units = NULL,
                              probs = c(0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975), by = NULL) {
  check_dots_empty(...)
  object <- check_model(object)
  # An abbreviation, or a caller's copy of the choices, may date from an earlier release.
  if (identical(type, "t")) type <- "total"
  if (identical(utils::head(type, 3), c("response", "total", "distribution"))) type <- type[1]
  type <- check_choice(type)
  check_horizon_arguments(h, scenario, units)
  if (!missing(probs)) check_suits_type("probs", type, "quantile")
  wanted <- new_wanted(
    type, if (type == "quantile") "wide" else check_choice(shape), check_flag(cumulative),
    h = if (!is.null(h)) check_count(h), nsim = check_count(nsim), seed = seed, weights = weights,
    level = check_number(level, 0, 1, open = TRUE), probs = check_probs(probs),
    at_least = check_at_least(at_least, type, weights), scenario = scenario, units = units,
    by = list(expr = substitute(by), value = function() by), env = parent.frame()
  )
  check_wanted(wanted)
  if (type == "terms") {
    return(forecast_terms(object, newdata, index, wanted))
  }
  forecast <- (if (is.null(h)) forecast_rows else forecast_ahead)(object, newdata, index, wanted)
  forecast$quantity <- if (wanted$totals) {
    total_name(is_zero_one(object$spec), forecast$size, !is.null(weights), cumulative)
  } else {
    if (cumulative) "Cumulative outcome" else "Outcome"
  }
  shape_forecast(forecast, wanted)
}

# Turns a result of `forecast_rows()` or `forecast_ahead()` into the value of `predict()`.
shape_forecast <- function(forecast, wanted) {
  if (wanted$type == "quantile") {
    return(quantile_table(forecast, wanted$probs))
  }
  if (wanted$type == "probability") {
    return(shape_units(unit_tails(forecast, wanted$at_least), forecast, wanted$wide))
  }
  if (!wanted$totals) {
    return(shape_units(forecast$means, forecast, wanted$wide))
  }
  result <- if (wanted$type == "total") {
    table <- data.frame(c(
      drop_null(list(time = forecast$time[forecast$period %||% TRUE], group = forecast$group)),
      describe_totals(forecast, wanted$level, wanted$at_least)
    ))
    new_forecast(
      table, wanted$level, forecast$observed, forecast$quantity, forecast$history,
      forecast$precision
    )
  } else {
    distribution_matrix(forecast$distributions, forecast$labels, forecast$grid$step %||% 1)
  }
  with_grid_error(result, forecast$grid)
}

# A forecast's periods-by-units `values`, as a named matrix or as a vector in the order of the rows.
shape_units <- function(values, forecast, wide) {
  if (wide) {
    return(name_periods(values, forecast[c("labels", "units")]))
  }
  if (is.null(forecast$panel)) {
    return(c(values))
  }
  at <- forecast$of_panel
  if (!is.null(at)) values <- values[at$rows, at$columns, drop = FALSE]
  in_row_order(values, forecast$panel)
}
