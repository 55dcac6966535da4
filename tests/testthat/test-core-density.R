# One term of the likelihood for each of `y`, from the kernel at each width: a list of lists of
# `value`, `score`, `information` and `curvature`.
single_terms <- function(y, theta, family, link) {
  panel <- replace_outcomes(empty_panel(length(y)), t(y))
  design <- new_design(parse_formula(~1, family, link), panel)
  lapply(c(8L, 4L, 2L), function(lanes) {
    at <- function(expected) core_unit_derivatives(design, cbind(theta), expected, lanes, 1L)
    observed <- at(FALSE)
    list(
      value = observed$value, score = observed$gradient, information = at(TRUE)$curvature,
      curvature = observed$curvature
    )
  })
}

# Each element to a relative tolerance, but no closer than `floor`.
expect_digits <- function(found, expected, tolerance = 1e-10, floor = 1e-290) {
  expect_true(all(is.finite(expected)))
  expect_lt(max(abs(found - expected) / (abs(expected) + floor)), tolerance)
}

sizes <- c(0, 1, 2, 15, 16, 17, 63, 64, 1e3, 1e6, 1e9, 1e12, 1e15)
count_grid <- rbind(
  expand.grid(y = sizes, mean = 10^c(-280, -120, -30, -8, -1:3, 6, 9, 15, 22, 50, 150, 300)),
  data.frame(y = sizes, mean = sizes + 0.5 + sqrt(sizes)),
  data.frame(y = sizes[-1], mean = sizes[-1] * 0.97)
)

test_that("the Bernoulli terms are R's in both tails", {
  far <- c(0, 1e-8, 0.5, 3, 7, 9, 20, 29.9, 30.1, 37, 100, 700, 1e4, 1e9, 1e150)
  grid <- expand.grid(y = 0:1, eta = c(far, -far))
  sign <- 2 * grid$y - 1
  for (found in single_terms(grid$y, grid$eta, "bernoulli", "logit")) {
    expect_digits(found$value, plogis(sign * grid$eta, log.p = TRUE), floor = 1e-4)
    expect_digits(c(found$score), sign * plogis(-sign * grid$eta))
    expect_digits(c(found$information), dlogis(grid$eta))
  }
  # In the far tail a difference of R's logs cancels, and the hazard has a series.
  hazard <- function(x) {
    ifelse(x < -500, -x - 1 / x + 2 / x^3, exp(dnorm(x, log = TRUE) - pnorm(x, log.p = TRUE)))
  }
  x <- sign * grid$eta
  for (found in single_terms(grid$y, grid$eta, "bernoulli", "probit")) {
    expect_digits(found$value, pnorm(x, log.p = TRUE))
    expect_digits(c(found$score), sign * hazard(x))
    expect_digits(c(found$information), hazard(x) * hazard(-x))
    curvature <- ifelse(x < -500, 1 - 1 / x^2, hazard(x) * (hazard(x) + x))
    expect_digits(c(found$curvature), curvature, 1e-7)
  }
  grid <- expand.grid(y = 0:1, eta = c(-600, -40, -9, -3, -0.5, 0, 1e-8, 1, 3, 6))
  rate <- exp(grid$eta)
  for (found in single_terms(grid$y, grid$eta, "bernoulli", "cloglog")) {
    expect_digits(found$value, ifelse(grid$y == 1, pexp(rate, log.p = TRUE), -rate), floor = 1e-4)
    expect_digits(c(found$score), ifelse(grid$y == 1, rate / expm1(rate), -rate))
    expect_digits(c(found$information), rate * (rate / expm1(rate)))
  }
  grid <- expand.grid(y = 0:1, p = c(1e-300, 1e-100, 1e-8, 0.3, 1 - 1e-8, 1 - 1e-15))
  for (found in single_terms(grid$y, grid$p, "bernoulli", "identity")) {
    expect_digits(found$value, dbinom(grid$y, 1, grid$p, log = TRUE), floor = 1e-4)
    expect_digits(c(found$score), ifelse(grid$y == 1, 1 / grid$p, -1 / (1 - grid$p)))
    expect_digits(c(found$information), 1 / grid$p / (1 - grid$p))
  }
})

