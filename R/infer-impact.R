# The effects on impact of `marginal_effects()`, which keep the rest of the past as observed.

# The part of each cell's predictor that an effect changes, on `side` 1 or 2, or as observed for
# side 0. `lag` is the lag of the change, or NULL for a lasting change. The result has:
# * `linear`: the `positions` of coefficients, and the matrix `x` that they multiply. Columns of
#   zeros are left out, so that one level of a factor takes one column.
# * `means`: for each linear column, the input that also multiplies it, if that input depends on the
#   coefficients; or else NA.
# * `exponentials`: the same as `linear`, for the predictor of each endemic or epidemic term that
#   changes. An epidemic term also has its position, `term`, and its `input` if that changes.
# * `states`: if the nonlinear term changes, the inputs-by-cells matrix that it reads.
predictor_part <- function(fit, cells, effect, side, lag = NULL) {
  inputs <- model_inputs(fit$spec)
  effect$inputs <- changed_inputs(effect, lag)
  column <- input_columns(fit, cells, effect, side, lag, inputs)
  block <- function(read, intercept = integer()) {
    if (side > 0) read <- setdiff(read, intersect(effect$zero, effect$inputs))
    columns <- c(lapply(read, column), as.list(rep(1, length(intercept))))
    kept <- !vapply(columns, identical, NA, 0)
    x <- vapply(columns[kept], rep_len, numeric(length(cells$y)), length(cells$y))
    list(
      positions = c(inputs$position[read], intercept)[kept], inputs = read[kept],
      x = `dim<-`(x, c(length(cells$y), sum(kept)))
    )
  }
  nonlinear <- which(is.na(inputs$position))
  linear <- inputs$linear & !is_epidemic_term(fit$spec)[inputs$position]
  part <- list(linear = block(effect$inputs[linear[effect$inputs]]), lasting = is.null(lag))
  varying <- is_varying_input(fit$spec, inputs, effect)
  part$means <- ifelse(varying, seq_along(inputs$lag), NA)[part$linear$inputs]
  blocks <- coefficient_blocks(fit$spec)
  part$exponentials <- drop_null(lapply(exponent_blocks(fit$spec), function(name) {
    read <- which(blocks[inputs$position] == name)
    term <- which(is_epidemic_term(fit$spec) & fit$spec$table$name == name)
    changed <- intersect(match(term, inputs$position), effect$inputs)
    if (length(changed) > 0 || any(read %in% effect$inputs)) {
      c(
        block(read, which(is_block_intercept(fit$spec) & blocks == name)),
        list(term = term, input = if (length(changed) > 0) column(changed))
      )
    }
  }))
  if (any(nonlinear %in% effect$inputs)) {
    part$states <- matrix(0, length(inputs$lag), length(cells$y))
    for (j in nonlinear) part$states[j, ] <- column(j)
  }
  part
}

# Which `inputs` depend on the coefficients, and are not set by an `effect`?
is_varying_input <- function(spec, inputs, effect) {
  has_power <- reads_power_law(spec)[inputs$position] %in% TRUE
  inputs$quantity == "mean" | (has_power & !is.null(effect$covariates))
}

# A function of an input's position that gives its values, times any multiplier, for
# predictor_part(). part_values() supplies those that depend on the coefficients.
input_columns <- function(fit, cells, effect, side, lag, inputs) {
  reads <- column_reads(fit$spec)
  changed <- seq_along(inputs$lag) %in% effect$inputs & side > 0
  of_covariate <- !is.null(effect$covariates)
  varying <- is_varying_input(fit$spec, inputs, effect)
  new_column <- if (of_covariate && side > 0) changed_columns(effect, side, cells, lag)
  function(j) {
    x <- if (of_covariate && changed[j]) {
      new_column(j)
    } else if (nzchar(reads$key[j])) {
      covariate_at(fit, cells, reads$key[j], reads$delay[j])
    } else {
      1
    }
    if (inputs$quantity[j] != "outcome" || varying[j]) {
      return(x)
    }
    x * outcome_input(fit, cells, j, effect$step, if (!of_covariate && changed[j]) side)
  }
}

# A past outcome as observed, or on one `side` of its effect.
outcome_input <- function(fit, cells, j, step, side = NULL) {
  if (is.null(side)) {
    return(filter_at(fit, cells, input = j))
  }
  if (is.null(step)) side - 1 else filter_at(fit, cells, input = j) + c(-step, step)[side]
}

