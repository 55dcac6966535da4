#' Marginal effects, on impact and in the long run
#'
#' The change in a unit's probability or intensity for one more of a covariate, or of what `own()`,
#' `cross()` or `net()` reads, averaged over the outcomes in the likelihood. For a dummy, and for a
#' unit's own past event, it is the change from 0 to 1; a factor's level is set against its
#' reference. Otherwise it is a derivative. Under the log link a past count is read as
#' `log(1 + y)`, and the effect is for one more of that.
#'
#' * On `"impact"`, all else in the past stays as it was. Without feedback that is the average
#'   marginal effect of the same model in [glm()].
#' * In the `"long run"`, the change is lasting and comes to all units, and every dynamic term has
#'   had its effect. For a past outcome, that is also the sum of the later outcomes that one more
#'   brings about through that term. A covariate's lags change together, in the row of the first.
#'   Absorbing events have no long run.
#'
#' A covariate's effect takes in its products, and columns such as `I(x^2)` or `log(x)` that are
#' made from it by arithmetic. Any other column, as of a spline or `poly()`, counts as a covariate
#' of its own. If `nonlinear()` reads past outcomes they are left out: see [impulse_response()].
#'
#' A linear model with the identity link has an exact long run: for one series, the coefficient over
#' one less the persistence. Otherwise the model is run through its own covariates over and over,
#' with and without the change, on the same shocks, which leaves an error of a percent or two. A
#' model that then leaves for another level, such as nothing but events, has `NA` and a warning.
#' Standard errors are by the delta method. For a simulated effect with over 50 estimates, they are
#' within about a tenth. The long run is far from linear in the persistence, so in a short sample
#' its intervals are too narrow: with 100 periods they may miss a quarter of the time.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param level A number: the confidence level.
#' @param nsim A count: the paths, if the long run must be simulated. Each has some 100,000 outcomes
#'   or more.
#' @inheritParams vcov.gab_fit
#' @inheritParams simulate.gab_model
#' @return A data frame of `term`, `horizon`, `estimate`, `std.error`, `conf.low` and `conf.high`.
#'   A past outcome's `term` is the name of its coefficient.
#' @examples
#' marginal_effects(gab(sp100[, 1:10] ~ own(1) + cross(1) + feedback(1), common = TRUE))
#'
#' vans <- poisar(VanKilled ~ own(1) + law, data = Seatbelts, link = "log")
#' marginal_effects(vans, nsim = 2, seed = 1)
#' @export
marginal_effects <- function(fit, level = 0.95, type = c("fisher", "hessian", "robust"),
                             bread = c("fisher", "hessian"), cluster = c("period", "unit", "both"),
                             nsim = 10, seed = NULL) {
  fit <- check_fitted(fit)
  check_number(level, 0, 1, open = TRUE)
  nsim <- check_count(nsim)
  cells <- likelihood_cells(fit)
  effects <- c(outcome_effects(fit), covariate_effects(fit, cells))
  if (length(effects) == 0) {
    abort("argument", "The fit has no covariate, and no linear term in past outcomes.")
  }
  covariance <- delta_covariance(fit, choose_errors(type, bread, cluster))
  terms <- lapply(effects, function(effect) names(effect$lags) %||% effect$name)
  of <- rep(seq_along(effects), lengths(terms))
  lags <- unlist(lapply(effects, function(effect) effect$lags %||% NA))
  changes <- Map(function(k, lag) cell_changes(fit, cells, effects[[k]], lag), of, lags)
  table <- data.frame(
    of = of, term = unlist(terms), horizon = "impact",
    average_effects(fit, cells, changes, covariance)
  )
  if (!is_absorbing(fit$spec)) {
    table <- rbind(table, data.frame(
      of = seq_along(effects), term = vapply(terms, `[`, "", 1), horizon = "long run",
      long_run_effects(fit, cells, effects, covariance, nsim, seed)
    ))
  }
  table[c("conf.low", "conf.high")] <- wald_intervals(table$estimate, table$std.error, level)
  `rownames<-`(table[order(table$of), -1], NULL)
}
