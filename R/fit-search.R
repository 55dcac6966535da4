# The persistence of each start, for models that cannot be scanned.
start_persistence <- c(0.7, 0.2, 0.93, 0.98, 0.45, 0.997, 0.85)

# The longest sample in which every cycle is scanned: see kMostChordSteps in the core's tracks.cpp.
most_scanned_periods <- 4096

# With more rates than this, the lattice that is scanned is too coarse to be called global.
most_global_rates <- 2

# The search plan, a list that src/convert.cpp reads. Its element `search` names the kind of search.
# `request` is a list of `held`, `start`, `common` (coefficient names) and `control`. `held` has the
# fixed coefficients and `start` the starting values, or NULL. Both are matrices with one row or a
# row for each unit, and NA where no value is given.
plan_search <- function(spec, panel, request) {
  region <- new_region(spec, panel, request)
  estimated <- any_estimated(request$held)
  # A fixed coefficient may lie on a boundary that estimates must stay away from.
  region$lower[!estimated] <- -Inf
  region$upper[!estimated] <- Inf
  shared <- names(estimated) %in% shared_names(request, panel)
  scanned <- request$control$search == "global" && is_linear(spec) && is_separable(spec)
  local <- request$control$search == "local"
  blank <- blank_start(spec, panel, region)
  tried <- seq_len(if (local) is.null(request$start) else length(start_persistence) * !scanned)
  guesses <- unique(lapply(tried, guess_start, spec = spec, blank = blank, scale = region$scale))
  if (!is.null(request$start)) {
    guesses <- c(list(overlay(request$start, guess_start(spec, blank, 1, region$scale))), guesses)
  }
  list(
    region = region, common_region = common_region(region, !shared, request$held),
    held = request$held,
    settle = !local && !scanned, scan_start = if (scanned) blank,
    starts = if (any(estimated) || !scanned) guesses else list(),
    common = if (panel$size > 1) which(shared & estimated) else integer(),
    control = request$control, search = name_search(spec, panel, request, scanned)
  )
}

# The `search` that a fit reports. `scanned` says whether feedback is scanned.
name_search <- function(spec, panel, request, scanned) {
  if (request$control$search == "local") {
    return("local")
  }
  if (scanned && is_shown_global(spec, panel, request)) "global" else "multistart"
}

# Is the model of a class in which bench/global-search.R finds that the scan misses no maximum?
is_shown_global <- function(spec, panel, request) {
  estimated <- any_estimated(request$held)
  terms <- pick_rows(spec$terms, spec$terms$quantity == "predictor" & estimated[spec$terms$name])
  rates <- names(which(estimated & coefficient_roles(spec) == "rate"))
  if (length(rates) > 0) {
    even <- !any(estimated[request$common]) || all(rates %in% request$common)
    few <- length(terms$lag) == 0 && length(rates) <= most_global_rates
    return(even && few && panel$missing == 0)
  }
  is_feedback_global(spec, panel, request, terms)
}

# `is_shown_global()` for a model with no estimated rates. `terms` are the estimated feedback terms.
is_feedback_global <- function(spec, panel, request, terms) {
  estimated <- any_estimated(request$held)
  if (spec$init == "marginal" || length(terms$lag) == 0) {
    return(spec$init != "marginal")
  }
  common <- names(estimated)[estimated] %in% request$common
  linked <- spec$link != "identity"
  bounded <- if (linked) !isFALSE(request$control$stationary) else !any(terms$signed)
  bounded && if (length(terms$lag) == 1) {
    !any(common) || terms$name %in% request$common
  } else {
    identical(terms$lag, 1:2) && all(common == common[1]) &&
      (!linked || panel$periods <= most_scanned_periods)
  }
}

# A one-row matrix of starting values with no dynamics. `omega` is NA, and the core sets it to match
# each unit's mean. If `omega` is fixed at zero, past outcomes get some weight to keep the mean
# positive.
blank_start <- function(spec, panel, region) {
  role <- coefficient_roles(spec)
  start <- ifelse(role == "omega", NA_real_, 0)
  if (spec$link == "identity" && region$range[1] < margin) {
    start[role == "dynamic"] <- 0.5 / sum(role == "dynamic") * region$scale[role == "dynamic"]
  }
  start[role == "parameter"] <- own_parameters(spec)$start
  if (endemic_intercept %in% names(role)) {
    start[endemic_intercept] <- endemic_start(spec, panel)
  }
  if (spec$family == "negbin") {
    start[role == "dispersion"] <- rough_dispersion(cell_values(outcome_cells(panel)))
  }
  t(start)
}

