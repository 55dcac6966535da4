#' Options for fitting
#'
#' @param threads A count: the most threads to use. Results do not depend on it. The default is
#'   `getOption("gab.threads")`, or else the environment variable `RCPP_PARALLEL_NUM_THREADS`, which
#'   `RcppParallel::setThreadOptions()` sets, or else 2. No call uses more threads than that
#'   variable allows, or than there are cores.
#' @param search `"global"` looks for the highest peak of the likelihood. `"local"` makes a single
#'   climb from `start`.
#' @param max_iterations A count: the most Newton steps in one climb. With common coefficients,
#'   where climbs are nested, each may take an eighth of this.
#' @param tolerance A number: a climb has converged when a further step promises a gain in
#'   log-likelihood below this.
#' @param lanes `2`, `4` or `8`: the most units that one thread works on at once. Four need a
#'   processor with AVX2, and eight one with AVX-512. Results differ in their last bits; `2` gives
#'   the same bits on any x86-64.
#' @param stationary A flag. `FALSE` lifts every bound that serves only to keep the model stable:
#'   those on the dynamic coefficients of counts, and on feedback under the other links of events.
#'   The mean must still stay in range, and `init = "marginal"`, which needs the bounds, keeps them.
#' @param initial_rows A count: the least number of each unit's first rows to leave out of the
#'   likelihood. Models with different lags then have the same sample, as [AIC()] and [step()] need.
#' @param ... Must be empty.
#'
#' @details
#' With the feedback coefficients held, the log-likelihood of a linear model is concave in the
#' rest. The global search therefore traces the profile likelihood over feedback, evenly in
#' \eqn{\log(1 - \beta)}{log(1 - beta)} and more finely wherever the highest point could lie, and
#' then climbs every peak that could win. With several feedback lags it traces each alone, in pairs
#' and all together; two lags of either sign, such as `feedback(1:2)` under a link, are also traced
#' through every cycle that they can make. Where units have their own feedback beside common
#' coefficients, those start from several memories, and the units' rival peaks are followed.
#'
#' The rates of `decay()` are traced in the same way: one along lines, and any others on a lattice.
#' Each is then traced again through the best peak, until that finds nothing higher.
#'
#' A fit's `search` element is `"global"` only for the classes of model in which a study against
#' slower searches finds no peak missed. These are linear, have no `of = "p"` and no
#' `init = "marginal"`, and estimate
#' * no rate and no feedback; or
#' * one or two rates, common if any coefficient is, with no feedback and no outcome missing; or
#' * no rate and one lag of feedback, common if any coefficient is; or
#' * no rate and lags 1 and 2, with all coefficients common or none, and under a link at most 4,096
#'   periods.
#'
#' Feedback must also keep its usual bounds: no `signed = TRUE` under the identity link, and no
#' `stationary = FALSE` under another. Other linear models get the same search, but say
#' `"multistart"`. Models with `nonlinear()`, `custom()`, [epidemic terms][gab_epidemics] or other
#' units' means have no such structure. They are searched from several starts and say so too, if
#' they have feedback, a rate of decay or a function of your own. Otherwise they have one start, and
#' say `"local"`.
#'
#' @return A list of class `gab_control`.
#' @examples
#' gab(
#'   sp100[, "AAPL"] ~ own(1) + feedback(1),
#'   start = c(omega = 0.01, alpha1 = 0.1, beta1 = 0.7),
#'   control = gab_control(search = "local")
#' )
#' @export
gab_control <- function(threads = NULL, search = c("global", "local"), ...,
                        max_iterations = 500, tolerance = 1e-10, lanes = 8, stationary = TRUE,
                        initial_rows = NULL) {
  check_dots_empty(...)
  if (!is_number(lanes) || !lanes %in% c(2, 4, 8)) {
    abort("argument", "`lanes` must be 2, 4 or 8, not {describe(lanes)}.")
  }
  threads <- threads %||% default_threads()
  control <- structure(
    list(
      threads = check_count(threads, upper = core_constants$most_threads),
      search = check_choice(search),
      max_iterations = check_count(max_iterations),
      tolerance = check_number(tolerance, 0, 1e-5),
      lanes = as.integer(lanes),
      stationary = check_flag(stationary)
    ),
    class = "gab_control"
  )
  if (!is.null(initial_rows)) control$initial_rows <- check_count(initial_rows, 0, max_lag)
  control
}

# Accept the result of `gab_control()`, or a list of its arguments.
as_control <- function(control) {
  if (inherits(control, "gab_control")) {
    control$stationary <- control$stationary %||% TRUE
    return(control)
  }
  if (!is.list(control)) {
    abort("argument", "`control` must come from `gab_control()`, not be {describe(control)}.")
  }
  do.call(gab_control, control)
}

# The number of threads that `x$control` (or the default) asks for, capped at this process's limit.
threads_for <- function(x) {
  asked <- (x$control %||% gab_control())$threads
  most <- c(getOption("gab.most_threads"), allowed_threads(), RcppParallel::defaultNumThreads())
  as.integer(max(1, min(asked, most)))
}

default_threads <- function() {
  getOption("gab.threads") %||% allowed_threads() %||% 2
}

# The value of `RCPP_PARALLEL_NUM_THREADS`, or `NULL` unless it is a positive integer.
allowed_threads <- function() {
  count <- strtoi(Sys.getenv("RCPP_PARALLEL_NUM_THREADS"), 10L)
  if (!is.na(count) && count > 0) min(count, core_constants$most_threads)
}
