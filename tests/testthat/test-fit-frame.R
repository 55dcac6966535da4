test_that("glm() on the model frame is the same model", {
  y <- draw_panel(80, 4)
  x <- noise(80, 4)
  g <- gl(2, 1, 80)
  fit <- gab(y ~ own(1) * x + cross(2) + g, link = "logit", common = TRUE)
  frame <- model.frame(fit)
  expect_equal(nrow(frame), nobs(fit))
  expect_equal(model.response(frame), frame$y, ignore_attr = TRUE)
  other <- glm(y ~ ., binomial, list2DF(frame[1:6]))
  expect_near(coef(other), coef(fit), 1e-4)
  expect_equal(labels(terms(fit)), c("own(1)", "x", "cross(2)", "g", "own(1):x"))
  expect_equal(model.matrix(fit)[, "x"], rowSums(x[-(1:2), ]))

  y <- with_missing(y)
  fit <- gab(y ~ decay(own(1)) + x, common = TRUE)
  frame <- model.frame(fit)
  means <- fitted(fit)[cbind(frame$`(time)`, match(frame$`(unit)`, colnames(y)))]
  expect_equal(c(cbind(1, frame$alpha1_weight, frame$x) %*% coef(fit)[-3]), means)
})