# The value of a predictor_part() in each cell.
part_values <- function(fit, cells, part) {
  theta <- fit$coefficients[if (is_pooled(fit)) 1 else TRUE, , drop = FALSE]
  if (!part$lasting && has_decay(fit$spec)) {
    weights <- which(is_decayed(fit$spec))
    theta[, weights] <- theta[, weights] * (1 - theta[, rate_positions(fit$spec)[weights]])
  }
  combine <- function(x, positions) {
    beta <- unname(theta[, positions, drop = FALSE])
    if (nrow(beta) > 1) {
      return(rowSums(x * beta[cells$unit, , drop = FALSE]))
    }
    drop(if (length(beta) == 1) x * c(beta) else x %*% c(beta))
  }
  x <- part$linear$x
  for (k in which(!is.na(part$means))) {
    x[, k] <- x[, k] * filter_at(fit, cells, input = part$means[k])
  }
  total <- combine(x, part$linear$positions)
  for (block in part$exponentials) {
    series <- if (length(block$term) == 0) {
      1
    } else if (is.null(block$input)) {
      term_values(fit, cells, block$term)
    } else {
      combine(cbind(rep_len(block$input, nrow(block$x))), block$term)
    }
    total <- total + exp(combine(block$x, block$positions)) * series
  }
  if (is.null(part$states)) total else total + nonlinear_values(fit, cells, part$states)
}

# The nonlinear term in each cell, up to a constant.
nonlinear_values <- function(fit, cells, states) {
  inputs <- model_inputs(fit$spec)
  for (j in which(is.na(inputs$position) & inputs$quantity == "mean")) {
    states[j, ] <- filter_at(fit, cells, input = j)
  }
  values <- numeric(length(cells$y))
  for (at in split(seq_along(values), if (is_pooled(fit)) 1 else cells$unit)) {
    theta <- fit$coefficients[cells$unit[at[1]], ]
    values[at] <- core_probe(cells$design, theta, states[, at, drop = FALSE])$value
  }
  values
}

# The positions of the coefficients on which some results of predictor_part() depend.
part_coefficients <- function(spec, parts) {
  unique(unlist(lapply(parts, function(part) {
    of_blocks <- function(name) unlist(lapply(part$exponentials, `[[`, name))
    filtered <- length(of_blocks("term")) > 0 && is.null(of_blocks("input"))
    if (!is.null(part$states) || !all(is.na(part$means)) || filtered) {
      return(seq_along(spec$table$name))
    }
    positions <- c(part$linear$positions, of_blocks("positions"), of_blocks("term"))
    c(positions, stats::na.omit(rate_positions(spec)[positions]))
  })))
}

# The `estimate` and `std.error` of each effect on the mean, given the past, and averaged over any
# random effects. `lags` has the lag of each, or is NULL for lasting changes.
average_effects <- function(fit, cells, effects, lags, covariance) {
  rule <- effect_rule(fit)
  steps <- coefficient_steps(fit, covariance)[, !is_spread(fit$spec), drop = FALSE]
  at_node <- function(fit, q) at_effects(fit, rule$nodes[q, , drop = FALSE])
  tangents <- lapply(seq_along(rule$weights), function(q) {
    effects_tangent(at_node(fit, q), cells, effects, lags, steps)
  })
  average <- function(moved) {
    parts <- lapply(seq_along(tangents), function(q) tangents[[q]](at_node(moved, q)))
    c(do.call(cbind, parts) %*% rule$weights)
  }
  specific <- if (!has_random(fit$spec)) {
    function(differentiate) colSums(sum_of_squares(differentiate(attr(tangents[[1]], "by_unit"))))
  }
  errors <- delta_errors(fit, covariance, average, specific = specific)
  list(estimate = average(fit), std.error = errors)
}

