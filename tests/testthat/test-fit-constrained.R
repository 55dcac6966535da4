bound <- function(fit) names(which(is.na(summary(fit)$coefficients[, "z value"])))

test_that("a mean of 0 in one level of a factor involves only what makes up that mean", {
  y <- draw_counts(600, 1)[, 1]
  g <- gl(3, 1, 600)
  y[g == 3] <- 0
  fit <- poisar(y ~ own(3) + g)
  expect_match(fit$status$constraints, "mean > 0")
  expect_gt(coef(fit)[["alpha3"]], 0)
  expect_equal(bound(fit), c("omega", "g3"))
})

test_that("the bound of stability leaves the intercept and the dispersion their p-values", {
  y <- withr::with_seed(1, rnbinom(120, 20, mu = 3 * 1.05^(1:120)))
  expect_warning(fit <- poisar(y ~ own(1:2), family = "negbin"), "bound of stability")
  expect_match(fit$status$constraints, "sum < 1")
  expect_equal(bound(fit), c("alpha1", "alpha2"))
})

test_that("a nonlinear model's limit involves only the terms that act there", {
  y <- rep(c(0, 0, 0, 1, 1, 1, 1), 40)
  y[1:60 * 4] <- draw_panel(60, 1, c(0.5, 0, 0, 0))
  y[-1][y[-280] == 1 & 2:280 %% 2 == 0] <- 1
  x <- 1:280 %% 2 == 0
  fit <- gab(y ~ nonlinear(a * y * x + b * y * (1 - x), c(a = 0.1, b = 0.1)))
  expect_match(fit$status$constraints, "mean < 1")
  expect_equal(bound(fit), c("omega", "a"))
})
