test_that("coefficients come in the documented order, whatever the formula's", {
  y <- draw_panel(100, 4)
  W <- ring(4)
  x <- noise(100)
  fit <- gab(y ~ x + feedback(2:1) + cross(of = "p") + net(W, 2) + cross() + own(2), common = TRUE)
  expect_named(
    coef(fit), c("omega", "alpha2", "gamma1", "gamma2_W", "delta1", "beta1", "beta2", "x")
  )
})

test_that("terms need no attached package, and may be qualified", {
  formula <- y ~ own(1) + gab::feedback(1)
  environment(formula) <- list2env(list(y = draw_panel(80, 1)), parent = baseenv())
  expect_named(coef(gab(formula)), c("omega", "alpha1", "beta1"))
})

test_that("an intercept alone is the sample mean", {
  y <- draw_panel(80, 1)
  expect_equal(coef(gab(y ~ 1)), c(omega = mean(y)))
})

test_that("unknown and misplaced terms are refused by name", {
  y <- draw_panel(50, 2)
  x <- noise(50)
  refused <- function(formula, message) {
    expect_error(gab(formula), message, class = "gab_error_term")
  }
  refused(y ~ garch(1), "Unknown term `garch\\(1\\)`")
  refused(y ~ own(1) + nowhere, "`nowhere`")
  refused(y ~ own(1) + mean, "`mean`")
  refused(y ~ feedback(1):x, "cannot be in a product.*stable")
  refused(y ~ x * nonlinear(b * p, c(b = 0)), "cannot be in a product.*unidentified")
  refused(y ~ own(1):cross(1), "two dynamic")
  refused(y ~ I(own(1) * x), "term of its own")
  refused(y ~ log(stats::lag(x)), "term of its own")
  refused(y ~ stats::lag(x, -1), "at least 1")
  refused(y ~ lag(log1p(y), 2), "`own\\(\\)`")
  refused(y ~ own(1) + (1 | x), "`common`")
  refused(y ~ own(1) + x | x, "`common`")
  refused(y ~ own(0), "at least 1")
  refused(y ~ own(1.5), "whole numbers")
  refused(y ~ own(1, sign = 2, 3), "own\\(1")
  refused(y ~ own(1) + own(1:2), "`alpha1`")
  expect_error(gab(y ~ own(1) - 1), "intercept", class = "gab_error_start")
  refused(y ~ own(1) + custom(function(p, y, theta) p), "no other term")
  refused(y ~ custom(3), "`g`")
  expect_error(gab(y ~ own(1e6)), "limit", class = "gab_error_limit")
  expect_error(gab(y ~ own(1:600)), "limit", class = "gab_error_limit")
  expect_error(gab("y ~ own(1)"), "formula", class = "gab_error_formula")
  expect_error(gab(y ~ own(1), link = "logit", init = "marginal"), "marginal", class = "gab_error")
})
