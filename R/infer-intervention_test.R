#' Test for a pulse, a fading effect or a lasting shift
#'
#' An intervention in period `at` adds the covariate `decay^(t - at)` from then on, with one
#' coefficient for all units (Fokianos and Fried, 2010). This is the score test of that coefficient,
#' or of several at once. With `at = NULL` it is the largest statistic over the periods.
#'
#' The covariate passes through `feedback()`, as any does. It does not pass through the means that
#' `nonlinear()`, `custom()` or `of = "p"` terms read, nor those that stand in for missing outcomes.
#' The p-value comes from panels simulated from the fit, each of which is fitted and searched again.
#' So it needs the fit's variance to be right, and a warning says when a small p-value may be due
#' to overdispersion.
#'
#' A fit whose coefficients are all held is taken as estimates made elsewhere. With
#' `init = "marginal"` its statistic is then tscount's, whose derivatives take the outcomes before
#' the sample as data, though they move with the coefficients. That changes it by a few percent in a
#' short series.
#'
#' A pulse in one series of events is a single outcome, so the test of it almost never rejects.
#'
#' To estimate the effect, add the covariate to the formula, as in `I(trend() >= 84)`. Testing that
#' fit then looks for another.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param at A vector of periods, by position or by their names or dates; or `NULL` to search.
#' @param decay A number from 0 to 1, or one for each of `at`: 0 is a pulse, and 1 a lasting shift.
#' @param nsim A count: the bootstrap's replicates, which run on your [plan][gab_parallel]. With 0,
#'   the p-value of known periods is chi-squared, and a search has none.
#' @param among A vector like `at`: the periods to search. By default all but, for a lasting shift,
#'   those with under 5% of the outcomes on one side.
#' @inheritParams simulate.gab_model
#' @return An `htest`. After a search, its `estimate` is the position of the likeliest period, with
#'   that period's name if it has one, and `statistics` is a data frame of each `period` searched,
#'   its `time` and its `statistic`.
#' @references Fokianos, K. and Fried, R. (2010). Interventions in INGARCH processes. *Journal of
#'   Time Series Analysis* 31, 210-225.
#' @seealso [linearity_test()]
#' @examples
#' # Seat belts became compulsory in February 1983, which is month 170.
#' fit <- poisar(DriversKilled ~ own(1) + season(12), data = Seatbelts, family = "negbin")
#' intervention_test(fit, at = 170, nsim = 99, seed = 1)
#' intervention_test(fit, nsim = 99, seed = 1)
#' @export
intervention_test <- function(fit, at = NULL, decay = 1, nsim = 499, seed = NULL, among = NULL) {
  fit <- uncorrected(check_fitted(fit), "A score test")
  check_no_random(fit, "This test", "Add the intervention as a covariate, and use `anova()`.")
  if (!is_within(decay, length(decay), 0, 1) || !length(decay) %in% c(1, max(length(at), 1))) {
    abort(
      "argument",
      "`decay` must be a number from 0 to 1, or one for each of `at`, not {describe(decay)}."
    )
  }
  if (!is.null(at) && !is.null(among)) {
    abort("argument", "`among` is for a search, so it needs `at = NULL`.")
  }
  kinds <- ifelse(decay == 0, "a pulse", sprintf("an effect that fades at %s", format(decay)))
  kinds[decay == 1] <- "a lasting shift"
  if (is.null(at)) {
    return(search_interventions(fit, decay, kinds, among, nsim, seed))
  }
  at <- find_periods(fit$panel, at, "at")
  since <- outer(seq_len(fit$panel$periods), at, `-`)
  series <- (since >= 0) * rep_len(decay, length(at))[col(since)]^pmax(since, 0)
  arguments <- list(list(kind = "given", series = series))
  observed <- score_statistics(fit, arguments[[1]])
  if (observed$rank < length(at)) {
    abort(
      "argument",
      "An intervention in `at` cannot be told from the model's own terms or from another, or \\
       touches no outcome in the likelihood."
    )
  }
  method <- "Score test for an intervention"
  test <- largest_score_test(fit, observed, score_statistics, arguments, method, nsim, seed)
  test$alternative <- enumerate(paste(kinds, "at", period_names(fit$panel, at)))
  test
}

# Test for an intervention at an unknown period. `kind` describes the intervention in words.
search_interventions <- function(fit, decay, kind, among, nsim, seed) {
  periods <- if (is.null(among)) {
    searchable_periods(fit, if (decay == 1) 0.05 else 0)
  } else {
    sort(unique(find_periods(fit$panel, among, "among")))
  }
  observed <- onset_statistics(fit, decay, periods)
  if (!any(observed$rank > 0)) {
    abort("argument", "No period searched has an effect that can be told from the model's terms.")
  }
  test <- largest_score_test(
    fit, observed, onset_statistics, list(decay, periods),
    "Score test for an intervention at an unknown period", nsim, seed
  )
  best <- periods[which.max(observed$statistic)]
  test$estimate <- stats::setNames(best, fit$panel$labels[best] %||% "period")
  ends <- period_names(fit$panel, range(periods))
  test$alternative <- sprintf("%s at some time from %s to %s", kind, ends[1], ends[2])
  test$statistics <- list2DF(list(
    period = periods, time = period_times(fit$panel)[periods], statistic = observed$statistic
  ))
  test
}

# The score statistic and its rank for an intervention that starts in each of `periods`.
onset_statistics <- function(fit, decay, periods) {
  lapply(score_statistics(fit, list(kind = "onset", decay = decay)), `[`, periods)
}

# The periods that contribute to the likelihood and have at least `share` of its terms on each side.
searchable_periods <- function(fit, share) {
  scored <- scored_cells(fit)
  terms <- tabulate(cell_periods(scored)[cell_values(scored)], nrow(scored))
  before <- (cumsum(as.numeric(terms)) - terms) / sum(as.numeric(terms))
  which(terms > 0 & before >= share & before <= 1 - share)
}

# Convert positions, names or dates to positions in the panel. `name` is the argument, for errors.
find_periods <- function(panel, periods, name) {
  counted <- is.numeric(periods) && !is.object(periods)
  found <- if (counted) {
    match(periods, seq_len(panel$periods))
  } else {
    match(as.character(periods), panel$labels)
  }
  if (anyNA(found) && !anyNA(periods) && !is.null(panel$time)) {
    time <- as_time(periods, name)
    precision <- common_precision(panel$precision, time$precision) %||% "number"
    dated <- match(period_number(time$time, precision), period_number(panel$time, precision))
    found <- if (counted) dated else ifelse(is.na(found), dated, found)
  }
  if (anyNA(found) || length(found) == 0) {
    abort(
      "argument",
      "`{name}` must be positions, names or dates of the fit's {panel$periods} periods, not \\
       {if (length(found) > 0) enumerate(as.character(periods)[is.na(found)]) else 'empty'}."
    )
  }
  found
}

period_names <- function(panel, periods) {
  panel$labels[periods] %||% paste("period", periods)
}
