#' Marginal effects, on impact and in the long run
#'
#' @description
#' `marginal_effects()` says how much a covariate or a past outcome changes the conditional mean,
#' which is the probability of an event or the expected count. Each effect is averaged over the
#' observations in the likelihood. The function reports the immediate effect, and also the long-run
#' effect after the dynamics have worked through.
#'
#' The usual call is `marginal_effects(fit)`. Use `marginal_effects(fit, horizon = "impact")` if you
#' need only the immediate effects, which are faster to compute.
#'
#' @section What is changed:
#' * For a continuous covariate, the effect is a derivative: the change in the conditional mean for
#'   an increase of 1 in the covariate.
#' * For a dummy, and for a unit's own past event, the effect is that of a change from 0 to 1.
#' * For a factor, each level is compared with the reference level.
#' * For a past count, and for the past outcomes in `cross()` or `net()`, the effect is a derivative
#'   with respect to the value that the coefficient multiplies. Under the log link, a past count
#'   enters as `log(1 + y)`, so the effect is for an increase of 1 in `log(1 + y)`.
#'
#' With [trials or an exposure][gab_sizes], the effect is on the rate for each trial or each unit of
#' exposure. Each observation counts in the average in proportion to its size and its weight.
#'
#' The effect of a covariate includes every product, spline, offset and other function of that
#' covariate in the formula. The terms are evaluated again at the changed value, as
#' [predict()][predict.gab_model()] does for new data.
#'
#' If a `nonlinear()` term uses past outcomes, the effects of past outcomes are left out. Use
#' [impulse_response()] for those effects.
#'
#' @section Effects on impact and in the long run:
#' The effect on **impact** is the change in the conditional mean when everything else in the past
#' stays as it was. Without feedback, it equals the average marginal effect of the same model in
#' [glm()].
#'
#' The effect in the **long run** is that of a permanent change in all units, after every dynamic
#' term has responded. All the lags of a covariate change together, and their joint effect is in the
#' row of the first lag. For a past outcome, the long-run effect is also the total number of later
#' events or counts that one extra event or count causes through that term.
#'
#' A model with linear dynamics and the identity link has an exact long-run effect. For a single
#' series, that effect is `coefficient / (1 - persistence)`. For other dynamic models the long run
#' is simulated. The model is run through the sample's covariates many times, with and without the
#' change, on the same random numbers. The simulation error is 1% to 2% of the effect.
#'
#' @section Models with two equilibria:
#' A logit or probit model with strong dynamics can have two equilibria. In one, the probability of
#' an event is near the rate in the sample. In the other, the probability is typically near 1,
#' because each event makes further events so likely that they sustain themselves. The data may show
#' only the first equilibrium, while a long simulation jumps to the second and stays there.
#'
#' The long-run effect is then undefined, since an average would depend on when the jump happened.
#' `marginal_effects()` reports the following:
#'
#' * If any simulated path ends far from the sample's mean, the long-run estimate, its standard
#'   error and its confidence limits are `NA`, and there is a warning.
#' * If that happens only at the nearby coefficients that are used for the standard error, the
#'   estimate is reported. Its standard error and confidence limits are `NA`, with the same warning.
#' * If every path stays near the sample's mean, the reported effect describes that equilibrium. The
#'   function does not search for a second equilibrium that the simulation never reaches.
#'
#' The effects on impact are valid in all three cases.
#'
#' A path ends far from the sample if its final odds of an event differ from those in the sample by
#' a factor of more than 10. For the effect of a dummy covariate or a factor, the limit is 1,000.
#' The same rule applies under the other links, and to the mean of counts.
#'
#' @section Other models without a long run:
#' The long-run effects are also `NA`, with a warning, in these cases:
#'
#' * The fit is at or beyond the bound of [stability][stability()], or a simulated path explodes.
#' * A model of counts has a random effect on a dynamic coefficient, which makes some units
#'   unstable.
#'
#' With `absorbing = TRUE`, every unit eventually leaves, so only the effects on impact are
#' returned.
#'
#' @section Standard errors:
#' The standard errors come from the delta method. If an effect is simulated and the fit has more
#' than 50 estimates, its standard error is an approximation that is accurate to about 10%.
#'
#' A long-run effect is far from linear in the persistence, so its confidence interval is too narrow
#' in a short sample. In a simulation with 100 periods, a 95% interval missed the true effect about
#' a quarter of the time.
#'
#' @section Unit-specific intercepts:
#' An average effect depends on every unit's intercept. Clustering by unit gives no standard error
#' for a unit-specific coefficient, so the standard errors of the effects are then `NA`, with a
#' warning. That applies to `cluster = "unit"`, to `cluster = "both"`, and to a formula whose
#' clusters hold whole units, such as `~ firm`. Use one of these instead:
#'
#' * the default standard errors;
#' * `type = "robust"`, which clusters by period, if there are at least 20 periods;
#' * a fit with [random intercepts][gab_random], which does allow `cluster = "unit"`.
#'
#' Some units may have no events, or an event in every period. Under a link such as the logit or the
#' probit, the intercept of such a unit tends to infinity, and no covariate changes its conditional
#' mean. These units count in [nobs()], and enter each average with an effect of 0.
#'
#' If you remove these units from the data, you get the average effect among the units whose outcome
#' changes. For example, if four units in five never change, that effect is five times as large as
#' the average over all units. Say which of the two you report. The fit's `status$degenerate` marks
#' the units that never change.
#'
#' @section Which effects are reported:
#' Each variable has one effect, however many terms use it. In this table, `x` and `z` are numeric
#' covariates, and `f` is a factor with levels `a`, `b` and `c`.
#'
#' | Terms in the formula | Effects | Reason |
#' |---|---|---|
#' | `z + log(z)`, `poly(z, 2)`, `ns(z, 3)` | `z` | All the columns change with `z`. |
#' | `log(z) + I(log(z)^2)`, `ns(log(z), 3)` | `log(z)` | `z` enters only through `log(z)`. |
#' | `x + I(x * z)` | `x`, `z` | Each variable changes while the other is fixed. |
#' | `f`, with any contrasts | `fb`, `fc` | Each level is compared with the reference. |
#' | `x + I(x > 0)` | `x`, `I(x > 0)TRUE` | A dummy stays fixed in a derivative. |
#' | A matrix, or `season(12)` | One for each column | The columns are separate variables. |
#' | `x + cross_mean(x)` | `x` | `x` changes in all units at once. |
#' | `offset(log(z))` | None | `z` has no coefficient. |
#'
#' The terms [initial()] and [unit_mean()] also get rows. They are controls for lasting differences
#' between units, so do not interpret those rows as effects.
#'
#' A summary that you write in a term, such as the mean in `I(x - mean(x))`, keeps its value in the
#' sample. A summary that is computed inside a function, such as [ave()], changes with the variable.
#'
#' A derivative ignores jumps, such as those of `floor(x)`. At a kink, it is the average of the
#' slopes on the two sides.
#'
#' A fit that was saved by an early version of gab does not contain its original variables. Such a
#' fit gives only the effects that its stored columns determine. A warning names the other effects,
#' and you must fit the model again to get them.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param level A number between 0 and 1: the confidence level.
#' @param nsim A whole number: the number of paths, if the long run must be simulated. Each path has
#'   about 100,000 outcomes or more.
#' @param horizon A character vector: `"impact"`, `"long run"` or both, which is the default.
#'   Leaving out the long run can save most of the time.
#' @inheritParams vcov.gab_fit
#' @inheritParams simulate.gab_model
#' @return A data frame with one row for each effect and horizon, and these columns:
#'   * `term`: the covariate or, for a past outcome, the name of its coefficient.
#'   * `horizon`: `"impact"` or `"long run"`.
#'   * `estimate`, `std.error`: the average effect and its standard error.
#'   * `conf.low`, `conf.high`: the limits of its Wald confidence interval.
#' @seealso [gab_tables] for a table of the effects of several fits.
#' @examples
#' # On impact, a stock's own fall (`alpha1`) raises its probability of a fall on the next day by
#' # about 0.02. In the long run, that fall leads to about 1.4 further falls in all.
#' fit <- gab(sp100[, 1:10] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' marginal_effects(fit)
#'
#' # The row `law` is the change in monthly deaths of van drivers under the seat belt law. The two
#' # columns of the polynomial give a single effect, that of the price of petrol.
#' vans <- poisar(VanKilled ~ own(1) + law + poly(PetrolPrice, 2), Seatbelts, link = "log")
#' marginal_effects(vans, horizon = "impact")
#' @export
marginal_effects <- function(fit, level = 0.95, type = c("fisher", "hessian", "robust"),
                             bread = c("fisher", "hessian"), cluster = c("period", "unit", "both"),
                             nsim = 10, seed = NULL, horizon = c("impact", "long run")) {
  fit <- check_fitted(fit)
  check_number(level, 0, 1, open = TRUE)
  nsim <- check_count(nsim)
  horizon <- check_horizons(horizon, fit)
  cells <- conditional_cells(fit, likelihood_cells(fit))
  effects <- find_effects(fit, cells)
  covariance <- delta_covariance(fit, choose_errors(fit, type, bread, cluster))
  lags <- lapply(effects, `[[`, "lags")
  of <- rep(seq_along(effects), lengths(lags))
  terms <- make.unique(unlist(lapply(effects, `[[`, "terms")))
  terms <- unquote_summaries(terms, names(summaries_of(fit$spec)))
  table <- rbind(
    if ("impact" %in% horizon) {
      found <- average_effects(fit, cells, effects[of], unlist(lags), covariance)
      data.frame(of = of, term = terms, horizon = "impact", found)
    },
    if ("long run" %in% horizon) {
      found <- long_run_effects(fit, cells, effects, covariance, nsim, seed)
      data.frame(of = unique(of), term = terms[!duplicated(of)], horizon = "long run", found)
    }
  )
  table[c("conf.low", "conf.high")] <- wald_intervals(table$estimate, table$std.error, level)
  `rownames<-`(table[order(table$of), -1], NULL)
}

