# How far an estimated mean stays from the edge of its range: kMargin in src/core/base/types.h.
margin <- 1e-8

#' The constraints on one unit's coefficients
#'
#' @param spec A specification.
#' @param panel A panel, for the size of its covariates and of its counts.
#' @param request A list of `held`, `common` and `control`, as in `plan_search()`.
#' @return A list, which src/convert.cpp reads, of `lower`, `upper` and `scale` for each
#'   coefficient; `envelopes`, a named list of `new_envelope()`; `covariates`, the value of
#'   `row_covariates()`; and, for a nonlinear model, `probes`, the states at which the mean must be
#'   within `range`.
#' @noRd
new_region <- function(spec, panel, request) {
  role <- coefficient_roles(spec)
  stable <- kept_stable(spec, role, shared_names(request, panel), request$control)
  region <- coefficient_bounds(spec, role, stable)
  # Where no range holds a weight back, it can grow without end as its rate nears 1.
  region$upper[role == "rate"] <- 1 - if (spec$link == "identity") margin else 0.1 / panel$periods
  region$scale <- coefficient_scales(spec, panel, role)
  region$range <- c(margin, if (spec$family == "bernoulli") 1 - margin else Inf)
  if (identical(names(role)[1], "omega") && !covariates_lift(spec, panel, request$held)) {
    omega <- request$held[, 1]
    region$range[1] <- min(margin, omega[omega >= 0], na.rm = TRUE)
  }
  region$envelopes <- if (spec$link == "identity") {
    range_envelopes(spec, role, stable, region)
  } else {
    stability_envelopes(spec, role, stable)
  }
  region$covariates <- row_covariates(spec)
  region["probes"] <- list(if (needs_probes(spec)) probe_states(spec, panel))
  region
}

#' In place of an `omega` that is held, can estimated covariates keep every mean above zero?
#'
#' If so the usual margin holds, without which a mean may land on 0, where the information is
#' infinite. A factor's dummies can, and so can any other columns that are never negative and never
#' all zero.
#'
#' @param held A matrix of held coefficients, `NA` elsewhere.
#' @inheritParams new_region
#' @noRd
covariates_lift <- function(spec, panel, held) {
  if (all(is.na(held[, 1]))) {
    return(FALSE)
  }
  terms <- pick_rows(spec$terms, row_covariates(spec) - 1L)
  free <- terms$quantity == "covariate" & terms$lag == 0 & colSums(!is.na(held))[terms$name] == 0
  columns <- Filter(function(x) all(cell_values(x) >= 0), panel$covariates[terms$source[free]])
  length(columns) > 0 && all(cell_values(fold_series(columns, panel$y, pmax)) > 0)
}

#' The coefficients that are bounded, each and in their sum, only to keep the model stable
#'
#' A small unit may well take a small share of a large neighbour's count, and the large one a large
#' multiple of the small one's. So the terms in other units are bounded only if all units share
#' their dynamics. The marginal start divides by what all the terms leave of 1, and keeps them
#' bounded.
#'
#' A coefficient says nothing of stability if a covariate or a sum of weights scales its term.
#'
#' @param shared A character vector: the coefficients that all units share.
#' @param control A value of `gab_control()`. That of a fit made by version 0.1.0 has no
#'   `stationary`, and bounded them all.
#' @inheritParams coefficient_bounds
#' @return A logical vector.
#' @noRd
kept_stable <- function(spec, role, shared, control) {
  counts <- spec$family != "bernoulli"
  scaled <- names(role) %in% spec$terms$name[is_multiplied(spec) | is_summed(spec)]
  dynamic <- role == "feedback" | (counts & role == "dynamic" & !scaled)
  of_itself <- names(role) %in% spec$terms$name[spec$terms$over == "self"]
  if (spec$init == "marginal" || is.null(control$stationary)) {
    return(dynamic)
  }
  dynamic & control$stationary & (of_itself | all(names(role)[dynamic] %in% shared))
}

#' The least and the most that those covariates add to each unit's mean
#'
#' @param design A design.
#' @param theta A matrix of coefficients, with one row or a row for each of its units.
#' @inheritParams new_region
#' @return A matrix of two columns, `NaN` for a unit in which no row occurs.
#' @noRd
covariate_reach <- function(spec, design, theta) {
  covariates <- row_covariates(spec)
  if (length(covariates) > 0) core_reach(design, covariates, theta) else matrix(0, design$units, 2)
}

