# Tests of whether units differ by more than a model allows.

# The p-value of a likelihood ratio with `df` restrictions, of which `spreads` set the standard
# deviation of a random effect to 0. Under the null, each such estimate is 0 half of the time, so
# the statistic is a mixture of chi-squares (Self and Liang, 1987). The weights assume that those
# estimates are uncorrelated.
mixture_p <- function(statistic, df, spreads) {
  degrees <- df - spreads + 0:spreads
  tails <- stats::pchisq(statistic, degrees, lower.tail = FALSE)
  tails[degrees == 0] <- statistic < 1e-6
  sum(stats::dbinom(0:spreads, spreads, 0.5) * tails)
}

# The number of standard deviations of random effects that only the larger fit estimates.
count_tested_spreads <- function(small, large) {
  sum(is_spread(large$spec) & any_estimated(large$fixed) & null_values(small, large)[1, ] %in% 0)
}

# The size of the subsample that summary() tests: a target for outcomes, and a range for units.
heterogeneity_sample <- list(outcomes = 5e4, units = c(20, 2000))

# A note if the dynamics of a pooled fit may only reflect differences between units, or else NULL.
heterogeneity_note <- function(fit) {
  table <- fit$spec$table
  estimated <- any_estimated(fit$fixed)
  intercept <- table$name[sets_overall_mean(fit$spec) & estimated]
  own <- is_dynamic(fit$spec) & table$over == "self" & (estimated | is_epidemic_term(fit$spec))
  # A likelihood ratio is not chi-squared under sampling weights.
  plain <- !has_random(fit$spec) && !has_weights(fit$spec)
  if (!all(is_pooled(fit), plain, any(own), length(intercept) == 1)) {
    return(NULL)
  }
  # The model may be one that cannot have a random intercept.
  found <- tryCatch(test_random_intercept(fit, intercept), gab_error = function(error) NULL)
  if (isTRUE(found$p < 0.01)) {
    sprintf(
      paste(
        "Units differ by more than the model allows. A test for a random intercept gives a",
        "likelihood ratio of %s%s (p %s). The fit may mistake these differences for persistence.",
        "Consider `random = \"%s\"`%s."
      ),
      format_decimal("%.1f", found$statistic),
      if (found$units < count_units(fit)) sprintf(" in %s", count_of(found$units, "unit")) else "",
      if (found$p < 1e-4) "< 0.0001" else format_decimal("= %.2g", found$p), intercept,
      if (is_absorbing(fit$spec)) "" else ", with `initial()` in the formula"
    )
  }
}

# Test for a random `intercept`. Returns the likelihood ratio `statistic`, its p-value `p`, and the
# number of `units` used.
test_random_intercept <- function(fit, intercept) {
  units <- heterogeneity_units(fit)
  wider <- with_first_outcomes(fit, units)
  panel <- wider$panel
  spec <- with_random_effects(wider$spec, intercept, panel, !isFALSE(fit$control$stationary))
  widen <- function(theta) {
    given <- theta[1, match(coefficient_names(spec), colnames(theta))]
    matrix(given, 1, dimnames = list(NULL, coefficient_names(spec)))
  }
  request <- list(
    fixed = widen(fit$fixed), common = rep(TRUE, length(spec$table$name)),
    control = replace(fit$control, c("search", "tolerance"), list("local", 1e-5))
  )
  spec <- starting_at_rest(spec, panel, request)
  design <- new_design(spec, panel, threads_for(fit), fit$initial_means)
  basis <- find_basis(spec, design, request)
  maximum <- function(start, spread) {
    request$fixed[, is_spread(spec)] <- spread
    search <- prepare_search(spec, panel, design, c(request, list(start = start)), basis)
    sum(run_search(pick_design_units(search$design, units), search$plan, spec)$loglik)
  }
  # Differences between units mimic a long memory, so also start a search from no memory.
  estimates <- widen(fit$coefficients)
  memory <- spec$table$role %in% c("feedback", "rate")
  short <- replace(estimates * !memory, spec$table$role == "intercept", NA)
  starts <- c(list(estimates), if (any(memory)) list(short))
  gain <- max(vapply(starts, maximum, 0, NA)) - max(vapply(starts, maximum, 0, 0))
  list(statistic = 2 * gain, p = mixture_p(2 * gain, 1, 1), units = length(units))
}

# A fit's `spec` and `panel`, with the first outcome as a covariate if it varies over the `units`.
# Without it, feedback on that outcome can fit a short panel better than a random intercept does.
with_first_outcomes <- function(fit, units) {
  spec <- fit$spec
  first <- fill_missing(first_outcomes(fit$panel), 0)
  has_it <- length(summary_variables(spec, "initial")) > 0
  if (!has_it && !is_absorbing(spec) && any(first[units] != first[units[1]])) {
    key <- "(first outcome)"
    spec$table <- as_coefficient_table(list(
      spec$table, new_rows(key, quantity = "covariate", source = key)
    ))
    spec$initial_rows <- max(spec$initial_rows, 1L)
    values <- entered_rates(spec, first, last_values(spec))
    fit$panel$covariates[[key]] <- constant_series(values, fit$panel$periods)
  }
  list(spec = spec, panel = fit$panel)
}

# Evenly spaced units, among those that are in the likelihood. All of them if they cannot be split.
heterogeneity_units <- function(fit) {
  rows <- fit$status$nobs
  limits <- heterogeneity_sample$units
  count <- min(max(heterogeneity_sample$outcomes / mean(rows[rows > 0]), limits[1]), limits[2])
  if (!can_split_units(fit$spec)) {
    return(seq_along(rows))
  }
  which(rows > 0)[unique(round(seq(1, sum(rows > 0), length.out = count)))]
}

# Sentences on a fit's random effects, for its summary. `dynamics` is from unit_dynamics().
random_notes <- function(fit, dynamics) {
  if (!has_random(fit$spec)) {
    return(NULL)
  }
  zero <- is_spread(fit$spec) & any_estimated(fit$fixed) & fit$coefficients[1, ] == 0
  c(
    sprintf(
      "`%s` is 0, on the boundary: the units do not differ in `%s` by more than chance. %s",
      fit$spec$table$name[zero], fit$spec$table$term[zero],
      "For its upper limit, use `confint(method = \"profile\")`."
    ),
    if (!all(is.na(dynamics))) "The dynamics are those of a unit whose random effects are 0."
  )
}
