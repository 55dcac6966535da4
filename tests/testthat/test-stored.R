test_that("fits and models saved in format 1 open whole", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))
  for (name in names(stored$saved)) {
    x <- stored$saved[[name]]
    expected <- stored$expected[[name]]
    expect_identical(coef(x), expected$coef)
    path <- suppressWarnings(simulate(x, seed = 1, n = 20)[[1]], classes = "gab_warning_burn_in")
    expect_equal(path$mean, expected$path)
    expect_output(print(x), "link")
    if (inherits(x, "gab_fit")) {
      expect_equal(fitted(x), expected$fitted)
      expect_equal(summary(x)$coefficients[, 2], expected$errors, tolerance = 1e-6)
    }
  }
  newer <- replace(stored$saved$by_unit, "format", format_version + 1L)
  expect_error(fitted(newer), "newer version", class = "gab_error_format")
})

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