#' @param role A value of `coefficient_roles()`.
#' @param stable A value of `kept_stable()`.
#' @inheritParams new_region
#' @return A list of `lower` and `upper`.
#' @noRd
coefficient_bounds <- function(spec, role, stable) {
  lower <- ifelse(role == "dispersion" | role == "rate", 0, -Inf)
  upper <- replace(lower, TRUE, Inf)
  if (spec$link == "identity") {
    lower[spec$terms$name[!spec$terms$signed]] <- 0
    only_adds <- is_linear(spec) && !any(spec$terms$signed)
    lower[role == "omega" & only_adds] <- margin
  } else {
    lower[stable] <- margin - 1
    upper[stable] <- 1 - margin
  }
  lower[role == "parameter"] <- own_parameters(spec)$lower
  upper[role == "parameter"] <- own_parameters(spec)$upper
  list(lower = lower, upper = upper)
}

#' A change in each coefficient that moves the predictor by a typical amount
#'
#' @inheritParams coefficient_bounds
#' @inheritParams new_region
#' @noRd
coefficient_scales <- function(spec, panel, role) {
  reach <- as.numeric(role == "omega")
  columns <- names(role) %in% names(panel$covariates) & role != "dispersion"
  covariates <- panel$covariates[names(role)[columns]]
  reach[columns] <- vapply(covariates, function(x) max(abs(range(cell_values(x), 0))), 0)
  counts <- spec$family != "bernoulli" && spec$link == "identity"
  level <- if (counts) {
    max(1, core_mean_outcome(core_outcomes(panel)))
  } else {
    1
  }
  scale <- ifelse(role %in% c("omega", "covariate") & reach > 0, level / reach, 1)
  start <- abs(own_parameters(spec)$start %||% numeric())
  scale[role == "parameter"] <- ifelse(start > 0, start, 1)
  relative <- reach > 0 & (role == "product" | names(role) %in% spec$endemic$columns)
  scale[relative] <- 1 / reach[relative]
  for (j in which(is_summed(spec))) {
    scale[j + 1] <- scale[j + 1] / max(network_reach(spec$networks[[spec$terms$source[j]]]), margin)
  }
  scale
}

#' The constraint `sum(pmax(theta * low, theta * high)) <= bound`
#'
#' @param low,high Numeric vectors, with an element for each coefficient.
#' @param bound A number.
#' @param highest_row,lowest_row Flags: does the sum also take in the most that a row of covariates
#'   adds, and take away the least?
#' @noRd
new_envelope <- function(low, high, bound, highest_row = FALSE, lowest_row = FALSE) {
  list(
    low = as.numeric(low), high = as.numeric(high), bound = bound, highest_row = highest_row,
    lowest_row = lowest_row
  )
}

#' Does each row of coefficients meet all of a region's envelopes?
#'
#' @param region A value of `new_region()`.
#' @param theta A matrix with a column for each coefficient.
#' @param added Its `covariate_reach()`.
#' @noRd
within_envelopes <- function(region, theta, added) {
  meets <- lapply(region$envelopes, function(envelope) {
    worst <- envelope_reach(envelope, theta, added)
    is.na(worst) | worst <= envelope$bound + rounding
  })
  Reduce(`&`, meets, TRUE)
}

#' The sum that an envelope bounds, for each row of coefficients
#'
#' @param envelope A value of `new_envelope()`.
#' @inheritParams within_envelopes
#' @noRd
envelope_reach <- function(envelope, theta, added) {
  colSums(pmax(t(theta) * envelope$low, t(theta) * envelope$high)) +
    envelope$highest_row * added[, 2] - envelope$lowest_row * added[, 1]
}

#' Under the identity link: the worst case of the recursion stays in range, and counts stable
#'
#' @param region The region so far.
#' @inheritParams coefficient_bounds
#' @noRd
range_envelopes <- function(spec, role, stable, region) {
  low <- role == "omega"
  high <- role %in% c("omega", "dynamic", "feedback") & !seq_along(role) %in% row_covariates(spec)
  binary <- spec$family == "bernoulli"
  c(
    list(),
    if (!binary && any(stable)) list("sum < 1" = new_envelope(stable, stable, 1 - margin)),
    if (binary && is_linear(spec)) {
      list("sum < 1" = new_envelope(low, high, 1 - margin, highest_row = TRUE))
    },
    if (is_linear(spec) && region$lower[1] == -Inf) {
      list("mean > 0" = new_envelope(-high, -low, -region$range[1], lowest_row = TRUE))
    }
  )
}

