#' Marginal effects, on impact and in the long run
#'
#' The change in a unit's probability or intensity for one more of a covariate, or of what `own()`,
#' `cross()` or `net()` reads, averaged over the outcomes in the likelihood. For a dummy, and for a
#' unit's own past event, it is the change from 0 to 1; a factor's level is set against its
#' reference. Otherwise it is a derivative. Under the log link a past count is read as
#' `log(1 + y)`, and the effect is for one more of that. With [trials or an exposure][gab_sizes] the
#' effect is on the rate, and each outcome counts in proportion to its size and its weight.
#'
#' * On `"impact"`, all else in the past stays as it was. Without feedback that is the average
#'   marginal effect of the same model in [glm()].
#' * In the `"long run"`, the change is lasting and comes to all units, and every dynamic term has
#'   had its effect. For a past outcome, that is also the sum of the later outcomes that one more
#'   brings about through that term. A covariate's lags change together, in the row of the first.
#'   Absorbing events have no long run.
#'
#' A covariate's effect comes from evaluating the formula's terms again at a changed value, as
#' [predict()][predict.gab_model()] does for new data. It takes in every product, spline, offset and
#' function that is made from the covariate. If `nonlinear()` reads past outcomes, their effects are
#' left out: see [impulse_response()].
#'
#' A linear model with the identity link has an exact long run: for one series, the coefficient over
#' one less the persistence. Otherwise the model is run through its own covariates over and over,
#' with and without the change, on the same shocks, which leaves an error of a percent or two. A
#' model that leaves for another equilibrium, such as nothing but events, has `NA` and a warning.
#' Standard errors are by the delta method. For a simulated effect with over 50 estimates, they are
#' within about a tenth. The long run is far from linear in the persistence, so in a short sample
#' its intervals are too narrow: with 100 periods they may miss a quarter of the time.
#'
#' @section Which rows there are:
#' | Terms | Rows | Why |
#' |---|---|---|
#' | `z + log(z)`, `poly(z, 2)`, `ns(z, 3)` | `z` | A variable has one effect. |
#' | `log(z) + I(log(z)^2)`, `ns(log(z), 3)` | `log(z)` | `z` enters only through `log(z)`. |
#' | `x + I(x * z)` | `x`, `z` | Each changes while the other stays. |
#' | A factor `f`, with any contrasts | `fb`, `fc` | Each level is set against the reference. |
#' | `x + I(x > 0)` | `x`, `I(x > 0)TRUE` | A dummy stays fixed in a derivative. |
#' | A matrix, `season(12)` | one for each column | The columns are separate variables. |
#' | `x + cross_mean(x)` | `x` | `x` changes in all units at once. |
#' | `offset(log(z))` | none | `z` has no coefficient. |
#'
#' A summary that is written in a term, such as the mean in `I(x - mean(x))`, keeps its value in the
#' sample. A summary that is computed inside a function, such as [ave()], changes with the variable.
#' A derivative ignores a jump, as in `floor(x)`, and averages the two sides of a kink.
#'
#' A fit that was saved before fits kept their variables has the effects that its columns determine.
#' A warning names the others, for which it must be fitted again.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param level A number: the confidence level.
#' @param nsim A count: the paths, if the long run must be simulated. Each has some 100,000 outcomes
#'   or more.
#' @param horizon A character vector: `"impact"`, `"long run"`, or by default both. The long run may
#'   need a simulation, so leaving it out can save most of the time.
#' @inheritParams vcov.gab_fit
#' @inheritParams simulate.gab_model
#' @return A data frame of `term`, `horizon`, `estimate`, `std.error`, `conf.low` and `conf.high`.
#'   A past outcome's `term` is the name of its coefficient.
#' @examples
#' marginal_effects(gab(sp100[, 1:10] ~ own(1) + cross(1) + feedback(1), common = TRUE))
#'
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
      "With `absorbing = TRUE` every unit leaves in the end, so the fit has no long run.",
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
        "Evaluated again, a term does not give its values in the fit, or is not finite, or has no \\
         finite derivative, as `sqrt(x)` has none at 0."
      }
    )
  }
  if (length(effects) == 0) {
    abort("argument", "The fit has no covariate, and no linear term in past outcomes.")
  }
  effects
}
