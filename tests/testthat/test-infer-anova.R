test_that("an interior null gets glm()'s chi-squared test, on a common sample", {
  y <- draw_panel(300, 1)[, 1]
  small <- gab(y ~ own(1), link = "logit")
  found <- anova(update(small, . ~ . + own(3)), small)
  rows <- 4:300
  other <- anova(
    glm(y[rows] ~ y[rows - 1], binomial), glm(y[rows] ~ y[rows - 1] + y[rows - 3], binomial),
    test = "LRT"
  )
  expect_equal(found$LR, other$Deviance, tolerance = 1e-6)
  expect_equal(found$`Pr(>LR)`, other$`Pr(>Chi)`, tolerance = 1e-6)
  expect_output(print(found), "297 observations.*chi-squared")
})

test_that("a null on the boundary is bootstrapped, to about half the chi-squared p-value", {
  y <- draw_panel(400, 4, c(0.2, 0.2, 0.13, 0))
  full <- gab(y ~ own(1) + cross(1), common = TRUE)
  null <- update(full, . ~ . - cross(1))
  found <- anova(null, full, nsim = 399, seed = 1)
  expect_output(print(found), "bootstrap of 399.*boundary")
  expect_gt(found$LR[2], 0.1)
  expect_near(found$`Pr(>LR)`[2], anova(null, full, method = "chisq")$`Pr(>LR)`[2] / 2, 0.06)
  counts <- poisar(draw_counts(100, 1, size = 2) ~ own(1))
  expect_equal(
    anova(counts, update(counts, family = "negbin"), nsim = 19, seed = 1)$`Pr(>LR)`[2], 0.05
  )
})

test_that("the null that is simulated keeps real feedback, and drops a spurious maximum", {
  y <- cbind(draw_panel(1500, 1, c(0.02, 0.25, 0, 0.7)), draw_panel(1500, 1, c(0.3, 0, 0, 0), 2))
  fit <- gab(unname(y) ~ own(1) + feedback(1), link = "logit")
  null <- coef(without_spurious_feedback(fit), matrix = TRUE)
  expect_equal(null[1, ], coef(fit, matrix = TRUE)[1, ])
  expect_near(null[2, ], c(coef(glm(y[-1, 2] ~ y[-1500, 2], binomial)), 0), 1e-5)
})

test_that("common coefficients are nested in each unit's own", {
  y <- draw_panel(200, 4)
  expect_equal(anova(gab(y ~ own(1), common = TRUE), gab(y ~ own(1)))$Df[2], 6)
})

test_that("fits that are not nested are refused", {
  y <- draw_panel(100, 3)
  fit <- gab(y ~ own(1))
  expect_error(anova(fit), "two or more", class = "gab_error_argument")
  expect_error(anova(fit, fit), "the same", class = "gab_error_nested")
  expect_error(anova(fit, gab(y ~ cross(1:2))), "`alpha1`", class = "gab_error_nested")
  expect_error(anova(fit, gab(1 - y ~ own(1:2))), "same outcomes", class = "gab_error_nested")
})

test_that("update(), AIC() and BIC() work as for other models", {
  fit <- local({
    y <- draw_panel(100, 3)
    update(gab(y ~ own(1), common = TRUE), . ~ . + feedback(1), common = NULL)
  })
  expect_length(coef(fit), 9)
  expect_equal(c(AIC(fit), BIC(fit)), -2 * loglik(fit) + 9 * c(2, log(297)))
  expect_error(update(fit, . ~ ., 3), "named", class = "gab_error_argument")
})
