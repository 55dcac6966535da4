# The effects of `marginal_effects()` given the past.

#' What an effect does to the inputs of each cell's predictor
#'
#' @param effect An element of `covariate_effects()` or `outcome_effects()`.
#' @param lag A number: the lag at which a covariate changes. `NULL` for a lasting change.
#' @inheritParams filter_at
#' @return A list of its `width`, the flag `lasting`, and its two `sides`. Each has the changes in
#'   the `linear` terms that move, named by coefficient; and if the nonlinear term moves, its
#'   `states` before and after, as matrices of inputs by cells.
#' @noRd
cell_changes <- function(fit, cells, effect, lag = NULL) {
  changes <- if (is.null(effect$terms)) covariate_changes else outcome_changes
  sides <- lapply(1:2, function(side) changes(fit, cells, effect, side, lag))
  list(width = effect_width(effect), lasting = is.null(lag), sides = sides)
}

#' @inheritParams cell_changes
#' @inheritParams changed_columns
#' @noRd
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

#' @inheritParams outcome_changes
#' @noRd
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

#' @param change A value of `cell_changes()`.
#' @inheritParams filter_at
#' @return A list of two numeric vectors: the change in each cell's predictor, on each side.
#' @noRd
predictor_changes <- function(fit, cells, change) {
  theta <- fit$coefficients
  decayed <- fit$spec$terms$name[is_decayed(fit$spec) & !change$lasting]
  lapply(change$sides, function(side) {
    total <- numeric(length(cells$y))
    for (name in names(side$linear)) {
      k <- match(name, colnames(theta))
      slope <- unname(theta[, k] * if (name %in% decayed) 1 - theta[, k + 1] else 1)
      total <- total + side$linear[[name]] * if (is_pooled(fit)) slope[1] else slope[cells$unit]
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

#' The average effects of some changes on the means, given the past
#'
#' @param changes A list of values of `cell_changes()`.
#' @inheritParams filter_at
#' @inheritParams delta_errors
#' @return A list of each one's `estimate` and `std.error`.
#' @noRd
average_effects <- function(fit, cells, changes, covariance) {
  link <- fit$spec$link
  mean_of <- if (link == "log") exp else stats::make.link(link)$linkinv
  by_unit <- !is_pooled(fit) && is_separable(fit$spec)
  # Each unit's part, if each has coefficients that move nothing else.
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

#' The tangent of a sum over units, from one difference for each of a unit's coefficients
#'
#' @param parts A function of a fit that returns a matrix with a row for each unit.
#' @inheritParams delta_errors
#' @return A function of a fit: the change in that matrix's column sums.
#' @noRd
linear_in_coefficients <- function(fit, parts, covariance) {
  errors <- unflatten(fit, sqrt(pmax(diag(covariance), 0)))
  steps <- 1e-4 * replace(errors, is.na(errors), 1e-3)
  here <- parts(fit)
  slopes <- do.call(rbind, lapply(seq_len(ncol(steps)), function(k) {
    moved <- fit
    moved$coefficients[, k] <- fit$coefficients[, k] + steps[, k]
    (parts(moved) - here) / replace(steps[, k], steps[, k] == 0, Inf)
  }))
  function(moved) c(c(moved$coefficients - fit$coefficients) %*% slopes)
}