# Checks the user's `horizon`, and returns those of its elements that the fit has.
check_horizons <- function(horizon, fit) {
  if (!is.character(horizon) || length(horizon) == 0) {
    abort(
      "argument", "`horizon` must be \"impact\", \"long run\" or both, not {describe(horizon)}."
    )
  }
  horizon <- vapply(horizon, function(horizon) check_choice(horizon, c("impact", "long run")), "")
  if (!is_absorbing(fit$spec)) {
    return(horizon)
  }
  if (!"impact" %in% horizon) {
    abort(
      "absorbing",
      "With `absorbing = TRUE` every unit eventually leaves, so the fit has no long run.",
      "Use `horizon = \"impact\"`."
    )
  }
  "impact"
}

# The effects that can be computed, with a condition that names any others.
find_effects <- function(fit, cells) {
  outcomes <- outcome_effects(fit)
  found <- covariate_effects(fit, cells)
  effects <- c(outcomes, found$effects)
  if (length(found$unknown) > 0) {
    old <- is.null(fit$panel$variables)
    (if (length(effects) > 0) warn else abort)(
      if (old) "refit" else "effects",
      "There is no marginal effect for {enumerate(found$unknown, 10, '`')}.",
      if (old) {
        "The fit is from an earlier version of gab, which did not keep its variables. Fit it again."
      } else {
        "A term has no finite value or derivative for some observations, as with `sqrt(x)` at 0, \\
         or gives different values each time that it is evaluated. Rewrite the term, or store it \\
         as a column of the data."
      }
    )
  }
  if (length(effects) == 0) {
    abort(
      "argument",
      "There are no marginal effects, because the fit has no covariate and no linear term in past \\
       outcomes."
    )
  }
  effects
}
