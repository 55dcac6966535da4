# The largest companion matrix (units times lags) that is stored dense, for exact eigenvalues.
max_dense_states <- 400

# A model's linear dynamics, as a list of maps from all units' past values to their present values.
# There is a map for each linear term that is not a covariate. See `new_map()` for the fields; a
# decaying term also has each unit's `rate`. Products and epidemic terms are evaluated at the first
# row of each matrix in `covariates`. By default a fit uses its covariates' means, and a model
# without data takes them as 0. Averages are over the units flagged in `present`, which by default
# is all. With `own = TRUE`, the terms in other units are left out.
linear_maps <- function(model, covariates = NULL, present = NULL, own = FALSE) {
  spec <- if (own) model$spec else at_powers(model$spec, model$coefficients)
  present <- present %||% rep(TRUE, count_units(model))
  weighting <- function(series) series[intersect(weight_keys(spec), names(series))]
  covariates <- if (is.null(covariates)) {
    mean_rows(weighting(model$panel$covariates))
  } else {
    first_rows(weighting(covariates))
  }
  lapply(which(is_dynamic(spec) & (!own | spec$table$over == "self")), function(k) {
    map <- new_map(pick_rows(spec$table, k), c(term_weights(model, k, covariates)), spec, present)
    map$rate <- term_rate(model, k)
    map
  })
}

# Flags the units that a forecast takes to be present. As in the core, all count if none is.
present_units <- function(model) {
  panel <- model$panel
  present <- if (isTRUE(panel$missing > 0)) still_present(panel, is_absorbing(model$spec))
  if (any(present)) present else rep(TRUE, count_units(model))
}

# Each unit's decay rate for the coefficient at `position`, or 0 where that coefficient is 0.
# Returns NULL for a term that does not decay.
term_rate <- function(model, position) {
  theta <- model$coefficients
  rate <- rate_positions(model$spec)[position]
  if (!is.na(rate)) unname(theta[, rate] * (theta[, position] != 0))
}

are_decaying <- function(maps) {
  lengths(lapply(maps, `[[`, "rate")) > 0
}

# Each unit's largest decay rate, or 0 if no map decays.
slowest_rate <- function(maps) {
  Reduce(pmax, drop_null(lapply(maps, `[[`, "rate")), 0)
}

# The map for one row of `model_inputs()`: each unit's `weight` times an averaging `operator`, whose
# scale the weight includes. A network that changes is taken at its last value. `spec` must have
# been through at_powers(). The fields `lag`, `of` ("y" or "p"), `over` and the operator's `form`
# are there for `maps_with()`.
new_map <- function(input, weight, spec, present) {
  if (input$over == "network") check_groups_known(spec$networks)
  network <- if (input$over == "network") utils::tail(spec$networks[[input$source]], 1)[[1]]
  summed <- input$source %in% names(spec$summed)
  operator <- averaging_operator(input$over, present, network, summed, unit_masses(spec))
  list(
    lag = input$lag, of = if (input$quantity == "outcome") "y" else "p", over = input$over,
    form = operator$form, weight = weight * operator$scale, operator = operator
  )
}

# `x` is a matrix with a row for each unit.
apply_map <- function(map, x) {
  map$weight * map$operator$times(x)
}

# Select maps by the allowed values of their fields, as in `maps_with(maps, over = "self")`.
maps_with <- function(maps, ...) {
  wanted <- list(...)
  for (field in names(wanted)) {
    maps <- maps[unlist(lapply(maps, `[[`, field)) %in% wanted[[field]]]
  }
  maps
}

# Each unit's total weight, with the weight at lag k divided by `r^k`; 0 if there are no maps.
# `r` is a number or a value for each unit, and must exceed every decay rate.
total_weight <- function(maps, r = 1) {
  discounted <- function(map) {
    rate <- map$rate %||% 0
    map$weight / r^map$lag * ((1 - rate) / (1 - rate / r))
  }
  Reduce(`+`, lapply(maps, discounted), 0)
}

longest_map_lag <- function(maps) {
  max(0L, vapply(maps, `[[`, 0L, "lag"))
}

# Non-negative maps are stable if and only if `x = 1 + maps(x)` has a positive solution.
is_stable <- function(maps, units) {
  isTRUE(all(solve_maps(maps, rep(1, units)) > 0))
}

# The average of the vector `x` that some maps of rank one read, or 0 if there are no maps.
common_average <- function(maps, x) {
  if (length(maps) > 0) maps[[1]]$operator$average(x) else 0
}

