y <- draw_counts(300, 1, size = 3)[, 1]
data <- data.frame(y = y, x = noise(300), g = gl(3, 1, 300))
lagged <- transform(data, old = log1p(c(NA, y[-300])))[-1, ]
large <- poisar(y ~ own(1) + x + g, data, link = "log")
small <- poisar(y ~ own(1), data, link = "log")
theirs <- lapply(c(y ~ old, y ~ old + x + g), glm, poisson, lagged, epsilon = 1e-12)

test_that("the Wald and score tests are glm()'s", {
  expect_warning(score <- anova(small, large, test = "Rao"), class = "gab_warning_overdispersion")
  expect_near(score$Score[2], anova(theirs[[1]], theirs[[2]], test = "Rao")$Rao[2], 1e-3)
  wald <- suppressWarnings(anova(small, large, test = "wald"))
  slopes <- coef(theirs[[2]])[3:5]
  expect_near(wald$Wald[2], slopes %*% solve(vcov(theirs[[2]])[3:5, 3:5], slopes), 1e-3)
  expect_equal(wald$`Pr(>Wald)`[2], pchisq(wald$Wald[2], 3, lower.tail = FALSE))
})

test_that("their robust forms are White's and Wooldridge's", {
  skip_if_not_installed("sandwich")
  expect_no_warning(wald <- anova(small, large, test = "wald", type = "robust"))
  slopes <- coef(theirs[[2]])[3:5]
  expect_near(
    wald$Wald[2], slopes %*% solve(sandwich::sandwich(theirs[[2]])[3:5, 3:5], slopes), 1e-3
  )
  x <- model.matrix(theirs[[2]])
  novel <- lm.wfit(x[, 1:2], x[, 3:5], fitted(theirs[[1]]))$residuals
  scores <- novel * residuals(theirs[[1]], "response")
  score <- anova(small, large, test = "score", type = "robust")
  expect_near(score$Score[2], sum(lm.fit(scores, rep(1, 299))$fitted.values^2), 1e-3)
  expect_output(print(score), "Score tests \\(robust covariance\\).*chi-squared")
})

test_that("common coefficients are tested against each unit's own, and held ones too", {
  y <- draw_panel(500, 3)
  large <- gab(y ~ own(1), link = "logit")
  small <- update(large, common = "alpha1")
  frame <- data.frame(y = c(y[-1, ]), old = c(y[-500, ]), unit = gl(3, 499))
  theirs <- lapply(c(y ~ unit + old, y ~ unit * old), glm, binomial, frame, epsilon = 1e-12)
  rao <- anova(theirs[[1]], theirs[[2]], test = "Rao")$Rao[2]
  expect_near(anova(small, large, test = "score")$Score[2], rao, 1e-3)
  slopes <- coef(theirs[[2]])[5:6]
  wald <- slopes %*% solve(vcov(theirs[[2]])[5:6, 5:6], slopes)
  expect_near(anova(small, large, test = "wald")$Wald[2], wald, 1e-3)
  held <- update(small, fixed = c(alpha1 = 1))
  z <- (coef(small)[[1]] - 1) / sqrt(vcov(small, cluster = "both")[1, 1]) |> suppressWarnings()
  found <- anova(held, small, test = "wald", cluster = "both", method = "chisq")
  expect_equal(found$Wald[2], z^2)
})

test_that("what has no statistic says so, and a covariance is never ignored", {
  y <- draw_panel(300, 1)
  expect_warning(
    found <- anova(gab(y ~ 1), gab(y ~ decay(own(1))), test = "score"),
    "no score statistic", class = "gab_warning_singular"
  )
  expect_true(is.na(found$`Pr(>Score)`[2]))
  expect_error(anova(small, large, type = "robust"), "wald", class = "gab_error_argument")
  drawn <- anova(
    small, large, test = "wald", type = "robust", method = "bootstrap", nsim = 99, seed = 1
  )
  expect_near(drawn$`Pr(>Wald)`[2], pchisq(drawn$Wald[2], 3, lower.tail = FALSE), 0.15)
})

test_that("drop1() is glm()'s, on the rows of the whole model", {
  found <- suppressWarnings(drop1(large, test = "Chisq"))
  expected <- drop1(theirs[[2]], test = "Chisq")
  expect_equal(rownames(found), c("<none>", "own(1)", "x", "g"))
  expect_equal(found$Df, expected$Df)
  expect_near(found$AIC, expected$AIC, 1e-4)
  expect_near(found$LR[-1], expected$LRT[-1], 1e-4)
  expect_named(drop1(large, ~x, test = "none"), c("Estimates", "logLik", "AIC", "Df"))
  expect_error(drop1(large, "z"), "no term `z`", class = "gab_error_argument")
  panel <- draw_panel(200, 3)
  fit <- gab(panel ~ own(1) + cross(1) + feedback(1), common = "gamma1", fixed = c(beta1 = 0.5))
  expect_warning(found <- drop1(fit, method = "chisq"), "no test", class = "gab_warning_nested")
  expect_equal(found$Df, c(NA, 3, 1, 0))
  expect_true(is.na(found["feedback(1)", "LR"]))
})
