radius_of <- function(x) max(Mod(eigen(x, only.values = TRUE)$values))

test_that("it sums over lags, decays and feedback at each period's rates", {
  data <- draw_epidemic(24, 6)
  theta <- c(
    omega = 1, alpha2 = 0.1, beta1 = 0.25, alpha1_decay = 0.6, `alpha1_(Intercept)` = -1,
    `alpha1_season(12)sin1` = 0.8, `alpha1_season(12)cos1` = 0, `gamma1_D_(Intercept)` = -2,
    `gamma1_D_log(size)` = 1, power_D = 1
  )
  fit <- quietly(poisar(
    y ~ epidemic(decay(own(1)), ~ season(12)) + own(2) + feedback(1) +
      epidemic(net(power_law(D), normalise = "source"), ~ log(size)),
    data,
    fixed = theta
  ))
  others <- exp(-2) * data$size * plain_weights(data$D, 1, "source")
  expected <- vapply(exp(-1 + 0.8 * sinpi(2 * (1:24) / 12)), function(rate) {
    radius_of((diag(rate + 0.1, 6) + others) / 0.75)
  }, 0)
  expect_equal(unname(reproduction_number(fit)), expected, tolerance = 1e-7)
  expect_gt(max(expected), 1)
})

test_that("a model without covariates has one number, in closed form", {
  model <- poisar_model(~ own(1) + feedback(1), c(omega = 1, alpha1 = 0.3, beta1 = 0.4))
  expect_equal(unname(reproduction_number(model)), 0.5)
  expect_equal(unname(reproduction_number(interactive(c(0.05, 0.1, 0.2, 0.6), 5))), 0.75)
  means <- gab_model(~ own(1) + cross(1, of = "p"), c(omega = 0.1, alpha1 = 0.2, delta1 = 0.5), 4)
  expect_equal(unname(reproduction_number(means)), 0.4)
})

test_that("only the units that have entered and not left count", {
  y <- draw_counts(20, 3)
  y[1:5, 3] <- NA
  theta <- cbind(omega = 1, alpha1 = c(0.2, 0.3, 0.7))
  numbers <- reproduction_number(poisar(y ~ own(1), fixed = theta))
  expect_equal(unname(numbers), rep(c(0.3, 0.7), c(5, 15)))
})

test_that("other links are refused", {
  fit <- poisar(draw_counts(50, 1) ~ own(1), link = "log")
  expect_error(reproduction_number(fit), "identity link", class = "gab_error_argument")
})
