test_that("the interactive limit sums omega and averages gamma", {
  theta <- cbind(omega = 1:100 / 1e4, alpha1 = 0.01, gamma1 = c(0, 0.3), beta1 = 0.6)
  limit <- expect_no_warning(poisson_limit(gab_model(~ own(1) + cross(1) + feedback(1), theta)))
  expect_s3_class(limit, "poisar_model")
  expect_equal(coef(limit), c(omega = 0.505, alpha1 = 0.15, beta1 = 0.6))
  means <- stationary_mean(gab_model(~ own(1) + cross(1) + feedback(1), theta))
  expect_equal(limit$conditions$value, c(0.025, 0, 0.15, max(means), sum(means^2), 0.04))
  expect_output(print(limit), "own-lag effect.*holds.*Le Cam")
})

test_that("the network limit reports double stochasticity and the smallest degree", {
  W <- outer(1:40, 1:40, function(i, j) (j - i) %% 40 %in% 1:8)
  theta <- c(omega = 0.002, gamma1_W = 0.3, beta1 = 0.5)
  limit <- expect_no_warning(poisson_limit(gab_model(~ net(W) + feedback(1), theta)))
  expect_equal(coef(limit), c(omega = 0.08, alpha1 = 0.3, beta1 = 0.5))
  expect_equal(limit$conditions[c("double stochasticity", "smallest degree"), "value"], c(0, 8))
  W <- outer(1:40, 1:40, function(i, j) j == 1)
  expect_warning(
    poisson_limit(gab_model(~ net(W) + feedback(1), theta)),
    "double stochasticity and smallest degree",
    class = "gab_warning_limit"
  )
})

test_that("functions of means become linear, and functions of sums stay", {
  model <- gab_model(
    ~ feedback(1) + nonlinear(
      a * y * lag(y, 2) + 0.1 * exp(
        lag(y_mean, 2)
      ) - 0.1 + tanh(0.2 * p_mean) + g * tanh(y_sum / 3) / N,
      c(a = 0.01, g = 1)
    ),
    cbind(omega = 0.001, beta1 = 0.3, g = c(0.5, 1.5))[rep(1:2, 100), ]
  )
  limit <- poisson_limit(model)
  expect_equal(coef(limit), c(omega = 0.2, alpha2 = 0.1, beta1 = 0.5, g = 1))
  path <- simulate(limit, seed = 1, n = 50)[[1]]
  y <- c(path$y)
  expect_equal(path$mean[3:50], 0.2 + 0.1 * y[1:48] + 0.5 * path$mean[2:49] + tanh(y[2:49] / 3))
  expect_equal(coef(poisar_model(formula(limit), coef(limit))), coef(limit))
  rough <- function(expr) {
    poisson_limit(gab_model(eval(bquote(~ nonlinear(.(expr)))), c(omega = 0.001), 50))
  }
  expect_error(rough(quote(sqrt(y_mean) / 2)), "`y_mean`", class = "gab_error_expression")
  expect_error(rough(quote(p * tanh(y_sum) / 2)), "sums", class = "gab_error_expression")
})

test_that("covariates aggregate to the sum of their coefficients", {
  theta <- c(omega = 0.01, gamma1 = 0.2, x = 0.001, "cross_mean(x)" = 0.002)
  model <- gab_model(~ cross(1) + x + cross_mean(x), theta, 50)
  x <- abs(noise(30, 50))
  path <- simulate(model, seed = 1, newdata = list(x = x))[[1]]
  intensity <- predict(poisson_limit(model), list(y = rowSums(path$y), x = rowMeans(x)))
  expect_equal(intensity[-1], rowSums(path$mean)[-1])
})

test_that("it warns where the limit does not apply, and refuses where there is none", {
  expect_warning(
    poisson_limit(interactive(c(0.05, 0.1, 0.2, 0.6), 5)), "own-lag effect and largest probability"
  )
  expect_warning(poisson_limit(gab(train ~ own(1) + cross(1) + feedback(1))), "spread of beta")
  expect_error(
    poisson_limit(gab_model(~1, c(omega = -3), link = "logit")), "identity",
    class = "gab_error"
  )
  negative <- gab_model(~ cross(1), c(omega = 0.01, gamma1 = -0.01), 9)
  expect_error(poisson_limit(negative), "negative", class = "gab_error_range")
})

test_that("a limit whose long-run mean is not the model's says so", {
  fit <- gab(train ~ own(1) + cross(1) + feedback(1), common = TRUE)
  expect_warning(limit <- poisson_limit(fit), "off by 51%.*own-lag.*finite", class = "gab_warning")
  expect_equal(limit$conditions["own-lag effect", "value"], 0.0289472 / 0.200014, tolerance = 1e-4)
  saturating <- ~ feedback(1) + nonlinear(tanh(N * y_mean / 2) / N)
  model <- gab_model(saturating, c(omega = 0.002, beta1 = 0.3), units = 500)
  expect_warning(poisson_limit(model), "long-run mean is off", class = "gab_warning_limit")
})

test_that("a finite panel's count model has exactly the total's mean", {
  theta <- cbind(omega = 1:20 / 1e4, alpha1 = 0.1, alpha2 = 0.1, gamma1 = c(0, 0.2), beta1 = 0.5)
  model <- gab_model(~ own(1:2) + cross(1) + feedback(1), theta)
  limit <- expect_no_warning(poisson_limit(model, finite = TRUE))
  expect_equal(coef(limit), c(omega = 0.021, alpha1 = 0.2, alpha2 = 0.1, beta1 = 0.5))
  y <- draw_panel(50, 20)
  expect_equal(c(predict(limit, rowSums(y))), rowSums(predict(model, unname(y))))
  theta[1, "alpha1"] <- 0
  uneven <- gab_model(formula(model), theta)
  expect_error(poisson_limit(uneven, finite = TRUE), "share", class = "gab_error_argument")
})
