uneven_theta <- c(omega = -1, alpha1 = 0.7, x = 0.8, sd_omega = 1)

test_that("a spread is tested by a mixture of chi-squares", {
  data <- draw_uneven(60, 10, replace(uneven_theta, "sd_omega", 0.6))
  pooled <- gab(y ~ own(1), data, link = "logit", common = TRUE)
  random <- quietly(update(pooled, random = "omega"))
  tail <- function(table, df) pchisq(table$LR[2], df, lower.tail = FALSE)
  table <- anova(pooled, random)
  expect_equal(table$LR[2], 2 * (loglik(random) - loglik(pooled)))
  expect_equal(table[2, "Pr(>LR)"], tail(table, 1) / 2)
  table <- anova(pooled, quietly(update(random, . ~ . + x)))
  expect_equal(table[2, "Pr(>LR)"], (tail(table, 1) + tail(table, 2)) / 2)
  table <- anova(pooled, quietly(update(random, random = c("omega", "alpha1"))))
  expect_equal(table[2, "Pr(>LR)"], tail(table, 1) / 2 + tail(table, 2) / 4)
  expect_error(anova(pooled, random, test = "wald"), "spread of 0", class = "gab_error_random")
  skip_if_not_installed("lmtest")
  expect_warning(lmtest::lrtest(pooled, random), "spread of 0")
})

test_that("a pooled fit with feedback is given the same start before it is compared", {
  y <- draw_uneven(80, 12, c(omega = -0.6, alpha1 = 1, beta1 = 0.5, sd_omega = 0.3))$y
  random <- quietly(gab(y ~ own(1) + feedback(1), link = "logit", random = "omega"))
  at_zero <- quietly(update(random, fixed = c(sd_omega = 0)))
  pooled <- quietly(update(random, random = NULL, common = TRUE))
  expect_equal(anova(pooled, random)$logLik, c(loglik(at_zero), loglik(random)), tolerance = 1e-7)
})

test_that("a summary says when differences between units may pass for dynamics", {
  notes <- function(theta, formula, ...) {
    y <- draw_uneven(600, 10, theta, ...)$y
    environment(formula) <- environment()
    fitter <- if (max(y) > 1) poisar else gab
    fit <- quietly(fitter(formula, link = if (max(y) > 1) "log" else "logit", common = TRUE))
    any(grepl("random = \"omega\"", summary(fit)$notes))
  }
  expect_true(notes(c(omega = -1, alpha1 = 0.7, sd_omega = 1), y ~ own(1) + feedback(1)))
  expect_true(notes(c(omega = -1, alpha1 = 0.7, sd_omega = 1), y ~ own(1)))
  expect_true(notes(c(omega = 0, sd_omega = 0.6), y ~ own(1), "log", "poisson"))
  expect_false(notes(c(omega = -0.6, alpha1 = 1, beta1 = 0.5), y ~ own(1) + feedback(1)))
  expect_false(notes(c(omega = -1, alpha1 = 0.7), y ~ own(1)))
  expect_false(notes(c(omega = -1, sd_omega = 1), y ~ 1))
})

test_that("terms are tested and dropped beside random effects", {
  data <- draw_uneven(150, 8, uneven_theta)
  large <- quietly(gab(y ~ own(1) + x, data, link = "logit", random = "omega"))
  small <- quietly(update(large, . ~ . - x))
  ratio <- 2 * (loglik(large) - loglik(small))
  expect_near(quietly(drop1(large, "x"))$LR[2], ratio, 0.02)
  expect_equal(anova(small, large, test = "wald")$Wald[2], coef(large)[["x"]]^2 / vcov(large)[3, 3])
  expect_equal(anova(small, large, test = "score")$Score[2], ratio, tolerance = 0.05)
  slope <- quietly(update(large, random = c("omega", "x")))
  expect_equal(quietly(drop1(slope, "x"))$Df[2], 2)
  ends <- confint(large, "sd_omega", method = "profile")
  at_end <- quietly(update(large, fixed = c(sd_omega = ends[2])))
  expect_near(2 * (loglik(large) - loglik(at_end)), qchisq(0.95, 1), 0.03)
  expect_error(intervention_test(large, 4), "ties all its periods", class = "gab_error_random")
})

test_that("robust errors with random effects cluster whole units", {
  skip_if_not_installed("numDeriv")
  data <- draw_uneven(40, 8, uneven_theta)
  rows <- data.frame(id = c(col(data$y)), t = 1:8, y = c(data$y), x = c(data$x))
  rows$pair <- (rows$id + 1) %/% 2
  fit <- quietly(gab(y ~ own(1) + x, rows, c("id", "t"), "logit", random = "omega"))
  scores <- numDeriv::jacobian(method = "simple", x = coef(fit), function(theta) {
    units <- oracle_units(data$y, theta, "logit", "bernoulli", data$x, 0.2)
    vapply(units, `[[`, 0, "loglik")
  })
  sandwich <- function(scores) crossprod(scores %*% vcov(fit))
  expect_equal(vcov(fit, "robust"), sandwich(scores), tolerance = 2e-3)
  by_pair <- rowsum(scores, rep(1:20, each = 2))
  expect_equal(vcov(fit, cluster = ~pair), sandwich(by_pair), tolerance = 2e-3)
  expect_error(vcov(fit, cluster = "period"), "cluster = \"unit\"", class = "gab_error_random")
  expect_error(quietly(vcov(fit, cluster = ~t)), "splits a unit", class = "gab_error_random")
})

test_that("marginal effects average over the distribution of the effects", {
  skip_if_not_installed("numDeriv")
  data <- draw_uneven(100, 8, uneven_theta)
  fit <- quietly(gab(y ~ own(1) + x, data, link = "probit", random = "omega"))
  # Under the probit link, the average over a normal intercept has a closed form.
  effect <- function(b) {
    mean_at <- function(y) mean(pnorm((b[1] + b[2] * y + b[3] * data$x[-1, ]) / sqrt(1 + b[4]^2)))
    mean_at(1) - mean_at(0)
  }
  gradient <- numDeriv::grad(effect, coef(fit))
  found <- marginal_effects(fit, horizon = "impact")[1, ]
  expect_near(found$estimate, effect(coef(fit)), 1e-6)
  expect_near(found$std.error, sqrt(gradient %*% vcov(fit) %*% gradient), 1e-5)

  # Without the covariate each unit is a Markov chain, whose long-run mean has a closed form.
  data$w <- 0 * data$x + (col(data$x) > 50)
  chain <- quietly(gab(y ~ own(1) + w, data, link = "logit", random = "omega", fixed = c(w = 1)))
  b <- coef(chain)
  long_run <- function(w) {
    integrate(lower = -8, upper = 8, function(z) {
      eta <- b[["omega"]] + w + b[["sd_omega"]] * z
      plogis(eta) / (1 - plogis(eta + b[["alpha1"]]) + plogis(eta)) * dnorm(z)
    })$value
  }
  found <- marginal_effects(chain, horizon = "long run", nsim = 5, seed = 1)
  expect_near(found$estimate[found$term == "w"], long_run(1) - long_run(0), 0.004)
})
