test_that("anova() explains why fits cannot be compared", {
  y <- draw_panel(200, 3)
  small <- gab(y ~ own(1), link = "logit", common = TRUE)
  large <- gab(y ~ own(1) + cross(1), link = "logit", common = TRUE)
  other <- gab(y ~ cross(1:2), link = "logit", common = TRUE)
  probit <- gab(y ~ own(1) + cross(1), link = "probit", common = TRUE)
  # A search that stops at a poor local maximum is hard to arrange, so the value is lowered here.
  stuck <- large
  stuck$status$loglik <- large$status$loglik - 100
  expect_snapshot({
    show_conditions(anova(small))
    show_conditions(anova(small, small))
    show_conditions(anova(small, other))
    show_conditions(anova(small, probit))
    show_conditions(anova(small, large, type = "robust"))
    show_conditions(check_nested(small, stuck))
  })
})

test_that("anova() explains why a test does not apply", {
  y <- draw_panel(30, 40)
  pooled <- quietly(gab(y ~ 1, link = "logit", common = TRUE))
  random <- quietly(gab(y ~ 1, link = "logit", random = "omega"))
  series <- draw_panel(300, 1)
  constant <- gab(series ~ 1)
  decaying <- quietly(gab(series ~ decay(own(1))))
  counts <- draw_counts(200, 1, size = 1)
  poisson <- list(poisar(counts ~ 1), poisar(counts ~ own(1)))
  expect_snapshot({
    show_conditions(anova(pooled, random, test = "wald"))
    show_conditions(anova(constant, decaying, test = "score"))
    show_conditions(anova(poisson[[1]], poisson[[2]], method = "chisq"))
  })
})

test_that("drop1(), add1() and step() explain their problems", {
  y <- draw_panel(200, 3)
  fit <- gab(y ~ own(1) + own(3), link = "logit", common = TRUE)
  fixed <- gab(y ~ own(1) + feedback(1), common = TRUE, fixed = c(beta1 = 0.5))
  expect_snapshot({
    show_conditions(drop1(fit, "x"))
    show_conditions(add1(fit, ~.))
    show_conditions(drop1(fixed, "feedback(1)", method = "chisq"))
    show_conditions(step(fit, trace = 0, k = 100))
  })
})

test_that("intervention_test() explains its problems", {
  y <- draw_counts(100, 1)
  fit <- poisar(y ~ own(1))
  wide <- draw_counts(100, 1, size = 1) + 10 * (1:100 > 50)
  poisson <- poisar(wide ~ 1)
  # No valid fit is known to give an undefined statistic, so a stub stands in for the core.
  undefined_scores <- score_statistics
  stub <- list(core_score_tests = function(...) list(statistic = NaN))
  environment(undefined_scores) <- list2env(stub, parent = environment(score_statistics))
  expect_snapshot({
    show_conditions(intervention_test(fit, 50, decay = 2))
    show_conditions(intervention_test(fit, 50, among = 40:60))
    show_conditions(intervention_test(fit, 500))
    show_conditions(intervention_test(fit, c(50, 50)))
    show_conditions(intervention_test(fit, among = 1))
    show_conditions(intervention_test(poisson, 51, nsim = 0))
    show_conditions(undefined_scores(fit, list(kind = "onset", decay = 1)))
  })
})

test_that("linearity_test() explains its problems", {
  y <- draw_panel(200, 1)
  expect_snapshot({
    show_conditions(linearity_test(gab(y ~ own(1:2)), by = "x"))
    show_conditions(linearity_test(gab(y ~ 1), by = "alpha1"))
    show_conditions(linearity_test(gab(y ~ own(1))))
  })
})

test_that("dm_test() explains its problems", {
  loss <- rep(c(0, 3), 10)
  other <- rep(1, 20)
  expect_snapshot({
    show_conditions(dm_test(loss, replace(other, 7, NA)))
    show_conditions(dm_test(1, 2))
    show_conditions(dm_test(loss, loss + 0.5))
    show_conditions(dm_test(cbind(loss, other), other))
    show_conditions(dm_test(loss, other, h = 2))
  })
})
