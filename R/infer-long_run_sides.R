# A long-run effect is the difference between two simulated models, one on each side of the change.
# This file builds those two models.

# A past event's decaying effect is followed for this many periods. The remainder is small, and is
# treated as linear.
decay_steps <- 8

# Set up the simulation of a covariate's effect, with a change of `size` in each direction.
# Returns the `width` between the two sides, and `side(fit, side)`, which gives the `run` for
# `path_means()` on side 1 or 2.
covariate_run <- function(fit, path, effect, size, key) {
  shape <- c(fit$panel$periods, count_units(fit))
  grid <- list(period = c(.row(shape)), unit = c(.col(shape)))
  columns <- lapply(1:2, function(side) changed_columns(effect, side, grid, delayed = FALSE))
  keys <- effect$covariates$reads$key[effect$inputs]
  inputs <- stats::setNames(effect$inputs, keys)[!duplicated(keys)]
  zeros <- matrix(0, path$periods)
  sides <- lapply(1:2, function(side) {
    Map(key = names(inputs), j = inputs, function(key, j) {
      x <- if (is.null(effect$step)) columns[[side]](j) else columns[[2]](j) - columns[[1]](j)
      x[!is.finite(x)] <- 0 # A unit may lack a covariate throughout.
      if (!is.null(effect$step)) {
        stored <- values_at(fit$panel$covariates[[key]], grid$period, grid$unit)
        x <- stored + c(-size, size)[side] * x / effect_width(effect)
      }
      if (identical(x, 0)) zeros else repeat_series(array(x, shape), path$rows)
    })
  })
  list(
    width = if (is.null(effect$step)) 1 else 2 * size,
    side = function(fit, side) {
      list(model = fit, covariates = sides[[side]], large = is.null(effect$step))
    }
  )
}

# Like `covariate_run()`, for a past outcome. Extra terms add the effect of a changed outcome to the
# linear predictor. A binary outcome cannot change by a small amount. So in a few random cells, the
# past outcome is replaced by 0 on one side and by 1 on the other.
outcome_run <- function(fit, path, effect, size, key) {
  positions <- model_inputs(fit$spec)$position[effect$inputs]
  shape <- c(path$periods, count_units(fit))
  varies <- any((fit$spec$table$role == "product" | is_epidemic_term(fit$spec))[positions])
  # What a change of 1 adds to the predictor `h` periods later, for each unit or else for each cell.
  effect_after <- function(fit, h) {
    Reduce(`+`, lapply(positions, function(j) {
      kept <- (term_rate(fit, j) %||% 0)^h
      if (!varies) {
        return(fit$coefficients[, j] * kept)
      }
      weights <- term_weights(fit, j, path$covariates, seq_len(path$periods))
      array(weights, shape) * rep(rep_len(kept, shape[2]), each = shape[1])
    }))
  }
  # A term of with_extra_terms() for `weights` from effect_after(), times a `series`.
  term <- function(weights, series, constant, lag = NULL) {
    if (varies) series <- weights * c(series)
    list(series = series, weights = if (varies) 1 else weights, constant = constant, lag = lag)
  }
  if (!is.null(effect$step) || is.null(key)) {
    return(list(width = 2 * size, side = function(fit, side) {
      shift <- term(effect_after(fit, 0), matrix(1, shape[1]), c(-size, size)[side])
      with_extra_terms(fit, list(shift))
    }))
  }
  share <- 0.02 * (1 - min(path$memory, 0.95))
  chosen <- array(0 + (with_seed(key[1] %% 2^30, stats::runif(prod(shape))) < share), shape)
  later <- function(h) chosen[(seq_len(shape[1]) - h - 1) %% shape[1] + 1, , drop = FALSE]
  steps <- if (any(is_decayed(fit$spec)[positions])) decay_steps else 1
  chosen <- c(list(chosen), if (steps > 1) lapply(seq_len(steps), later))
  list(width = sum(c(path$weights) * chosen[[1]]), side = function(fit, side) {
    left <- lapply(0:steps, effect_after, fit = fit)
    with_extra_terms(fit, lapply(seq_along(chosen), function(h) {
      if (h > steps) {
        return(term(left[[h]], chosen[[h]], side - 1.5))
      }
      term(left[[h]] - left[[h + 1]], chosen[[h]], side - 1, effect$lags + h - 1L)
    }))
  })
}

# A `run` for `path_means()`, with extra `terms` in its linear predictor. A term adds
# `weights * series * constant`. If the term has a `lag`, it adds
# `weights * series * (constant - y)`, where `y` is the unit's outcome at that lag.
with_extra_terms <- function(fit, terms) {
  keys <- sprintf("(extra %d)", seq_along(terms))
  lagged <- !vapply(terms, function(term) is.null(term$lag), NA)
  products <- sprintf("(product %d)", which(lagged))
  fit$spec$table <- as_coefficient_table(list(
    fit$spec$table, new_rows(keys, quantity = "covariate", source = keys),
    new_rows(
      products, "product",
      quantity = "outcome", lag = unlist(lapply(terms, `[[`, "lag")) %||% integer(),
      multiplier = keys[lagged]
    )
  ))
  labels <- coefficient_names(fit$spec)
  theta <- matrix(0, count_units(fit), length(labels), dimnames = list(NULL, labels))
  theta[, colnames(fit$coefficients)] <- fit$coefficients
  for (k in seq_along(terms)) theta[, keys[k]] <- terms[[k]]$weights * terms[[k]]$constant
  for (k in seq_along(products)) theta[, products[k]] <- -terms[lagged][[k]]$weights
  fit$coefficients <- theta
  list(model = fit, covariates = stats::setNames(lapply(terms, `[[`, "series"), keys))
}
