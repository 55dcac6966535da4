#' Profile likelihood of a coefficient
#'
#' @description
#' `profile()` shows how well the data determine one coefficient. It fixes the coefficient at each
#' of a series of values, and maximises the log-likelihood over the other coefficients.
#'
#' The usual call is `plot(profile(fit, "beta1"))`. For a confidence interval from the profile, use
#' [`confint(fit, method = "profile")`][confint.gab_fit()].
#'
#' @section Reading a profile:
#' A flat profile means that the data say little about the coefficient. The profile of a
#' unit-specific feedback coefficient often has several local maxima. This is why [gab()] searches
#' for the global maximum by default.
#'
#' If the profile rises above the log-likelihood of the fit, the fit is not at the global maximum.
#' The function then gives a warning, and you should fit the model again with other values in
#' `start`.
#'
#' @param fitted A fit from [gab()] or [poisar()].
#' @param parm A string or a whole number: the name or the position of one estimated coefficient in
#'   [coef()][coef.gab_model()]. The default is the first estimated feedback coefficient or decay
#'   rate. If there is none, the default is the first estimated coefficient.
#' @param values A numeric vector: the values at which to fix the coefficient. For a feedback
#'   coefficient or a decay rate, the default is a grid over its whole range, which is finer near 1.
#'   For any other coefficient, the default grid covers up to four standard errors on each side of
#'   the estimate.
#' @param ... Must be empty.
#' @return A data frame of class `gab_profile`, with two columns:
#'   * `value`: the value of the coefficient.
#'   * `loglik`: the highest log-likelihood at that value, or `-Inf` if the constraints rule the
#'     value out.
#' @examples
#' fit <- gab(sp100[1:2768, 1:3] ~ own(1) + feedback(1))
#'
#' # Compare a short, a medium and a long memory for one stock.
#' profile(fit, "AAPL:beta1", values = c(0.1, 0.6, 0.93))
#'
#' # Draw the profile over the whole range of that coefficient.
#' plot(profile(fit, "AAPL:beta1"))
#' @export
profile.gab_fit <- function(fitted, parm = NULL, values = NULL, ...) {
  fitted <- uncorrected(check_model(fitted), "A profile")
  check_dots_empty(...)
  estimates <- coef(fitted)
  roles <- flat_roles(fitted)
  estimated <- flatten(fitted, is_estimated(fitted))
  memory <- roles %in% c("feedback", "rate")
  position <- find_coefficients(names(estimates), parm %||% which.max(estimated * (1 + memory)))
  if (length(position) != 1 || !estimated[position]) {
    abort(
      "argument", "`parm` must name exactly one coefficient, and not a fixed one.",
      "`coef()` lists the names."
    )
  }
  profiler <- new_profiler(fitted, position)
  if (is.null(values)) {
    values <- if (memory[position]) {
      tanh(-100:100 / 200 * log(30 * fitted$panel$periods))
    } else {
      profiler$estimate + profiler$step * -40:40 / 10
    }
    values <- values[values >= profiler$lower & values <= profiler$upper]
  }
  if (!is.numeric(values) || !all(is.finite(values))) {
    abort(
      "argument", "`values` must be finite numbers, not {describe(values)}.",
      "Give a numeric vector without NA or Inf, or leave out `values` for the default grid."
    )
  }
  decreases <- profiler$decrease(rep(1L, length(values)), values)
  warn_if_higher(decreases)
  structure(
    data.frame(value = values, loglik = sum(fitted$status$loglik) - decreases),
    estimate = estimates[position], maximum = sum(fitted$status$loglik),
    class = c("gab_profile", "data.frame")
  )
}

