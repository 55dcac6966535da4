fits <- local({
  ballast <- noise(1e6)
  y <- draw_panel(60, 2)
  x <- noise(60)
  cutoff <- 0.2
  half <- function(value, times) if (times == 0) value else half(value / 2, times - 1)
  g <- function(p, y, theta) 0.1 + theta * y + half(p, 1)
  list(
    covariates = gab(y ~ own(1) + half(x, 1) + I(x > cutoff), common = TRUE),
    called = do.call(gab, list(y ~ own(1))),
    custom = gab(y ~ custom(g, c(a = 0.1)), fixed = c(a = 0.2)),
    model = gab_model(~ own(1) + half(x, 2), c(omega = 0.2, alpha1 = 0.1, "half(x, 2)" = 0.1)),
    size = length(ballast)
  )
})

test_that("a saved fit leaves its caller's environment behind, and keeps what it needs", {
  expect_lt(length(serialize(fits, NULL)), 1e5)
  opened <- unserialize(serialize(fits, NULL))
  theta <- coef(fits$covariates)
  expect_equal(
    predict(opened$covariates, list(x = 0.5), h = 1)[[1]],
    sum(theta * c(1, draw_panel(60, 2)[60, 1], 0.25, 1))
  )
  expect_equal(fitted(opened$custom), fitted(fits$custom))
  expect_equal(stationary_mean(opened$model, list(x = 1)), 0.25)
})

test_that("a saved fit gives the same results in a fresh process", {
  skip_on_cran()
  skip_if_not_installed("callr")
  file <- withr::local_tempfile()
  fit <- fits$covariates
  saveRDS(fit, file)
  use <- function(file) {
    loadNamespace("gab")
    fit <- readRDS(file)
    list(
      fitted(fit), vcov(fit, "robust"), predict(fit, list(x = 1:2 / 4), h = 2),
      simulate(fit, seed = 1)
    )
  }
  expect_identical(callr::r(use, list(file)), use(file))
})

# Runs `code` at the top level, and removes what it made.
at_top_level <- function(code) {
  before <- ls(globalenv())
  withr::defer(rm(list = setdiff(ls(globalenv()), before), envir = globalenv()))
  eval(substitute(code), globalenv())
}

test_that("a fit keeps the global values and functions that it uses", {
  y <- draw_panel(80, 1)
  kept <- at_top_level({
    floor_value <- 0.05
    settings <- new.env()
    settings$memory <- 0.25
    tools <- list(half = function(x) x / divisor)
    divisor <- 2
    power <- function(x, k) if (k == 0) 1 else x * power(x, k - 1)
    ballast <- seq(0.5, 1e5)
    g <- function(p, y, theta) {
      floor_value <- floor_value * 2
      floor_value + theta * tools$half(y) + settings$memory * power(p, 1)
    }
    made <- list(
      custom = gab_model(~ custom(g, c(a = 0.4)), NULL),
      covariate = gab_model(~ tools$half(z), c(omega = 0.1, "tools$half(z)" = 0.2)),
      spline = gab_model(~ I(power(z, divisor)), c(omega = 0.1, "I(power(z, divisor))" = 0.2))
    )
    settings$memory <- 0.9
    made
  })
  expect_lt(length(serialize(kept, NULL)), 5e4)
  linear <- gab_model(~ own(1) + feedback(1), c(omega = 0.1, alpha1 = 0.2, beta1 = 0.25))
  path <- function(model) simulate(model, seed = 1, n = 30, init = 0.2)
  expect_equal(path(kept$custom), path(linear))
  expect_equal(c(predict(kept$covariate, list(z = 0.6), h = 1)), 0.16)
  expect_equal(c(predict(kept$spline, list(z = 0.5), h = 1)), 0.15)
})

test_that("a closure keeps its dots, and a value does not hide a function of its name", {
  make <- function(...) {
    sum <- noise(1e5)
    function(p, y, theta) sum(...) + ..1 + theta * y
  }
  model <- gab_model(~ custom(make(0.01, 0.02), c(a = 0.5)), NULL)
  expect_lt(length(serialize(model, NULL)), 2e4)
  opened <- unserialize(serialize(model, NULL))
  expect_equal(c(predict(opened, c(1, 0, 1)))[-1], c(0.54, 0.04))
})

test_that("a response is read in `newdata` with the constants that it had", {
  data <- data.frame(r = noise(100))
  fit <- local({
    cutoff <- -0.5
    gab(I(r < cutoff) ~ own(1), data)
  })
  cutoff <- 2
  expected <- coef(fit)[[1]] + coef(fit)[[2]] * c(1, 0)
  expect_equal(c(predict(fit, data.frame(r = c(-0.7, 0, 0))))[-1], expected)
})

test_that("a function of an attached package is found where that package is not attached", {
  skip_on_cran()
  skip_if_not_installed("callr")
  withr::local_package("splines")
  data <- list(y = draw_panel(100, 1), x = noise(100))
  fit <- gab(y ~ ns(x, 2), data, link = "logit")
  use <- function(fit) {
    loadNamespace("gab")
    predict(fit, list(x = 0.3), h = 1)
  }
  expect_identical(callr::r(use, list(fit)), use(fit))
})

test_that("a function keeps a variable that it assigns only sometimes, and no other local", {
  make <- function(trim, cap, big) {
    function(x) {
      big <- 2 * x
      if (trim) cap <- 0
      pmin(big, cap)
    }
  }
  detached <- detach_value(make(FALSE, 3, numeric(1e5)))
  expect_equal(detached(1:2), 2:3)
  expect_false(exists("big", environment(detached), inherits = FALSE))
})
