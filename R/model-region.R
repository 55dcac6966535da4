# How far an estimated mean stays from the edge of its range: kMargin in src/core/base/types.h.
margin <- 1e-8

# The constraints on one unit's coefficients, as a list that src/convert.cpp reads.
# The list has `lower`, `upper` and `scale` for each coefficient; `envelopes`, a named list from
# `new_envelope()`; `covariates`, from `row_covariates()`; and, for a nonlinear model, `probes`, the
# states at which the mean must lie within `range`.
# `request` has `held`, `common` and `control`, as in `plan_search()`.
new_region <- function(spec, panel, request) {
  role <- coefficient_roles(spec)
  stable <- kept_stable(spec, role, shared_names(request, panel), request$control)
  region <- coefficient_bounds(spec, role, stable)
  # Except under the identity link, a weight can grow without bound as its decay rate nears 1.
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

# When `omega` is fixed, can covariates with estimated coefficients keep every mean above zero?
# A factor's dummies can, as can any columns that are never negative and never all zero. The usual
# margin then applies. Without the margin a mean could be 0, where the information is infinite.
covariates_lift <- function(spec, panel, held) {
  if (all(is.na(held[, 1]))) {
    return(FALSE)
  }
  terms <- pick_rows(spec$terms, row_covariates(spec) - 1L)
  free <- terms$quantity == "covariate" & terms$lag == 0 & colSums(!is.na(held))[terms$name] == 0
  columns <- Filter(function(x) all(cell_values(x) >= 0), panel$covariates[terms$source[free]])
  length(columns) > 0 && all(cell_values(fold_series(columns, panel$y, pmax)) > 0)
}

# Which coefficients are bounded, singly and in their sum, only to keep the model stable?
# Terms in other units are bounded only if the dynamic coefficients are all common. Otherwise a
# stable model may give a small unit a small share of a large neighbour's count, and the large unit
# a large multiple of the small unit's count. A term scaled by a covariate or by a sum of weights is
# not bounded, because its coefficient says nothing about stability.
# All the bounds stay under `init = "marginal"`, which divides by 1 minus the coefficients' sum, and
# in fits from version 0.1.0, whose `control` has no `stationary`.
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

# The least and most that the terms in `row_covariates()` add to each unit's mean.
# Returns a two-column matrix, with `NaN` for a unit that has no rows.
covariate_reach <- function(spec, design, theta) {
  covariates <- row_covariates(spec)
  if (length(covariates) > 0) core_reach(design, covariates, theta) else matrix(0, design$units, 2)
}

# `role` comes from `coefficient_roles()`, and `stable` from `kept_stable()`.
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

# For each coefficient, the change that moves the predictor by a typical amount.
coefficient_scales <- function(spec, panel, role) {
  magnitude <- as.numeric(role == "omega")
  columns <- names(role) %in% names(panel$covariates) & role != "dispersion"
  covariates <- panel$covariates[names(role)[columns]]
  magnitude[columns] <- vapply(covariates, function(x) max(abs(range(cell_values(x), 0))), 0)
  counts <- spec$family != "bernoulli" && spec$link == "identity"
  typical <- if (counts) {
    max(1, core_mean_outcome(core_outcomes(panel)))
  } else {
    1
  }
  scale <- ifelse(role %in% c("omega", "covariate") & magnitude > 0, typical / magnitude, 1)
  start <- abs(own_parameters(spec)$start %||% numeric())
  scale[role == "parameter"] <- ifelse(start > 0, start, 1)
  relative <- magnitude > 0 & (role == "product" | names(role) %in% spec$endemic$columns)
  scale[relative] <- 1 / magnitude[relative]
  for (j in which(is_summed(spec))) {
    scale[j + 1] <- scale[j + 1] / max(network_reach(spec$networks[[spec$terms$source[j]]]), margin)
  }
  scale
}

# An envelope is the constraint `sum(pmax(theta * low, theta * high)) <= bound`.
# `highest_row` adds the largest contribution of any row of covariates to the sum, and `lowest_row`
# subtracts the smallest.
new_envelope <- function(low, high, bound, highest_row = FALSE, lowest_row = FALSE) {
  list(
    low = as.numeric(low), high = as.numeric(high), bound = bound, highest_row = highest_row,
    lowest_row = lowest_row
  )
}

# Does each row of `theta` satisfy all the envelopes? `added` comes from `covariate_reach()`.
within_envelopes <- function(region, theta, added) {
  meets <- lapply(region$envelopes, function(envelope) {
    worst <- envelope_reach(envelope, theta, added)
    is.na(worst) | worst <= envelope$bound + rounding
  })
  Reduce(`&`, meets, TRUE)
}

# The left-hand side of an envelope's constraint, for each row of `theta`.
envelope_reach <- function(envelope, theta, added) {
  colSums(pmax(t(theta) * envelope$low, t(theta) * envelope$high)) +
    envelope$highest_row * added[, 2] - envelope$lowest_row * added[, 1]
}

# Envelopes for the identity link: the worst-case mean stays in range, and a count model is stable.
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

# Envelopes for links other than the identity: the `stable` coefficients sum to between -1 and 1.
# With several feedback lags, the lag polynomial must also be positive at 1 and at -1. That is
# necessary for stability, and sufficient for lags 1 and 2. An explosive filter's likelihood has
# narrow, spurious local maxima.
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

# The constraints on the common coefficients, when the unit-specific ones can adjust to them.
# `own` flags the unit-specific coefficients. `held` has fixed values, and `NA` elsewhere.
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
    # Unit-specific fixed values count towards the bound, so subtract the largest unit's total.
    uneven <- apply(held, 2, function(values) length(unique(values)) > 1)
    used <- pmax(held[, uneven, drop = FALSE], 0, na.rm = TRUE) %*% pmax(ceiling$high[uneven], 0)
    region$envelopes[[1]]$bound <- region$envelopes[[1]]$bound - max(used)
  }
  region
}

# Describe each unit's binding constraints in a string, which is "" if none binds.
# `bits` comes from `UnitRegion::binding()`. `estimated` has one row, or the shape of `theta`.
binding_constraints <- function(region, theta, bits, estimated) {
  joint <- c(names(region$envelopes), "mean > 0", "mean < 1")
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
  for (bit in if (any(estimated) && any(bits > 0)) seq_along(joint)) {
    labels <- add(labels, bitwAnd(bits, 2^(bit - 1)) > 0, joint[bit])
  }
  labels
}