# Set up profiling of the estimated coefficients at `positions` in `coef()`. Returns each one's
# `estimate`, `step` (about a standard error), and `lower` and `upper` limits. The function
# `decrease(which, values)` gives the drop in log-likelihood with coefficient `which[i]` fixed at
# `values[i]`.
new_profiler <- function(fit, positions) {
  cells <- arrayInd(match(positions, flat_positions(fit)), dim(fit$coefficients))
  design <- design_of(fit)
  basis <- find_basis(fit$spec, design, request_of(fit))
  rebased <- rebase_data(fit$spec, fit$panel, design, basis)
  region <- new_region(fit$spec, rebased$panel, request_of(fit))
  scale <- if (is.null(basis)) region$scale else drop(abs(basis) %*% region$scale)
  k <- cells[, 2]
  errors <- standard_errors(fit, design = design)$errors[cells]
  # A non-negative coefficient in a sum that is at most 1 is itself below 1.
  summed <- region$envelopes$highest_sum$high[k] %||% numeric(length(k))
  upper <- ifelse(summed == 1 & all(region$lower >= 0), 1 - 2 * margin, region$upper[k])
  alone <- can_split_units(fit$spec) && !has_common_estimates(fit) && !has_random(fit$spec)
  # The search enforces the constraints only if another coefficient is free.
  others_free <- rowSums(is_estimated(fit))[cells[, 1]] > 1
  # The range of the covariates does not depend on a power.
  plain <- at_powers(fit$spec, fit$coefficients)
  delayedAssign("plain_design", design_of(replace(fit, "spec", list(plain))))
  decrease <- function(which, values) {
    highest <- pmax(upper, fit$coefficients[cells])[which]
    inside <- values >= region$lower[k[which]] & values <= highest
    fixed <- replace(
      fit$coefficients[cells[which, 1], , drop = FALSE], cbind(seq_along(which), k[which]), values
    )
    if (!all(others_free[which])) {
      added <- covariate_range(plain, pick_design_units(plain_design, cells[which, 1]), fixed)
      inside <- inside & (others_free[which] | within_envelopes(region, fixed, added))
    }
    refit <- if (alone) refit_units else refit_panel
    decreases <- if (any(inside)) {
      refit(fit, design, cells[which[inside], , drop = FALSE], values[inside])
    }
    replace(rep(Inf, length(values)), inside, decreases)
  }
  list(
    estimate = fit$coefficients[cells], lower = region$lower[k], upper = upper, decrease = decrease,
    step = pmin(errors, scale[k] * ifelse(is.finite(upper), 0.1, 10), na.rm = TRUE)
  )
}

# The drop in log-likelihood at each of `values`, when units are fitted separately, so that one call
# can fit many values. `cells` has a row for each value, with a unit and a coefficient.
refit_units <- function(fit, design, cells, values) {
  request <- warm_start_request(fit)
  # The basis of the covariates depends on which coefficient is fixed.
  groups <- if (needs_covariates(fit$spec)) cells[, 2] else 0 * cells[, 2]
  decreases <- lapply(split(seq_along(values), groups), function(rows) {
    units <- cells[rows, 1]
    fixed <- request
    fixed$fixed[, cells[rows[1], 2]] <- 1
    basis <- find_basis(fit$spec, design, fixed)
    search <- prepare_search(fit$spec, fit$panel, design, request, basis)
    plan <- pick_plan_units(search$plan, units)
    plan$fixed <- replace(
      for_each_unit(plan$fixed, length(units)), cbind(seq_along(units), cells[rows, 2]),
      values[rows]
    )
    fit$status$loglik[units] - fit_blocks(pick_design_units(search$design, units), plan)$loglik
  })
  unsplit(decreases, groups)
}

# Like `refit_units()`, for units that must be fitted jointly. Each value needs a separate fit.
refit_panel <- function(fit, design, cells, values) {
  vapply(seq_along(values), function(i) {
    request <- warm_start_request(fit)
    if (is_common(fit)[cells[i, 2]]) {
      request$fixed[, cells[i, 2]] <- values[i]
    } else {
      request$fixed <- replace(
        for_each_unit(fit$fixed, design$units), cells[i, , drop = FALSE], values[i]
      )
    }
    found <- maximise(prepare_search(fit$spec, fit$panel, design, request))
    sum(fit$status$loglik) - sum(found$loglik)
  }, 0)
}

# A fit's request, set to start from its estimates. The global search needs no start.
warm_start_request <- function(fit) {
  request <- request_of(fit)
  request$start <- if (fit$search != "global") fit$coefficients
  request
}