test_that("many tiny probabilities in a row do not underflow", {
  y <- rep(c(0, 1, 1), 40)
  expect_equal(loglik(gab(y ~ 1, fixed = c(omega = 1e-100))), 80 * log(1e-100))
})

test_that("the Poisson terms are R's at any count and mean", {
  y <- count_grid$y
  mean <- count_grid$mean
  for (found in single_terms(y, mean, "poisson", "identity")) {
    expect_digits(found$value, dpois(y, mean, log = TRUE), 1e-9)
    expect_digits(c(found$score), y / mean - 1, floor = 1e-4)
    expect_digits(c(found$information), 1 / mean)
  }
  mean <- exp(log(mean))
  for (found in single_terms(y, log(mean), "poisson", "log")) {
    expect_digits(found$value, dpois(y, mean, log = TRUE), 1e-8)
    expect_digits(c(found$score), y - mean, floor = mean * 1e-4)
    expect_digits(c(found$information), mean)
  }
  for (found in single_terms(c(0, 3), c(-1e4, -1e4), "poisson", "log")) {
    expect_equal(found$value, c(0, -3e4 - log(6)))
  }
  for (found in single_terms(c(0, 3), c(0, 0), "poisson", "identity")) {
    expect_equal(found$value, dpois(c(0, 3), 0, log = TRUE))
  }
})

test_that("the negative binomial terms are R's at any count, mean and dispersion", {
  y <- count_grid$y
  mean <- exp(log(count_grid$mean))
  for (d in c(1e-3, 0.1, 2, 1e3, 1e12)) {
    for (link in c("identity", "log")) {
      eta <- if (link == "log") log(mean) else mean
      found <- single_terms(y, cbind(eta, d), "negbin", link)[[1]]
      slope <- if (link == "log") 1 else 1 / mean
      r <- 1 / d
      expect_digits(found$value, dnbinom(y, r, mu = mean, log = TRUE), floor = 1e-280)
      weight <- mean * slope / (r + mean) * r
      expect_digits(found$score[, 1], (y / mean - 1) * weight, floor = 1e-4 * weight + 1e-290)
      expect_digits(found$information[, 1, 1], weight * slope)

      # The derivatives in r, with the size of their parts as the floor.
      parts <- cbind(
        digamma(y + r), -digamma(r), log(r), -log(r + mean), (mean - y) / (r + mean)
      )
      expect_digits(found$score[, 2] / r^2, -rowSums(parts), floor = rowSums(abs(parts)))
      parts <- cbind(
        2 / r * parts, trigamma(y + r), -trigamma(r), 1 / r, -1 / (r + mean),
        (y - mean) / (r + mean) / (r + mean)
      )
      expect_digits(found$information[, 2, 2] / r^4, -rowSums(parts), floor = rowSums(abs(parts)))
    }
  }
})

test_that("the negative binomial joins the Poisson smoothly", {
  grid <- subset(count_grid, y <= 1e6 & mean <= 1e6)
  for (d in c(0, 1e-300, 1e-20)) {
    found <- single_terms(grid$y, cbind(grid$mean, d), "negbin", "identity")[[1]]
    expect_digits(found$value, dpois(grid$y, grid$mean, log = TRUE))
    expect_digits(found$score[, 2], ((grid$y - grid$mean)^2 - grid$y) / 2, floor = 1)
  }
})

test_that("a negative binomial search does not move towards a huge start", {
  series <- list(lynx = c(lynx), discoveries = c(discoveries), deaths = c(ldeaths))
  for (y in series) {
    fit <- poisar(y ~ own(1) + feedback(1), link = "log", family = "negbin", init = "marginal")
    expect_true(fit$status$converged)
    size <- 1 / coef(fit)[["dispersion"]]
    expect_equal(loglik(fit), sum(dnbinom(y, size, mu = fitted(fit), log = TRUE)))
  }
  skip_if_not_installed("tscount")
  y <- c(tscount::campy)
  fit <- poisar(y ~ own(1) + feedback(1), link = "log", family = "negbin", init = "marginal")
  expect_near(loglik(fit), -404.976, 1e-3)
  ends <- confint(fit, "beta1", method = "profile")
  held <- vapply(ends, function(beta) loglik(update(fit, fixed = c(beta1 = beta))), 0)
  expect_near(2 * (loglik(fit) - held), rep(qchisq(0.95, 1), 2), 2e-3)
})
