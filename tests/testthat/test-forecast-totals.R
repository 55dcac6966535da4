# The distribution of the total of counts with some `means`.
count_total <- function(means, dispersion, rho = 0, weights = NULL) {
  model <- poisar_model(~1, cbind(omega = means, dispersion = dispersion), family = "negbin")
  model$rho <- rho
  grid <- if (!is.null(weights)) list(step = 1, weights = t(weights))
  total_distributions(model, t(means), grid = grid)[[1]]
}

test_that("negative binomial counts with one ratio of variance to mean sum to such a count", {
  for (scale in c(0.1, 200)) {
    means <- scale * seq(0.5, 1.5, length.out = if (scale < 1) 40000 else 300)
    total <- count_total(means, dispersion = 0.5 / means)
    expect_near(total$mass, dnbinom(total$value, 2 * sum(means), mu = sum(means)), 1e-11)
    expect_equal(sum(total$mass), 1)
  }
})

test_that("a weighted total of counts, some of them alike, has its mean and variance", {
  means <- rep(c(0.3, 2, 40), c(500, 37, 3))
  weights <- rep_len(c(1, 7, 30, 2), 540)
  total <- count_total(means, 0.4, weights = weights)
  mean <- sum(total$mass * total$value)
  expect_equal(mean, sum(weights * means))
  expect_equal(sum(total$mass * (total$value - mean)^2), sum(weights^2 * (means + 0.4 * means^2)))
})

test_that("the total of many counts with a common shock is their mixture over the factor", {
  means <- rep(c(0.05, 0.2, 1), 1000)
  total <- count_total(means, 0.5, rho = 0.1)
  z <- seq(-8, 8, by = 0.02)
  given <- lapply(means[1:3], function(mean) {
    thresholds <- qnorm(pnbinom(0:60, 2, mu = mean, lower.tail = FALSE))
    tails <- pnorm(outer(thresholds, sqrt(0.1) * z, "-") / sqrt(0.9))
    cbind(mean = colSums(tails), variance = colSums((2 * 0:60 + 1) * tails) - colSums(tails)^2)
  })
  given <- 1000 * Reduce(`+`, given)
  square <- sum((given[, "variance"] + given[, "mean"]^2) * dnorm(z) * 0.02)
  expect_equal(sum(total$mass * total$value), sum(means), tolerance = 1e-7)
  expect_equal(sum(total$mass * total$value^2), square, tolerance = 1e-7)
})
