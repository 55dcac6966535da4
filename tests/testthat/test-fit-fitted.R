test_that("residuals agree with glm()'s", {
  cases <- list(
    list(gab, draw_panel(80, 1), "logit", binomial),
    list(poisar, draw_counts(80, 1), "log", poisson)
  )
  for (case in cases) {
    y <- case[[2]][, 1]
    fit <- case[[1]](y ~ own(1), link = case[[3]])
    other <- glm(y[-1] ~ oracle_link(case[[3]])$enter(y[-80]), case[[4]], epsilon = 1e-12)
    for (type in c("response", "pearson", "deviance")) {
      expect_near(residuals(fit, type)[-1], residuals(other, type), 1e-5)
    }
  }
})

test_that("quantile residuals are normal under the model, seeded, and finite for outliers", {
  fits <- list(
    gab(draw_panel(500, 4) ~ own(1) + feedback(1)),
    poisar(draw_counts(500, 4, size = 3) ~ own(1) + feedback(1), family = "negbin")
  )
  for (fit in fits) {
    found <- residuals(fit, "quantile", seed = 2)
    expect_gt(ks.test(found, "pnorm")$p.value, 0.01)
    expect_identical(residuals(fit, "quantile", seed = 2), found)
    expect_equal(
      residuals(fit, "pearson", units = "u3"), residuals(fit, "pearson")[, "u3", drop = FALSE]
    )
  }
  outlier <- poisar(c(rep(1, 500), 900) ~ 1)
  expect_gt(residuals(outlier, "quantile")[501], 40)
  expect_true(all(is.finite(residuals(outlier, "quantile"))))
})

test_that("reliability compares binned forecasts with outcomes", {
  y <- with_missing(draw_panel(200, 4))
  fit <- gab(y ~ own(1), common = TRUE, fixed = c(omega = 0.1, alpha1 = 0.3))
  found <- calibration(fit)
  expect_equal(sum(found$n), nobs(fit))
  expect_equal(found$observed[1], mean(y[which(fitted(fit) == 0.1)], na.rm = TRUE))
  expect_equal(sum(calibration(fit, newdata = y[1:5, ])$n), sum(!is.na(y[1:5, ])))
})

test_that("the PIT is flat under the model and U-shaped under overdispersion", {
  y <- draw_counts(3000, 1, c(3, 0.3, 0.4), size = 3)
  right <- poisar(y ~ own(1) + feedback(1), family = "negbin")
  wrong <- update(right, family = "poisson")
  expect_near(calibration(right)$density, rep(1, 10), 0.15)
  expect_true(all(calibration(wrong)$density[c(1, 10)] > 1.5))
  marginal <- calibration(wrong, "marginal")
  expect_equal(marginal$difference[3], mean(ppois(2, fitted(wrong)[-1])) - mean(y[-1] <= 2))
  expect_lt(max(abs(calibration(right, "marginal")$difference)), 0.02)
})
