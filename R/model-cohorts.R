# The distribution of the events in a cohort whose probability is itself uncertain, because of a
# common shock or of random effects. The probit of that probability is taken to be normal. For a
# common shock alone, this is exact.

# A family like those in `families`. `theta` has each cell's `trials`, `mixing` and `rho`.
mixed_cohorts <- list(
  log_mass = function(y, mean, theta) {
    over_probits(
      y, mean, theta, 1,
      given_chance = function(y, trials, chance) stats::dbinom(y, trials, chance, log = TRUE),
      given_probit = function(probit, centre, spread, trials) {
        stats::dnorm(probit, centre, spread, log = TRUE) - stats::dnorm(probit, log = TRUE) -
          log1p(trials)
      }
    )
  },
  cdf = function(q, mean, theta, ...) {
    tail <- !isFALSE(list(...)$lower.tail)
    logs <- over_probits(
      q, mean, theta, 0,
      given_chance = function(q, trials, chance) log(stats::pbinom(q, trials, chance, tail)),
      given_probit = function(probit, centre, spread, trials) {
        stats::pnorm(probit, centre, spread, tail, log.p = TRUE)
      }
    )
    if (isTRUE(list(...)$log.p)) pmin(logs, 0) else pmin(exp(logs), 1)
  },
  quantile = function(p, mean, theta) mixed_quantile(p, mean, theta, mixed_cohorts),
  quadratic = function(theta, mean) {
    (cohort_dispersion(mean, theta) * (theta$trials - 1) - 1) / pmax(theta$trials, 1)
  }
)

# The log of a binomial probability, averaged over the cohort's chance. As a function of that
# chance, the probability of `k` events is a beta density, and that of at most `k` a beta tail. The
# second shape of that beta distribution is `trials - k + extra`. The quadrature is over the
# narrower of the two distributions, so that its integrand is smooth however many trials there are.
over_probits <- function(k, mean, theta, extra, given_chance, given_probit) {
  trials <- rep_len(theta$trials, length(mean))
  k <- rep_len(k, length(mean))
  correlation <- pmin(cohort_correlation(mean, theta), 1 - 1e-12)
  spread <- sqrt(correlation / (1 - correlation))
  centre <- stats::qnorm(cohort_chance(mean, trials)) / sqrt(1 - correlation)
  share <- pmin(pmax((k + 1) / (trials + 2), 0), 1)
  width <- sqrt(share * (1 - share) / (trials + 3)) / stats::dnorm(stats::qnorm(share))
  narrow <- which(width < spread & k >= 0 & k < trials + extra)
  shapes <- list(k[narrow] + 1, (trials - k + extra)[narrow])
  rule <- core_hermite(mixing_points, 1L)
  total <- -Inf
  for (q in seq_along(rule$weights)) {
    node <- rule$nodes[q]
    logs <- given_chance(k, trials, stats::pnorm(centre + spread * node))
    # Each tail of the beta distribution is taken from its own end, where doubles are dense.
    ends <- if (node > 0) rev(shapes) else shapes
    probit <- stats::qnorm(stats::qbeta(stats::pnorm(-abs(node)), ends[[1]], ends[[2]]))
    if (node > 0) probit <- -probit
    logs[narrow] <- given_probit(probit, centre[narrow], spread[narrow], trials[narrow])
    total <- add_logs(log(rule$weights[q]) + logs, total)
  }
  total
}

# The correlation of two trials' Gaussian shocks that gives a cohort's `mixing` and its `rho`.
cohort_correlation <- function(mean, theta) {
  if (is.null(theta$mixing)) {
    return(rep_len(theta$rho, length(mean)))
  }
  chance <- c(cohort_chance(mean, theta$trials))
  threshold <- stats::qnorm(pmin(pmax(chance, 1e-100), 1 - 1e-15))
  variance <- c(theta$mixing) * chance^2
  # The variance is convex in the angle, so Newton's method descends to the root.
  angle <- pmin(variance / variance_derivative(threshold, 0), pi / 2)
  for (step in 1:20) {
    excess <- chance_variance(threshold, angle) - variance
    angle <- pmin(pmax(angle - excess / variance_derivative(threshold, angle), 0), pi / 2)
  }
  1 - (1 - sin(angle)) * (1 - c(theta$rho %||% 0))
}

# The variance of a cohort's chance, over its squared mean.
cohort_dispersion <- function(mean, theta) {
  chance <- pmax(cohort_chance(mean, theta$trials), 1e-100)
  chance_variance(stats::qnorm(chance), asin(cohort_correlation(mean, theta))) / chance^2
}

# The variance of the chance of an event given the factor, where the chance is `pnorm(threshold)` on
# average and the shocks have the correlation `sin(angle)`. It is Plackett's integral, by Simpson's
# rule.
chance_variance <- function(threshold, angle) {
  weights <- c(1, rep(c(4, 2), 15), 4, 1) / 96
  parts <- Map(weight = weights, at = 0:32 / 32, function(weight, at) {
    weight * variance_derivative(threshold, at * angle)
  })
  angle * Reduce(`+`, parts)
}

variance_derivative <- function(threshold, angle) {
  exp(-threshold^2 / (1 + sin(angle))) / (2 * pi)
}

# Converts expected numbers of events to probabilities, for ranking. Rounding keeps ties exact.
as_chances <- function(means, trials) {
  if (identical(trials, 1)) means else signif(cohort_chance(means, trials), 13)
}
