# The terms of a Poisson limit, aggregated from the terms of the binary model's units.

# Split a binary model into the parts that are aggregated: each unit's `omega`; the `maps`, as from
# `linear_maps()`; and the term that stays `nonlinear`, which is NULL for a linear model.
linear_parts <- function(model) {
  list(
    omega = linear_predictor(model, "intercept", NULL),
    maps = linear_maps(model, present = present_units(model))
  )
}

# A map with only the weights and rates of the units present. Do not pass it to `apply_map()`.
among_present <- function(map) {
  present <- map$operator$present
  replace(map, c("weight", "rate"), list(map$weight[present], map$rate[present]))
}

# The mean effect of one past event on the total, as a vector named by the lags of `maps`.
mean_weights <- function(maps) {
  means <- vapply(maps, function(map) {
    present <- map$operator$present
    mean(apply_map(map, matrix(1, length(present)))[present])
  }, 0)
  vapply(split(means, vapply(maps, `[[`, 0L, "lag")), sum, 0)
}

# The mean of the units' decay rates, weighted by the absolute values of their weights.
mean_rate <- function(rate, weight) {
  if (all(rate == rate[1]) || all(weight == 0)) rate[1] else stats::weighted.mean(rate, abs(weight))
}

# The limit's decay terms, as a list of `rows` and their coefficients `theta`; NULL without `maps`.
# Every map must decay. Maps that differ only in weight become one term. In a single series
# `cross()` equals `own()`, so `cross()` is used to name a second average at the same lag.
limit_decays <- function(maps) {
  if (length(maps) == 0) {
    return(NULL)
  }
  rate <- vapply(lapply(maps, among_present), function(map) mean_rate(map$rate, map$weight), 0)
  lag <- vapply(maps, `[[`, 0L, "lag")
  of_y <- vapply(maps, `[[`, "", "of") == "y"
  key <- paste(of_y, lag, rate)
  first <- !duplicated(key)
  weight <- vapply(key[first], function(one) mean_weights(maps[key == one]), 0)
  own <- (of_y & !duplicated(paste(of_y, lag)))[first]
  stems <- paste0(ifelse(own, "alpha", ifelse(of_y[first], "gamma", "delta")), lag[first])
  rows <- new_rows(
    make.unique(stems), "dynamic", quantity = ifelse(of_y[first], "outcome", "mean"),
    over = ifelse(own, "self", "panel"), lag = lag[first], lower = 0
  )
  list(rows = with_rates(rows), theta = c(rbind(weight, rate[first])))
}

# The limit's covariate terms, as `rows` and `theta`. Each effect is summed over units.
limit_covariates <- function(model) {
  spec <- model$spec
  theta <- model$coefficients
  covariates <- spec$table$role == "covariate"
  values <- colSums(theta)
  rates <- rate_positions(spec)[covariates & is_decayed(spec)]
  weights <- weight_positions(spec)
  values[rates] <- vapply(rates, function(k) mean_rate(theta[, k], theta[, weights[k]]), 0)
  kept <- replace(covariates, rates, TRUE)
  rows <- pick_rows(spec$table, kept)
  rows$constant[] <- NA
  list(rows = rows, theta = values[kept])
}

# The largest standard deviation over units of any decay rate, weighted as in `mean_rate()`.
rate_spread <- function(model) {
  theta <- model$coefficients
  max(vapply(which(coefficient_roles(model$spec) == "rate"), function(k) {
    weights <- theta[, weight_positions(model$spec)[k]]
    centred <- theta[, k] - mean_rate(theta[, k], weights)
    sqrt(mean_rate(centred^2, weights))
  }, 0))
}
