#' Confidence intervals
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param parm A vector of names or positions in [coef()][coef.gab_model()]; by default, all. It
#'   may also name the quantities under "Beyond the coefficients".
#' @param level A number: the confidence level.
#' @param method A string. `"wald"` is the estimate plus and minus a multiple of its standard error.
#'   `"profile"` holds the values that a likelihood ratio test does not reject, with the fit's own
#'   search at each; if they are in pieces, it spans them. `"bootstrap"` takes percentiles of
#'   estimates from panels simulated from the fit, with its covariates, start and absent units. It
#'   then moves them by the median bias of those estimates, to centre them on the truth.
#' @param type,bread,cluster Strings, or for `cluster` a formula: the standard errors of a Wald
#'   interval, as in [vcov()][vcov.gab_fit()].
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
#' interval is its value. Only the bootstrap allows for the bias of a [short panel][gab()], so its
#' interval need not contain the estimate.
#'
#' @section Beyond the coefficients:
#' `"persistence"`, `"half_life"` and `"long_run_mean"` are as in [summary()][summary.gab_fit()],
#' and so is the half-life of a `decay()` term, as in `"alpha1_half_life"`. Each has a row for every
#' unit, or one if they agree. Their Wald intervals are by the delta method, and that of a half-life
#' is the interval of its rate, so it may have no upper end. They have no profile interval.
#' With 100 periods, that of the long-run mean covers less often than it says.
#'
#' `"rho"`, and for a dynamic correlation `"rho_persistence"` and `"rho_reaction"`, take the fitted
#' means as known, except in the bootstrap. A constant `rho` has a profile interval, which is the
#' one to use with fewer than a few hundred periods.
#'
#' @return A matrix with a row for each coefficient and a column for each end.
#' @examples
#' fit <- gab(sp100[1:2768, "IBM"] ~ own(1) + feedback(1))
#' confint(fit)
#' confint(fit, method = "profile")
#' confint(fit, c("half_life", "long_run_mean"))
#' confint(fit, method = "bootstrap", nsim = 199, seed = 1)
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
    warn("argument", "`type = \"{errors$type}\"` is for Wald intervals, and is not used here.")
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

# Percentile intervals from the `draws` of measure_estimates(). The draws are off the estimate by
# its bias, and the estimate is off the truth by as much again. So the percentiles are moved back by
# twice the median bias, or by once if the fit is already corrected. A half-life moves as its rate.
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
  # A percentile on a limit would lie beyond it by an unknown amount, so it is not moved off it.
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
