test_that("fits saved in format 2 open whole", {
  for (stored in readRDS(test_path("fixtures", "format-2.rds"))) {
    fit <- stored$fit
    expect_equal(fitted(fit, shape = "long"), stored$fitted)
    expect_equal(vcov(fit), stored$vcov, tolerance = 1e-6)
    forecast <- predict(fit, h = 3, type = "total", nsim = 50, seed = 1)
    expect_equal(forecast, stored$forecast, ignore_attr = c("history", "quantity"))
    withr::with_pdf(NULL, expect_invisible(plot(stored$forecast)))
    expect_equal(simulate(fit, seed = 1)[[1]]$y, stored$path)
  }
})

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
