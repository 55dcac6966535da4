#' Forecast from a model or a fit
#'
#' @description
#' `predict()` forecasts each unit's outcome, or the total over units. Find what you want in the
#' table, and add its arguments to `predict(fit, ...)`. Here `h = 4` asks for the four periods after
#' the data.
#'
#' | I want this | Arguments |
#' |---|---|
#' | Each unit's probability or mean count | `h = 4` |
#' | Each unit's quantiles | `h = 4, type = "quantile"` |
#' | Each unit's chance of 10 or more cases | `h = 4, type = "probability", at_least = 10` |
#' | Each unit's chance of an event by then | `h = 4, type = "probability", cumulative = TRUE` |
#' | The chance that a unit's sum over the periods reaches 10 | the same, with `at_least = 10` |
#' | The chance that any one period reaches 10 | see "Thresholds over several periods" |
#' | The total over units, with an interval | `h = 4, type = "total"` |
#' | The total's 10% and 90% quantiles | `h = 4, type = "total", level = 0.8` |
#' | The total's median, or any quantile | see "Quantiles of a total" |
#' | The chance of a total of 50 or more | `h = 4, type = "total", at_least = 50` |
#' | A total for each region | `h = 4, type = "total", by = region` |
#' | A portfolio's loss in each period | `h = 4, type = "total", weights = "balance"` |
#' | The loss summed over the periods | the same, with `cumulative = TRUE` |
#' | The loss's 99% quantile (value at risk) | the same, with `level = 0.98` |
#' | The loss on rated cohorts | `newdata = book, h = 4, type = "total", weights = "loss"` |
#' | The whole distribution of the total | `h = 4, type = "distribution"` |
#' | A forecast if unit A has an event next | `h = 4, scenario = cbind(A = 1)` |
#' | A forecast given future covariates | `h = 4, newdata = future` |
#' | One-step forecasts of later data | `newdata = later` |
#' | One-step forecasts of the sample | no arguments |
#' | The contribution of each kind of term | `type = "terms"` |
#'
#' When new outcomes arrive, add them to the fit with [advance()] and forecast again. To find out
#' how accurate the forecasts are, use [backtest()].
#'
#' @section Forecasts past the end of the data:
#' With `h`, `predict()` forecasts the `h` periods after the fit's data, and uses no outcome from
#' those periods. A fit's data are its sample and any rows that [advance()] has added.
#'
#' A model with covariates needs their future values, which it takes from the first rows of
#' `newdata`. A covariate `x` needs `h` periods of values, and `lag(x, k)` needs `h - k` periods.
#' No values are needed for `trend()`, for `season()`, or for a variable that never changed within
#' a unit. `newdata` may also hold future networks.
#'
#' If `newdata` has outcomes as well as future covariates, the outcomes are not used, and a message
#' says so. Add such outcomes to the fit with [advance()]. If `newdata` has only outcomes, the
#' forecast starts where those outcomes end.
#'
#' New values of a covariate can push a conditional mean out of its range, for example a
#' probability above 1. The mean is then moved to the nearest end of the range, with a warning.
#'
#' @section One-step forecasts:
#' Without `h`, `predict()` forecasts each period from the outcomes of the periods before it. The
#' coefficients are not estimated again.
#'
#' * For a fit, `newdata` holds the periods that follow the fit's data. Without `newdata`, the
#'   sample itself is forecast.
#' * A model from [gab_model()] or [poisar_model()] has no data, so it needs `newdata`. Its
#'   recursion starts in the first row of `newdata`, at the model's stationary mean.
#'
#' Forecasts of the sample itself are not true out-of-sample forecasts. They depend on later
#' outcomes through the estimates, and also through the [initial mean][gab()] of the recursion. By
#' default, the initial mean is the sample mean of the whole panel if `omega` is common, and
#' otherwise the sample mean of each unit. `newdata` never changes the initial mean. For forecasts
#' that use only the past, see [backtest()].
#'
#' @section Totals and losses:
#' `type = "total"` and `type = "distribution"` forecast the sum of the outcomes over units. With
#' `h`, the sum is over the units that are present. Without `h`, the sum is over the units whose
#' outcome is not missing in that period.
#'
#' `weights` multiplies each unit's outcome before the sum is taken. If the outcomes are defaults
#' and each weight is the amount lost on a default, the total is the portfolio's loss.
#'
#' The interval from `lower` to `upper` is central. So `level = 0.98` makes `upper` the 99%
#' quantile, which is the value at risk. The column `shortfall` is the mean of the totals that
#' exceed `upper`. Totals that equal `upper` are left out of that mean. A loss is discrete, so
#' `shortfall` is usually larger than the expected shortfall defined as the mean of the worst 1% of
#' outcomes.
#'
#' After the first period, totals are simulated. Only 50 of the default 5,000 paths lie in the worst
#' 1%, so a 99% value at risk or shortfall can change by 10% or more with the seed. For such
#' measures, use `nsim = 1e5` or more, and compare the results of two seeds.
#'
#' One step ahead, the distribution of the total is computed exactly, and allows for the fit's
#' common shock if there is one. The exact calculation needs weights that are all multiples of one
#' number, as whole numbers are. Other weights are rounded to a grid. Whole numbers are rounded
#' too, if their total has more than ten million likely values. After any rounding, a message and
#' the result's attribute `grid` give the grid's `step`, and the root mean square `error` that the
#' rounding causes in a total. Means and simulated totals always use the weights as given.
#'
#' @section Quantiles of a total:
#' `type = "quantile"` and `probs` are for single units. For a total, use `type = "total"`, whose
#' `lower` and `upper` are the quantiles at `(1 - level) / 2` and `(1 + level) / 2`. With a `level`
#' close to 0, such as `1e-9`, `lower` is the median. This also works for each group of `by`.
#'
#' For many quantiles at once, add up the probabilities of `type = "distribution"`:
#'
#' ```r
#' mass <- predict(fit, h = 4, type = "distribution", seed = 1)
#' totals <- as.numeric(colnames(mass))
#' sapply(c(0.1, 0.5, 0.9), function(p) totals[apply(mass, 1, function(x) sum(cumsum(x) < p) + 1)])
#' ```
#'
#' @section Thresholds over several periods:
#' With `cumulative = TRUE`, `at_least = 10` gives the chance that the sum over the periods reaches
#' 10. The chance that some single period reaches 10 can be much smaller. Estimate that chance for
#' each unit from simulated paths:
#'
#' ```r
#' paths <- simulate(fit, nsim = 5000, h = 4, seed = 1)
#' colMeans(do.call(rbind, lapply(paths, function(path) colSums(path$y >= 10) > 0)))
#' ```
#'
#' @section Cohorts and rated portfolios:
#' In a fit with [trials][gab_sizes], each unit is a cohort, such as the firms with one rating.
#'
#' * Give the future trials in `newdata`, under the name that they have in the fit. Each cohort's
#'   last size carries forward to the periods for which you give none.
#' * `weights` is the loss per default in each cohort.
#' * A `scenario` takes numbers of events, not rates.
#' * Members who default are replaced in each period. So a cumulative loss is that of a portfolio of
#'   constant size, and not of one that runs off.
#'
#' **The cohorts in `newdata` are treated as the whole market.** After the first period, `own()`,
#' `cross()` and `net()` use the simulated default rates of those cohorts alone. If the model was
#' fitted to a market and your portfolio is only a part of that market, the later periods can be far
#' off. [gab_sizes] shows how to forecast such a portfolio.
#'
#' @section Scenarios:
#' A `scenario` sets the outcomes of some units in some of the `h` periods, as in a stress test.
#' Give the scenario in either of two forms:
#'
#' * A wide scenario is a matrix or a data frame, with a column for each unit that it sets. `NA`
#'   leaves an outcome to be forecast. The first row is the first period of the forecast, unless the
#'   rows have dates.
#' * A long scenario is a data frame with a unit column, a time column and a column of outcomes.
#'   The first two have the names in `index`, or the names `unit` and `time`. A column `horizon`,
#'   which counts periods from 1, may take the place of the time column.
#'
#' A scenario is an intervention, and the forecast does not condition on it. Later periods respond
#' to the outcomes that are set, but nothing is inferred about the common shock or about earlier
#' periods. So in the period of an outcome that is set, the other units are unaffected, even with
#' `shocks = "common"`. A scenario that sets only some units therefore understates a recession,
#' which would hit all units at once. To describe a recession, set the outcomes of every unit.
#'
#' `predict()` always uses the model's own correlation `rho`. To stress the correlation, draw paths
#' with `simulate(fit, nsim = 5000, h = 4, rho = 0.2)`, and compute the losses from their outcomes.
#'
#' The forecast of an outcome that is set equals that outcome, and is `NA` with `type = "link"`. If
#' a scenario sets an absorbing event, the event happens in those simulated paths in which the unit
#' is still present.
#'
#' @section Units that come and go:
#' The units of `newdata` are matched to those of the fit by name. A unit that is not in `newdata`
#' is treated as absent. `newdata` may have a new unit if all coefficients are common and the model
#' has no `net()` term. A new unit starts in the same way as a unit that enters the sample late.
#' Long `newdata` needs no column of outcomes if no forecast would depend on them.
#'
#' With `h`, these rules decide which units are present in the periods of the forecast:
#'
#' * If you give `units`, those units are present. By default, the units that were present at the
#'   end of the data stay present.
#' * Long `newdata` may add units. Each unit is then present from its first row to its last row. A
#'   unit with a row in the last period of `newdata` stays to the end of the forecast.
#' * An absent unit is left out of all totals, and of the averages in `cross()` and `net()`. A
#'   network in `newdata` need not include the absent units.
#' * A unit whose latest outcomes are `NA`, as after a late report, counts as absent. A message
#'   names such units. That unit's own forecast for a period assumes that it reports in that period,
#'   and has reported in none of the forecast's earlier periods.
#'
#' An [absorbing][gab()] event, such as a default, ends a unit's data. With `h`, a unit's forecast
#' is then the probability that its event falls in that very period. With `cumulative = TRUE`, the
#' forecast is the probability that the event has happened by the end of that period.
#'
#' @section What is exact:
#' Every one-step forecast is computed exactly. Further ahead, these forecasts are also exact:
#'
#' * the means of a linear model with the identity link;
#' * a unit's mean and distribution, as long as every lagged outcome that they depend on is known;
#' * a unit's probability of an event by each period, if units do not interact.
#'
#' All other forecasts are estimated from `nsim` simulated paths, which include the fit's common
#' shocks. Give a `seed` to make the results reproducible. For a given `seed`, every `type` uses the
#' same paths, and [simulate()][simulate.gab_model()] returns those paths. The simulation can
#' [run in parallel][gab_parallel].
#'
#' Forecasts treat the coefficients as known, so the intervals do not include estimation error. For
#' a fit with random effects, see [gab_random].
#'
#' @section The times in a result:
#' Periods after the data have dates only if the data's dates are evenly spaced, or if `newdata`
#' gives the dates. Otherwise the periods are numbered, counting from the start of the sample. If
#' the data have years and week numbers but no dates, `time` is the number
#' `year + (week - 1) / 53`. This call turns such a `time` into a label, so that 2017.019 becomes
#' `"2017-W02"`:
#'
#' ```r
#' sprintf("%d-W%02d", floor(time), round(53 * (time - floor(time))) + 1)
#' ```
#'
#' @param object A fit from [gab()] or [poisar()], or a model from [gab_model()] or
#'   [poisar_model()].
#' @param newdata The data of later periods. For a model without covariates, give the outcomes, in
#'   any form that [gab_data] lists. For a model with covariates, give a data frame or a list that
#'   has the covariates under their names in the formula. Unless `h` is given, that data frame or
#'   list must also have the outcomes. If the formula has no left-hand side, name the outcomes `y`.
#' @param h A positive whole number: how many periods to forecast past the end of the data. The
#'   default, `NULL`, gives one-step forecasts of `newdata` or of the sample.
#' @param type A string that says what to forecast.
#'   * `"response"`, the default: each unit's mean, which for an event is its probability.
#'   * `"link"`: that mean on the scale of the linear predictor.
#'   * `"quantile"`: each unit's quantiles, at the levels in `probs`.
#'   * `"probability"`: each unit's probability of an outcome of `at_least` or more.
#'   * `"total"`: the mean of the total over units, with an interval.
#'   * `"distribution"`: the probability of every value of that total.
#'   * `"terms"`: what each kind of term adds to the linear predictor. This type cannot be used
#'     with `h`.
#' @param level A number between 0 and 1: the probability of the total's central interval.
#' @param at_least The thresholds whose probabilities are wanted. For `type = "probability"`, give
#'   one whole number for all units; the default is 1. For `type = "total"`, give a numeric vector.
#'   Each of its elements k adds a column with the probability of a total of k or more.
#' @param nsim A positive whole number: how many paths to simulate, where a forecast is not exact.
#' @param index A character vector with the names of the unit column and the time column of long
#'   `newdata`. A fit to long data uses its own `index` by default.
#' @param weights The amounts by which the units' outcomes are multiplied in a total. No weight may
#'   be negative. Give one of these:
#'   * a numeric vector with an element for each unit, either named by unit or in the order of the
#'     forecast's columns;
#'   * a numeric vector with an element for each row of long `newdata`;
#'   * the name of a column in quotes, as in `weights = "balance"`. The column is taken from
#'     `newdata`, or else from the `data` in the fit's call.
#'
#'   In periods after its last row, a unit keeps its last weight.
#' @param cumulative `TRUE` or `FALSE`. If `TRUE`, the forecast for each of the `h` periods is of
#'   the sum of the outcomes from the first of those periods to that period.
#' @param scenario A matrix or a data frame of outcomes to set in the `h` periods. See the section
#'   "Scenarios".
#' @param units A vector of the names or positions of the units that are present in the `h`
#'   periods. The result has only these units.
#' @param probs A numeric vector of probabilities: the levels of the quantiles, for
#'   `type = "quantile"`. For a total, see the section "Quantiles of a total".
#' @param by The groups of units that each get their own total, for `type = "total"`. As in
#'   [cross()][gab_terms], give a column of `newdata` or of the fit's `data`, or a vector with a
#'   value for each unit.
#' @inheritParams simulate.gab_model
#' @inheritParams fitted.gab_fit
#'
#' @return The result depends on `type`.
#'   * `"response"`, `"link"` and `"probability"` give a matrix with a row for each period and a
#'     column for each unit, labelled with the data's dates and names. With `shape = "long"`, they
#'     give a vector.
#'   * `"quantile"` gives a data frame of class `gab_quantiles`. Its columns are `time`, `horizon`,
#'     `unit`, `quantile_level` and `predicted`, which is the form that forecast hubs and the
#'     scoringutils package read. Units that have left the panel have no rows.
#'   * `"total"` gives a data frame of class `gab_forecast`, with a row for each period. Its columns
#'     are `time`, the `mean`, the interval's `lower` and `upper` ends, a column `at_least_k` for
#'     each k in `at_least`, and `shortfall`. The shortfall is the mean of the totals above `upper`,
#'     or `upper` itself if no larger total can occur. With `by`, each period has a row for each
#'     `group`. Without `h`, a fit with `shocks = "dynamic"` also has its correlation in a column
#'     `rho`.
#'   * `"distribution"` gives a matrix of probabilities. It has a row for each period, and a column
#'     for each total from 0 upwards. The column names are the totals.
#'   * `"terms"` gives an array of periods by units by kinds of term. Its sum over the kinds equals
#'     the result of `type = "link"`. The kinds are those of `"endemic"` or `"omega"`, `"own"`,
#'     `"cross"`, `"net"`, `"feedback"`, `"covariates"`, `"nonlinear"` and `"custom"` that the model
#'     has. With an exposure and the log link, there is also `"exposure"`. A product of a dynamic
#'     term and a covariate counts with the dynamic term. The rows in which a unit has its initial
#'     mean are `NA`. With `shape = "long"`, the result is a matrix with a column for each kind.
#'
#'   Quantiles and totals have [plot methods][gab_plots].
#' @seealso [advance()] adds new data to a fit. [backtest()] and [calibration()] assess forecasts.
#'   [simulate()][simulate.gab_model()] returns whole paths.
#' @concept value at risk
#' @concept expected shortfall
#' @concept portfolio
#' @concept stress test
#' @examples
#' ## A weekly outbreak forecast for each district
#'
#' # Simulate two years of weekly cases in three districts, as long data.
#' truth <- poisar_model(~ own(1) + cross(1), c(omega = 1, alpha1 = 0.5, gamma1 = 0.3), units = 3)
#' reports <- data.frame(
#'   district = rep(c("east", "north", "south"), each = 104),
#'   week = seq(as.Date("2023-01-02"), by = "week", length.out = 104),
#'   cases = c(simulate(truth, n = 104, seed = 1)[[1]]$y)
#' )
#' fit <- poisar(cases ~ own(1) + cross(1), reports, c("district", "week"), common = TRUE)
#'
#' # The next week's reports show an outbreak in the north. Add them to the fit.
#' latest <- data.frame(
#'   district = c("east", "north", "south"), week = as.Date("2024-12-30"), cases = c(3, 18, 5)
#' )
#' fit <- advance(fit, latest)
#'
#' # The expected cases in each of the next four weeks.
#' predict(fit, h = 4)
#'
#' # Each district's median and 90% interval, as a table and as a fan chart.
#' quantiles <- predict(fit, h = 4, type = "quantile", probs = c(0.05, 0.5, 0.95), seed = 1)
#' quantiles[quantiles$unit == "north", ]
#' plot(quantiles)
#'
#' # The probability that a district has 10 or more cases in a week.
#' predict(fit, h = 4, type = "probability", at_least = 10, seed = 1)
#'
#' # The expected cases if the north has 30 cases next week.
#' predict(fit, h = 4, scenario = cbind(north = 30))
#'
#' ## The loss on a portfolio of loans
#'
#' # Simulate 1,000 loans over 24 months. A higher loan-to-value ratio, `ltv`, makes a default more
#' # likely. A loan's rows end when it defaults.
#' set.seed(1)
#' book <- data.frame(
#'   loan = 1:1000, region = c("north", "south"), ltv = runif(1000, 0.4, 1),
#'   balance = sample(50:500, 1000, replace = TRUE)
#' )
#' book$default_month <- 1 + rgeom(1000, plogis(-7 + 3 * book$ltv))
#' loans <- subset(merge(book, data.frame(month = 1:24)), month <= default_month)
#' loans$default <- loans$month == loans$default_month
#' risk <- gab(default ~ ltv, loans, c("loan", "month"), "logit", common = TRUE, absorbing = TRUE)
#'
#' # Each loan's probability of default within 12 months. It is NA after an earlier default.
#' predict(risk, h = 12, cumulative = TRUE)[12, 1:8]
#'
#' # The loss after 1, 6 and 12 months, if a default loses the whole balance. `mean` is the expected
#' # loss, `upper` is the 99% value at risk, and `shortfall` is the mean loss beyond `upper`.
#' loss <- predict(
#'   risk,
#'   h = 12, type = "total", weights = "balance", cumulative = TRUE, level = 0.98,
#'   nsim = 2000, seed = 1
#' )
#' loss[c(1, 6, 12), ]
#'
#' # Next month's loss in each region.
#' predict(risk, h = 1, type = "total", weights = "balance", by = region)
#'
#' ## The loss on a portfolio of rated cohorts
#'
#' # Simulate 30 years of defaults among the firms of two ratings.
#' firms <- c(BB = 800, B = 500)
#' rated <- gab_model(~ own(1), cbind(omega = c(0.01, 0.04), alpha1 = 0.3), trials = firms)
#' history <- data.frame(
#'   rating = rep(names(firms), each = 30), year = 1995:2024, firms = rep(firms, each = 30),
#'   defaults = c(simulate(rated, n = 30, rho = 0.05, seed = 1)[[1]]$y)
#' )
#' cohorts <- gab(
#'   defaults ~ own(1), history, c("rating", "year"),
#'   by_unit = "omega", trials = firms, shocks = "common"
#' )
#'
#' # Next year's numbers of firms, which carry forward, and the loss per default.
#' book <- data.frame(rating = c("BB", "B"), year = 2025, firms = c(850, 450), loss = c(3, 2))
#'
#' # The loss over 1, 2 and 3 years, and the same if 80 firms rated B default in the first year.
#' predict(cohorts, book, h = 3, type = "total", weights = "loss", cumulative = TRUE, seed = 1)
#' predict(
#'   cohorts, book,
#'   h = 3, type = "total", weights = "loss", cumulative = TRUE, scenario = cbind(B = 80), seed = 1
#' )
#'
#' ## One-step forecasts of later data
#'
#' # Each day of 2023 onwards is forecast from the days before it, with the earlier estimates.
#' train <- sp100[rownames(sp100) < "2023", ]
#' test <- sp100[rownames(sp100) >= "2023", ]
#' stocks <- gab(train ~ own(1) + cross(1) + feedback(1))
#' predict(stocks, newdata = test)[1:3, 1:4]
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
  # Accept what earlier releases accepted: "t" for "total", and their shorter vector of choices.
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
