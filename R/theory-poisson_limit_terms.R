# The terms of a Poisson limit, aggregated from the terms of the binary model's units.

# The mean effect of one past event on the total, as a vector named by the lags of `maps`.
mean_weights <- function(maps) {
  means <- vapply(maps, function(map) {
    mean(map$weight * if (is.null(map$W)) 1 else Matrix::rowSums(map$W))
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
  rate <- vapply(maps, function(map) mean_rate(map$rate, map$weight), 0)
  lag <- vapply(maps, `[[`, 0L, "lag")
  of_y <- vapply(maps, `[[`, "", "of") == "y"
  key <- paste(of_y, lag, rate)
  first <- !duplicated(key)
  weight <- vapply(key[first], function(one) mean_weights(maps[key == one]), 0)
  own <- (of_y & !duplicated(paste(of_y, lag)))[first]
  stems <- paste0(ifelse(own, "alpha", ifelse(of_y[first], "gamma", "delta")), lag[first])
  rows <- new_rows(
    paste0(make.unique(stems), "_weight"), lag[first], ifelse(of_y[first], "outcome", "mean"),
    ifelse(own, "self", "panel"), "", FALSE
  )
  list(rows = with_rates(rows), theta = c(rbind(weight, rate[first])))
}

# The limit's covariate terms, as `rows` and `theta`. Each effect is summed over units.
limit_covariates <- function(model) {
  terms <- model$spec$terms
  theta <- model$coefficients
  covariates <- which(terms$quantity == "covariate")
  rates <- covariates[is_decayed(model$spec)[covariates]] + 1
  values <- colSums(theta)[-1]
  values[rates] <- vapply(rates, function(j) mean_rate(theta[, j + 1], theta[, j]), 0)
  kept <- sort(c(covariates, rates))
  list(rows = pick_rows(terms, kept), theta = values[kept])
}

# The largest standard deviation over units of any decay rate, weighted as in `mean_rate()`.
rate_spread <- function(model) {
  theta <- model$coefficients
  max(vapply(which(coefficient_roles(model$spec) == "rate"), function(k) {
    centred <- theta[, k] - mean_rate(theta[, k], theta[, k - 1])
    sqrt(mean_rate(centred^2, theta[, k - 1]))
  }, 0))
}
