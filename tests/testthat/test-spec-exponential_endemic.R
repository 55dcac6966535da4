measles_data <- function() {
  skip_if_not_installed("surveillance")
  measles <- get(utils::data("measlesWeserEms", package = "surveillance", envir = environment()))
  list(measles = measles, W = measles@neighbourhood == 1, pop = measles@populationFrac[1, ])
}

test_that("one line of formula is hhh4()'s measles model, and forecasts a year unasked", {
  data <- measles_data()
  fit <- poisar(
    measles ~ own(1) + net(W, normalise = FALSE) +
      endemic(~ trend() + season(52) + offset(log(pop))),
    data, family = "negbin", common = TRUE
  )
  theta <- coef(fit)
  expect_near(loglik(fit), -971.7209, 1e-3)
  expect_equal(attr(logLik(fit), "df"), 7)
  expect_equal(
    unname(theta[c("alpha1", "gamma1_W", "endemic_trend()", "dispersion")]),
    c(0.6454, 0.01581, 0.001184, 2.0138),
    tolerance = 1e-4
  )

  ahead <- predict(fit, h = 52)
  expect_equal(rownames(ahead)[c(1, 52)], c("2003-W01", "2003-W52"))
  last <- data$measles@observed[104, ]
  for (t in 105:156) {
    waves <- sum(theta[3:6] * c(1, t, sin(2 * pi * t / 52), cos(2 * pi * t / 52)))
    last <- data$pop * exp(waves) + theta[[1]] * last + theta[[2]] * drop(data$W %*% last)
  }
  expect_equal(ahead[52, ], last)
})

test_that("an endemic term alone is a log-linear model", {
  x <- noise(200)
  size <- c(1, 3, 9)
  y <- withr::with_seed(1, matrix(rpois(600, outer(exp(0.5 * x), size)), 200))
  other <- glm(c(y) ~ rep(x, 3) + offset(log(rep(size, each = 200))), poisson)
  fit <- poisar(y ~ endemic(~ x + offset(log(size))), common = TRUE)
  expect_named(coef(fit), c("endemic_(Intercept)", "endemic_x"))
  expect_near(summary(fit)$coefficients[, 1:2], summary(other)$coefficients[, 1:2], 1e-5)
  expect_near(stationary_mean(fit), colMeans(matrix(fitted(other), 200)), 1e-5)
  by_unit <- poisar(y ~ own(1) + endemic(~x))
  expect_equal(fitted(by_unit)[1, ], colMeans(y))
})

test_that("an endemic model that is specified is simulated and recovered", {
  truth <- c(
    alpha1 = 0.3, beta1 = 0.3, "endemic_(Intercept)" = -3, "endemic_season(12)sin1" = 0.6,
    "endemic_season(12)cos1" = 0
  )
  formula <- y ~ own(1) + feedback(1) + endemic(~ season(12))
  y <- simulate(gab_model(formula, truth, 5), seed = 1, n = 600)[[1]]$y
  expect_recovers(gab(formula, common = TRUE), truth)
})

test_that("a misused endemic term is refused", {
  y <- draw_counts(50, 1)
  expect_error(poisar(y ~ endemic(~1), link = "log"), "identity", class = "gab_error_term")
  expect_error(poisar(y ~ endemic(3)), "formula", class = "gab_error_term")
  expect_error(poisar(y ~ endemic(~ own(1))), "only covariates", class = "gab_error_term")
  expect_error(poisar(y ~ endemic(~1), fixed = c(omega = 1)), "`omega`", class = "gab_error")
})
