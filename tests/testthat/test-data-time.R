test_that("typed times keep their meaning", {
  days <- as.Date(c("2023-01-31", "2023-02-01"))
  expect_equal(as_time(days, "x")$time, days)
  expect_equal(as_time(c(20230131L, 20230201L), "x")$time, days)
  expect_equal(as_time(as.POSIXct(format(days), tz = "Asia/Tokyo"), "x")$time, days)
  expect_equal(as_time(c(202312, 202401), "x")$precision, "month")
  expect_equal(as_time(c(1990, 1991), "x")$time, c(1990, 1991))
  expect_equal(as_time(199901:200050, "x")$precision, "number")
})

test_that("a missing or impossible time is an error that names its row", {
  expect_error(as_time(as.Date(c("2023-01-31", NA)), "x"), "row 2", class = "gab_error_time")
  expect_error(as_time(c(20230227, 20230228, 20230229), "x"), "20230229", class = "gab_error_time")
  expect_error(as_time(c("spring", "autumn"), "x"), "spring", class = "gab_error_time")
  expect_error(as_time(c(TRUE, FALSE), "x"), class = "gab_error_time")
})

test_that("labels are read back as the times that they were written from", {
  times <- list(
    quarter = as.Date(c("1999-10-01", "2000-01-01")),
    month = as.Date(c("1999-12-01", "2000-01-01")),
    day = as.Date(c("1969-12-31", "2000-02-29")),
    second = as.POSIXct("2023-11-05 00:30", tz = "America/New_York") + 3600 * 0:3,
    number = c(99999, 100000)
  )
  for (precision in names(times)) {
    index <- as_time(format_time(times[[precision]], precision), "x")
    expect_equal(as.numeric(index$time), as.numeric(times[[precision]]), tolerance = 0)
    expect_equal(index$precision, precision)
  }
})

test_that("row names are times only if they are dates or years", {
  expect_null(label_time(c("first", "second"), "x"))
  expect_null(label_time(c("7", "3", "12"), "x"))
  expect_null(label_time(c("1999", "1950", "2010"), "x"))
  expect_equal(label_time(c("2001", "2000"), "x")$time, c(2001, 2000))
  expect_error(label_time(c("2023-01-30", "2023-01-31", "Total"), "x"), "Total")
})
