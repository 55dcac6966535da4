# How far an estimated mean stays from the edge of its range: kMargin in src/core/types.h.
margin <- 1e-8

#' The constraints on one unit's coefficients
#'
#' @param spec A specification.
#' @param panel A panel, for the range of its covariates and the size of its counts.
#' @param held A matrix of the coefficients that are not estimated, `NA` elsewhere.
#' @return A list, which src/convert.cpp reads, of `lower`, `upper` and `scale` for each
#'   coefficient; `envelopes`, a named list of `new_envelope()`; and, for a nonlinear model,
#'   `probes`, the states at which the mean must be within `range`.
#' @noRd
new_region <- function(spec, panel, held) {
  role <- coefficient_roles(spec)
  low <- high <- as.numeric(role == "omega")
  high[role %in% c("dynamic", "feedback")] <- 1
  reach <- vapply(panel$covariates[names(role)[role == "covariate"]], range, c(0, 0))
  low[role == "covariate"] <- reach[1, ]
  high[role == "covariate"] <- reach[2, ]

  region <- coefficient_bounds(spec, role)
  region$scale <- coefficient_scales(spec, panel, role, pmax(abs(low), abs(high)))
  region$range <- c(margin, if (spec$family == "bernoulli") 1 - margin else Inf)
  if (identical(names(role)[1], "omega")) {
    region$range[1] <- max(0, min(margin, held[, 1], na.rm = TRUE))
  }
  region$envelopes <- if (spec$link == "identity") {
    range_envelopes(spec, role, low, high, region)
  } else {
    stability_envelopes(spec, role)
  }
  region["probes"] <- list(if (needs_probes(spec)) probe_states(spec, panel))
  region
}

#' What each coefficient is
#'
#' @inheritParams new_region
#' @return A named character vector of `"omega"`, `"dynamic"` (a term in outcomes or others' means),
#'   `"feedback"`, `"covariate"`, `"parameter"` (of a nonlinear term) and `"dispersion"`.
#' @noRd
coefficient_roles <- function(spec) {
  of_quantity <- c(
    outcome = "dynamic", mean = "dynamic", predictor = "feedback", covariate = "covariate"
  )
  role <- c(
    if (is.null(spec$custom)) "omega", of_quantity[spec$terms$quantity],
    rep("parameter", length(own_parameters(spec)$start)),
    if (spec$family == "negbin") "dispersion"
  )
  stats::setNames(role, coefficient_names(spec))
}

#' @param role A value of `coefficient_roles()`.
#' @inheritParams new_region
#' @return A list of `lower` and `upper`.
#' @noRd
coefficient_bounds <- function(spec, role) {
  lower <- ifelse(role == "dispersion", 0, -Inf)
  upper <- replace(lower, TRUE, Inf)
  if (spec$link == "identity") {
    lower[spec$terms$name[!spec$terms$signed]] <- 0
    only_adds <- is_linear(spec) && !any(spec$terms$signed)
    lower[role == "omega" & only_adds] <- margin
  } else {
    bounded <- role == "feedback" | (spec$link == "log" & role == "dynamic")
    lower[bounded] <- margin - 1
    upper[bounded] <- 1 - margin
  }
  lower[role == "parameter"] <- own_parameters(spec)$lower
  upper[role == "parameter"] <- own_parameters(spec)$upper
  list(lower = lower, upper = upper)
}

#' A change in each coefficient that moves the predictor by a typical amount
#'
#' @param reach A numeric vector: the largest size of what each coefficient multiplies.
#' @inheritParams coefficient_bounds
#' @inheritParams new_region
#' @noRd
coefficient_scales <- function(spec, panel, role, reach) {
  counts <- spec$family != "bernoulli" && spec$link == "identity"
  seen <- as.numeric(panel$periods) * panel$size - panel$missing
  level <- if (counts) {
    max(1, sum(as.numeric(stored_values(panel$y)), na.rm = TRUE) / max(seen, 1))
  } else {
    1
  }
  scale <- ifelse(role %in% c("omega", "covariate") & reach > 0, level / reach, 1)
  start <- abs(own_parameters(spec)$start %||% numeric())
  scale[role == "parameter"] <- ifelse(start > 0, start, 1)
  scale
}

#' @param y Outcomes as `pack_outcomes()` stores counts.
#' @noRd
stored_values <- function(y) {
  if (is.list(y)) y$value else y
}

#' The constraint `sum(pmax(theta * low, theta * high)) <= bound`
#'
#' @param low,high Numeric vectors, with an element for each coefficient.
#' @param bound A number.
#' @noRd
new_envelope <- function(low, high, bound) {
  list(low = as.numeric(low), high = as.numeric(high), bound = bound)
}

#' Does each row of coefficients meet all of a region's envelopes?
#'
#' @param region A value of `new_region()`.
#' @param theta A matrix with a column for each coefficient.
#' @noRd
within_envelopes <- function(region, theta) {
  meets <- lapply(region$envelopes, function(envelope) {
    colSums(pmax(t(theta) * envelope$low, t(theta) * envelope$high)) <= envelope$bound + rounding
  })
  Reduce(`&`, meets, TRUE)
}

#' Under the identity link: the worst case of the recursion stays in range
#'
#' @param low,high Numeric vectors: the range of what each coefficient multiplies.
#' @param region The region so far.
#' @inheritParams coefficient_bounds
#' @noRd
range_envelopes <- function(spec, role, low, high, region) {
  dynamic <- role %in% c("dynamic", "feedback")
  binary <- spec$family == "bernoulli"
  c(
    list(),
    if (!binary && any(dynamic)) list("sum < 1" = new_envelope(dynamic, dynamic, 1 - margin)),
    if (binary && is_linear(spec)) list("sum < 1" = new_envelope(low, high, 1 - margin)),
    if (is_linear(spec) && region$lower[1] == -Inf) {
      list("mean > 0" = new_envelope(-high, -low, -region$range[1]))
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
stability_envelopes <- function(spec, role) {
  feedback <- role == "feedback"
  summed <- feedback | (spec$link == "log" & role == "dynamic")
  alternating <- replace(
    feedback, feedback, (-1)^spec$terms$lag[spec$terms$quantity == "predictor"]
  )
  weights <- c(
    if (sum(summed) > 1) list("sum < 1" = summed, "sum > -1" = -summed),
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
#' @inheritParams new_region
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
    region$envelopes <- list(new_envelope(-width, width, 1 - 3 * margin))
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
  add <- function(labels, where, text) {
    if (any(where)) {
      labels[where] <- paste0(labels[where], ifelse(nzchar(labels[where]), ", ", ""), text)
    }
    labels
  }
  for (k in seq_len(ncol(theta))) {
    name <- colnames(theta)[k]
    labels <- add(labels, estimated[, k] & theta[, k] <= region$lower[k], paste(name, "at minimum"))
    labels <- add(labels, estimated[, k] & theta[, k] >= region$upper[k], paste(name, "at maximum"))
  }
  for (bit in seq_along(shared)) {
    labels <- add(labels, any(estimated) & bitwAnd(bits, 2^(bit - 1)) > 0, shared[bit])
  }
  labels
}
