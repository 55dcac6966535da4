#' Test for a pulse, a fading effect or a lasting shift
#'
#' @description
#' `intervention_test()` tests whether something outside the model, such as a new law or an
#' outbreak, changed the conditional mean in some period. The change can last for one period, fade
#' gradually, or be permanent.
#'
#' The usual call is `intervention_test(fit, at = period)`, which tests for a lasting shift from a
#' known period. If you do not know the period, `intervention_test(fit)` searches for it.
#'
#' @section The test:
#' An intervention in period `at` adds a covariate to the linear predictor (Fokianos and Fried,
#' 2010). The covariate is 0 before `at`, and `decay^(t - at)` in each period `t` from `at` onwards.
#' Its coefficient is common to all units.
#'
#' The function computes the score test that this coefficient is 0. If `at` has several periods,
#' their coefficients are tested jointly. If `at` is `NULL`, the statistic is the largest score
#' statistic over the periods that are searched.
#'
#' Like any covariate, the intervention carries over to later periods through `feedback()`. The test
#' ignores its effect on the past conditional means that `nonlinear()`, `custom()` and `of = "p"`
#' terms use. The test also ignores its effect on the conditional means that replace missing
#' outcomes.
#'
#' A pulse in a single series of events concerns only one 0/1 outcome. The test for such a pulse
#' almost never rejects. The test is not available for a fit with random effects.
#'
#' @section The p-value:
#' The p-value comes from a parametric bootstrap. Panels are simulated from the fit, and the
#' estimation and any search are repeated on each panel. The p-value therefore allows for the
#' search.
#'
#' The bootstrap assumes that the model's variance is right. The function warns if a small p-value
#' may be due to overdispersion.
#'
#' @section Estimating the effect:
#' To estimate the size of an intervention, add its covariate to the formula. For example,
#' `I(trend() >= 84)` is a lasting shift from period 84. You can then test the new fit, to look for
#' a second intervention.
#'
#' @section Coefficients that were estimated elsewhere:
#' If all the coefficients of a fit are fixed, the test treats them as estimates that were made
#' elsewhere. If such a fit has `init = "marginal"`, the statistic equals that of the tscount
#' package. The derivatives in tscount treat the outcomes before the sample as data, although those
#' outcomes depend on the coefficients. In a short series, this convention changes the statistic by
#' a few percent.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param at A vector of positions, names or dates: the periods in which the interventions begin.
#'   `NULL` searches for the period of a single intervention.
#' @param decay A number from 0 to 1: the share of the intervention that remains one period later. A
#'   pulse has 0, and a lasting shift has 1. You can give one number for each element of `at`.
#' @param nsim A whole number: the number of bootstrap replicates. The replicates run in parallel if
#'   you have set a [parallel plan][gab_parallel]. With `nsim = 0`, a test at known periods has a
#'   chi-squared p-value, and a search has no p-value.
#' @param among A vector of positions, names or dates: the periods to search when `at` is `NULL`.
#'   The default is every period in the likelihood. For a lasting shift, the default leaves out
#'   periods that have less than 5% of the outcomes before or after them.
#' @inheritParams simulate.gab_model
#' @return A list of class `htest`, with the `statistic` and its `p.value`. After a search, the list
#'   also has:
#'   * `estimate`: the position of the period with the largest statistic. It is named by that period
#'     if the periods have names.
#'   * `statistics`: a data frame with one row for each period searched. Its columns are the
#'     position `period`, the `time` and the `statistic`.
#' @references Fokianos, K. and Fried, R. (2010). Interventions in INGARCH processes. *Journal of
#'   Time Series Analysis* 31, 210-225.
#' @seealso [linearity_test()] tests whether the dynamics are linear.
#' @examples
#' fit <- poisar(DriversKilled ~ own(1) + season(12), data = Seatbelts, family = "negbin")
#'
#' # Seat belts became compulsory in February 1983, which is month 170. Did deaths shift then?
#' intervention_test(fit, at = 170, nsim = 99, seed = 1)
#'
#' # Search for a lasting shift at an unknown time. The estimate is the most likely month.
#' intervention_test(fit, nsim = 99, seed = 1)
#' @export
intervention_test <- function(fit, at = NULL, decay = 1, nsim = 499, seed = NULL, among = NULL) {
  fit <- uncorrected(check_fitted(fit), "A score test")
  check_no_random(fit, "This test", "Add the intervention as a covariate, and use `anova()`.")
  if (!is_within(decay, length(decay), 0, 1) || !length(decay) %in% c(1, max(length(at), 1))) {
    abort(
      "argument",
      "`decay` must be a number from 0 to 1, or one such number for each element of `at`, not \\
       {describe(decay)}."
    )
  }
  if (!is.null(at) && !is.null(among)) {
    abort(
      "argument", "`at` and `among` cannot both be given.",
      "Use `at` to test known periods, or `among` to search for an unknown period."
    )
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
      "An intervention in `at` cannot be tested. It is collinear with the model's terms or with \\
       another intervention, or it affects no outcome in the likelihood.",
      "Choose other periods, and leave out any intervention that is already in the formula."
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
    abort(
      "argument",
      "None of the periods searched can be tested. In each, the intervention is collinear with \\
       the model's terms, or affects no outcome in the likelihood.",
      "Give other periods in `among`."
    )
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
