test_that("offsets, and formulas without an intercept, have glm()'s coefficients and errors", {
  withr::local_seed(1)
  d <- data.frame(size = runif(200, 1, 9), x = rnorm(200), f = factor(1:4))
  d$k <- rpois(200, d$size * exp(0.3 * d$x))
  for (formula in c(k ~ x + offset(log(size)), k ~ offset(log(size)), k ~ 0 + f + x, k ~ x - 1)) {
    fit <- poisar(formula, d, link = "log")
    other <- glm(formula, poisson, d)
    expect_near(coef(fit), coef(other), 1e-6)
    expect_near(vcov(fit), vcov(other), 1e-6)
    expect_equal(AIC(fit), AIC(other))
    expect_near(predict(fit, d[1:3, -4], h = 3), predict(other, d[1:3, ], "response"), 1e-5)
  }
  expect_error(poisar(k ~ 0 + x, d, fixed = c(omega = 1)), "`omega`", class = "gab_error")
})

test_that("a negative binomial whose start is far below its counts reaches glm.nb()'s fit", {
  skip_if_not_installed("MASS")
  withr::local_seed(1)
  d <- data.frame(expand.grid(t = 1:120, id = 1:3), x = runif(360, 1, 2), f = factor(1:4))
  d$share <- exp(rnorm(360, -12, 1.5))
  d$k <- rnbinom(360, size = 3, mu = 400 * exp(12) * d$share)
  for (formula in c(k ~ 0 + f + offset(log(share)), k ~ x + offset(log(share)), k ~ 0 + x)) {
    fit <- poisar(formula, d, c("id", "t"), "log", "negbin", common = TRUE)
    other <- MASS::glm.nb(formula, d, control = glm.control(1e-10, 100))
    expect_near(loglik(fit), loglik(other), 1e-5)
  }
})

test_that("a quadratic in the year needs no intercept beside a factor", {
  withr::local_seed(1)
  d <- expand.grid(t = 1:120, id = 1:3)
  d$f <- factor(sample(3, 360, TRUE))
  d$year <- 2010 + d$t %/% 15
  d$k <- rpois(360, 6 + (d$year - 2014)^2 / 4)
  expected <- loglik(glm(k ~ f + poly(year, 2), poisson("identity"), d))
  for (formula in c(k ~ 0 + f + year + I(year^2), k ~ 0 + year + I(year^2) + f)) {
    fit <- poisar(formula, d, c("id", "t"), common = TRUE)
    other <- glm(formula, poisson("identity"), d)
    expect_near(loglik(fit), expected, 1e-5)
    expect_near(sqrt(diag(vcov(fit)) / diag(vcov(other))), rep(1, 5), 1e-4)
  }
})

test_that("a factor without an intercept gives the same fit where a mean is at its floor", {
  for (seed in 1:8) {
    withr::local_seed(seed)
    d <- data.frame(f = factor(sample(3, 80, TRUE)), x = runif(80), w = rnorm(80))
    d$y <- rbinom(80, 1, 0.6 * d$x^3)
    expected <- gab(y ~ own(1) + f + x + w, d)
    fit <- gab(y ~ 0 + own(1) + f + x + w, d)
    expect_true(fit$status$converged)
    expect_near(fitted(fit)[-1], fitted(expected)[-1], 1e-5)
    expect_near(vcov(fit)["x", "x"] / vcov(expected)["x", "x"], 1, 1e-3)
  }
})

test_that("a small offset is no stand-in for the intercept at the start", {
  withr::local_seed(4)
  d <- data.frame(expand.grid(t = 1:40, id = 1:60), f = factor(sample(3, 2400, TRUE)))
  d[c("x", "w", "small")] <- list(runif(2400, -1, 1), rnorm(2400), runif(2400, 0, 0.1))
  d$k <- rpois(2400, 400 + 50 * d$x)
  formula <- k ~ 0 + f + x + w + offset(small)
  fit <- poisar(formula, d, c("id", "t"), common = TRUE)
  expect_near(loglik(fit), loglik(glm(formula, poisson("identity"), d)), 1e-5)
})

test_that("several lags of a covariate are its single lags, under any package's name", {
  y <- draw_panel(80, 3)
  x <- noise(80, 3)
  fit <- function(formula) coef(gab(formula, link = "logit", common = TRUE))
  expected <- fit(y ~ x + lag(x, 1) + lag(x, 2))
  expect_identical(fit(y ~ lag(x, 0:2)), expected)
  # As text, since R CMD check would take dplyr for a dependency, though it is never loaded.
  prefixed <- as.formula("y ~ x + stats::lag(x, 1) + dplyr::lag(x, n = 2)")
  expect_identical(unname(fit(prefixed)), unname(expected))
  shift <- function(x) c(NA, x[-length(x)])
  expect_warning(fit(y ~ shift(x)), "across units", class = "gab_warning_covariate")
})

