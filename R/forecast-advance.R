#' Add new data to a fit
#'
#' @description
#' `advance()` adds the latest periods to a fit, so that forecasts start from the end of those
#' periods. By default the coefficients are not estimated again. The usual call is
#' `fit <- advance(fit, new_rows)`, followed by `predict(fit, h = 4)`.
#'
#' @section What changes:
#' Forecasts from [predict()][predict.gab_model()] with `newdata` or `h` start after the added
#' periods. So do the paths from [simulate()][simulate.gab_model()] with `h`. Adding periods in
#' several steps gives the same forecasts as adding them all at once.
#'
#' A [backtest()] of the fit uses the sample followed by the added periods. It tests only the added
#' periods, unless you set its argument `initial`.
#'
#' The estimates, standard errors, log-likelihood, fitted values and residuals do not change. They
#' still describe the original sample.
#'
#' @section Repeated rows, gaps and new units:
#' `newdata` may repeat rows that the fit already has, so you can pass the whole of a file that
#' grows each week. A repeated row must have the same values as before. If earlier values have been
#' revised, fit the model again to the revised data.
#'
#' If `newdata` skips some periods, their outcomes are treated as missing, and a message says so.
#' Units may enter and leave, under the rules in [predict()][predict.gab_model()].
#'
#' @section Data of class `sts`:
#' If the model was fitted to an `sts` object from the package surveillance, give later rows of that
#' object. For example, `advance(fit, x[313, ])` adds one week to a fit to `x[1:312, ]`. If the
#' formula uses the object's `population` or `neighbourhood`, the added periods take their values
#' from the rows that you give.
#'
#' If each unit's population is the same in the sample and in the added rows, forecasts keep using
#' that population. If a population has changed, its future values are unknown, and you must give
#' them: `predict(fit, newdata = list(population = future), h = 4)`. Here `future` is a matrix with
#' a row for each of the four periods and a column for each unit.
#'
#' @section Estimating the model again:
#' With `refit = TRUE`, the original sample and all the added periods become the new sample, and the
#' coefficients are estimated again. Covariates keep the factor levels, centres and spline knots
#' that they had in the original sample.
#'
#' The call that is stored in the fit does not refer to the added periods. So a later call to
#' [update()][update.gab_fit()] needs the argument `data`, with all the rows.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param newdata The rows to add, with their outcomes and any covariates, in any form that
#'   [predict()][predict.gab_model()] accepts.
#' @param refit `TRUE` or `FALSE`: whether to estimate the coefficients again from all the rows.
#' @inheritParams predict.gab_model
#' @return A fit of the same class as `fit`. You can save it with [saveRDS()], and advance it again
#'   later.
#' @seealso [augment()][augment.gab_fit()] flags unusual outcomes in the new rows before you add
#'   them.
#' @examples
#' fit <- gab(sp100[1:3000, 1:5] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # Add 100 days. The estimates stay the same, and the printed fit says how far it has advanced.
#' moved <- advance(fit, sp100[3001:3100, 1:5])
#' moved
#'
#' # Forecast the two days after the added days.
#' predict(moved, h = 2)
#'
#' # Add another 100 days, and estimate the coefficients from all 3,200 days.
#' coef(advance(moved, sp100[3101:3200, 1:5], refit = TRUE))
#' @export
advance <- function(fit, newdata, refit = FALSE, index = NULL) {
  fit <- check_fitted(fit)
  check_flag(refit)
  if (missing(newdata) || is.null(newdata)) {
    abort("argument", "`newdata` is missing. Give the rows that you want to add to the fit.")
  }
  model <- with_history(fit)
  new <- read_newdata(model, newdata, index, use = "append")
  check_repeated_rows(model, new)
  if (new$panel$periods + new$panel$skipped > 0) {
    fit$history <- new_history(model, new)
  } else {
    inform("repeated", "The fit already has every row of `newdata`, so none was added.")
  }
  if (refit && !is.null(fit[["history"]])) refit_history(fit) else fit
}