# A moment estimate of the dispersion. First differences remove slow movements of the mean.
rough_dispersion <- function(y) {
  at <- round(seq(1, length(y) - 1, length.out = min(length(y) - 1, 1e4)))
  change <- y[at + 1] - as.numeric(y[at])
  y <- as.numeric(y[at])
  excess <- mean(change^2, na.rm = TRUE) / 2 - mean(y, na.rm = TRUE)
  max(0, excess / mean(y^2, na.rm = TRUE), na.rm = TRUE)
}

# Starting values with the persistence `start_persistence[which]`. The first start keeps the user's
# values for a nonlinear term's coefficients, and later starts vary them.
guess_start <- function(spec, blank, which, scale) {
  role <- coefficient_roles(spec)
  varied <- role == "parameter" & !names(role) %in% spec$endemic$coefficients
  persistence <- if (any(role == "feedback" | varied)) start_persistence[which] else 0
  dynamic <- role == "dynamic"
  blank[role == "feedback"] <- persistence / sum(role == "feedback")
  turns <- which + 2 * seq_len(sum(role == "rate")) - 3
  blank[role == "rate"] <- start_persistence[turns %% length(start_persistence) + 1]
  blank[dynamic] <- (1 - persistence) / 3 / sum(dynamic) * scale[dynamic]
  intercept <- names(role) == endemic_intercept
  blank[intercept] <- blank[intercept] + log((1 - persistence) * 2 / 3)
  if (which > 1 && any(varied)) {
    own <- lapply(own_parameters(spec)[c("start", "lower", "upper")], `[`, names(role)[varied])
    blank[varied] <- pmin(pmax(vary_parameters(own$start, which), own$lower), own$upper)
  }
  blank
}

# Alternative starts for the coefficients of a nonlinear or custom term, whose meaning is unknown.
# The largest value between 0 and 1 may be a persistence, so it becomes `start_persistence[which]`.
# Smaller positive values are rescaled in proportion to 1 - persistence. The rest are perturbed.
vary_parameters <- function(start, which) {
  turn <- (which * seq_along(start) * (sqrt(5) - 1) / 2 + which / 4) %% 1
  varied <- ifelse(start == 0, (turn - 0.5) / 4, start * 3^(2 * turn - 1))
  share <- start > 0 & start < 1
  if (any(share)) {
    largest <- which.max(start * share)
    varied[share] <- start[share] * (1 - start_persistence[which]) / (1 - start[largest])
    varied[largest] <- start_persistence[which]
  }
  varied
}

pick_plan_units <- function(plan, units) {
  rows <- function(x) if (nrow(x) == 1) x else x[units, , drop = FALSE]
  plan$held <- rows(plan$held)
  plan$starts <- lapply(plan$starts, rows)
  plan
}

# The intercept at which the endemic part equals the mean outcome, with its other coefficients at 0.
endemic_start <- function(spec, panel) {
  offsets <- panel$covariates[spec$endemic$offsets]
  offset <- if (length(offsets) > 0) cell_values(fold_series(offsets, panel$y, `+`)) else 0
  average <- max(core_mean_outcome(core_outcomes(panel)), margin)
  log(average) - max(offset) - log(mean(exp(offset - max(offset))))
}

# The request that produced a fit, for fitting the same model again.
request_of <- function(fit) {
  list(held = fit$held, start = fit[["start"]], common = fit$common, control = fit$control)
}

# Do all units use the mean of the whole panel as their initial mean? `shared` is from
# `shared_names()`. With a common `omega`, unit-specific initial means and a feedback of 1 would
# give each unit a free effect, taken from the very outcomes that it predicts.
# `custom()` has no `omega`, so the test applies to all its coefficients.
starts_together <- function(spec, panel, shared) {
  spec$init == "mean" && panel$size > 1 && all(intercept_names(spec) %in% shared)
}

# The initial means if all units start at the panel's mean, or NULL if they are unit-specific.
panel_level <- function(spec, panel, shared) {
  if (starts_together(spec, panel, shared)) {
    mean <- core_mean_outcome(core_outcomes(panel))
    rep(min(max(mean, margin), if (spec$family == "bernoulli") 1 - margin), panel$size)
  }
}