#' Under another link: the coefficients that are bounded also sum to less than 1 in size
#'
#' Several feedback lags must meet two conditions that any stable filter does, and that suffice for
#' lags 1 and 2: its polynomial is positive at 1 and at -1. An explosive filter's likelihood has
#' needles that are no estimate of anything.
#'
#' @inheritParams coefficient_bounds
#' @noRd
stability_envelopes <- function(spec, role, stable) {
  feedback <- role == "feedback" & stable
  alternating <- replace(
    feedback, role == "feedback", (-1)^spec$terms$lag[spec$terms$quantity == "predictor"]
  )
  weights <- c(
    if (sum(stable) > 1) list("sum < 1" = stable, "sum > -1" = -stable),
    if (sum(feedback) > 1) list("feedback sum < 1" = feedback, "alternating sum < 1" = alternating)
  )
  lapply(weights[!duplicated(lapply(weights, as.numeric))], function(w) {
    new_envelope(w, w, 1 - margin)
  })
}

#' The constraints on the common coefficients, given that units can choose their own
#'
#' @param region A value of `new_region()`.
#' @param own A logical vector: the coefficients that are not the same for all units.
#' @param held A matrix of the coefficients that are not estimated, `NA` elsewhere.
#' @noRd
common_region <- function(region, own, held) {
  region$lower[own] <- -Inf
  region$upper[own] <- Inf
  if (any(own)) {
    region["probes"] <- list(NULL)
  }
  ceiling <- region$envelopes[["sum < 1"]]
  floor <- region$envelopes[["mean > 0"]]
  if (isTRUE(own[1]) && !is.null(ceiling) && ceiling$high[1] == 1) {
    # A unit's omega can shift the range of its mean, but not narrow it.
    width <- ceiling$high - ceiling$low
    region$envelopes <- list(new_envelope(-width, width, 1 - 3 * margin, TRUE, TRUE))
  } else if (isTRUE(own[1]) && !is.null(floor)) {
    region$envelopes[["mean > 0"]] <- NULL
  }
  if (!is.null(ceiling) && nrow(held) > 1) {
    # Values that are held unit by unit use up room, and the fullest unit decides.
    uneven <- apply(held, 2, function(values) length(unique(values)) > 1)
    used <- pmax(held[, uneven, drop = FALSE], 0, na.rm = TRUE) %*% pmax(ceiling$high[uneven], 0)
    region$envelopes[[1]]$bound <- region$envelopes[[1]]$bound - max(used)
  }
  region
}

#' Name the constraints that bind, for each unit
#'
#' @param theta A units-by-coefficients matrix.
#' @param bits An integer vector, from `UnitRegion::binding()`.
#' @param estimated A logical matrix like `theta`, or with one row.
#' @inheritParams common_region
#' @return A character vector, `""` where none does.
#' @noRd
binding_constraints <- function(region, theta, bits, estimated) {
  shared <- c(names(region$envelopes), "mean > 0", "mean < 1")
  labels <- character(nrow(theta))
  theta <- t(theta)
  low <- theta <= region$lower & c(t(estimated))
  high <- theta >= region$upper & c(t(estimated))
  add <- function(labels, where, text) {
    replace(labels, where, paste0(labels[where], c("", ", ")[1 + nzchar(labels[where])], text))
  }
  for (k in which(.rowSums(low | high, nrow(theta), ncol(theta)) > 0)) {
    labels <- add(labels, low[k, ], paste(rownames(theta)[k], "at minimum"))
    if (any(high[k, ])) labels <- add(labels, high[k, ], paste(rownames(theta)[k], "at maximum"))
  }
  for (bit in if (any(estimated) && any(bits > 0)) seq_along(shared)) {
    labels <- add(labels, bitwAnd(bits, 2^(bit - 1)) > 0, shared[bit])
  }
  labels
}
