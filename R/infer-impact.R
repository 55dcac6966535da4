# The impact effects of `marginal_effects()`, which are conditional on the past.

# How an effect changes the inputs of each cell's predictor. `lag` is the lag at which a covariate
# changes, or NULL for a permanent change.
# Returns the effect's `width`, the flag `lasting`, and its two `sides`. A side has `linear`, the
# changes in the linear terms, named by coefficient. If the nonlinear term changes, a side also has
# `states`: the inputs-by-cells matrices before and after the change.
cell_changes <- function(fit, cells, effect, lag = NULL) {
  changes <- if (is.null(effect$terms)) covariate_changes else outcome_changes
  sides <- lapply(1:2, function(side) changes(fit, cells, effect, side, lag))
  list(width = effect_width(effect), lasting = is.null(lag), sides = sides)
}

# One side of `cell_changes()` for a past outcome.
outcome_changes <- function(fit, cells, effect, side, lag) {
  change <- if (is.null(effect$step)) {
    side - 1 - filter_at(fit, cells, input = effect$terms[1])
  } else {
    c(-1, 1)[side] * effect$step
  }
  list(linear = lapply(stats::setNames(nm = fit$spec$terms$name[effect$terms]), function(name) {
    if (name %in% fit$spec$products) change * covariate_at(fit, cells, name) else change
  }))
}

# One side of `cell_changes()` for a covariate.
covariate_changes <- function(fit, cells, effect, side, lag) {
  spec <- fit$spec
  inputs <- model_inputs(spec)
  product <- seq_along(inputs$lag) <= length(spec$terms$lag) & inputs$name %in% spec$products
  column <- ifelse(product, inputs$name, ifelse(inputs$quantity == "covariate", inputs$source, NA))
  delay <- inputs$lag * !product
  changes <- lapply(seq_along(column), function(j) {
    if (is.na(column[j]) || !delay[j] %in% (lag %||% delay)) {
      return(NULL)
    }
    values <- function(name) covariate_at(fit, cells, name, delay[j])
    changed <- changed_columns(effect, side, values, column[j])
    if (length(changed) > 0) {
      (changed[[1]] - values(column[j])) * if (product[j]) filter_at(fit, cells, input = j) else 1
    }
  })
  linear <- seq_along(changes) <= length(spec$terms$lag)
  states <- if (any(lengths(changes[!linear]) > 0)) {
    before <- matrix(0, length(changes), length(cells$y))
    for (j in which(!linear)) before[j, ] <- filter_at(fit, cells, input = j)
    after <- before
    for (j in which(!linear & lengths(changes) > 0)) after[j, ] <- after[j, ] + changes[[j]]
    list(before, after)
  }
  list(linear = drop_null(stats::setNames(changes[linear], spec$terms$name)), states = states)
}

# The change in each cell's predictor, as a vector for each side of a `cell_changes()` result.
predictor_changes <- function(fit, cells, change) {
  theta <- fit$coefficients
  decayed <- fit$spec$terms$name[is_decayed(fit$spec) & !change$lasting]
  lapply(change$sides, function(side) {
    total <- numeric(length(cells$y))
    for (name in names(side$linear)) {
      k <- match(name, colnames(theta))
      beta <- unname(theta[, k] * if (name %in% decayed) 1 - theta[, k + 1] else 1)
      total <- total + side$linear[[name]] * if (is_pooled(fit)) beta[1] else beta[cells$unit]
    }
    if (is.null(side$states)) {
      return(total)
    }
    for (at in split(seq_along(total), if (is_pooled(fit)) 1 else cells$unit)) {
      values <- lapply(side$states, function(states) {
        core_probe(cells$design, theta[cells$unit[at[1]], ], states[, at, drop = FALSE])$value
      })
      total[at] <- total[at] + values[[2]] - values[[1]]
    }
    total
  })
}

# The `estimate` and `std.error` of the average effect on the mean, given the past, for each of a
# list of `cell_changes()` results.
average_effects <- function(fit, cells, changes, covariance) {
  link <- fit$spec$link
  mean_of <- if (link == "log") exp else stats::make.link(link)$linkinv
  by_unit <- !is_pooled(fit) && is_separable(fit$spec)
  # The effects, with a row for each unit if a unit's coefficients affect no other unit.
  parts <- function(fit) {
    predictors <- if (link == "identity") 0 else filter_at(fit, cells, predictors = TRUE)
    do.call(cbind, lapply(changes, function(change) {
      sides <- predictor_changes(fit, cells, change)
      effects <- (mean_of(predictors + sides[[2]]) - mean_of(predictors + sides[[1]])) /
        (change$width * length(cells$y))
      if (by_unit) sum_by(effects, cells$unit, count_units(fit)) else sum(effects)
    }))
  }
  average <- if (by_unit) {
    linear_in_coefficients(fit, parts, covariance)
  } else {
    function(fit) c(parts(fit))
  }
  list(estimate = colSums(parts(fit)), std.error = delta_errors(fit, covariance, average))
}

# Linearise the column sums of `parts(fit)`, whose row for a unit depends only on that unit's
# coefficients. One finite difference per coefficient then serves all units. Returns a function of a
# perturbed fit that gives the change in the column sums.
linear_in_coefficients <- function(fit, parts, covariance) {
  errors <- unflatten(fit, sqrt(pmax(diag(covariance), 0)))
  steps <- 1e-4 * replace(errors, is.na(errors), 1e-3)
  baseline <- parts(fit)
  jacobian <- do.call(rbind, lapply(seq_len(ncol(steps)), function(k) {
    moved <- fit
    moved$coefficients[, k] <- fit$coefficients[, k] + steps[, k]
    (parts(moved) - baseline) / replace(steps[, k], steps[, k] == 0, Inf)
  }))
  function(moved) c(c(moved$coefficients - fit$coefficients) %*% jacobian)
}
