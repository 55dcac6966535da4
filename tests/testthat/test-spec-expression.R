test_that("a linear model written with nonlinear() or custom() equals the built-in one", {
  y <- draw_panel(300, 3)
  start <- c(a = 0.1, g = 0.1, b = 0.5)
  for (common in c(TRUE, FALSE)) {
    linear <- gab(y ~ own(1) + cross(1) + feedback(1), common = common)
    written <- gab(y ~ nonlinear(a * y + g * y_mean + b * p, start, lower = 0), common = common)
    expect_equal(written$search, "multistart")
    expect_near(loglik(written), loglik(linear), 1e-6)
    expect_near(coef(written), coef(linear), 1e-4)
    expect_equal(
      unname(vcov(written, "hessian")), unname(suppressWarnings(vcov(linear, "hessian"))),
      tolerance = 1e-3
    )
  }
  g <- function(p, y, theta) theta["w"] + theta["a"] * y + theta["g"] * mean(y) + theta["b"] * p
  linear <- gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
  local <- gab_control(search = "local")
  own <- gab(y ~ custom(g, c(w = 0.05, start), lower = 0), common = TRUE, control = local)
  expect_near(loglik(own), loglik(linear), 1e-6)
  expect_near(fitted(own), fitted(linear), 1e-4)
  expect_equal(unname(vcov(own)), unname(vcov(linear)), tolerance = 1e-3)
  expect_equal(unname(vcov(own, "hessian")), unname(vcov(linear, "hessian")), tolerance = 0.02)
})

test_that("the worst case of a nonlinear model is held in range like a linear one's", {
  y <- train[, "DHR"]
  linear <- gab(y ~ own(1) + feedback(1))
  written <- gab(y ~ own(1) + nonlinear(b * p, c(b = 0.5), lower = 0))
  expect_near(loglik(written), loglik(linear), 1e-5)
  expect_true(coef(written)[["omega"]] > 0 && sum(coef(written)) < 1)
})

test_that("custom() gives each unit its own coefficients, and sees the lags it asks for", {
  y <- draw_panel(60, 2)
  theta <- cbind(omega = c(0.1, 0.2), alpha2 = c(0.2, 0.1), beta1 = 0.3, beta3 = c(0.1, 0.2))
  g <- function(p, y, theta) theta[1] + theta[2] * y[1, ] + theta[3] * p[1, ] + theta[4] * p[2, ]
  fit <- gab(y ~ custom(g, theta[1, ], p_lags = c(1, 3), y_lags = 2), fixed = theta)
  expect_equal(fitted(fit), oracle_means(y, theta))
  fit_with <- function(g, start = c(a = 1)) gab(y ~ custom(g, start))
  expect_error(fit_with(function(p, y, theta) 1:3), "2 numbers", class = "gab_error_term")
  expect_error(fit_with(function(p, y, theta) stop("my own")), "my own")
  expect_error(fit_with(g, NULL), "no coefficients", class = "gab_error_term")
})

test_that("every operation, and its derivative, agrees with R's", {
  skip_if_not_installed("numDeriv")
  y <- draw_panel(40, 3)
  x <- noise(40, 3)
  expr <- quote(
    a * exp(-p) + log(1 + b * y_mean) - log1p(p_mean * a) / N + sqrt(b * y_sum + p) * tanh(a * x) +
      abs(p - b)^a + pmin(p, a, 0.4) * pmax(y, b) + plogis(b * p_sum) * pnorm(a - lag(y, 2) * y)
  )
  plain <- function(theta) {
    p <- matrix(mean(y), 40, 3)
    for (t in 3:40) {
      state <- list(
        y = y[t - 1, ], p = p[t - 1, ], y_mean = mean(y[t - 1, ]), p_mean = mean(p[t - 1, ]),
        y_sum = sum(y[t - 1, ]), p_sum = sum(p[t - 1, ]), N = 3, x = x[t, ],
        lag = function(x, k) y[t - k, ], a = theta[[2]], b = theta[[3]]
      )
      p[t, ] <- plogis(theta[[1]] + eval(expr, state))
    }
    sum(dbinom(y, 1, p, log = TRUE)[-(1:2), ])
  }
  theta <- c(omega = -2, a = 0.7, b = 0.13)
  fit <- gab(eval(bquote(y ~ nonlinear(.(expr), theta[-1]))), link = "logit", fixed = theta)
  expect_equal(loglik(fit), plain(theta))
  gradient <- numDeriv::grad(plain, theta)
  forward <- core_panel_derivatives(design_of(fit), fit$coefficients, flat_positions(fit))
  expect_equal(colSums(forward$scores), gradient, tolerance = 1e-7)
  backward <- core_panel_gradient(design_of(fit), fit$coefficients)
  expect_equal(colSums(matrix(backward, 3)), gradient, tolerance = 1e-7)
})

