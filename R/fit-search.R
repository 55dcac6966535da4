# The persistence of each start, for models that cannot be scanned.
start_persistence <- c(0.7, 0.2, 0.93, 0.98, 0.45, 0.997, 0.85)

# The longest sample in which every cycle is scanned: see kMostChordSteps in the core's tracks.cpp.
most_scanned_periods <- 4096

# With more rates than this, the lattice that is scanned is too coarse to be called global.
most_global_rates <- 2

#' Say how the core is to search
#'
#' @param spec A specification.
#' @param panel A panel.
#' @param request A list of `held` and `start` (matrices with one row or a row for each unit, `NA`
#'   where nothing is given; `start` may be `NULL`), `common` (names) and `control`.
#' @return A list, which src/convert.cpp reads, with `search`, the name of the search.
#' @noRd
plan_search <- function(spec, panel, request) {
  region <- new_region(spec, panel, request)
  estimated <- any_estimated(request$held)
  # A held coefficient may touch the edge that an estimate must keep away from.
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

#' What a fit calls its search
#'
#' @param scanned A flag: is feedback scanned?
#' @inheritParams plan_search
#' @noRd
name_search <- function(spec, panel, request, scanned) {
  if (request$control$search == "local") {
    return("local")
  }
  if (scanned && is_shown_global(spec, panel, request)) "global" else "multistart"
}

#' Is this a class of model in which bench/global-search.R finds that the scan misses no peak?
#'
#' @inheritParams plan_search
#' @noRd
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

#' @param terms The rows of the feedback that is estimated.
#' @inheritParams plan_search
#' @noRd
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

#' The start with no dynamics: the core sets omega, left `NA`, to match each unit's mean
#'
#' Where omega is held at zero, past outcomes must have some effect for the mean to be positive.
#'
#' @param region A value of `new_region()`.
#' @inheritParams plan_search
#' @return A matrix of one row.
#' @noRd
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

#' A moment estimate from changes between periods, which leave out the slow movements of the mean
#'
#' @param y A numeric vector or matrix of counts.
#' @noRd
rough_dispersion <- function(y) {
  at <- round(seq(1, length(y) - 1, length.out = min(length(y) - 1, 1e4)))
  change <- y[at + 1] - as.numeric(y[at])
  y <- as.numeric(y[at])
  excess <- mean(change^2, na.rm = TRUE) / 2 - mean(y, na.rm = TRUE)
  max(0, excess / mean(y^2, na.rm = TRUE), na.rm = TRUE)
}

#' One of several starts, from short memory to long
#'
#' @param blank A value of `blank_start()`.
#' @param which An integer, a position in `start_persistence`. The first keeps the user's values of
#'   a nonlinear term's coefficients, and the others vary them.
#' @param scale That of `new_region()`.
#' @inheritParams plan_search
#' @noRd
guess_start <- function(spec, blank, which, scale) {
  role <- coefficient_roles(spec)
  varied <- role == "parameter" & !names(role) %in% spec$endemic$coefficients
  persistence <- if (any(role == "feedback" | varied)) start_persistence[which] else 0
  dynamic <- role == "dynamic"
  blank[role == "feedback"] <- persistence / sum(role == "feedback")
  turns <- which + 2 * seq_len(sum(role == "rate")) - 3
  blank[role == "rate"] <- start_persistence[turns %% length(start_persistence) + 1]
  blank[dynamic] <- (1 - persistence) / 3 / sum(dynamic) * scale[dynamic]
  level <- names(role) == endemic_intercept
  blank[level] <- blank[level] + log((1 - persistence) * 2 / 3)
  if (which > 1 && any(varied)) {
    own <- lapply(own_parameters(spec)[c("start", "lower", "upper")], `[`, names(role)[varied])
    blank[varied] <- pmin(pmax(vary_parameters(own$start, which), own$lower), own$upper)
  }
  blank
}

#' Other starts for the coefficients of a nonlinear or custom term
#'
#' Nothing says what they mean. The largest that lies between 0 and 1 may be a persistence, so it
#' takes each of `start_persistence`, and those below it shrink to make room. The rest are
#' stretched.
#'
#' @param start A numeric vector: the user's values.
#' @inheritParams guess_start
#' @noRd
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

#' The part of a plan for some units
#'
#' @param plan A value of `plan_search()`.
#' @param units An integer vector.
#' @noRd
pick_plan_units <- function(plan, units) {
  rows <- function(x) if (nrow(x) == 1) x else x[units, , drop = FALSE]
  plan$held <- rows(plan$held)
  plan$starts <- lapply(plan$starts, rows)
  plan
}

#' The intercept at which the endemic part, with no slopes, is the mean outcome
#'
#' @param panel A panel.
#' @inheritParams add_endemic
#' @noRd
endemic_start <- function(spec, panel) {
  offsets <- panel$covariates[spec$endemic$offsets]
  offset <- if (length(offsets) > 0) cell_values(fold_series(offsets, panel$y, `+`)) else 0
  level <- max(core_mean_outcome(core_outcomes(panel)), margin)
  log(level) - max(offset) - log(mean(exp(offset - max(offset))))
}

#' The request that made a fit, for fitting the same model again
#'
#' @param fit A fit.
#' @noRd
request_of <- function(fit) {
  list(held = fit$held, start = fit[["start"]], common = fit$common, control = fit$control)
}

#' Do all units start at the mean of the whole panel?
#'
#' At their own means, a feedback of 1 would give units that share `omega` a free effect each, taken
#' from the very outcomes that it predicts. `custom()` has no `omega`, and must share everything.
#'
#' @param shared A character vector: the coefficients that all units share.
#' @inheritParams plan_search
#' @noRd
starts_together <- function(spec, panel, shared) {
  spec$init == "mean" && panel$size > 1 && all(intercept_names(spec) %in% shared)
}

#' The initial levels of units that start together, or `NULL` if each finds its own
#'
#' @inheritParams starts_together
#' @noRd
panel_level <- function(spec, panel, shared) {
  if (starts_together(spec, panel, shared)) {
    mean <- core_mean_outcome(core_outcomes(panel))
    rep(min(max(mean, margin), if (spec$family == "bernoulli") 1 - margin), panel$size)
  }
}
