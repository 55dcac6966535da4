#' Confidence intervals
#'
#' @description
#' `confint()` gives confidence intervals for the coefficients of a fit. It also gives intervals for
#' derived quantities, such as the half-life and the long-run mean.
#'
#' The usual call is `confint(fit)`, which gives Wald intervals. These are fast, but they can
#' mislead when the sample is short, an estimate is near a constraint, or units move together. The
#' section "Which interval to use" says what to call in each case.
#'
#' @section Which interval to use:
#' Read `summary(fit)` first. The summary marks the estimates that are on a constraint. Its notes
#' say when feedback is weakly identified, and when the totals of each period are overdispersed,
#' which means that they vary more than the model allows. Then find your case in this list.
#'
#' * **The sample is long, the estimates are well inside the constraints, and the units are
#'   independent given the past.** Use the Wald interval: `confint(fit)`.
#' * **The totals are overdispersed**, because units move together or counts vary too much. Use the
#'   Wald interval with robust standard errors: `confint(fit, type = "robust")`. The default Wald
#'   interval and the profile interval can both be too narrow here.
#' * **An estimate is on or near a constraint, the sample is short, or the dynamics are weak.** Use
#'   the profile interval: `confint(fit, method = "profile")`.
#' * **An estimate is near a constraint, and the totals are overdispersed too.** Fit the model with
#'   `shocks = "common"`, and then use `confint(fit, method = "bootstrap")`.
#' * **The panel is [short][gab()], and the fit warns of bias.** Use
#'   `confint(fit, method = "bootstrap")`, which is the only method that allows for the bias. See
#'   also [bias_correct()].
#' * **You want an interval for the correlation `rho` of a common shock, from fewer than a few
#'   hundred periods.** Use `confint(fit, "rho", method = "profile")`.
#'
#' If the true value of a coefficient is exactly on a constraint, its Wald and profile intervals are
#' conservative: they cover that value more often than `level` says.
#'
#' @section How the intervals are computed:
#' The **Wald interval** is the estimate plus and minus a normal quantile times the standard error.
#' It can include values that the constraints rule out.
#'
#' The **profile interval** contains the values that a likelihood ratio test does not reject. At
#' each value, the other coefficients are estimated again by the same search as in the fit. If the
#' values that are not rejected form several pieces, the interval spans the pieces. The likelihood
#' treats units as independent given the past, and so does this interval.
#'
#' The **bootstrap interval** comes from `nsim` panels that are simulated from the fit. Each panel
#' has the same covariates, start and absent units as the data. The model is fitted to each panel,
#' and percentiles of the estimates are taken. The percentiles are then shifted to remove the median
#' bias of the estimates. If that bias is large, the interval may not contain the original estimate.
#'
#' Profile and bootstrap intervals stay inside the parameter space. For a fixed coefficient, both
#' limits equal the fixed value.
#'
#' @section Intervals for derived quantities:
#' `parm` can name these quantities, which [summary()][summary.gab_fit()] defines:
#'
#' * `"persistence"`, `"half_life"` and `"long_run_mean"`;
#' * the half-life of a `decay()` term, such as `"alpha1_half_life"`.
#'
#' Each quantity has a row for every unit, or a single row if all units have the same value. These
#' quantities have Wald and bootstrap intervals, but no profile interval.
#'
#' Their Wald intervals use the delta method. The interval of a half-life is transformed from the
#' interval of its rate of decay, so its upper limit can be infinite. The Wald interval of the
#' long-run mean is too narrow in a short sample. In a simulation with 100 periods, a 95% interval
#' covered the true value 87% of the time.
#'
#' For a fit with a common shock, `parm` can also name `"rho"`. With `shocks = "dynamic"`, it can
#' name `"rho_persistence"` and `"rho_reaction"` too. Only a constant `rho` has a profile interval.
#' The Wald and profile intervals of these parameters treat the fitted conditional means as known,
#' whereas the bootstrap estimates the means again.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param parm A character vector of names, or a numeric vector of positions, in
#'   [coef()][coef.gab_model()]. The default is all coefficients. The names can include those in the
#'   section "Intervals for derived quantities".
#' @param level A number between 0 and 1: the confidence level.
#' @param method A string: `"wald"`, `"profile"` or `"bootstrap"`.
#' @param type,bread,cluster Strings, or a formula for `cluster`: the standard errors that a Wald
#'   interval uses. See [vcov()][vcov.gab_fit()].
#' @param nsim A whole number: the number of bootstrap replicates. The replicates run in parallel if
#'   you have set a [parallel plan][gab_parallel].
#' @inheritParams simulate.gab_model
#' @return A numeric matrix with one row for each coefficient or derived quantity. Its two columns
#'   are the lower and the upper limit.
#' @seealso [profile()][profile.gab_fit()] gives the whole profile likelihood of a coefficient.
#' @examples
#' fit <- gab(sp100[1:2768, "IBM"] ~ own(1) + feedback(1))
#'
#' # Wald intervals are symmetric about the estimates.
#' confint(fit)
#'
#' # Profile intervals need not be symmetric, and they respect the constraints.
#' confint(fit, method = "profile")
#'
#' # Bootstrap intervals. A small `nsim` keeps the example fast.
#' confint(fit, method = "bootstrap", nsim = 199, seed = 1)
#'
#' # In how many days does a rise in risk halve, and what is the long-run probability of a fall?
#' confint(fit, c("half_life", "long_run_mean"))
#' @export
confint.gab_fit <- function(object, parm, level = 0.95, method = c("wald", "profile", "bootstrap"),
                            type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                            nsim = 999, seed = NULL, ...,
                            cluster = c("period", "unit", "both")) {
  check_dots_empty(...)
  object <- check_model(object)
  check_number(level, 0, 1, open = TRUE)
  method <- check_choice(method)
  errors <- choose_errors(object, type, bread, cluster)
  if (method != "wald" && errors$type != "fisher") {
    warn(
      "argument",
      "`type = \"{errors$type}\"` applies only to Wald intervals, and is not used for a \\
       {method} interval.",
      "Leave out `type`, or use `method = \"wald\"`."
    )
  }
  labels <- flat_names(object)
  parm <- if (!missing(parm)) parm
  derived <- FALSE
  if (is.character(parm)) derived <- parm %in% setdiff(names(derived_kinds(object)), labels)
  positions <- find_coefficients(labels, parm[!derived])
  rows <- derived_rows(object, parm[derived])
  ends <- if (method == "bootstrap") {
    cells <- match(positions, flat_positions(object))
    draws <- bootstrap(
      object, list(object), check_count(nsim), seed, measure_estimates, cells, rows, object$shocks,
      size = length(positions) + length(rows$name)
    )
    centred_intervals(object, draws, cells, rows, level)
  } else {
    rbind(
      coefficient_intervals(object, positions, level, method, errors),
      derived_intervals(object, rows, level, method, errors)
    )
  }
  percents <- paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3), "%")
  dimnames(ends) <- list(c(labels[positions], rows$label), percents)
  asked <- if (any(derived)) order(match(c(labels[positions], rows$name), parm)) else TRUE
  ends[asked, , drop = FALSE]
}

