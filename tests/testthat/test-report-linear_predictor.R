d <- data.frame(id = rep(1:8, each = 50), t = 1:50, x = noise(400), f = gl(3, 1, 400))
d <- transform(d, w = x + noise(400, seed = 2), g = id %% 3)
d$y <- c(draw_panel(50, 8, c(0.2, 0.3, 0, 0)))
d <- transform(d, alpha1 = c(NA, y[-400]), earlier = c(NA, w[-400]))
both <- function(ours, theirs) {
  list(
    gab(ours, d[!names(d) %in% "alpha1"], c("id", "t"), "logit", TRUE),
    glm(theirs, binomial, d[d$t > 1, ], epsilon = 1e-12)
  )
}

test_that("vif() is glm()'s", {
  skip_if_not_installed("car")
  numeric <- both(y ~ own(1) + x + w, y ~ alpha1 + x + w)
  for (fits in list(numeric, both(y ~ own(1) + f + x, y ~ alpha1 + f + x))) {
    expect_equal(car::vif(fits[[1]]), car::vif(fits[[2]]), ignore_attr = TRUE, tolerance = 1e-5)
  }
  expect_error(car::vif(gab(y ~ x + w, d, c("id", "t"), "logit")), "common", class = "gab_error")
})

test_that("emmeans() is glm()'s, with dynamic terms as covariates", {
  skip_if_not_installed("emmeans")
  fits <- both(
    y ~ own(1) * f + poly(x, 2, raw = TRUE) + factor(g) + lag(w, 1) + offset(w),
    y ~ alpha1 * f + poly(x, 2, raw = TRUE) + factor(g) + earlier + offset(w)
  )
  for (at in list(list(), list(alpha1 = 1, x = 0.5))) {
    means <- lapply(fits, function(fit) {
      found <- suppressMessages(emmeans::emmeans(fit, ~ f + g, at = at, type = "response"))
      summary(found)[c("prob", "SE")]
    })
    expect_equal(unlist(means[[1]]), unlist(means[[2]]), tolerance = 1e-5)
  }
  expect_error(emmeans::emmeans(gab(y ~ f, d, c("id", "t"), "logit"), "f"), "marginal_effects")
})

test_that("emmeans does not take a call in the response for a transformation", {
  skip_if_not_installed("emmeans")
  counts <- draw_counts(60, 4)
  fit <- gab(counts[, 1:3] > 3 ~ own(1), link = "logit", common = TRUE)
  grid <- emmeans::emmeans(fit, "alpha1", at = list(alpha1 = 0:1), type = "response")
  expect_silent(found <- summary(grid))
  expect_equal(found[[2]], unname(plogis(cumsum(coef(fit)))))
  expect_null(grid@misc$tran2)
})
