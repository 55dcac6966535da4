test_that("the search over two rates is as high as a grid of them, in every unit", {
  y <- sp100[1001:1800, 1:8]
  formula <- y ~ decay(own(1)) + decay(cross(1))
  rates <- tanh(seq(0, 8, by = 0.8) / 2)
  heights <- apply(expand.grid(alpha1_decay = rates, gamma1_decay = rates), 1, function(held) {
    gab(formula, fixed = held)$status$loglik
  })
  fit <- gab(formula)
  expect_true(all(fit$status$converged))
  expect_gt(min(fit$status$loglik - apply(heights, 1, max)), -1e-6)
  one_thread <- gab(formula, control = gab_control(threads = 1))
  expect_identical(coef(one_thread), coef(fit))
})

test_that("a weight at zero does not stall the other coefficients", {
  y <- c(0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 1, rep(0, 25))
  fit <- suppressWarnings(gab(y ~ decay(own(1)) + feedback(1)))
  expect_gte(loglik(fit), loglik(gab(y ~ own(1) + feedback(1))) - 1e-6)
})

test_that("a rate without a weight is flagged, and is no estimate if the weight is held", {
  y <- rep(0:1, 100)
  expect_warning(fit <- gab(y ~ decay(own(1))), "weight is 0", class = "gab_warning_unidentified")
  errors <- summary(fit)$coefficients[, "Std. Error"]
  expect_identical(unname(is.na(errors)), c(FALSE, FALSE, TRUE))
  expect_true(is.na(summary(fit)$half_lives))
  held <- expect_no_warning(gab(y ~ decay(own(1)), fixed = c(alpha1_weight = 0)))
  expect_equal(attr(logLik(held), "df"), 1)

  panel <- cbind(a = y, b = drop(draw_panel(200, 1, c(0.05, 0.4, 0, 0.4))))
  expect_output(print(expect_no_warning(gab(panel ~ decay(own(1))))), "not identified for a")
})

test_that("rates that could change places are flagged", {
  y <- drop(draw_counts(300, 1))
  x <- noise(300)
  expect_warning(poisar(y ~ decay(own(1)) + feedback(1)), "`alpha1_decay` and `beta1` cannot")
  expect_warning(poisar(y ~ decay(own(1)) + decay(cross(1))), "cannot be told apart")
  apart <- suppressWarnings(poisar(y ~ decay(own(1)) + feedback(1) + x))
  expect_length(exchangeable_rates(apart), 0)
})

test_that("a rate that runs to its limit is flagged, and is not called separation", {
  y <- sp100[1001:1800, "ABT"]
  expect_warning(fit <- gab(y ~ decay(own(1)), link = "logit"), "at its limit")
  expect_equal(coef(fit)[["alpha1_decay"]], 1 - 0.1 / 800)
  expect_true(fit$status$converged && is.na(fit$status$diverging))
})

test_that("intervals for a rate agree, and a bare term is nested in one that decays", {
  y <- simulate(two_decays(c(0.03, 0.4, 0.8, 0.4, 0.4), 10), seed = 1, n = 1500)[[1]]$y
  fit <- gab(y ~ decay(own(1)) + decay(cross(1)), common = TRUE)
  wald <- confint(fit, "alpha1_decay")
  expect_near(confint(fit, "alpha1_decay", type = "robust"), wald, 0.01)
  expect_near(confint(fit, "alpha1_decay", type = "hessian"), wald, 0.01)
  expect_near(confint(fit, "alpha1_decay", method = "profile"), wald, 0.01)
  expect_near(confint(fit, "alpha1_decay", method = "bootstrap", nsim = 59, seed = 1), wald, 0.04)
  expect_named(attr(profile(fit, values = 0.8), "estimate"), "alpha1_decay")
  tested <- anova(update(fit, . ~ own(1) + decay(cross(1))), fit, nsim = 19, seed = 1)
  expect_equal(tested$Df[2], 1)
  expect_equal(tested[2, "Pr(>LR)"], 0.05)
  expect_match(attr(tested, "heading")[4], "boundary")
})
