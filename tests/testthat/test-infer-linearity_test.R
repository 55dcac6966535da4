test_that("without feedback each statistic is glm()'s Rao test", {
  y <- draw_counts(120, 5)
  W <- ring(5)
  fit <- poisar(y ~ own(1) + net(W), common = TRUE)
  now <- c(y[-1, ])
  own <- c(y[-120, ])
  net <- c(y[-120, ] %*% t(W) / 3)
  null <- glm(now ~ own + net, poisson("identity"), start = coef(fit), epsilon = 1e-12)
  rao <- function(added) {
    pearson <- residuals(null, "pearson")
    sum(fitted(lm(pearson ~ 0 + I(cbind(1, own, net, added) / sqrt(fitted(null)))))^2)
  }
  expect_equal(fit$status$constraints[1], "")
  found <- linearity_test(fit, nsim = 0, by = "gamma1_W")$statistics
  expect_gt(nrow(found), 5)
  expected <- vapply(found$value, function(c) rao((net <= c) * cbind(1, own, net)), 0)
  expect_near(found$statistic, expected, 0.01)
  found <- linearity_test(fit, "smooth", nsim = 0, by = "alpha1")$statistics
  expect_near(found$statistic, vapply(found$value, function(c) rao(own * 2^-(own / c)^2), 0), 0.01)
})

test_that("with feedback it is the score test of the nonlinear model", {
  y <- draw_counts(400, 1)
  fit <- poisar(y ~ own(1) + feedback(1))
  row <- linearity_test(fit, "smooth", nsim = 0, by = "alpha1")$statistics[4, ]
  z <- c(0, y[-400] * 2^-(y[-400] / row$value)^2)
  score <- anova(fit, update(fit, . ~ . + z), test = "score", method = "chisq")$Score[2]
  expect_near(row$statistic, score, 1e-3)
})

test_that("a threshold is found, in counts and in events", {
  counts <- poisar_model(~ nonlinear(0.7 * y * (y <= 5)), c(omega = 2))
  y <- simulate(counts, n = 500, seed = 1)[[1]]$y
  found <- suppressWarnings(linearity_test(poisar(y ~ own(1)), nsim = 39, seed = 1))
  expect_equal(found$p.value, 1 / 40)
  expect_equal(found$estimate, c(alpha1 = 5))
  events <- gab_model(~ nonlinear(0.3 * (y_mean > 0.25)), c(omega = 0.12), 10)
  y <- simulate(events, n = 400, seed = 1)[[1]]$y
  fit <- gab(y ~ own(1) + cross(1), common = TRUE)
  found <- suppressWarnings(linearity_test(fit, nsim = 39, seed = 1))
  expect_equal(found$estimate, c(gamma1 = 0.2))
  expect_equal(found$p.value, 1 / 40)
})

test_that("a linear model is not rejected, and one that cannot be nonlinear is refused", {
  y <- draw_panel(600, 1, c(0.05, 0.3, 0, 0.55))
  for (against in c("threshold", "smooth")) {
    expect_gt(linearity_test(gab(y ~ own(1) + feedback(1)), against, 39, 1)$p.value, 0.05)
    expect_error(linearity_test(gab(y ~ own(1)), against), "nothing to test")
    expect_error(linearity_test(gab(y ~ 1), against), "nothing to test")
  }
  expect_error(linearity_test(gab(y ~ own(1:2)), by = "x"), "alpha2", class = "gab_error_argument")
})
