# The terms of a Poisson limit, from those of its units.

#' The mean effect on the total of one past event, for each lag of some maps
#'
#' @param maps A list of elements of `linear_maps()`.
#' @return A numeric vector, named by lag.
#' @noRd
mean_weights <- function(maps) {
  means <- vapply(maps, function(map) {
    mean(map$weight * if (is.null(map$W)) 1 else Matrix::rowSums(map$W))
  }, 0)
  vapply(split(means, vapply(maps, `[[`, 0L, "lag")), sum, 0)
}

#' The one rate that stands for those of all units: their mean, by the size of their weights
#'
#' @param rate,weight Numeric vectors, with an element for each unit.
#' @noRd
mean_rate <- function(rate, weight) {
  if (all(rate == rate[1]) || all(weight == 0)) rate[1] else stats::weighted.mean(rate, abs(weight))
}

#' The limit's terms that decay
#'
#' Maps that are alike in all but weight become one term. In one series `cross()` is `own()`, so it
#' names a second average at the same lag.
#'
#' @param maps A list of elements of `linear_maps()`, all of which decay.
#' @return A list of `rows` and their coefficients, `theta`; or `NULL` without maps.
#' @noRd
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

#' @param model A binary model.
#' @return Like `limit_decays()`, for the covariates: the sum of the units' effects.
#' @noRd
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

#' The largest standard deviation over units of any rate, by the size of their weights
#'
#' @inheritParams limit_covariates
#' @noRd
rate_spread <- function(model) {
  theta <- model$coefficients
  max(vapply(which(coefficient_roles(model$spec) == "rate"), function(k) {
    centred <- theta[, k] - mean_rate(theta[, k], theta[, k - 1])
    sqrt(mean_rate(centred^2, theta[, k - 1]))
  }, 0))
}
