#' Confidence intervals
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param parm A vector of names or positions in [coef()][coef.gab_model()]; by default, all.
#' @param level A number: the confidence level.
#' @param method A string. `"wald"` is the estimate plus and minus a multiple of its standard error.
#'   `"profile"` holds the values that a likelihood ratio test does not reject, with the fit's own
#'   search at each; if they are in pieces, it spans them. `"bootstrap"` takes percentiles of
#'   estimates from panels simulated from the fit, with its covariates, start and absent units.
#' @param type,bread,cluster Strings: the standard errors of a Wald interval, as in
#'   [vcov()][vcov.gab_fit()].
#' @param nsim A count: the bootstrap's replicates, which run on your [plan][gab_parallel].
#' @inheritParams simulate.gab_model
#'
#' @section Which interval to use:
#' | Situation | Interval |
#' |---|---|
#' | Estimates well inside the constraints, a long sample, independent units | Wald |
#' | Overdispersed totals, which `summary()` points out | Wald, `type = "robust"` |
#' | An estimate on or near a constraint, a short sample, or weak dynamics | profile |
#' | Both: near a constraint and overdispersed | bootstrap, after `shocks = "common"` |
#'
#' Profile and bootstrap intervals stay inside the parameter space, and Wald intervals need not. The
#' profile takes units as independent given the past. Where the truth is on a constraint, Wald and
#' profile intervals for that coefficient cover more often than they say. A held coefficient's
#' interval is its value. No interval corrects the bias of a [short panel][gab()].
#'
#' @return A matrix with a row for each coefficient and a column for each end.
#' @examples
#' fit <- gab(sp100[1:2768, "IBM"] ~ own(1) + feedback(1))
#' confint(fit)
#' confint(fit, method = "profile")
#' confint(fit, method = "bootstrap", nsim = 199, seed = 1)
#' @export
confint.gab_fit <- function(object, parm, level = 0.95, method = c("wald", "profile", "bootstrap"),
                            type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                            nsim = 999, seed = NULL, ...,
                            cluster = c("period", "unit", "both")) {
  check_dots_empty(...)
  check_model(object)
  check_number(level, 0, 1, open = TRUE)
  estimates <- coef(object)
  positions <- find_coefficients(names(estimates), if (!missing(parm)) parm)
  tails <- c(1 - level, 1 + level) / 2
  ends <- switch(check_choice(method),
    wald = {
      found <- standard_errors(object, choose_errors(type, bread, cluster))
      errors <- flatten(object, found$errors)[positions]
      if (anyNA(errors)) warn("singular", "{paste(found$reason, collapse = ' ')}")
      estimates[positions] + errors %o% stats::qnorm(tails)
    },
    profile = profile_intervals(object, positions, level),
    bootstrap = {
      draws <- bootstrap(object, list(object), check_count(nsim), seed, positions)
      t(apply(draws, 1, stats::quantile, tails, type = 6))
    }
  )
  percents <- paste(format(100 * tails, trim = TRUE, digits = 3), "%")
  structure(ends, dimnames = list(names(estimates)[positions], percents))
}
