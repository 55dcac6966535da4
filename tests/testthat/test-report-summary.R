test_that("the summary of 94 stocks is short, and marks what is on a constraint", {
  found <- summary(gab(train ~ own(1) + cross(1) + feedback(1)))
  text <- capture.output(print(found))
  expect_lt(length(text), 40)
  expect_lte(max(nchar(text)), 100)
  expect_match(paste(text, collapse = " "), "42 of 94.*overdispersed")
  expect_gt(length(capture.output(print(found, units = Inf))), 94)
  expect_equal(is.na(found$coefficients[, "z value"]), found$bound, ignore_attr = TRUE)
  expect_equal(names(which(is.na(found$coefficients[21:24, 3]))), "AMD:gamma1")
})

test_that("one large count does not hide the overdispersion of a series", {
  y <- withr::with_seed(1, rpois(150, 8))
  expect_no_match(c("", summary(poisar(y ~ 1))$notes), "overdispersed")
  y[70] <- 60
  ratio <- sum((y - mean(y))^2) / sum(y)
  expect_match(summary(poisar(y ~ 1))$notes, sprintf("overdispersed.* %.2f times.*negbin", ratio))
})

test_that("it says when beta is not identified", {
  found <- summary(gab(train[, 1:3] ~ feedback(1)))
  expect_match(found$notes, "drift.*not identified", all = FALSE)
  expect_match(summary(gab(train ~ cross(1) + feedback(1)))$notes, "AAPL.*drift", all = FALSE)
})

test_that("persistence, half-life, long-run mean and dispersion follow their formulas", {
  y <- draw_counts(500, 1)
  fit <- poisar(y ~ own(1) + feedback(1))
  found <- summary(fit)
  persistence <- sum(coef(fit)[-1])
  expect_equal(found$units$persistence, persistence)
  expect_equal(persistence^found$units$half_life, 0.5)
  expect_equal(found$units$long_run_mean, coef(fit)[[1]] / (1 - persistence))
  expect_equal(found$dispersion, sum(residuals(fit)[-1]^2) / sum(fitted(fit)[-1]))
  expect_length(found$notes, 0)
  expect_output(print(found), "z value.*half-life")
})

test_that("every method works on a fit to ten observations", {
  for (y in list(c(0, 1, 0, 0, 1, 1, 0, 1, 0, 0), c(0, 0, 0, 1, 1, 1, 1, 0, 0, 0))) {
    for (fit in list(gab(y ~ own(1) + feedback(1)), poisar(y ~ own(1) + feedback(1)))) {
      results <- suppressWarnings(classes = "gab_warning", list(
        vcov(fit), vcov(fit, "hessian"), vcov(fit, "robust"), confint(fit),
        confint(fit, method = "profile"), confint(fit, method = "bootstrap", nsim = 19, seed = 1),
        residuals(fit, "deviance"), residuals(fit, "quantile"), predict(fit, h = 2, type = "total"),
        calibration(fit), AIC(fit), BIC(fit), simulate(fit, seed = 1), profile(fit), stability(fit),
        stationary_mean(fit), coupling(fit, seed = 1)$rate, impulse_response(fit),
        backtest(fit)$losses,
        anova(update(fit, . ~ own(1)), fit, nsim = 19, seed = 1), summary(fit)$coefficients
      ))
      expect_false(any(is.nan(unlist(results))))
      expect_output(print(summary(fit)), "Log-likelihood")
    }
  }
})

test_that("feedback that is weakly identified is pointed out", {
  y <- draw_panel(400, 1, c(0.1, 0.05, 0, 0.5))
  expect_match(summary(gab(y ~ own(1) + feedback(1)))$notes, "weakly identified", all = FALSE)
  strong <- summary(gab(train ~ own(1) + feedback(1), common = TRUE))
  expect_false(any(grepl("weakly", strong$notes)))
})

test_that("output uses the user's decimal mark, and no comma between thousands beside it", {
  fit <- gab(draw_panel(400, 3) ~ own(1), link = "logit", common = TRUE, shocks = "common")
  withr::local_options(OutDec = ",")
  text <- expect_no_warning(capture.output(summary(fit), backtest(fit), drop1(fit, test = "none")))
  expect_false(any(grepl("\\d[.]\\d", text[!grepl("Signif", text)])))
  expect_match(text, "1 197 observations", all = FALSE)
})

test_that("a degenerate unit is not also reported as separated", {
  y <- cbind(draw_panel(100, 3), none = 0, all = 1)
  fit <- quietly(gab(y ~ own(1), link = "probit", by_unit = "omega"))
  expect_match(summary(fit)$notes, "degenerate for none and all", all = FALSE)
  expect_no_match(summary(fit)$notes, "separation|finite")
  x <- cbind(y[, 1], noise(100, 4))
  separated <- quietly(gab(y ~ x, link = "probit"))
  expect_match(summary(separated)$notes, "Perfect separation for u1:", all = FALSE)
})

test_that("a half-life is printed in periods", {
  fit <- gab(draw_panel(400, 3) ~ own(1) + feedback(1), common = TRUE)
  expect_output(print(summary(fit)), "half-life [0-9.]+ [(][0-9.]+[)] periods")
})