# Percentile intervals from the `draws` of measure_estimates(). The bias counts twice: once between
# the truth and the estimate, and once between the estimate and the draws. So twice the median bias
# is subtracted, or once if the fit is already corrected. A half-life is shifted on the scale of its
# decay rate.
centred_intervals <- function(fit, draws, cells, rows, level) {
  timed <- c(logical(length(cells)), rows$kind == "half_life")
  draws[timed, ] <- 0.5^(1 / draws[timed, ])
  estimates <- c(fit$coefficients[cells], derived_values(fit, rows))
  estimates[timed] <- 0.5^(1 / estimates[timed])
  probabilities <- c(1 - level, 1 + level, 1) / 2
  found <- t(apply(draws, 1, stats::quantile, probabilities, type = 6, na.rm = TRUE))
  columns <- col(fit$coefficients)[cells]
  corrected <- is_corrected(fit) & c(is_common(fit)[columns], rows$kind != "shock")
  ends <- found[, 1:2, drop = FALSE] - (2 - corrected) * (found[, 3] - estimates)
  limits <- Map(c, lapply(coefficient_limits(fit), `[`, columns), derived_limits(fit, rows))
  # A percentile that equals a limit of the parameter space is censored, so it is not shifted.
  on_limit <- cbind(found[, 1] <= limits$lower, found[, 2] >= limits$upper)
  ends[which(on_limit)] <- found[which(on_limit)]
  # A fixed coefficient may lie outside the limits of an estimate.
  ends <- pmin(pmax(ends, pmin(limits$lower, estimates)), pmax(limits$upper, estimates))
  ends[timed, ] <- half_life(ends[timed, ])
  ends
}

# Wald or profile intervals, as a matrix of two columns, for some `positions` in `coef()`.
coefficient_intervals <- function(fit, positions, level, method, errors) {
  if (length(positions) == 0) {
    return(matrix(0, 0, 2))
  }
  if (method == "profile") {
    return(profile_intervals(fit, positions, level))
  }
  found <- standard_errors(fit, errors)
  errors <- flatten(fit, found$errors)[positions]
  if (anyNA(errors)) warn_if_singular(found$reason)
  wald_intervals(flatten(fit, fit$coefficients)[positions], errors, level)
}

# One bootstrap replicate's estimates: the `cells` of its coefficient matrix, followed by the
# derived quantities in `rows`.
measure_estimates <- function(refits, cells, rows, shocks) {
  fit <- refits[[1]]
  if (any(rows$kind == "shock")) fit <- with_shocks(fit, shocks)
  c(fit$coefficients[cells], derived_values(fit, rows))
}
