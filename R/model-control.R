#' Options for fitting a model
#'
#' @description
#' `gab_control()` sets how [gab()] and [poisar()] search for the maximum of the likelihood. The
#' defaults suit most fits. Pass the result as `control`, as in
#'
#' ```
#' poisar(y ~ own(1), control = gab_control(threads = 4, stationary = FALSE))
#' ```
#'
#' This page also says when the search is global. The section "Limits" of [gab()] describes the
#' limits of the model itself.
#'
#' @param threads A whole number: the largest number of threads to use. The results do not depend on
#'   it. The default is `getOption("gab.threads")`. If that option is not set, the default is the
#'   environment variable `RCPP_PARALLEL_NUM_THREADS`, which `RcppParallel::setThreadOptions()`
#'   sets, or else 2. A call never uses more threads than that variable allows, or than there are
#'   cores.
#' @param search A string. `"global"` looks for the highest of the likelihood's local maxima.
#'   `"local"` runs a single Newton search from the fit's `start`, or from default values if there
#'   is no `start`.
#' @param max_iterations A whole number: the largest number of steps in one Newton search. With
#'   common coefficients the searches are nested, and each may take an eighth of this number.
#' @param tolerance A number from 0 to 1e-5. A Newton search has converged when the predicted gain
#'   in log-likelihood from a further step is below this number.
#' @param lanes The number `2`, `4` or `8`: the largest number of units that one thread computes at
#'   once, with the processor's vector instructions. Four need a processor with AVX2, and eight need
#'   AVX-512. The results differ in their last bits. With `2`, they are identical on every x86-64
#'   processor.
#' @param stationary A flag. `FALSE` removes every bound whose only purpose is to keep the model
#'   stable, as you may need for a growing outbreak. For counts, these are the bounds on the
#'   coefficients of past counts and feedback. For events, they are the bounds on feedback under any
#'   link but the identity. The conditional mean must still stay in its range. `init = "marginal"`
#'   needs the bounds, and always keeps them.
#' @param initial_rows A whole number, or `NULL`. At least this many of each unit's first rows are
#'   left out of the likelihood. Set it to the longest lag among the models that you compare. Those
#'   models then have the same sample, which [AIC()] and [step()] require.
#' @param ... Must be empty. The arguments that follow it must be named in full.
#'
#' @section When the search is global:
#' A likelihood can have several local maxima. Every fit reports how thoroughly it was searched,
#' both when it is printed and in its element `search`. Asking for `search = "global"` does not
#' ensure that the fit reports `"global"`.
#'
#' * `"global"` means that, for this class of model, slower searches found no higher maximum in a
#'   simulation study.
#' * `"multistart"` means the best of several starts. A higher maximum may exist.
#' * `"local"` means a single Newton search. A higher maximum may exist.
#'
#' The label `"global"` rests on that study, and is not a proof. A fit gets this label only
#' if it meets all three of the following conditions.
#'
#' First, the model is linear. It has no `nonlinear()`, `custom()` or [epidemic
#' terms][gab_epidemics], no [random effects][gab_random], and no other units' conditional means
#' (`of = "p"`). It does not use `init = "marginal"`.
#'
#' Second, the model estimates one of these combinations of feedback and rates of `decay()`:
#'
#' * No feedback and no rate.
#' * One lag of feedback, and no rate. If any coefficient is common, the feedback is common too.
#' * Feedback at lags 1 and 2, and no rate. The coefficients are all common or all unit-specific.
#'   Under any link but the identity, there are at most 4,096 periods.
#' * One or two rates, and no feedback. If any coefficient is common, the rates are common too. No
#'   outcome is missing.
#'
#' Third, any feedback keeps its usual bounds. Under the identity link, feedback does not have
#' `signed = TRUE`. Under the other links, `stationary` is `TRUE`.
#'
#' @section When the search is not global:
#' A linear model that has `init = "marginal"`, or that fails the second or third condition, gets
#' the same search as a global fit. That search is not known to be reliable for such a model, so the
#' fit reports `"multistart"`.
#'
#' The other models that fail the first condition cannot be searched in that way. They are searched
#' from several starting values if they have feedback, a rate of decay, or coefficients in a
#' `nonlinear()` or `custom()` term. An endemic-epidemic model without random effects also has
#' several starts if two or more of its intercepts are unit-specific, or belong to a single series.
#' A fit with several starts reports `"multistart"`. The remaining models have a single default
#' start, and the fit reports `"local"`.
#'
#' To check a fit that is not global, fit it again with other values of `start`, and compare the
#' log-likelihoods. The default search tries your `start` as well as its own.
#'
#' @section How the global search works:
#' When the feedback coefficients are fixed, the log-likelihood of a linear model is usually concave
#' in the other coefficients. [gab_methods] says when that is certain. The search therefore computes
#' the profile likelihood on a grid of values of the feedback \eqn{\beta}{beta}. The grid is evenly
#' spaced in \eqn{\log(1 - \beta)}{log(1 - beta)}, and is refined wherever the maximum could lie.
#' A Newton search then starts from each local maximum of the profile that could be the highest.
#'
#' * With several lags of feedback, the profile is computed for each lag alone, for each pair of
#'   lags, and for all lags together.
#' * Two lags that may have either sign, such as `feedback(1:2)` under the logit link, can produce
#'   cycles. The profile then also covers every cycle that the two lags can produce.
#' * If feedback is unit-specific and other coefficients are common, the common coefficients start
#'   from their estimates at several values of the feedback. The search keeps track of each unit's
#'   competing local maxima.
#' * The rates of `decay()` are profiled in the same way. One rate is varied along lines, while any
#'   others take values on a lattice. Each rate is then profiled again through the best maximum,
#'   until no higher point is found.
#'
#' @return A list of class `gab_control`, for the `control` argument of [gab()] and [poisar()].
#' @examples
#' # The default search is global for this model.
#' y <- sp100[, "AAPL"]
#' fit <- gab(y ~ own(1) + feedback(1))
#' fit$search
#'
#' # A single Newton search from given starting values.
#' gab(
#'   y ~ own(1) + feedback(1),
#'   start = c(omega = 0.01, alpha1 = 0.1, beta1 = 0.7),
#'   control = gab_control(search = "local")
#' )
#'
#' # Compare one lag with three lags on the same sample.
#' same_rows <- gab_control(initial_rows = 3)
#' one <- poisar(discoveries ~ own(1), control = same_rows)
#' three <- poisar(discoveries ~ own(1:3), control = same_rows)
#' AIC(one, three)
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
    abort("argument", "`control` must be the result of `gab_control()`, not {describe(control)}.")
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
