labels <- list(c("2023-01", "2023-02", "2023-03"), c("A", "B"))
y <- matrix(c(1, 0, NA, 0, NA, NA), 3, dimnames = labels)
p <- matrix(c(0.5, 0.1, 0.3, 0.2, NA, 0.3), 3, dimnames = labels)

test_that("losses are means over the units observed", {
  expect_equal(forecast_loss(y, p), c("2023-01" = 0.145, "2023-02" = 0.01, "2023-03" = NA))
  expect_equal(forecast_loss(y, p, "log"), -rowMeans(dbinom(y, 1, p, log = TRUE), na.rm = TRUE))
  expect_false(is.nan(forecast_loss(y, p)[[3]]))
  expect_equal(forecast_loss(c(3, 0), c(1, 1)), c(4, 1))
})

test_that("one number forecasts every cell", {
  expect_equal(forecast_loss(y, 0.1), forecast_loss(y, matrix(0.1, 3, 2)))
  expect_equal(forecast_loss(c(TRUE, FALSE), 0.1), c(0.81, 0.01))
})

test_that("units and periods are matched by name, or else by position", {
  expected <- forecast_loss(y, p)
  expect_equal(suppressMessages(forecast_loss(y, p[3:1, 2:1])), expected)
  expect_equal(forecast_loss(unname(y), p), expected)
  expect_equal(forecast_loss(ts(y, start = 2023, frequency = 12), as.data.frame(p)), expected)
  expect_equal(forecast_loss(Matrix::Matrix(y, sparse = TRUE), p), expected)
})

test_that("a mismatch is an error that names it", {
  expect_error(forecast_loss(y, p[-1, ]), "`y`: 2023-01", class = "gab_error_mismatch")
  expect_error(forecast_loss(y, cbind(p, C = 0)), "`forecast`: C", class = "gab_error_mismatch")
  expect_error(forecast_loss(y, p[, 1]), class = "gab_error_mismatch")
  expect_error(forecast_loss(y, replace(p, 2, NA)), "for A on 2023-02", class = "gab_error_value")
  expect_error(forecast_loss(c("up", "down"), 0.5), "which is the event", class = "gab_error_value")
})

test_that("the log loss needs binary outcomes and probabilities", {
  expect_error(forecast_loss(2 * y, p, "log"), "`y`", class = "gab_error_value")
  expect_error(forecast_loss(y, 5, "log"), "`forecast`", class = "gab_error_value")
  expect_warning(loss <- forecast_loss(0:1, 0, "log"), class = "gab_warning_infinite_loss")
  expect_equal(loss, c(0, Inf))
})
