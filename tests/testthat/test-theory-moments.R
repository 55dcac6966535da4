test_that("the (1,1) moments have their closed forms", {
  theta <- c(omega = 0.5, alpha1 = 0.3, beta1 = 0.5)
  formula <- ~ own(1) + feedback(1)
  inflation <- (1 - 0.8^2 + 0.3^2) / (1 - 0.8^2)
  acf <- 0.3 * (1 - 0.5 * 0.8) / (1 - 0.8^2 + 0.3^2) * 0.8^(0:3)
  expect_equal(
    stationary_moments(poisar_model(formula, theta), 4)$total,
    list(mean = 2.5, variance = 2.5 * inflation, acf = acf)
  )
  negbin <- poisar_model(formula, c(theta, dispersion = 0.4), family = "negbin")
  expect_equal(
    stationary_moments(negbin)$variance,
    (2.5 + 0.4 * 2.5^2) * (1 - 0.8^2 + 0.3^2) / (1 - 0.8^2 - 0.4 * 0.3^2)
  )
  expect_equal(stationary_moments(gab_model(formula, theta * c(0.1, 1, 1)))$variance, 0.25 * 0.75)
})

test_that("autocorrelations at any lags are those of the ARMA form", {
  model <- poisar_model(
    ~ own(c(1, 3)) + feedback(2), c(omega = 1, alpha1 = 0.2, alpha3 = 0.1, beta2 = 0.4)
  )
  expected <- ARMAacf(ar = c(0.2, 0.4, 0.1), ma = c(0, -0.4), lag.max = 6)[-1]
  expect_equal(stationary_moments(model, 6)$acf[, 1], expected)
})

test_that("a panel's moments agree with a long path", {
  W <- ring(3)
  theta <- cbind(omega = 1:3 / 2, alpha1 = 0.2, gamma1_W = c(0.1, 0.2, 0.3), beta1 = 0.3)
  model <- poisar_model(~ own(1) + net(W) + feedback(1), theta)
  y <- simulate(model, seed = 1, n = 2e5)[[1]]$y
  found <- stationary_moments(model, 2)
  expect_equal(found$variance, apply(y, 2, var), tolerance = 0.02)
  expect_equal(found$total$variance, var(rowSums(y)), tolerance = 0.02)
  expect_near(found$total$acf, acf(rowSums(y), 2, plot = FALSE)$acf[-1], 0.01)
})

test_that("moments that do not exist are refused", {
  refused <- function(model, message) {
    expect_error(stationary_moments(model), message, class = "gab_error")
  }
  refused(poisar_model(~ own(1), c(omega = 1, alpha1 = 0.5), link = "log"), "identity")
  refused(poisar_model(~ own(1), c(omega = 1, alpha1 = 1.1)), "explode")
  refused(
    poisar_model(~ own(1), c(omega = 1, alpha1 = 0.9, dispersion = 1), family = "negbin"),
    "infinite"
  )
  refused(interactive(c(0.05, 0.1, 0.2, 0.6), 2000), "limit")
})
