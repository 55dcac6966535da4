cohorts <- draw_sized(60, 3)
rows <- as_long(cohorts)

fit_rows <- function(formula, ...) gab(formula, rows, c("id", "t"), "logit", TRUE, ...)

test_that("trials may be a column, its name, an expression, a matrix or part of the response", {
  expected <- coef(fit_rows(y ~ own(1), trials = n))
  column <- "n"
  fits <- list(
    fit_rows(y ~ own(1), trials = "n"), fit_rows(y ~ own(1), trials = column),
    fit_rows(y ~ own(1), trials = rows$n), fit_rows(y ~ own(1), trials = 2 * n - n),
    fit_rows(cbind(y, n - y) ~ own(1)),
    gab(cohorts$y ~ own(1), link = "logit", common = TRUE, trials = cohorts$n),
    gab(y ~ own(1), cohorts, link = "logit", common = TRUE, trials = n[, 3:1])
  )
  for (fit in fits) expect_equal(coef(fit), expected)
})

test_that("a size for each unit is matched by name", {
  largest <- apply(cohorts$n, 2, max)
  rows$largest <- unname(largest[rows$id])
  expected <- coef(gab(y ~ own(1), rows, c("id", "t"), trials = largest))
  shuffled <- rev(largest)
  expect_equal(coef(gab(y ~ own(1), rows, c("id", "t"), trials = shuffled)), expected)
  expect_equal(coef(gab(y ~ own(1), cohorts, trials = shuffled)), expected)
})

test_that("one trial, a weight of 1 and a whole subset change nothing", {
  y <- draw_panel(200, 4)
  formula <- y ~ own(1) + cross(1) + feedback(1)
  plain <- gab(formula, common = TRUE)
  fit <- gab(formula, common = TRUE, trials = 1, weights = 1, subset = 1:200)
  expect_equal(c(coef(fit), loglik(fit)), c(coef(plain), loglik(plain)), tolerance = 1e-6)
  expect_equal(vcov(fit), vcov(plain), tolerance = 1e-5)
  expect_equal(predict(fit, h = 3), predict(plain, h = 3), tolerance = 1e-6)
})

test_that("a subset may be logical or row numbers, and NA leaves a row out", {
  expected <- fit_rows(y ~ own(1), trials = n, subset = t > 10)
  expect_equal(nobs(expected), 150)
  fits <- list(
    fit_rows(y ~ own(1), trials = n, subset = which(t > 10)),
    fit_rows(y ~ own(1), trials = n, subset = -which(t <= 10)),
    fit_rows(y ~ own(1), trials = n, subset = ifelse(t > 10, TRUE, NA)),
    gab(y ~ own(1), cohorts, link = "logit", common = TRUE, trials = n, subset = 11:60)
  )
  for (fit in fits) expect_equal(coef(fit), coef(expected))
})

test_that("update() keeps the sizes, or changes them", {
  fit <- gab(y ~ own(1), rows, c("id", "t"), common = TRUE, trials = n, subset = t > 10)
  expect_equal(nobs(update(fit, . ~ . + cross(1))), 150)
  expect_equal(nobs(update(fit, subset = NULL)), 177)
  expect_equal(loglik(update(fit, weights = 3)), 3 * loglik(fit))
})

test_that("an sts object supplies its population as an exposure", {
  skip_if_not_installed("surveillance")
  cases <- surveillance::sts(cohorts$y, population = cohorts$n)
  fit <- poisar(cases ~ own(1), common = TRUE, exposure = population)
  expect_equal(coef(fit), coef(fit_sized(y ~ own(1), cohorts, family = "poisson")))
})

test_that("a log offset that does not act as an exposure gets a warning", {
  fit <- function(formula, link) poisar(formula, cohorts, link = link, common = TRUE)
  expect_warning(fit(y ~ offset(log(n)), "identity"), "`exposure`", class = "gab_warning_offset")
  expect_warning(fit(y ~ own(1) + offset(log(n)), "log"), "lags", class = "gab_warning_offset")
  expect_silent(static <- fit(y ~ offset(log(n)), "log"))
  expect_equal(coef(static), coef(fit_sized(y ~ 1, cohorts, "log", "poisson")))
})

test_that("options that have no meaning with a size are refused", {
  expect_error(fit_rows(y ~ 1, trials = n, absorbing = TRUE), "at risk", class = "gab_error")
  expect_error(
    fit_sized(y ~ own(1), cohorts, "log", "poisson", init = "marginal"), "origins",
    class = "gab_error_argument"
  )
  expect_error(fit_rows(cbind(y, n - y) ~ 1, trials = n), "trials", class = "gab_error")
  expect_error(fit_rows(y ~ 1, trials = "firms"), "not a column", class = "gab_error_argument")
  expect_error(fit_rows(y ~ 1, trials = firms), "firms", class = "gab_error_argument")
  expect_error(poisson_limit(fit_sized(y ~ own(1), cohorts)), "`trials`", class = "gab_error")
})
