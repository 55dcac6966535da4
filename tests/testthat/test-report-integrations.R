test_that("sandwich() gives our robust covariance", {
  skip_if_not_installed("sandwich")
  y <- draw_panel(200, 3)
  for (fit in list(
    gab(y ~ own(1) + cross(2), link = "logit"), poisar(y ~ own(1), common = "alpha1")
  )) {
    expect_equal(sandwich::sandwich(fit), vcov(fit, "robust"))
    expect_equal(
      sandwich::sandwich(fit, bread. = sandwich::bread(fit, "hessian")),
      vcov(fit, "robust", "hessian")
    )
  }
  series <- y[, 1]
  other <- glm(series[-1] ~ series[-200], binomial, epsilon = 1e-12)
  ours <- gab(series ~ own(1), link = "logit")
  expect_near(sandwich::NeweyWest(ours, lag = 3), sandwich::NeweyWest(other, lag = 3), 1e-5)
})

test_that("lmtest's tests agree with ours", {
  skip_if_not_installed("lmtest")
  fit <- gab(train[, c("AAPL", "AIG")] ~ own(1) + cross(1) + feedback(1))
  expect_equal(lmtest::coeftest(fit)[, ], summary(fit)$coefficients)
  y <- draw_panel(200, 1)
  small <- gab(y ~ own(1), link = "logit")
  large <- gab(y ~ own(1:2), link = "logit")
  expect_equal(lmtest::lrtest(small, large)$`Pr(>Chisq)`, anova(small, large)$`Pr(>LR)`)
  expect_equal(lmtest::lrtest(small, . ~ . + own(2))$Chisq, anova(small, large)$LR)
  expect_equal(lmtest::lrtest(large)$Df[2], -2)
  expect_warning(lmtest::lrtest(gab(y ~ own(1)), gab(y ~ own(1:2))), "boundary")
})

test_that("broom's verbs give data frames", {
  skip_if_not_installed("generics")
  fit <- gab(train[1:500, 1:2] ~ own(1), common = "alpha1")
  tidied <- generics::tidy(fit, conf.int = TRUE, type = "robust")
  expect_equal(tidied$term, names(coef(fit)))
  expect_equal(tidied$unit, c(NA, "AAPL", "ABT"))
  expect_equal(tidied$conf.high, unname(confint(fit, type = "robust")[, 2]))
  expect_equal(generics::glance(fit)[c("AIC", "nobs")], data.frame(AIC = AIC(fit), nobs = 998))
  augmented <- generics::augment(fit)
  expect_equal(augmented$.resid, c(residuals(fit)))
  expect_equal(
    augmented[501, 1:2], data.frame(unit = "ABT", time = as.Date("2012-01-03")),
    ignore_attr = TRUE
  )
  expect_equal(
    generics::augment(fit, train[501:502, 1:2])$.fitted, c(predict(fit, train[501:502, 1:2]))
  )
})
