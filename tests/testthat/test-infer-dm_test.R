withr::with_seed(1, {
  first <- as.numeric(stats::arima.sim(list(ar = 0.5), 120))^2
  second <- rexp(120)
})

test_that("the variance is Newey and West's", {
  skip_if_not_installed("sandwich")
  fit <- lm(first - second ~ 1)
  for (lags in c(0, 1, 5)) {
    z <- coef(fit)[[1]] / sqrt(sandwich::NeweyWest(fit, lag = lags, prewhite = FALSE)[[1]])
    test <- dm_test(first, second, lags)
    expect_equal(test$statistic, c(DM = z))
    expect_equal(test$p.value, 2 * pnorm(-abs(z)))
  }
})

test_that("with the correction and no lags it is the paired t test", {
  for (alternative in c("two.sided", "less", "greater")) {
    test <- dm_test(first, second, lags = 0, alternative = alternative, harvey = TRUE)
    paired <- t.test(first, second, paired = TRUE, alternative = alternative)
    parts <- c("statistic", "p.value", "estimate", "stderr")
    expect_equal(test[parts], paired[parts], ignore_attr = TRUE)
  }
})

test_that("the horizon enters the correction and the default lags", {
  corrected <- dm_test(first, second, 5, harvey = TRUE, h = 4)$statistic
  expect_equal(corrected, dm_test(first, second, 5)$statistic * sqrt(113.1 / 120))
  expect_equal(dm_test(first, second)$parameter, c(lags = 4))
  expect_equal(dm_test(first, second, h = 12)$parameter, c(lags = 11, df = 119))
})

test_that("it prints as a test", {
  expect_output(print(dm_test(first, second)), "Diebold-Mariano test.*first and second")
})

test_that("losses are matched by date, and periods with neither are passed over", {
  expected <- dm_test(first, second)$statistic
  expect_equal(dm_test(c(NA, first), c(NA, second))$statistic, expected)
  names(first) <- names(second) <- format(as.Date("2023-01-01") + 1:120)
  expect_equal(suppressMessages(dm_test(first, rev(second)))$statistic, expected)
  expect_error(dm_test(first[-1], second[-120]), "2023-01-02", class = "gab_error_mismatch")
})

test_that("losses that cannot be tested are refused", {
  expect_error(dm_test(first, second[-1]), class = "gab_error_mismatch")
  expect_error(dm_test(first, replace(second, 7, NA)), "row 7", class = "gab_error_mismatch")
  expect_error(dm_test(first, replace(second, 7, Inf)), "row 7", class = "gab_error_value")
  expect_error(dm_test(first, first + 0.1), class = "gab_error_constant")
  expect_error(dm_test(1, 2), class = "gab_error_too_short")
  expect_error(dm_test(cbind(first, second), second), class = "gab_error_argument")
  expect_error(dm_test(first, second, lags = 120), "`lags`", class = "gab_error_argument")
  expect_error(dm_test(first, second, h = 0), "`h`", class = "gab_error_argument")
})

test_that("by default, overlapping forecasts get unweighted autocovariances and the correction", {
  covariances <- acf(first - second, 3, "covariance", plot = FALSE)$acf
  z <- mean(first - second) / sqrt(sum(c(1, 2, 2, 2) * covariances) / 113.1)
  test <- dm_test(first, second, h = 4)
  expect_equal(test$statistic, c(DM = z))
  expect_equal(test$p.value, 2 * pt(-abs(z), 119))
  expect_equal(dm_test(first, second, 3, h = 4)$statistic, dm_test(first, second, 3)$statistic)
})

test_that("a variance that is not positive falls back on Bartlett weights", {
  alternating <- rep(c(1, 3), 10)
  expect_warning(test <- dm_test(alternating, rep(1, 20), h = 2), class = "gab_warning_variance")
  expect_equal(test$stderr, dm_test(alternating, rep(1, 20), 1, harvey = TRUE, h = 2)$stderr)
})
