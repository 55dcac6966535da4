test_that("dates are read in their usual layouts", {
  withr::local_locale(LC_TIME = "C")
  days <- as.Date(c("2022-12-31", "2023-01-02", "2023-09-13"))
  layouts <- c(
    "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y",
    "%d%b%Y", "%B %d, %Y", "%d %B %Y", " %Y-%m-%d ", "%Y-%m-%d 00:00:00-05:00"
  )
  for (layout in layouts) {
    expect_equal(as_time(format(days, layout), "x")$time, days, info = layout)
  }
  expect_equal(as_time(factor(c("12/31/2022", "1/2/2023", "9/13/2023")), "x")$time, days)
})

test_that("months and quarters are dated by their first day", {
  first_days <- as.Date(c("2022-10-01", "2023-01-01"))
  months <- list(
    c("2022-10", "2023-1"), c("2022M10", "2023M01"), c("Oct 2022", "JANUARY 2023"),
    c("10/2022", "1/2023"), c("Oct-22", "Jan-23"), c("202210", "202301"), c("2022.10", "2023.01")
  )
  for (text in months) {
    expect_equal(as_time(text, "x"), new_index(first_days, "month"), info = text[1])
  }
  for (text in list(c("2022Q4", "2023q1"), c("2022 Q4", "2023-Q1"), c("Q4 2022", "Q1/2023"))) {
    expect_equal(as_time(text, "x"), new_index(first_days, "quarter"), info = text[1])
  }
})

test_that("numbers in text are numbers", {
  expect_equal(as_time(c("10", "9", "2023.25"), "x")$time, c(10, 9, 2023.25))
})

test_that("a day and month that could be swapped are an error", {
  expect_error(
    as_time(c("01/01/2023", "01/02/2023"), "x"),
    "2023-02-01 or 2023-01-02",
    class = "gab_error_ambiguous_time"
  )
  expect_error(as_time(c("13/01/23", "14/01/23"), "x"), class = "gab_error_ambiguous_time")
  expect_error(as_time(c("13/01/2023", "01/14/2023"), "x"), class = "gab_error_time")
  expect_error(as_time(c("Dec-49", "Jan-50"), "x"), class = "gab_error_time")
})

test_that("clock times and offsets are read", {
  text <- c("2023-01-31T14:30:00Z", "2023-01-31 09:30-05:00", "2023-01-31 2:30 PM")
  expect_equal(as_time(text, "x")$time, rep(as.POSIXct("2023-01-31 14:30", tz = "UTC"), 3))
})

test_that("an offset that all times share is kept", {
  time <- as_time(c("2023-01-31 09:30+02:00", "2023-01-31 10:30+02:00"), "x")$time
  expect_equal(format(time[2] + 3600, "%H:%M%z"), "11:30+0200")
})
