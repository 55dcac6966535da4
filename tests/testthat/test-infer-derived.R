test_that("persistence, the half-life and the long-run mean have the delta method's errors", {
  y <- draw_counts(800, 1)
  fit <- poisar(y ~ own(1) + feedback(1))
  omega <- coef(fit)[[1]]
  p <- sum(coef(fit)[2:3])
  slopes <- rbind(
    c(0, 1, 1), c(0, 1, 1) * log(2) / p / log(p)^2, c(1 - p, omega, omega) / (1 - p)^2
  )
  errors <- sqrt(diag(slopes %*% vcov(fit, "robust") %*% t(slopes)))
  expect_equal(summary(fit, "robust")$derived[, 2], errors, tolerance = 1e-4, ignore_attr = TRUE)
  ends <- confint(fit, c("half_life", "omega", "long_run_mean"), type = "robust")
  expect_equal(rownames(ends), c("half_life", "omega", "long_run_mean"))
  z <- qnorm(c(0.025, 0.975))
  expect_near(ends[1, ], log(0.5) / log(p + z * errors[1]), 1e-3)
  expect_near(ends[3, ], omega / (1 - p) + z * errors[3], 1e-4)
  drawn <- confint(
    fit, c("half_life", "omega", "long_run_mean"), method = "bootstrap", nsim = 199, seed = 1
  )
  expect_near(drawn / ends, rep(1, 6), 0.25)
  expect_error(confint(fit, "half_life", method = "profile"), class = "gab_error_argument")
})

test_that("each unit has its own, and a degenerate one none", {
  y <- draw_panel(600, 3, c(0.05, 0.3, 0, 0.5))
  y[, 2] <- 0
  fit <- suppressWarnings(gab(y ~ own(1) + feedback(1)))
  expect_warning(ends <- confint(fit, "half_life"), "u2:half_life", class = "gab_warning_singular")
  expect_equal(rownames(ends), paste0("u", 1:3, ":half_life"))
  expect_near(ends[3, ], confint(gab(y[, 3] ~ own(1) + feedback(1)), "half_life"), 1e-3)
  expect_true(all(is.na(ends[2, ])))
})

test_that("persistence and the half-life are right, or left out", {
  runs <- withr::with_seed(1, rep(rep(0:1, 20), 1 + rgeom(40, 0.1)))
  for (link in c("logit", "probit", "cloglog")) {
    fit <- gab(runs ~ own(1), link = link)
    expect_true(is.na(summary(fit)$units$persistence))
    expect_no_match(paste(capture.output(summary(fit)), collapse = " "), "ersistence|half-life")
    expect_error(confint(fit, "half_life"), "no `half_life`", class = "gab_error_argument")
  }
  x <- noise(length(runs))
  fit <- gab(runs ~ x + feedback(1), link = "logit", fixed = c(beta1 = 0.5))
  expect_equal(summary(fit)$units$half_life, 1)

  y <- draw_counts(200, 1)
  lives <- function(formula, ...) {
    summary(poisar(formula, fixed = c(omega = 1, ...)))$units$half_life
  }
  expect_equal(lives(y ~ own(12), alpha12 = 0.5), 12)
  root <- max(Mod(polyroot(c(-0.3, 0, -0.4, 1))))
  expect_equal(lives(y ~ own(c(1, 3)), alpha1 = 0.4, alpha3 = 0.3), log(0.5) / log(root))
  growing <- round(1.05^(1:100))
  found <- summary(quietly(poisar(growing ~ own(1))))
  expect_equal(unlist(found$units[c("half_life", "long_run_mean")]), c(Inf, NA), ignore_attr = TRUE)
})

test_that("the error of rho is the spread of its estimates, and its intervals agree", {
  model <- interactive(c(0.03, 0.15, 0.15, 0.55), 30)
  fits <- lapply(simulate(model, 200, 1, n = 300, rho = 0.2), function(path) {
    gab(path$y ~ own(1) + cross(1) + feedback(1), common = TRUE, shocks = "common")
  })
  found <- vapply(fits, function(fit) c(fit$rho, shock_errors(fit)), numeric(2))
  expect_near(mean(found[2, ]) / sd(found[1, ]), 1, 0.25)
  ends <- vapply(c("wald", "profile", "bootstrap"), function(method) {
    confint(fits[[1]], "rho", method = method, nsim = 299, seed = 1)
  }, numeric(2))
  expect_near(ends, rep(ends[, 1], 3), 0.02)
  expect_output(print(summary(fits[[1]])), "Shocks: rho 0.\\d+ \\(0.0\\d+\\)")
  dynamic <- gab(train[, 1:30] ~ own(1) + feedback(1), common = TRUE, shocks = "dynamic")
  ends <- confint(dynamic, c("rho", "rho_persistence", "rho_reaction"))
  estimates <- c(dynamic$rho, dynamic$rho_dynamics)
  expect_true(all(ends[, 1] >= 0 & ends[, 1] < estimates & estimates < ends[, 2] & ends[, 2] <= 1))
})

test_that("an impulse response has the delta method's band", {
  y <- draw_panel(1500, 1, c(0.05, 0.3, 0, 0.4))
  fit <- gab(y ~ own(1) + feedback(1))
  alpha <- coef(fit)[[2]]
  p <- alpha + coef(fit)[[3]]
  through <- alpha * 0:4 * p^(-1:3)
  slopes <- cbind(0, p^(0:4) + through, through)
  found <- impulse_response(fit, h = 5, level = 0.9)
  errors <- sqrt(diag(slopes %*% vcov(fit) %*% t(slopes)))
  expect_near(attr(found, "se"), errors, 1e-5)
  expect_near(attr(found, "upper"), alpha * p^(0:4) + qnorm(0.95) * errors, 1e-5)
  # A Markov chain is the same model under any link.
  chains <- lapply(c("identity", "logit"), function(link) {
    impulse_response(gab(y ~ own(1), link = link), h = 2, nsim = 20000, seed = 1, level = 0.9)
  })
  expect_near(attr(chains[[2]], "se") / attr(chains[[1]], "se"), c(1, 1), 0.1)
  expect_error(impulse_response(interactive(rep(0.1, 4)), level = 0.9), "needs a fit")
})

test_that("errors by unit are those of the full covariance and a numerical Jacobian", {
  skip_if_not_installed("numDeriv")
  data <- list(y = with_missing(draw_counts(300, 4, c(1, 0.3, 0.1))), x = noise(300, 4) + 1)
  data$y[-1, ] <- data$y[-1, ] + rowSums(data$y[-300, ], na.rm = TRUE) %/% 6
  for (common in list(FALSE, "x")) {
    fit <- poisar(y ~ own(1) + cross(1) + x, data, common = common, exposure = c(1, 2, 1, 3))
    errors <- function(f) {
      at <- function(theta) {
        fit$coefficients[] <- unflatten(fit, theta)
        f(fit)
      }
      jacobian <- numDeriv::jacobian(at, coef(fit), "simple", method.args = list(eps = 1e-7))
      sqrt(rowSums((jacobian %*% vcov(fit)) * jacobian))
    }
    for (name in c("persistence", "long_run_mean")) {
      ends <- confint(fit, name, level = 2 * pnorm(1) - 1)
      expected <- errors(function(fit) unit_dynamics(fit)[[name]])
      expect_near((ends[, 2] - ends[, 1]) / 2 / expected, rep(1, 4), 1e-3)
    }
    expected <- errors(function(fit) marginal_effects(fit)$estimate)
    expect_near(marginal_effects(fit)$std.error / expected, rep(1, 6), 1e-3)
  }
})
