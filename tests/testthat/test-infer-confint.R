test_that("a Wald interval is the estimate and its standard error", {
  fit <- gab(train[, 1:2] ~ own(1) + feedback(1))
  expect_equal(confint(fit, level = 0.9), confint.default(fit, level = 0.9))
  robust <- confint(fit, "ABT:beta1", type = "robust")
  expect_equal(diff(c(robust)), 2 * qnorm(0.975) * sqrt(vcov(fit, "robust")[6, 6]))
  expect_error(confint(fit, "beta1"), "`beta1`", class = "gab_error_coefficient")
})

test_that("profile intervals agree with glm()'s", {
  skip_if_not_installed("MASS")
  loadNamespace("MASS")
  y <- draw_panel(300, 1)[, 1]
  other <- suppressMessages(confint(glm(y[-1] ~ y[-300], binomial)))
  expect_near(confint(gab(y ~ own(1), link = "logit"), method = "profile"), other, 1e-3)
})

test_that("at the end of a profile interval the test is just significant, or a bound is reached", {
  y <- draw_panel(300, 3)
  for (common in list(FALSE, TRUE, "beta1")) {
    fit <- gab(y ~ own(1) + feedback(1), common = common)
    ends <- confint(fit, 1:3, method = "profile")
    expect_true(all(ends >= 0, ends < 1, ends[, 1] <= coef(fit)[1:3], ends[, 2] >= coef(fit)[1:3]))
    for (cell in seq_along(ends)) {
      held <- update(fit, fixed = setNames(ends[cell], rownames(ends)[row(ends)[cell]]))
      deviance <- 2 * (loglik(fit) - loglik(held))
      if (ends[cell] > 1e-8 && ends[cell] < 1 - 3e-8) {
        expect_near(deviance, qchisq(0.95, 1), 2e-3)
      } else {
        expect_lt(deviance, qchisq(0.95, 1))
      }
    }
  }
})

test_that("a profile interval spans two local maxima that both pass the test", {
  fit <- gab(train[, 1:2] ~ own(1) + feedback(1))
  curve <- profile(fit, "AAPL:beta1")
  accepted <- curve$value[curve$loglik > loglik(fit) - qchisq(0.95, 1) / 2]
  expect_gt(max(diff(accepted)), 0.1)
  expect_near(confint(fit, "AAPL:beta1", method = "profile"), range(accepted), 0.01)
  expect_equal(
    profile(fit, values = c(0.5, 2))$loglik,
    c(loglik(update(fit, fixed = c("AAPL:beta1" = 0.5))), -Inf)
  )
})

test_that("the bootstrap takes percentiles of fits to simulated paths, less twice their bias", {
  y <- draw_counts(200, 1)
  fit <- poisar(y ~ own(1) + feedback(1))
  paths <- simulate(fit, 39, seed = 1, init = mean(y))
  refits <- vapply(paths, function(path) coef(poisar(path$y ~ own(1) + feedback(1))), numeric(3))
  ends <- t(apply(refits, 1, range)) - 2 * (apply(refits, 1, median) - coef(fit))
  ends[apply(refits, 1, min) == 0, 1] <- 0
  expect_near(
    confint(fit, method = "bootstrap", nsim = 39, seed = 1), pmax(ends, c(1e-8, 0, 0)), 1e-12
  )
})

test_that("centring does not move a bootstrap interval off a limit that its percentile is on", {
  lower_ends <- vapply(1:30, function(seed) {
    y <- withr::with_seed(seed, stats::rbinom(300, 1, 0.3))
    confint(gab(y ~ own(1)), "alpha1", method = "bootstrap", nsim = 39, seed = 1)[1]
  }, 0)
  # The truth is 0. An interval that followed the noise of the median would miss it in a quarter.
  expect_gte(sum(lower_ends == 0), 27)
})

test_that("under a common shock the bootstrap widens, and the profile warns", {
  y <- simulate(interactive(c(0.1, 0.2, 0, 0), 30), seed = 1, n = 200, rho = 0.3)[[1]]$y
  width <- function(shocks) {
    fit <- gab(y ~ own(1), common = TRUE, shocks = shocks)
    diff(c(confint(fit, "omega", method = "bootstrap", nsim = 99, seed = 1)))
  }
  expect_gt(width("common"), 1.5 * width("independent"))
  fit <- gab(y ~ own(1), common = TRUE, shocks = "common", fixed = c(alpha1 = 0.2))
  expect_warning(ends <- confint(fit, method = "profile"), class = "gab_warning_profile")
  expect_equal(ends["alpha1", ], c(0.2, 0.2), ignore_attr = TRUE)
})

test_that("the constraints hold when a unit has nothing else to estimate", {
  y <- cbind(a = rep(0:1, c(10, 30)), b = rep(0:1, c(20, 20)))
  only_alpha <- gab(y[, 1] ~ own(1), fixed = c(omega = 0.3))
  expect_near(confint(only_alpha, "alpha1", method = "profile")[2], 0.7, 1e-6)
  pooled <- gab(y ~ own(1), common = TRUE, fixed = cbind(omega = c(0.3, 0.1)))
  expect_near(coef(pooled)[["alpha1"]], 0.7, 1e-6)
  expect_true(all(pooled$status$converged))
  too_high <- c("a:omega" = 0.5, "a:alpha1" = 0.6)
  expect_error(gab(y ~ own(1), fixed = too_high), "1.1", class = "gab_error_range")
})