# Solve `x = drive + maps(x)`, giving `NA` if the solution is not unique.
# No dense units-by-units matrix is formed unless the panel is small.
solve_maps <- function(maps, drive) {
  units <- length(drive)
  diagonal <- 1 - total_weight(maps_with(maps, form = "identity"))
  rank_one <- maps_with(maps, form = "rank one")
  sparse <- maps_with(maps, form = "sparse")
  if (any(abs(diagonal) < rounding)) {
    return(rep(NA_real_, units))
  }
  # The update of rank one is solved for separately, by the formula of Sherman and Morrison.
  sides <- cbind(drive, total_weight(rank_one)) / diagonal
  if (length(sparse) > 0) {
    sides <- solve_networks(sparse, diagonal, sides)
  }
  denominator <- 1 - common_average(rank_one, sides[, 2])
  if (!isTRUE(abs(denominator) > 10 * rounding)) {
    return(rep(NA_real_, units))
  }
  unname(sides[, 1] + sides[, 2] * common_average(rank_one, sides[, 1]) / denominator)
}

# Solve `x = sides + networks(x) / diagonal` for both columns of `sides`; `NA` at a unit root.
# Large systems try iteration first. A fast-mixing graph converges quickly, but its factorisation
# fills in. A slow-mixing graph, such as a ring or a geographic map, converges slowly but factorises
# cheaply.
solve_networks <- function(networks, diagonal, sides) {
  units <- nrow(sides)
  system <- network_system(networks, diagonal, units)
  sides <- cbind(sides, 1) # The solution for this extra column is huge at a unit root.
  sides <- rbind(sides, matrix(0, nrow(system) - units, 3))
  x <- if (units > max_dense_states) iterate_solution(system, sides)
  x <- x %||% tryCatch(as.matrix(Matrix::solve(system, sides)), error = function(error) {
    if (grepl("singular", conditionMessage(error))) NA * sides else stop(error)
  })
  x[seq_len(units), 1:2, drop = FALSE] * if (isTRUE(max(abs(x[, 3])) < 0.1 / rounding)) 1 else NA
}

# The sparse matrix for `solve_networks()`. The operators' intermediate averages are extra unknowns,
# after the units.
network_system <- function(networks, diagonal, units) {
  size <- units
  entries <- NULL
  for (map in networks) {
    part <- map$operator$entries()
    places <- part[, 1:2, drop = FALSE]
    effect <- c(rep_len(map$weight / diagonal, units), 1)[pmin(places[, 1], units + 1)]
    places <- places + (size - units) * (places > units)
    entries <- rbind(entries, cbind(places, part[, 3] * effect))
    size <- max(size, places)
  }
  Matrix::Diagonal(size) -
    Matrix::sparseMatrix(entries[, 1], entries[, 2], x = entries[, 3], dims = c(size, size))
}

# Solve for each column of `sides` by van der Vorst's stabilised biconjugate gradients (BiCGSTAB).
# Returns `NULL` if any column's residual does not fall to rounding error.
iterate_solution <- function(system, sides) {
  times <- function(x) as.vector(system %*% x)
  for (column in seq_len(ncol(sides))) {
    residual <- direction <- shadow <- side <- sides[, column]
    x <- 0 * side
    converged <- function(residual, tolerance) isTRUE(max(abs(residual)) <= tolerance * max(abs(x)))
    for (step in seq_len(300)) {
      if (converged(residual, 1e-15)) break
      rho <- sum(shadow * residual)
      a_direction <- times(direction)
      alpha <- rho / sum(shadow * a_direction)
      half <- residual - alpha * a_direction
      a_half <- times(half)
      omega <- sum(a_half * half) / max(sum(a_half^2), 1e-300)
      x <- x + alpha * direction + omega * half
      residual <- half - omega * a_half
      beta <- sum(shadow * residual) / rho * alpha / omega
      direction <- residual + beta * (direction - omega * a_direction)
    }
    if (!converged(side - times(x), 1e-13)) {
      return(NULL)
    }
    sides[, column] <- x
  }
  sides
}

# Each unit's stationary mean with covariates fixed at their first rows, or `NA` if there is no
# unique finite mean. `covariates` may be `NULL`. `endemic` is the value of any endemic() term.
closed_form_mean <- function(model, covariates, present = NULL,
                             endemic = exp(linear_predictor(model, "endemic", covariates))) {
  intercept <- linear_predictor(model, c("intercept", "covariate"), covariates)
  if (has_endemic(model$spec)) intercept <- intercept + endemic
  maps <- linear_maps(model, covariates, present)
  explodes <- !is_binary(model) && !is_stable(maps, length(intercept))
  if (explodes) rep(NA_real_, length(intercept)) else solve_maps(maps, intercept)
}

# Each unit's sum of the coefficients with some `roles`, times the first rows of their `covariates`.
linear_predictor <- function(model, roles, covariates) {
  keys <- column_keys(model$spec)
  parts <- lapply(which(model$spec$table$role %in% roles), function(k) {
    unname(model$coefficients[, k]) * if (nzchar(keys[k])) covariates[[keys[k]]][1, ] else 1
  })
  Reduce(`+`, parts, numeric(count_units(model)))
}

nonstationary_reason <- function(model) {
  if (is_binary(model)) {
    "The model has a unit root, so it has several stationary solutions, such as all 0 and all 1."
  } else {
    "The model's dynamic coefficients total 1 or more, so its counts explode or never settle."
  }
}
