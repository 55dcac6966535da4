#' Correct the bias of estimates from a short panel
#'
#' @description
#' When each unit has its own intercept and there are few periods, the estimates of the common
#' coefficients are biased. This is the incidental parameter problem. `bias_correct()` estimates the
#' bias by a parametric bootstrap, and subtracts it.
#'
#' The usual call is `bias_correct(fit)`, for a fit with `by_unit = "omega"`. Any other fit with
#' common coefficients can be corrected too, including a fit to a single series.
#'
#' @section Method:
#' 1. `nsim` panels are simulated from the fit, and the model is fitted to each panel.
#' 2. The bias of a common coefficient is the mean of its bootstrap estimates, minus its original
#'    estimate. The mean is trimmed by 5% at each end.
#' 3. The bias is subtracted from each common coefficient. If the result would break a constraint,
#'    the correction goes only as far as the constraints allow.
#' 4. The unit-specific coefficients are estimated again, with the common coefficients fixed at
#'    their corrected values.
#'
#' @section The first rows of the simulated panels:
#' By default, each unit's first rows only supply lags, and are left out of the likelihood. The
#' simulated panels treat those rows in one of two ways:
#'
#' * With unit-specific intercepts, the first outcomes are drawn again. Their mean is the unit's
#'   initial mean, which is the average of its observed outcomes.
#' * If `omega` is common or random, or if the formula has [initial()], the first outcomes keep
#'   their observed values.
#'
#' The covariates always keep their observed values.
#'
#' @section Simulation noise:
#' The correction is an average of random draws, so it changes with `seed`. The standard errors of
#' the corrected fit leave out this noise. To judge the noise, repeat the correction with several
#' seeds:
#'
#' ```r
#' sapply(1:4, function(seed) coef(bias_correct(fit, seed = seed))[["alpha1"]])
#' ```
#'
#' If the results differ by more than a small part of the standard error, raise `nsim`. Four times
#' as many replicates halve the noise.
#'
#' @section When to use random effects instead:
#' Some bias remains after the correction, because the simulation uses the estimated intercepts.
#' These vary more than the true intercepts do. They are also infinite for units whose outcome never
#' changes.
#'
#' If there are many such units and fewer than about ten periods, prefer [random
#' effects][gab_random]. `vignette("short-panels", "gab")` compares the two approaches.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param nsim A whole number: the number of bootstrap replicates. The replicates run in parallel if
#'   you have set a [parallel plan][gab_parallel].
#' @inheritParams simulate.gab_model
#' @return The fit, with corrected coefficients. Standard errors, forecasts and [logLik()] are
#'   computed at the corrected coefficients.
#'
#'   [anova()][anova.gab_fit()], [profile()][profile.gab_fit()] and [backtest()] need maximum
#'   likelihood estimates. They use the uncorrected coefficients, and say so in a message.
#' @examples
#' # With an intercept for each of 94 stocks and only 40 days, the effect of a stock's own past is
#' # biased downwards. The warnings that such a short panel gives are suppressed here.
#' y <- sp100[1:40, ]
#' fit <- suppressWarnings(gab(y ~ own(1), link = "probit", by_unit = "omega"))
#' coef(fit)[["alpha1"]]
#'
#' # The corrected estimate is higher. Use the default `nsim` in real work.
#' corrected <- suppressWarnings(bias_correct(fit, nsim = 20, seed = 1))
#' coef(corrected)[["alpha1"]]
#' @export
bias_correct <- function(fit, nsim = 100, seed = NULL) {
  fit <- uncorrected(check_fitted(fit))
  nsim <- check_count(nsim)
  common <- which(any_estimated(fit$fixed) & is_common(fit))
  if (length(common) == 0) {
    inform(
      "uncorrected", "The fit has no estimated common coefficient, so nothing was corrected.",
      "Only common coefficients can be corrected. Set them with `common` when you fit the model."
    )
    return(fit)
  }
  cells <- 1 + count_units(fit) * (common - 1)
  draws <- bootstrap(
    fit, list(fit), nsim, seed, measure_estimates, cells, list(), fit$shocks,
    size = length(cells)
  )
  bias <- apply(draws, 1, mean, trim = 0.05) - fit$coefficients[cells]
  corrected <- with_common_shifted(fit, common, -bias)
  corrected$correction <- c(fit[corrected_elements], list(nsim = ncol(draws)))
  corrected
}

# Add `shift` to the `common` coefficients, or as much of `shift` as the constraints allow.
with_common_shifted <- function(fit, common, shift) {
  region <- new_region(fit$spec, fit$panel, request_of(fit))
  estimates <- fit$coefficients[1, common]
  target <- pmin(pmax(estimates + shift, region$lower[common]), region$upper[common])
  for (share in c(1, 0.99, 0.97, 0.95, 9:0 / 10)) {
    values <- estimates + share * (target - estimates)
    moved <- tryCatch(refit_given(fit, common, values, region), gab_error = function(error) NULL)
    if (!is.null(moved)) break
  }
  if (share < 1) {
    warn(
      "constraint",
      "The corrected coefficients would break a constraint, so only {100 * share}% of the \\
       correction was made.",
      "Some bias therefore remains. For a short panel, consider random effects: see `?gab_random`."
    )
  }
  moved %||% fit
}

# Fix the `common` coefficients at `values`, and estimate the others again. Returns NULL if the
# values break the constraints in `region`.
refit_given <- function(fit, common, values, region) {
  request <- warm_start_request(fit)
  request$fixed[, common] <- rep(values, each = nrow(request$fixed))
  theta <- fit$coefficients[1, , drop = FALSE] * is_common(fit)
  theta[, common] <- values
  added <- covariate_range(fit$spec, design_of(fit), theta)
  bounds <- common_region(fit$spec, region, !is_common(fit), fit$fixed)
  if (is_pooled(fit) && !all(within_envelopes(bounds, theta, added))) {
    return(NULL)
  }
  check_fixed(fit$spec, fit$panel, request$fixed)
  refit <- suppressMessages(fit_panel(fit$spec, fit$panel, request, fit$initial_means))
  fit[c("spec", "coefficients", "status")] <- refit[c("spec", "coefficients", "status")]
  fit$binding <- refit$binding
  at_bound <- (values >= region$upper[common]) - (values <= region$lower[common])
  fit$binding$bounds[, common] <- rep(at_bound, each = nrow(fit$binding$bounds))
  constraints <- describe_binding(fit$binding, coefficient_names(fit$spec))
  fit$status$constraints <- rep_len(constraints, count_units(fit))
  with_shocks(fit, fit$shocks)
}
