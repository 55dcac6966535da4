test_that("a model takes its units from `units`, from `coef` or from its network", {
  theta <- c(omega = 0.1, alpha1 = 0.2)
  expect_equal(dim(coef(gab_model(~ own(1), theta, 3), matrix = TRUE)), c(3, 2))
  expect_equal(coef(gab_model(~ own(1), rev(theta), c("a", "b"))), theta)
  by_unit <- gab_model(~ own(1), rbind(a = theta, b = c(0.3, 0.2)), c("b", "a"))
  expect_equal(coef(by_unit), c(alpha1 = 0.2, "b:omega" = 0.3, "a:omega" = 0.1))
  W <- ring(4)
  expect_named(stationary_mean(gab_model(~ net(W), c(omega = 0.1, gamma1_W = 0.2))), rownames(W))
})

test_that("a model may touch 0 and 1, but not leave them", {
  expect_s3_class(
    gab_model(~ own(1) + feedback(1), c(omega = 0, alpha1 = 0.3, beta1 = 0.7)), "gab_model"
  )
  refused <- function(formula, theta, message) {
    expect_error(gab_model(formula, theta), message, class = "gab_error_range")
  }
  refused(~ own(1) + feedback(1), c(omega = 0.1, alpha1 = 0.3, beta1 = 0.7), "\\[0, 1\\].*1.1")
  refused(~ own(1), c(omega = 0.1, alpha1 = -0.3), "-0.2")
  refused(~ own(1), cbind(omega = c(0.1, 0.9), alpha1 = 0.3), "unit 2")
  refused(~ nonlinear(5 * p * (1 - p)), c(omega = 0), "1.25")
  refused(~ nonlinear(log(p)), c(omega = 0.5), "-Inf")
  expect_error(
    poisar_model(~ own(1), c(omega = 1, alpha1 = -0.1)), "negative",
    class = "gab_error_range"
  )
})

test_that("missing and unknown coefficients are named", {
  expect_error(gab_model(~ own(1:2), c(omega = 0.1, alpha1 = 0.1)), "`alpha2`", class = "gab_error")
  expect_error(gab_model(~ own(1), c(omega = 0.1, alpha1 = 0.1, b = 0)), "`b`", class = "gab_error")
  expect_error(gab_model(~ own(1) + x, c(omega = 0.1, alpha1 = 0.1)), "`x`", class = "gab_error")
  expect_error(gab_model(~ own(1), c(omega = NA, alpha1 = 0.1)), "finite", class = "gab_error")
  expect_error(gab_model(~1, cbind(omega = 1:2 / 4), 3), "3 units", class = "gab_error")
  expect_error(stability(3), "model or a fit", class = "gab_error_argument")
})

test_that("a bare model filters from its stationary mean", {
  y <- draw_panel(20, 2)
  theta <- cbind(omega = c(0.05, 0.1), alpha1 = 0.2, gamma2 = 0.1, beta1 = 0.5)
  model <- gab_model(~ own(1) + cross(2) + feedback(1), theta)
  mu <- stationary_mean(model)
  p <- predict(model, y)
  expect_equal(unname(p[1, ]), mu)
  expect_equal(p[2, ], theta[, 1] + 0.2 * y[1, ] + 0.1 * mean(mu) + 0.5 * mu)
  expect_equal(p[20, ], theta[, 1] + 0.2 * y[19, ] + 0.1 * mean(y[18, ]) + 0.5 * p[19, ])
})

test_that("models and fits print what they are", {
  expect_output(print(interactive(c(0.05, 0.1, 0.2, 0.6), 5)), "5 units.*Common coefficients")
  expect_output(print(gab(train ~ cross(1) + feedback(1))), "Median.*-49629.521.*AAPL.*drift")
  expect_output(print(gab(train[, 1:2] ~ own(1))), "2012-01-03 to 2022-12-30.*ABT")
  expect_equal(formula(gab(train[, 1] ~ own(1))), train[, 1] ~ own(1), ignore_attr = TRUE)
})
