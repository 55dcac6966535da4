match_series <- function(x, y) {
  suppressMessages(match_periods(as_table(x, "x"), as_table(y, "y"), c("x", "y")))
}

test_that("periods meet at the coarser precision", {
  month_ends <- c("2023-01-31" = 1, "2023-02-28" = 2)
  expect_identical(match_series(month_ends, c("202212" = 0, "202301" = 0)), c(2L, NA))
  closes <- data.frame(at = as.POSIXct("2023-02-28 23:00", tz = "America/New_York"), y = 1)
  expect_identical(match_series(closes, month_ends), 2L)
})

test_that("different frequencies are an error", {
  expect_error(
    match_series(c("2023-01-30" = 1, "2023-01-31" = 2), c("2023-01" = 0)),
    "same frequency",
    class = "gab_error_mismatch"
  )
})

test_that("labels that are not times are matched as text", {
  expect_identical(match_series(c(a = 1, b = 2), c(b = 1, a = 2)), 2:1)
})

test_that("position is used only where it cannot mislead", {
  expect_identical(match_series(c("2023-01" = 1, "2023-02" = 2), 1:2), 1:2)
  expect_error(match_series(1:3, 1:2), class = "gab_error_mismatch")
  expect_error(match_series(c("2023-02" = 1, "2023-01" = 2), 1:2), class = "gab_error_mismatch")
})