# What a fit stores about its data after the rows of `new`. with_history() reads it.
new_history <- function(model, new) {
  later <- later_rows_of(new, model$panel)
  timeline <- with_rows(new_timeline(model, later), later)
  mention_lacking_units(model, timeline)
  parts <- list(
    past = model$panel, new = new$panel, offset = model$panel$periods + new$panel$skipped,
    places = timeline$places
  )
  spec <- timeline$spec
  panel <- join_row_order(timeline$panel, parts, long = !is.null(model$index))
  if (!is.null(spec$covariates)) {
    spec$covariates$known <- join_known(spec, parts, panel$size)
    panel$variables <- join_variables(spec, panel, parts)
  }
  if (!isTRUE(model$absent == 0)) {
    panel["unscored"] <- list(join_unscored(spec, panel, model$panel$periods))
  }
  timeline$panel <- panel
  list(
    panel = panel, networks = spec$networks, centres = spec$centres, known = spec$covariates$known,
    rho_next = utils::tail(timeline_rho(timeline), 1) %||% model$rho_next
  )
}

# The part of `new` that comes after the panel `past`, with times that continue those of `past`.
later_rows_of <- function(new, past) {
  repeated <- max(-new$panel$skipped, 0)
  if (repeated > 0) {
    later <- seq.int(repeated + 1, new$panel$periods)
    new$panel <- panel_window(new$panel, later)
    new$panel$waiting <- lapply(new$panel$waiting, function(periods) pmax(periods - repeated, 0))
    new$networks <- networks_in(new$networks, later)
    new$unlinked <- networks_in(new$unlinked, later)
  }
  panel <- new$panel
  dates <- if (is.null(panel$time)) {
    next_periods(past, panel$periods)
  } else if (isTRUE(past$precision %in% c("month", "quarter")) && panel$precision == "day") {
    coarsen(panel$time, past$precision)
  }
  if (!is.null(dates$time)) {
    labels <- format_time(dates$time, past$precision)
    new$panel[c("time", "labels", "precision")] <- list(dates$time, labels, past$precision)
  }
  new
}

# Tells the user which units have no row in the last new period, because they drop out of forecasts
# even if their reports are only late. With absorbing events units are expected to leave, so there
# is no message.
mention_lacking_units <- function(model, timeline) {
  y <- timeline$panel$y
  if (!is_ragged(y) || is_absorbing(model$spec)) {
    return(invisible())
  }
  ended <- which(y$first + span_sizes(y) < nrow(y))
  lacking <- unit_labels(model)[intersect(which(still_present(model$panel)), ended)]
  if (length(lacking) > 0) {
    inform(
      "late",
      "The last period of `newdata` has no row for {enumerate(lacking, 10)}. Forecasts will treat \\
       such a unit as having left the panel.",
      "To keep the unit in a forecast, list all the units that are present in the `units` \\
       argument of `predict()`."
    )
  }
}

# Estimates an advanced fit again, with its history as the sample.
refit_history <- function(fit) {
  model <- with_history(fit)
  means <- summary_variables(model$spec, "unit_mean")
  if (length(means) > 0) {
    inform(
      "unit_mean",
      "The new fit keeps each unit's earlier value of {enumerate(means, quote = '`')}, which is \\
       not computed again from the added rows.",
      "To average over all of a unit's rows, call `update()` with all the rows as `data`."
    )
  }
  if (is_corrected(fit)) {
    inform(
      "uncorrected", "The new estimates are not corrected for bias.",
      "To correct them, call `bias_correct()` on the new fit."
    )
  }
  request <- request_of(model)
  if (is.null(fit$call$fixed)) {
    # The user fixed nothing, so any fixed term was redundant. The added rows may change that.
    freed <- colSums(is.na(request$fixed)) == 0 & is.na(model$spec$table$constant)
    request$common <- request$common & (is_pooled(model) | !freed)
    none <- read_coefficients(NULL, model$spec, model$panel, "fixed")
    request$fixed <- with_constants(none, model$spec, "fixed")
  }
  finish_refit(fit_checked(model$spec, model$panel, request), replace(fit, "appended", TRUE))
}
