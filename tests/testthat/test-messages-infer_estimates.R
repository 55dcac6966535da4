test_that("confint() explains its problems", {
  y <- draw_panel(300, 3)
  fit <- gab(y ~ own(1) + feedback(1), common = TRUE)
  logit <- gab(y ~ own(1), link = "logit", common = TRUE)
  together <- unname(y[, c(1, 1, 2)])
  shocked <- gab(together ~ own(1), common = TRUE, shocks = "common")
  y[, 2] <- 0
  degenerate <- quietly(gab(y ~ own(1)))
  expect_snapshot({
    show_conditions(confint(fit, "alpha1", method = "profile", type = "robust"))
    show_conditions(confint(fit, "half_life", method = "profile"))
    show_conditions(confint(logit, "half_life"))
    show_conditions(confint(degenerate, "half_life"))
    show_conditions(confint(shocked, "alpha1", method = "profile"))
  })
})

test_that("profile() explains its problems", {
  y <- draw_panel(200, 1)
  fit <- gab(y ~ own(1) + feedback(1), fixed = c(beta1 = 0.5))
  expect_snapshot({
    show_conditions(profile(fit, "beta1"))
    show_conditions(profile(fit, "alpha1", values = c(0.1, NA)))
    show_conditions(warn_if_higher(c(0.5, -1.5)))
  })
})

test_that("a bootstrap reports the replicates that fail", {
  y <- draw_counts(50, 1)
  fit <- poisar(y ~ own(1))
  # Replicates seldom fail, so these measures stand in for a fit that does.
  always <- function(refits) abort("example", "An example of an error.")
  seen <- new.env()
  once <- function(refits) {
    if (is.null(seen$failed)) {
      seen$failed <- TRUE
      always(refits)
    }
    0
  }
  expect_snapshot({
    show_conditions(bootstrap(fit, list(fit), 5, 1, always))
    show_conditions(bootstrap(fit, list(fit), 5, 1, once))
  })
})

test_that("bias_correct() says when it corrects nothing, or only a part", {
  y <- draw_panel(200, 3)
  by_unit <- gab(y ~ own(1))
  common <- gab(y ~ own(1), common = TRUE)
  shift <- c(0.6, 0.6) - unname(coef(common))
  expect_snapshot({
    show_conditions(bias_correct(by_unit))
    show_conditions(with_common_shifted(common, 1:2, shift))
  })
})

test_that("marginal_effects() explains the effects that it leaves out", {
  y <- draw_counts(100, 1)
  x <- noise(100)
  k <- rep(0:4, 20)
  curved <- poisar(y ~ x + nonlinear(a * sqrt(y), c(a = 0.5)))
  root <- poisar(y ~ x + k + sqrt(k), link = "log")
  saved <- readRDS(test_path("fixtures", "format-2-effects.rds"))
  expect_snapshot({
    show_conditions(marginal_effects(root, horizon = 1))
    show_conditions(marginal_effects(poisar(y ~ 1)))
    show_conditions(marginal_effects(curved, horizon = "impact"))
    show_conditions(marginal_effects(root, horizon = "impact"))
    show_conditions(marginal_effects(saved$nothing$fit))
  })
})

test_that("marginal_effects() explains why there is no long run", {
  loans <- fit_loans(default ~ ltv, draw_loans(100, 30))
  growing <- round(1.1^(1:50))
  explosive <- quietly(poisar(growing ~ own(1)))
  counts <- draw_counts(20, 10)
  random <- quietly(
    poisar(counts ~ own(1), link = "log", random = "alpha1", fixed = c(sd_alpha1 = 0.2))
  )
  # With these coefficients, the probability has one equilibrium near 0 and another near 1.
  y <- draw_panel(100, 3, c(0.05, 0, 0, 0))
  theta <- c(omega = -4, gamma1 = 25)
  bistable <- quietly(gab(y ~ cross(1), link = "logit", common = TRUE, fixed = theta))
  expect_snapshot({
    show_conditions(marginal_effects(loans, horizon = "long run"))
    show_conditions(marginal_effects(explosive))
    show_conditions(marginal_effects(random))
    show_conditions(marginal_effects(bistable, nsim = 1, seed = 1))
  })
})
