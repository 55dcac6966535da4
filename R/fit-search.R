# With more rates than this, the lattice that is scanned is too coarse to be called global.
max_global_rates <- 2

# The search plan, a list that as_job() reads in C++. Its element `search` names the kind of search.
# `request` is a list of `fixed`, `start`, `common` and `control`. `common` has a flag for each
# coefficient. `fixed` and `start` are matrices with one row or a row for each unit, and NA where no
# value is given. `start` may be NULL.
plan_search <- function(spec, panel, request) {
  region <- new_region(spec, panel, request)
  estimated <- any_estimated(request$fixed)
  # A fixed coefficient may lie on a boundary that estimates must stay away from.
  region$lower[!estimated] <- -Inf
  region$upper[!estimated] <- Inf
  common <- equal_across_units(request, panel)
  scanned <- request$control$search == "global" && is_scannable(spec)
  local <- request$control$search == "local"
  blank <- static_start(spec, panel, region)
  tried <- seq_len(if (local) is.null(request$start) else length(start_persistence) * !scanned)
  guesses <- unique(lapply(
    tried, guess_start,
    spec = spec, blank = blank, scale = region$scale,
    exponents = varies_exponents(spec, estimated & (!common | panel$size == 1))
  ))
  if (!is.null(request$start)) {
    given <- fill_defaults(request$start, guess_start(spec, blank, 1, region$scale))
    guesses <- c(list(given), guesses)
  }
  list(
    region = region, common_region = common_region(spec, region, !common, request$fixed),
    fixed = request$fixed,
    linear_first = !local && !scanned, scan_start = if (scanned) blank,
    starts = if (any(estimated) || !scanned) guesses else list(),
    common = if (panel$size > 1) which(common & estimated) else integer(),
    control = request$control, search = name_search(spec, panel, request, scanned, guesses)
  )
}

# Is the log-likelihood concave once the feedback and the rates are fixed?
is_scannable <- function(spec) {
  is_linear(spec) && can_split_units(spec) && !has_random(spec)
}

# The `search` that a fit reports. `scanned` says whether feedback is scanned.
name_search <- function(spec, panel, request, scanned, starts) {
  if (request$control$search == "local" || (!scanned && length(starts) == 1)) {
    return("local")
  }
  if (scanned && is_shown_global(spec, panel, request)) "global" else "multistart"
}

# Is the model of a class in which bench/global-search.R finds that the scan misses no maximum?
is_shown_global <- function(spec, panel, request) {
  estimated <- any_estimated(request$fixed)
  feedback <- estimated & spec$table$role == "feedback"
  rates <- estimated & spec$table$role == "rate"
  if (any(rates)) {
    even <- !any(estimated & request$common) || all(request$common[rates])
    return(even && !any(feedback) && sum(rates) <= max_global_rates && panel$missing == 0)
  }
  spec$init != "marginal" && (!any(feedback) || is_feedback_global(spec, panel, request, feedback))
}

# As is_shown_global(), for a model whose estimated feedback coefficients are flagged in `feedback`.
is_feedback_global <- function(spec, panel, request, feedback) {
  common <- request$common[any_estimated(request$fixed)]
  linked <- spec$link != "identity"
  unsigned <- all(spec$table$lower[feedback] == 0)
  bounded <- if (linked) !isFALSE(request$control$stationary) else unsigned
  bounded && if (sum(feedback) == 1) {
    !any(common) || request$common[feedback]
  } else {
    identical(spec$table$lag[feedback], 1:2) && all(common == common[1]) &&
      (!linked || panel$periods <= core_constants$most_scanned_periods)
  }
}

pick_plan_units <- function(plan, units) {
  rows <- function(x) if (nrow(x) == 1) x else x[units, , drop = FALSE]
  plan$fixed <- rows(plan$fixed)
  plan$starts <- lapply(plan$starts, rows)
  plan
}

# The request that produced a fit, for fitting the same model again.
request_of <- function(fit) {
  list(fixed = fit$fixed, start = fit[["start"]], common = is_common(fit), control = fit$control)
}

# Do all units use the mean of the whole panel as their initial mean? `common` is from
# `equal_across_units()`. With a common `omega`, unit-specific initial means and a feedback of 1
# would give each unit a free effect, taken from the very outcomes that it predicts.
# `custom()` has no `omega`, so the test applies to all its coefficients.
has_common_start <- function(spec, panel, common) {
  spec$init == "mean" && panel$size > 1 && all(common[sets_overall_mean(spec)])
}

# The initial means, or NULL if each is the mean of all the unit's outcomes, which the core finds.
sample_initial_means <- function(spec, panel, common) {
  if (has_common_start(spec, panel, common)) {
    means <- outcome_rate(panel)
  } else if (spec$init == "mean" && !is.null(spec$sizes$subset %||% spec$sizes$weights)) {
    means <- fill_missing(outcome_rate(panel, by_unit = TRUE), outcome_rate(panel))
  } else {
    return(NULL)
  }
  means <- pmax(means, least_mean(spec), na.rm = TRUE)
  rep_len(pmin(means, family_of(spec)$highest - margin), panel$size)
}