# Profile likelihood intervals, as a matrix with a row for each of `positions`.
profile_intervals <- function(fit, positions, level) {
  fit <- uncorrected(fit, "A profile interval")
  if (fit$rho > 0) {
    warn(
      "profile",
      "The profile interval may be too narrow, because the likelihood treats units as independent \\
       but this fit has a common shock.",
      "Use `method = \"bootstrap\"`, or a Wald interval with `type = \"robust\"`."
    )
  }
  estimates <- flatten(fit, fit$coefficients)[positions]
  ends <- matrix(estimates, length(positions), 2)
  free <- flatten(fit, is_estimated(fit))[positions]
  if (any(free)) {
    profiler <- new_profiler(fit, positions[free])
    which <- rep(seq_len(sum(free)), 2)
    # The signed root of the likelihood ratio is nearly linear, which suits a secant method.
    excess <- function(ends, values) {
      sqrt(2 * pmax(profiler$decrease(which[ends], values), 0)) - stats::qnorm((1 + level) / 2)
    }
    brackets <- bracket_interval_ends(profiler, excess, -stats::qnorm((1 + level) / 2))
    ends[free, ] <- refine_brackets(brackets, excess, 1e-5 * profiler$step[which])
  }
  ends
}

# Bracket the ends of each interval by stepping away from the estimate until values are rejected.
# `excess(ends, values)` is positive for a rejected value, and equals `at_estimate` at an estimate.
# `ends` indexes all the lower ends, then all the upper ends.
# Returns each end's `inner` and `outer` value, with their `inner_excess` and `outer_excess`.
# `outer` is NA if no value up to the limit is rejected.
bracket_interval_ends <- function(profiler, excess, at_estimate) {
  estimate <- rep(profiler$estimate, 2)
  limit <- c(profiler$lower, profiler$upper)
  step <- c(-profiler$step, profiler$step)
  brackets <- list(
    inner = estimate, inner_excess = 0 * estimate + at_estimate, outer = NA * estimate,
    outer_excess = NA * estimate
  )
  latest <- estimate
  open <- which(estimate != limit)
  for (distance in 1.5^(0:30) * 1.4) {
    if (length(open) == 0) break
    # Approach a limit in steps, since a local maximum with long memory can lie very near it.
    gap <- (limit - latest)[open]
    move <- (estimate + distance * step - latest)[open]
    near <- abs(gap) < 1e-3 * abs(step[open])
    latest[open] <- ifelse(
      near, limit[open], latest[open] + sign(gap) * pmin(abs(move), 0.8 * abs(gap))
    )
    found <- excess(open, latest[open])
    brackets <- update_brackets(
      brackets, open, latest[open], found, found <= 0 | is.na(brackets$outer[open])
    )
    brackets$outer[open[found <= 0]] <- NA
    open <- open[!near & found < 2]
  }
  unbounded <- is.na(brackets$outer)
  brackets$inner[unbounded] <- limit[unbounded]
  brackets
}

# Update the brackets at positions `ends` with the `values` tried, whose excess is `found`. A
# rejected value becomes the outer end, and any other value becomes the inner end.
update_brackets <- function(brackets, ends, values, found, use = TRUE) {
  for (side in c("inner", "outer")) {
    moved <- use & (found <= 0) == (side == "inner")
    brackets[[side]][ends[moved]] <- values[moved]
    brackets[[paste0(side, "_excess")]][ends[moved]] <- found[moved]
  }
  brackets
}

# Narrow each bracket to the root of `excess`, within `tolerance`, by secant steps and bisection.
refine_brackets <- function(brackets, excess, tolerance) {
  open <- which(!is.na(brackets$outer))
  for (iteration in seq_len(80)) {
    if (length(open) == 0) break
    now <- lapply(brackets, `[`, open)
    share <- now$inner_excess / (now$inner_excess - now$outer_excess)
    share[iteration %% 4 == 0 | is.infinite(now$outer_excess)] <- 0.5
    values <- now$inner + share * (now$outer - now$inner)
    found <- excess(open, values)
    found[abs(found) < 1e-4] <- 0
    brackets <- update_brackets(brackets, open, values, found)
    open <- open[found != 0 & abs(brackets$outer - brackets$inner)[open] > tolerance[open]]
  }
  brackets$inner
}

# A search that is not global can stop below the maximum, and a profile may then rise above it.
warn_if_higher <- function(decreases) {
  if (any(decreases < -1e-3, na.rm = TRUE)) {
    warn(
      "local_maximum",
      "The profile found a log-likelihood {signif(-min(decreases, na.rm = TRUE), 2)} above the \\
       fit's, so the fit is not at the global maximum.",
      "Fit the model again, and give the best value of the profile in `start`."
    )
  }
}
