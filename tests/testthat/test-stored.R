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

test_that("every kind of term opens whole, in every format", {
  files <- test_path("fixtures", sprintf("format-%d-terms.rds", seq_len(format_version)))
  for (stored in unlist(lapply(files, readRDS), recursive = FALSE)) {
    x <- stored$model
    expect_identical(coef(x), stored$coef)
    path <- quietly(simulate(x, seed = 1, n = 6, newdata = stored$newdata))[[1]]
    expect_equal(path$mean, stored$path)
    if (inherits(x, "gab_fit")) {
      expect_equal(fitted(x), stored$fitted)
      expect_equal(summary(x)[c("coefficients", "bound")], stored$summary, tolerance = 1e-6)
      refit <- quietly(backtest(x, initial = 38, every = 2))
      expect_false(any(refit$windows$failed))
    }
  }
})

test_that("a migrated fit has the coefficient table and the constraints of a new one", {
  old <- readRDS(test_path("fixtures", "format-2-terms.rds"))
  new <- readRDS(test_path("fixtures", "format-3-terms.rds"))
  for (name in names(old)) {
    migrated <- check_model(old[[name]]$model)
    expected <- check_model(new[[name]]$model)
    expect_equal(migrated$spec$table, expected$spec$table)
    expect_equal(names(migrated$spec$networks), names(expected$spec$networks))
    expect_equal(unique(migrated$binding$joint), unique(expected$binding$joint))
    expect_equal(unique(migrated$binding$bounds), unique(expected$binding$bounds))
  }
})

test_that("a damaged object of an earlier format is refused", {
  fit <- readRDS(test_path("fixtures", "format-2-terms.rds"))$endemic$model
  for (part in c("terms", "nonlinear", "covariates")) {
    broken <- fit
    broken$spec[[part]] <- "a"
    expect_error(coef(broken), class = "gab_error_damaged")
  }
})

test_that("a fit of an earlier format can be advanced", {
  for (format in 1:2) {
    stored <- readRDS(test_path("fixtures", sprintf("format-%d-terms.rds", format)))
    fit <- stored[[c("nonlinear", "decay")[format]]]$model
    y <- quietly(simulate(fit, seed = 1))[[1]]$y
    later <- function(rows) setNames(list(y[rows, ], noise(5)[rows]), c(fit$formula[[2]], "x"))
    moved <- advance(fit, later(1:4))
    expect_equal(predict(moved, list(x = noise(5)[5]), h = 1)[1, ], predict(fit, later(1:5))[5, ])
    expect_equal(nobs(quietly(advance(moved, later(4:5), refit = TRUE))), nobs(fit) + 6 * ncol(y))
  }
  loans <- readRDS(test_path("fixtures", "format-2.rds"))[[1]]$fit
  open <- unique(predict(loans, h = 1, type = "quantile")$unit)
  later <- data.frame(loan = open, month = 16, default = 0)
  expect_equal(predict(advance(loans, later), h = 1, units = open), predict(loans, later, h = 1))
})

test_that("an advanced fit opens whole", {
  stored <- readRDS(test_path("fixtures", "format-3-advanced.rds"))
  expect_equal(predict(stored$fit, h = 3, type = "total", nsim = 50, seed = 1), stored$forecast)
  expect_equal(
    coef(quietly(advance(stored$fit, stored$newdata, refit = TRUE))), stored$refit,
    tolerance = 1e-5
  )
})

test_that("fits with random effects, a bias correction, epidemic terms or sizes open whole", {
  files <- test_path("fixtures", sprintf("format-3-%s.rds", c("random", "epidemic", "sizes")))
  for (stored in unlist(lapply(files, readRDS), recursive = FALSE)) {
    expect_equal(fitted(stored$fit), stored$fitted, tolerance = 1e-6)
    expect_equal(quietly(vcov(stored$fit)), stored$vcov, tolerance = 1e-4)
    expect_equal(simulate(stored$fit, seed = 1, h = 3)[[1]]$y, stored$path)
  }
})
