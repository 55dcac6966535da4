test_that("factors, interactions and transformations are read as lm() reads them", {
  data <- data.frame(
    y = draw_panel(400, 1)[, 1], x = noise(400), g = rep(c("a", "b", "c", "d"), 100)
  )
  fit <- gab(y ~ g * x + poly(x^2, 2), data, link = "logit")
  other <- glm(y ~ g * x + poly(x^2, 2), binomial, data)
  expect_equal(coef(fit)[-1], coef(other)[-1], tolerance = 1e-5)
  expect_equal(
    predict(fit, data[5:6, ])[, 1], unname(predict(other, data[5:6, ], "response")),
    tolerance = 1e-6, ignore_attr = TRUE
  )
})

test_that("a covariate may be by period, by cell or by unit, and is matched by name", {
  y <- draw_panel(50, 4)
  z <- noise(50)
  x <- `colnames<-`(noise(50, 4, seed = 2), colnames(y))
  size <- c(u1 = 1, u2 = 2, u3 = 3, u4 = 5)
  theta <- c(omega = 0.3, alpha1 = 0.1, z = -0.05, x = 0.1, "log(size)" = 0.1, "z:x" = 0.02)
  columns <- list(z = z, x = x, "log(size)" = matrix(log(size), 50, 4, byrow = TRUE), "z:x" = z * x)
  shuffled <- list(x = x[, 4:1], size = size[c(2, 4, 1, 3)])
  for (data in list(NULL, shuffled)) {
    fit <- gab(y ~ own(1) + z * x + log(size), data, fixed = theta)
    expect_equal(fitted(fit), oracle_means(y, theta, x = columns))
  }
})

test_that("cross_mean(), net_mean() and lag() are what they say", {
  y <- draw_panel(50, 4)
  x <- noise(50, 4)
  W <- ring(4)
  theta <- c(omega = 0.4, "cross_mean(x)" = 0.1, "net_mean(x, W)" = -0.1, "lag(x, 2)" = 0.05)
  fit <- gab(y ~ cross_mean(x) + net_mean(x, W) + lag(x, 2), fixed = theta)
  expected <- 0.4 + (0.1 * rowMeans(x) - 0.1 * x %*% t(W) / 3)[3:50, ] + 0.05 * x[1:48, ]
  expect_equal(fitted(fit)[3:50, ], expected)
  expect_equal(nobs(fit), 48 * 4)
  next_x <- rbind(1:4 / 10)
  expect_equal(
    c(predict(fit, list(y = y[1, , drop = FALSE], x = next_x))),
    c(0.4 + 0.1 * 0.25 - 0.1 * next_x %*% t(W) / 3 + 0.05 * x[49, ])
  )
})

test_that("rescaling or shifting a covariate never changes the fitted probabilities", {
  y <- draw_panel(300, 3)
  x <- noise(300, 3)
  for (link in c("identity", "logit")) {
    for (common in c(FALSE, TRUE)) {
      fit_on <- function(x) gab(y ~ own(1) + feedback(1) + x, link = link, common = common)
      expected <- fitted(fit_on(x))
      for (other in list(x * 1e6, x * -1e-6, x + 2000)) {
        expect_near(fitted(fit_on(other)), expected, 1e-5)
      }
    }
  }
})

test_that("under the identity link the worst case over a covariate's range stays in range", {
  x <- seq(-1, 3, length.out = 200)
  y <- as.integer(x + noise(200) / 2 > 1)
  theta <- coef(gab(y ~ x))
  expect_near(theta[1] + theta[2] * c(-1, 3), c(1e-8, 1 - 1e-8), 1e-12)
})

test_that("collinear covariates are named", {
  y <- draw_panel(60, 3)
  x <- noise(60)
  twin <- 2 * x + 1
  size <- 1:3
  expect_error(gab(y ~ own(1) + x + twin), "`twin` is collinear with `x`", class = "gab_error")
  expect_error(gab(y ~ own(1) + size), "`size` is constant", class = "gab_error_collinear")
  expect_error(gab(y ~ I(0 * x + 2), common = TRUE), "constant", class = "gab_error_collinear")
  expect_error(gab(y ~ rep("a", 60)), "constant", class = "gab_error_collinear")
  expect_named(coef(gab(y ~ size, common = TRUE)), c("omega", "size"))
})

test_that("a covariate of the wrong shape or value is refused", {
  y <- draw_panel(60, 3)
  expect_error(gab(y ~ noise(59)), "59 rows.*60", class = "gab_error_covariate")
  expect_error(gab(y ~ log(0:59)), "-Inf", class = "gab_error_value")
  expect_error(gab(y ~ rep(NA_real_, 60)), "every period", class = "gab_error_covariate")
  word <- rep(c("a", "b"), 30)
  expect_error(gab(y ~ nonlinear(p * word)), "`word`", class = "gab_error_covariate")
})

test_that("a covariate by unit stays so when newdata has as many rows as units", {
  y <- draw_panel(40, 3)
  size <- 1:3
  fit <- gab(y ~ size, fixed = c(omega = 0.1, size = 0.1))
  expect_near(predict(fit, list(y = y[1:3, ], size = size)), rep(2:4 / 10, each = 3), 1e-12)
})

test_that("a product whose covariate is carried forward does not depend on its origin", {
  y <- draw_counts(100, 2)
  f <- factor(noise(100) > 0)
  x <- replace(noise(100, 2, seed = 2), c(1, 7, 8, 50, 150), NA)
  fit_on <- function(x) poisar(y ~ own(1) + feedback(1) + f * x, fixed = c(beta1 = 0.5))
  expect_near(fitted(fit_on(x + 30)), fitted(fit_on(x)), 1e-4)
  expect_equal(nobs(fit_on(x)), 198 - 4)
})
