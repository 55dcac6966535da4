#' Move a fit on with new data
#'
#' Adds the rows that follow a fit's data, without estimating anything. Forecasts then start from
#' the new end: those of [predict()][predict.gab_model()] with `newdata` or `h`, and the paths of
#' [simulate()][simulate.gab_model()] with `h`. The estimates, their errors, the likelihood, and the
#' fitted values and residuals stay those of the sample. A [backtest()] has the added rows after the
#' sample. Advancing in several steps gives the same forecasts as advancing in one.
#'
#' `newdata` may repeat rows that the fit has, so you can pass the whole of a file that grows. A
#' repeated row must have the same values as before. Periods that `newdata` skips are missing, and a
#' message says so. Units may come and go as in [predict()][predict.gab_model()].
#'
#' With `refit = TRUE`, all the rows become the sample and the model is estimated again. Covariates
#' keep the levels, centres and knots that they had in the first sample. The fit's call does not
#' have the added rows, so [update()][update.gab_fit()] then needs `data`.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param newdata The new rows, with their outcomes, in any form that
#'   [predict()][predict.gab_model()] takes.
#' @param refit A flag: estimate the model again, on all the rows?
#' @inheritParams predict.gab_model
#' @return A fit, which can be saved and advanced again.
#' @examples
#' fit <- gab(sp100[1:3000, 1:5] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' moved <- advance(fit, sp100[3001:3100, 1:5])
#' moved
#' predict(moved, h = 2)
#' coef(advance(moved, sp100[3101:3200, 1:5], refit = TRUE))
#' @export
advance <- function(fit, newdata, refit = FALSE, index = NULL) {
  fit <- check_fitted(fit)
  check_flag(refit)
  if (missing(newdata) || is.null(newdata)) {
    abort("argument", "`newdata` must have the rows to add.")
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

# Units that were present and have no row in the new data drop out of forecasts, which a user who
# still awaits their reports must know. Where events are absorbing, units are expected to leave.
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
      "The last period of `newdata` has no row for {enumerate(lacking, 10)}. Such a unit is taken \\
       to have left.",
      "To keep it in a forecast, name all the units that are present in `units`."
    )
  }
}

# Estimates an advanced fit again, with its history as the sample.
refit_history <- function(fit) {
  model <- with_history(fit)
  means <- summary_variables(model$spec, "unit_mean")
  if (length(means) > 0) {
    inform(
      "unit_mean", "Each unit keeps its first value of {enumerate(means, quote = '`')}.",
      "For the mean over all its rows, give all the rows to `update()`."
    )
  }
  if (is_corrected(fit)) inform("uncorrected", "The new estimates are not corrected for bias.")
  request <- request_of(model)
  if (is.null(fit$call$fixed)) {
    # Only redundant terms were fixed, and they may not be redundant now.
    freed <- colSums(is.na(request$fixed)) == 0 & is.na(model$spec$table$constant)
    request$common <- request$common & (is_pooled(model) | !freed)
    none <- read_coefficients(NULL, model$spec, model$panel, "fixed")
    request$fixed <- with_constants(none, model$spec, "fixed")
  }
  finish_refit(fit_checked(model$spec, model$panel, request), replace(fit, "appended", TRUE))
}