test_that("a product with a dynamic term is exact, with gaps and feedback too", {
  skip_if_not_installed("numDeriv")
  x <- noise(40, 4)
  theta <- c(omega = 0.2, alpha1 = 0.2, beta1 = 0.3, "own(1):x" = 0.1, "x:cross(2)" = -0.1)
  for (y in list(draw_panel(40, 4), replace(draw_panel(40, 4), c(9, 50, 51), NA))) {
    plain <- function(theta) {
      p <- matrix(mean(y, na.rm = TRUE), 40, 4)
      for (t in 3:40) {
        own <- ifelse(is.na(y[t - 1, ]), p[t - 1, ], y[t - 1, ])
        crowd <- mean(y[t - 2, ], na.rm = TRUE)
        p[t, ] <- cbind(1, own, p[t - 1, ], own * x[t, ], crowd * x[t, ]) %*% theta
      }
      sum(dbinom(y, 1, p, log = TRUE)[-(1:2), ], na.rm = TRUE)
    }
    fit <- gab(y ~ own(1) + feedback(1) + own(1):x + x:cross(2), fixed = theta)
    expect_equal(loglik(fit), plain(theta))
    found <- core_unit_derivatives(design_of(fit), fit$coefficients, FALSE, 4L, 1L)
    expect_equal(colSums(found$gradient), numDeriv::grad(plain, theta), tolerance = 1e-7)
  }
})

test_that("a product does not depend on its covariate's origin or reference level", {
  y <- draw_panel(400, 3, c(0.1, 0.3, 0, 0.3))
  x <- noise(400)
  f <- factor(noise(400, seed = 2) > 0)
  for (link in c("identity", "logit")) {
    fit <- function(z) loglik(gab(y ~ own(1) * z + feedback(1), link = link, common = TRUE))
    expect_near(fit(x + 1e5), fit(x), 1e-5)
    expect_near(fit(relevel(f, "TRUE")), fit(f), 1e-6)
  }
})

test_that("a product's worst case stays in range", {
  x <- rep_len(c(0, 0, 1), 200)
  y <- Reduce(function(y, x) if (x == 1) 1 - y else y, x[-1], 0, accumulate = TRUE)
  theta <- coef(gab(y ~ own(1) * x))
  expect_near(cbind(1, c(0, 1), rep(0:1, each = 2), c(0, 0, 0, 1)) %*% theta, c(0, 1, 1, 0), 1e-7)
})

test_that("each new term works in every method", {
  y <- with_missing(draw_counts(60, 4, c(2, 0.3, 0.2)), 0.03)
  W <- ring(4) / 3
  x <- noise(60)
  size <- 1:4
  formulas <- c(
    y ~ own(1) + offset(size), y ~ 0 + own(1) + size, y ~ own(1) + lag(x, 1:2), y ~ own(1) * x,
    y ~ own(1) + trend() + season(12), y ~ own(1) + endemic(~ x + offset(log(size))),
    y ~ net(W, normalise = FALSE), y ~ nonlinear(b * log1p(net_mean(y, W)) * (y > 2), c(b = 0.1), 0)
  )
  for (formula in formulas) {
    fit <- suppressWarnings(poisar(formula, common = TRUE), "gab_warning_short")
    expect_true(all(fit$status$converged))
    expect_output(print(summary(fit, "robust")), "Log-likelihood")
    expect_equal(dim(vcov(fit, "hessian")), rep(length(coef(fit)), 2))
    ends <- confint(fit, method = "bootstrap", nsim = 19, seed = 1)
    expect_true(all(ends[, 1] <= coef(fit) & coef(fit) <= ends[, 2]))
    expect_equal(backtest(fit, 50, 10)$windows$failed, FALSE)

    model <- poisar_model(formula, coef(fit), colnames(y))
    given <- list(x = x, size = size)
    path <- simulate(model, seed = 1, n = 60, newdata = given)[[1]]
    refit <- poisar(formula, list(y = path$y), fixed = coef(fit))
    expect_equal(fitted(refit)[-(1:2), ], path$mean[-(1:2), ])

    # One step ahead is the same forecast, however it is asked for.
    whole <- poisar(formula, fixed = coef(fit))
    early <- poisar(formula, list(y = y[-60, ], x = x[-60]), fixed = coef(fit))
    future <- if (needs_covariates(fit$spec)) list(x = x[60])
    expect_near(predict(early, future, h = 1)[-3], fitted(whole)[60, -3], 1e-8)
    last <- list(y = y[60, , drop = FALSE], x = x[60])
    expect_near(predict(early, last)[-3], fitted(whole)[60, -3], 1e-8)
  }
})