test_that("several terms add up, and constants are taken from the formula's environment", {
  weight <- 0.25
  y <- draw_panel(30, 1)
  split <- gab_model(~ nonlinear(weight * y) + nonlinear(b * p, c(b = 0.5)), c(omega = 0.1))
  fit <- gab(y ~ nonlinear(weight * y) + nonlinear(b * p, c(b = 0.5)), fixed = coef(split))
  expect_equal(fitted(fit), oracle_means(y, c(omega = 0.1, alpha1 = 0.25, beta1 = 0.5)))
})

test_that("anything else is refused by name", {
  refused <- function(formula, message, class = "gab_error_expression") {
    expect_error(gab_model(formula, c(omega = 0.1)), message, class = class)
  }
  refused(~ nonlinear(tan(p)), "`tan\\(\\)`")
  refused(~ nonlinear(ifelse(y, 0.1, 0)), "`ifelse\\(\\)`")
  refused(~ nonlinear(log(p, 2)), "one argument")
  refused(~ nonlinear(pmin(p, 1, na.rm = TRUE)), "only values")
  refused(~ nonlinear(p * "a"), "\"a\"")
  refused(~ nonlinear(p / 2, c(b = 1)), "`b`.*does not use")
  refused(~ nonlinear(p / 2, c(p = 1)), "`p`.*variable")
  refused(~ nonlinear(b * p, 1), "name", "gab_error_term")
  refused(~ nonlinear(b * p, c(b = 1), upper = 0), "between", "gab_error_term")
  refused(~ nonlinear(b * p, c(b = 1), lower = c(d = 0)), "`lower`", "gab_error_term")
  refused(~ nonlinear(lag(lag(y, 1), 2)), "inside another", "gab_error_term")
  deep <- Reduce(function(inner, i) call("tanh", inner), 1:300, quote(p))
  refused(eval(bquote(~ nonlinear(.(deep)))), "nested", "gab_error_limit")
})

test_that("waves, comparisons and the neighbours' means are what they say", {
  skip_if_not_installed("numDeriv")
  y <- draw_panel(30, 4, c(0.3, 0.1, 0.1, 0.1))
  W <- ring(4)
  x <- noise(30)
  plain <- function(theta) {
    p <- matrix(mean(y), 30, 4)
    for (t in 3:30) {
      near <- W %*% y[t - 2, ] / 3
      waves <- sin(theta[2] * W %*% p[t - 1, ] / 3) + cos(theta[3] * near) * (near >= 0.5)
      p[t, ] <- plogis(theta[1] + waves - (x[t] < 0) * (y[t - 1, ] != 0))
    }
    sum(dbinom(y, 1, p, log = TRUE)[-(1:2), ])
  }
  theta <- c(omega = -0.5, a = 0.7, b = 1.3)
  fit <- gab(
    y ~ nonlinear(sin(a * net_mean(p, W)) - (x < 0) * (y != 0), theta[2]) +
      nonlinear(cos(b * lag(net_mean(y, W), 2)) * (lag(net_mean(y, W), 2) >= 0.5), theta[3]),
    link = "logit", fixed = theta
  )
  expect_equal(loglik(fit), plain(theta))
  forward <- core_panel_derivatives(design_of(fit), fit$coefficients, flat_positions(fit))
  expect_equal(colSums(forward$scores), numDeriv::grad(plain, theta), tolerance = 1e-7)
  expect_error(gab(y ~ nonlinear(0.1 * (p > k), c(k = 0.2))), "only compared", class = "gab_error")
})
