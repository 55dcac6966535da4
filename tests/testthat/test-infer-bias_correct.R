short_probit <- function(units, periods) {
  draw_uneven(units, periods, c(omega = -0.3, alpha1 = 0.5, sd_omega = 0.5), "probit")$y
}

test_that("the bias of unit intercepts is corrected, and the intercepts are estimated again", {
  y <- short_probit(500, 15)
  suppressWarnings(classes = "gab_warning_degenerate", expect_warning(
    fit <- gab(y ~ own(1), link = "probit", by_unit = "omega"),
    "`bias_correct\\(\\)`.*`random = ", class = "gab_warning_short"
  ))
  corrected <- bias_correct(fit, 20, seed = 1)
  alpha <- coef(corrected)[["alpha1"]]
  expect_lt(coef(fit)[["alpha1"]], 0.35)
  expect_near(alpha, 0.5, 0.07)
  given <- quietly(update(fit, fixed = c(alpha1 = alpha)))
  expect_equal(coef(corrected), coef(given))
  expect_equal(logLik(corrected)[1], loglik(given))
  expect_equal(attr(logLik(corrected), "df"), attr(logLik(fit), "df"))
  expect_gt(quietly(summary(corrected))$coefficients["alpha1", 2], 0.02)
  expect_output(print(corrected), "corrected for bias by 20 replicates")
  expect_identical(coef(bias_correct(corrected, 20, seed = 1)), coef(corrected))

  for (x in list(fit, corrected)) {
    ends <- confint(x, "alpha1", method = "bootstrap", nsim = 39, seed = 1)
    expect_near(mean(ends), alpha, 0.04)
  }
  static <- quietly(update(fit, . ~ 1))
  expect_message(table <- anova(static, corrected, method = "chisq"), "without the bias correction")
  expect_equal(table$logLik[2], loglik(fit))
})

test_that("the correction of a short series has the known size", {
  # The bias of an autoregression of order 1 is about -(1 + 3 alpha) / n (Kendall, 1954).
  y <- draw_counts(50, 1, c(50, 0.5, 0))
  fit <- poisar(y ~ own(1))
  alpha <- coef(fit)[["alpha1"]]
  shift <- coef(bias_correct(fit, 2000, seed = 1))[["alpha1"]] - alpha
  expect_near(shift, (1 + 3 * alpha) / 49, 0.012)
})

test_that("a correction stays within the constraints, and needs common estimates", {
  y <- c(rep(20, 5), 20 + cumsum(c(3, -1, 4, 2, -1, 5, 3, 1, 4, -2, 6, 3, 2, 4, 5)))
  fit <- quietly(poisar(y ~ own(1)))
  corrected <- quietly(bias_correct(fit, 50, seed = 1))
  expect_true(all(coef(corrected) > 0, coef(corrected)[["alpha1"]] < 1))
  panel <- gab(draw_panel(100, 3) ~ own(1))
  expect_message(same <- bias_correct(panel), "nothing was corrected")
  expect_identical(same, panel)
  expect_error(bias_correct(panel, nsim = 0), class = "gab_error_argument")
})

test_that("a corrected fit and a profile interval do not depend on a covariate's origin", {
  y <- short_probit(150, 6)
  z <- 0.4 * y + noise(6, 150)
  results <- lapply(c(0, 40), function(origin) {
    x <- z + origin
    fit <- quietly(gab(y ~ x, link = "probit", by_unit = "omega"))
    expect_gt(sum(fit$status$degenerate), 10)
    corrected <- quietly(bias_correct(fit, 10, seed = 1))
    c(loglik(corrected), mean(fitted(corrected)), quietly(confint(fit, "x", method = "profile")))
  })
  expect_equal(results[[2]], results[[1]], tolerance = 1e-3)
})
