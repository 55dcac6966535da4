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

test_that("sandwich's estimators, as called by default, are those of glm()", {
  skip_if_not_installed("sandwich")
  y <- draw_counts(300, 1)[, 1]
  x <- noise(300)
  ours <- poisar(y ~ own(1) + x, link = "log")
  theirs <- glm(y[-1] ~ log1p(y[-300]) + x[-1], poisson, epsilon = 1e-12)
  for (name in c("NeweyWest", "vcovHAC", "kernHAC", "vcovHC")) {
    estimator <- getExportedValue("sandwich", name)
    expect_near(estimator(ours), estimator(theirs), 1e-6)
    expect_equal(dimnames(estimator(ours)), dimnames(vcov(ours)))
  }
  for (type in c("HC0", "HC1", "HC2")) {
    expect_near(sandwich::vcovHC(ours, type), sandwich::vcovHC(theirs, type), 1e-6)
  }
})

test_that("they work with held coefficients and degenerate units", {
  skip_if_not_installed("sandwich")
  y <- draw_panel(400, 3)
  y[, 2] <- 0
  fit <- suppressWarnings(gab(y ~ own(1) + feedback(1), fixed = c("u1:beta1" = 0.5)))
  robust <- diag(suppressWarnings(vcov(fit, "robust")))
  expect_equal(diag(suppressWarnings(sandwich::sandwich(fit))), robust)
  for (estimator in c(sandwich::NeweyWest, sandwich::vcovHAC, sandwich::kernHAC)) {
    expect_no_warning(found <- diag(estimator(fit)))
    expect_equal(found == 0, robust == 0)
    expect_near(log(found / robust)[-(3:6)], numeric(5), 0.6)
  }
  plain <- sandwich::NeweyWest(fit, lag = 0, prewhite = FALSE)
  expect_equal(diag(plain), robust)
  # An unknown coefficient that the others depend on.
  fit <- suppressWarnings(gab(y ~ own(1) + feedback(1), common = "beta1"))
  plain <- sandwich::NeweyWest(fit, lag = 0, prewhite = FALSE)
  expect_equal(plain, suppressWarnings(vcov(fit, "robust")))
})

test_that("lmtest's usual arguments are taken", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("sandwich")
  y <- draw_panel(200, 2)
  fit <- gab(y ~ own(1) + cross(1), link = "logit", common = "gamma1")
  robust <- summary(fit, "robust")$coefficients
  expect_equal(lmtest::coeftest(fit, type = "robust")[, ], robust)
  expect_equal(lmtest::coeftest(fit, sandwich::vcovHC, type = "HC0")[, ], robust)
  expect_equal(lmtest::coeftest(fit, vcov(fit, "robust")[5:1, 5:1])[, ], robust)
  expected <- lmtest::lrtest(fit, gab(y ~ own(1), link = "logit"))
  expect_equal(lmtest::lrtest(fit, "cross(1)"), expected)
  expect_equal(lmtest::lrtest(fit, 2), expected)
  expect_output(print(lmtest::lrtest(fit, 2, name = function(fit) "mine")), "Model 2: mine")
})

test_that("an argument that could change the answer is never ignored", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("sandwich")
  skip_if_not_installed("generics")
  y <- draw_panel(400, 2)
  fit <- gab(y ~ own(1), link = "logit")
  for (method in c(
    vcov, summary, fitted, residuals, coef, logLik, nobs, model.frame, model.matrix, drop1,
    sandwich::sandwich, sandwich::vcovHAC, sandwich::vcovHC, lmtest::coeftest, generics::tidy,
    generics::glance, generics::augment
  )) {
    expect_error(method(fit, robust = TRUE), "`robust`", class = "gab_error_argument")
  }
  expect_error(fitted(fit, type = "link"), "`type`", class = "gab_error_argument")
  expect_equal(fitted(fit, type = "response"), fitted(fit))
  expect_equal(vcov(fit, complete = FALSE), vcov(fit))
  expect_warning(confint(fit, 1, method = "profile", type = "robust"), "not used")
})

test_that("vcovHC() is finite with more coefficients than periods, or with a leverage of 1", {
  skip_if_not_installed("sandwich")
  y <- draw_counts(30, 20)
  x <- noise(30)
  found <- sandwich::vcovHC(poisar(y ~ x, link = "log"), "HC1")
  expect_near(found[1:2, 1:2], sandwich::vcovHC(glm(y[, 1] ~ x, poisson), "HC1"), 1e-6)
  once <- seq_len(30) == which.max(y[, 1])
  expect_true(all(is.finite(sandwich::vcovHC(poisar(y[, 1] ~ x + once, link = "log")))))
})
