# The predictive distribution of a count whose mean depends on unknown random effects. `mixing` is
# the squared coefficient of variation of that mean. The mean is taken to be lognormal, which is
# exact in the first two moments. A 0/1 outcome needs no mixture, because its average probability
# determines its distribution. R/model-cohorts.R covers the events of a cohort.

mixing_points <- 21

# A family like those in `families`. `theta` has each count's `dispersion` and `mixing`.
mixed_counts <- list(
  log_mass = function(y, mean, theta) {
    over_components(mean, theta, function(mean, theta) families$negbin$log_mass(y, mean, theta))
  },
  cdf = function(q, mean, theta, ...) {
    tail <- !isFALSE(list(...)$lower.tail)
    logs <- over_components(mean, theta, function(mean, theta) {
      families$negbin$cdf(q, mean, theta, lower.tail = tail, log.p = TRUE)
    })
    if (isTRUE(list(...)$log.p)) pmin(logs, 0) else pmin(exp(logs), 1)
  },
  quantile = function(p, mean, theta) mixed_quantile(p, mean, theta, mixed_counts),
  quadratic = function(theta, mean) (1 + theta$dispersion) * (1 + theta$mixing) - 1
)

# The log of the average of `exp(f(mean, theta))` over the lognormal mean. Large counts would fall
# between the quadrature's nodes, so part of the variance then goes to the dispersion.
over_components <- function(mean, theta, f) {
  variance <- log1p(theta$mixing)
  extra <- pmax(variance / 4 - 1 / mean - theta$dispersion, 0)
  spread <- sqrt(variance - log1p(extra))
  wider <- list(dispersion = (1 + theta$dispersion) * (1 + extra) - 1)
  rule <- core_hermite(mixing_points, 1L)
  total <- -Inf
  for (q in seq_along(rule$weights)) {
    scaled <- mean * exp(spread * rule$nodes[q] - spread^2 / 2)
    total <- add_logs(log(rule$weights[q]) + f(scaled, wider), total)
  }
  total
}

# A quantile of a `family`, by bisection from a bound that Cantelli's inequality gives.
mixed_quantile <- function(p, mean, theta, family) {
  variance <- pmax(mean + family$quadratic(theta, mean) * mean^2, 0)
  high <- ceiling(mean + sqrt(variance * p / max(1 - p, 1e-12)))
  low <- 0 * high - 1
  theta <- lapply(theta, rep_len, length(mean))
  while (length(open <- which(high - low > 1)) > 0) {
    middle <- floor((low[open] + high[open]) / 2)
    reached <- family$cdf(middle, mean[open], pick_rows(theta, open)) >= p - 1e-12
    high[open[reached]] <- middle[reached]
    low[open[!reached]] <- middle[!reached]
  }
  high
}

needs_mixing <- function(model) {
  has_random(model$spec) && !is_zero_one(model$spec)
}
