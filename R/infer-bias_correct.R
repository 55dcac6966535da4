#' Correct the bias of a short panel
#'
#' Units that each have their own intercept bias the coefficients that they share, unless the panel
#' is long. This function measures the bias by the parametric bootstrap, and removes it.
#'
#' Panels are simulated from the fit, and each is fitted again. The bias is the mean of those
#' estimates, trimmed by 5% at each end, less the fit's own. Each common coefficient is corrected by
#' that much, or by as much as the constraints allow. Each unit's own coefficients are then
#' estimated again. Any fit can be corrected, including one of a single series.
#'
#' Some bias remains. The estimated intercepts are more spread out than the true ones, and those of
#' units that never change state are infinite. If such units are many and there are fewer than about
#' ten periods, prefer [random effects][gab_random]. `vignette("short-panels", "gab")` compares the
#' two.
#'
#' @param fit A fit from [gab()] or [poisar()].
#' @param nsim A count: the bootstrap's replicates, which run on your [plan][gab_parallel].
#' @inheritParams simulate.gab_model
#' @return The fit, with corrected coefficients. Standard errors, forecasts and [logLik()] are
#'   computed at those. [anova()][anova.gab_fit()], [profile()][profile.gab_fit()] and
#'   [backtest()] need maximum likelihood estimates, so they say so and use the uncorrected ones.
#' @examples
#' y <- sp100[1:40, ]
#' fit <- suppressWarnings(gab(y ~ own(1), link = "probit", by_unit = "omega"))
#' coef(fit)[["alpha1"]]
#' coef(suppressWarnings(bias_correct(fit, nsim = 20, seed = 1)))[["alpha1"]]
#' @export
bias_correct <- function(fit, nsim = 100, seed = NULL) {
  fit <- uncorrected(check_fitted(fit))
  nsim <- check_count(nsim)
  common <- which(any_estimated(fit$fixed) & is_common(fit))
  if (length(common) == 0) {
    inform("uncorrected", "The fit has no common estimates, so nothing was corrected.")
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

# The fit with its `common` coefficients moved by `shift`, or as far that way as they can go.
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
       correction was made."
    )
  }
  moved %||% fit
}

# The fit with its `common` coefficients at some `values`, and the others estimated again. NULL if
# those values are outside the `region`.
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