# A function that gives the effects of a model near `fit`, to first order. `steps` is from
# coefficient_steps().
# On each side the predictor is a changed part plus a remainder. The part depends on few
# coefficients, and the levels of a factor share the remainder, so each is differentiated
# separately.
effects_tangent <- function(fit, cells, effects, lags, steps) {
  link <- stats::make.link(fit$spec$link)
  mean_of <- if (fit$spec$link == "log") exp else link$linkinv
  predictors <- function(fit) {
    if (fit$spec$link == "identity") 0 else filter_at(fit, cells, reading = "predictor")
  }
  estimate <- numeric(length(effects))
  jacobian <- matrix(0, length(flat_names(fit)), length(effects))
  weights <- matrix(0, length(cells$y), length(effects))
  sample <- predictors(fit)
  for (group in split(seq_along(effects), paste(lapply(effects, `[[`, "subject"), lags))) {
    observed <- predictor_part(fit, cells, effects[[group[1]]], 0, lags[group[1]])
    remainder <- sample - part_values(fit, cells, observed)
    for (e in group) {
      parts <- lapply(1:2, function(side) predictor_part(fit, cells, effects[[e]], side, lags[e]))
      on_side <- function(side, fit) part_values(fit, cells, parts[[side]])
      changed <- lapply(1:2, function(side) remainder + on_side(side, fit))
      shares <- cell_shares(cells) / effect_width(effects[[e]])
      estimate[e] <- sum(shares * (mean_of(changed[[2]]) - mean_of(changed[[1]])))
      first <- lapply(changed, function(predictor) shares * link$mu.eta(predictor))
      weights[, e] <- first[[2]] - first[[1]]
      difference <- function(fit) first[[2]] * on_side(2, fit) - first[[1]] * on_side(1, fit)
      jacobian[, e] <- weighted_jacobian(
        fit, cells, steps, difference, part_coefficients(fit$spec, parts),
        matrix(1, length(cells$y))
      )
    }
    jacobian[, group] <- jacobian[, group] - weighted_jacobian(
      fit, cells, steps, function(fit) part_values(fit, cells, observed),
      part_coefficients(fit$spec, list(observed)), weights[, group, drop = FALSE]
    )
  }
  if (fit$spec$link != "identity") {
    every <- seq_len(ncol(steps))
    jacobian <- jacobian + weighted_jacobian(fit, cells, steps, predictors, every, weights)
  }
  tangent_at(fit, estimate, jacobian)
}

# The linear approximation that effects_tangent() returns. It is built in a separate function so
# that the closure does not keep the large cell-level objects alive. The attribute `by_unit` gives
# the contribution of the unit-specific coefficients, as a units-by-effects matrix.
tangent_at <- function(fit, estimate, jacobian) {
  force(list(fit, estimate, jacobian))
  change <- function(moved) flatten(fit, moved$coefficients - fit$coefficients)
  by_unit <- function(moved) {
    own <- c(flat_positions(fit)[, !is_common(fit)])
    unit <- rep_len(seq_len(count_units(fit)), length(own))
    rowsum((change(moved) * jacobian)[own, , drop = FALSE], unit)
  }
  structure(function(moved) estimate + c(change(moved) %*% jacobian), by_unit = by_unit)
}

# A units-by-coefficients matrix of steps for finite differences, with 0 for a known coefficient.
coefficient_steps <- function(fit, covariance) {
  errors <- sqrt(pmax(covariance$variances, 0))
  positions <- flat_positions(fit)
  steps <- 1e-5 * replace(errors, is.na(errors), 1e-2)[positions]
  array(replace(steps, is.na(steps), 0), dim(positions))
}

# The Jacobian of `crossprod(weights, f(fit))`, with a row for each row of the covariance. `f` has a
# value for each cell, and depends only on the `coefficients` at some positions. In a separable
# model, one difference in a unit-specific coefficient serves all units.
weighted_jacobian <- function(fit, cells, steps, f, coefficients, weights) {
  positions <- flat_positions(fit)
  jacobian <- matrix(0, max(positions, 0, na.rm = TRUE), ncol(weights))
  here <- f(fit)
  difference <- function(units, k) {
    at <- function(sign) {
      fit$coefficients[units, k] <- fit$coefficients[units, k] + sign * steps[units, k]
      tryCatch(f(fit), gab_error_explosive = function(error) NA) - here
    }
    ahead <- at(1)
    if (is.finite(sum(ahead))) ahead else -at(-1)
  }
  for (k in coefficients) {
    units <- which(steps[, k] > 0)
    if (length(units) == 0) next
    sums <- if (is_common(fit)[k]) {
      crossprod(difference(units, k), weights)
    } else if (is_separable(fit$spec)) {
      sum_rows_by(difference(units, k) * weights, cells$unit, nrow(steps))[units, , drop = FALSE]
    } else {
      do.call(rbind, lapply(units, function(i) crossprod(difference(i, k), weights)))
    }
    units <- units[seq_len(nrow(sums))]
    jacobian[positions[units, k], ] <- sums / steps[units, k]
  }
  jacobian
}

# sum_by() for each column of a matrix.
sum_rows_by <- function(x, group, groups) {
  sums <- matrix(0, groups, ncol(x))
  sums[tabulate(group, groups) > 0, ] <- rowsum(x, group)
  sums
}
