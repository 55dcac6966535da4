# The probability of `k` events among `n` in the one-factor model.
one_factor <- function(k, n, chance, rho) {
  given <- function(z) dbinom(k, n, pnorm((qnorm(chance) - sqrt(rho) * z) / sqrt(1 - rho)))
  z <- seq(-9, 9, by = 0.001)
  sum(given(z) * dnorm(z)) * 0.001
}

shocked_cohorts <- function(sizes, chance, rho, periods) {
  model <- gab_model(~1, c(omega = chance), length(sizes), trials = sizes)
  y <- simulate(model, seed = 1, n = periods, rho = rho)[[1]]$y
  gab(y ~ 1, list(y = y), common = TRUE, trials = sizes, shocks = "common")
}

test_that("a cohort under a common shock has the one-factor distribution, at any size", {
  for (n in c(3, 200, 1e5)) {
    for (rho in c(0.001, 0.3)) {
      k <- unique(round(n * c(0, 0.02, 0.04, 0.4)))
      theta <- list(trials = n, rho = rho)
      expected <- vapply(k, one_factor, 0, n, 0.03, rho)
      masses <- exp(mixed_cohorts$log_mass(k, 0 * k + 0.03 * n, theta))
      expect_near((masses / expected)[expected > 1e-12], 1 + 0 * k[expected > 1e-12], 0.01)
    }
  }
  theta <- list(trials = 40, rho = 0.2)
  masses <- vapply(0:40, one_factor, 0, 40, 0.1, 0.2)
  expect_near(mixed_cohorts$cdf(0:40, rep(4, 41), theta), cumsum(masses), 1e-4)
  expect_near(4 + mixed_cohorts$quadratic(theta, 4) * 16, sum((0:40 - 4)^2 * masses), 1e-5)
})

test_that("the correlation of cohorts maximises the one-factor likelihood", {
  for (n in c(30, 20000)) {
    fit <- shocked_cohorts(n, 0.05, 0.15, 60)
    y <- model.frame(fit)[[1]]
    profile <- function(rho) sum(log(vapply(y, one_factor, 0, n, coef(fit), rho)))
    expect_near(fit$rho, optimize(profile, c(0.01, 0.6), maximum = TRUE)$maximum, 5e-4)
  }
})

test_that("simulated cohorts give back their correlation", {
  expect_near(shocked_cohorts(c(10, 300, 2000), 0.03, 0.1, 2000)$rho, 0.1, 0.012)
})

test_that("the loss of cohorts mixes their binomials over the common factor", {
  fit <- shocked_cohorts(c(4, 30), 0.1, 0.2, 200)
  z <- seq(-8, 8, by = 0.01)
  chances <- pnorm((qnorm(coef(fit)) - sqrt(fit$rho) * z) / sqrt(1 - fit$rho))
  joint <- outer(0:4, chances, dbinom, size = 4) %*%
    (dnorm(z) * 0.01 * t(outer(0:30, chances, dbinom, size = 30)))
  expected <- tapply(joint, outer(5 * 0:4, 2 * 0:30, "+"), sum)
  losses <- predict(fit, h = 1, type = "distribution", weights = c(5, 2))[1, ]
  shared <- intersect(names(losses), names(expected))
  expect_near(losses[shared], expected[shared], 1e-6)
  expect_equal(sum(losses[shared]), 1, tolerance = 1e-6)
})

test_that("the quantile residuals of cohorts with a common shock are standard normal", {
  values <- residuals(shocked_cohorts(500, 0.05, 0.15, 1500), "quantile", seed = 1)
  expect_near(c(mean(values), sd(values)), c(0, 1), 0.08)
})

test_that("a long run in which a shock has made every event certain gets a warning", {
  y <- simulate(gab_model(~1, c(omega = 0.02), trials = 1000), 1, 1, 50, rho = 0.1)[[1]]$y
  fixed <- c(omega = -2.3, alpha1 = 10)
  fit <- quietly(gab(y ~ own(1), link = "probit", fixed = fixed, trials = 1000, shocks = "common"))
  expect_warning(stationary_mean(fit, seed = 1), "near 1", class = "gab_warning_equilibrium")
})
