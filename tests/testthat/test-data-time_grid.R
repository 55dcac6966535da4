periods_of <- function(time) {
  as_table(data.frame(time = time, y = 1), "x")
}

test_that("periods missing from a regular index become gaps", {
  indexes <- list(
    2001:2012,
    seq(1960, 2015, by = 5),
    sprintf("2023-%02d", 1:12),
    paste0(rep(2021:2023, each = 4), "-Q", 1:4),
    as.Date("2023-01-01") + 0:59,
    as.Date("2023-01-06") + 7 * 0:11,
    seq(as.Date("2023-02-01"), by = "month", length.out = 12) - 1,
    seq(as.Date("2001-07-01"), by = "year", length.out = 12),
    as.POSIXct("2023-01-01 10:00", tz = "UTC") + 3600 * 0:29,
    seq(as.POSIXct("2023-03-09 16:00", tz = "America/New_York"), by = "DSTday", length.out = 60)
  )
  for (time in indexes) {
    whole <- expect_silent(periods_of(time))
    expect_message(holed <- periods_of(time[-(4:5)]), "skips 2", class = "gab_message_gaps")
    expect_equal(holed[c("time", "labels")], whole[c("time", "labels")])
    expect_identical(holed$rows, append(seq_len(length(time) - 2), c(NA, NA), 3))
    expect_identical(which(is.na(holed$values)), 4:5)
  }
})

test_that("weekends, holidays and nights are not gaps", {
  days <- as.Date("2023-01-02") + setdiff(0:59, c(14, seq(5, 59, 7), seq(6, 59, 7)))
  expect_equal(expect_silent(periods_of(days))$time, days)
  hours <- as.POSIXct("2023-01-02 10:00", tz = "UTC") + 3600 * c(0:6, 24:30, 48:54)
  expect_equal(expect_silent(periods_of(hours))$time, hours)
})

test_that("weeks and months that holidays shift are still regular", {
  fridays <- as.Date(c("2023-03-24", "2023-03-31", "2023-04-06", "2023-04-14", "2023-04-28"))
  expect_message(periods_of(fridays), "2023-04-21", class = "gab_message_gaps")
  month_ends <- as.Date(c("2023-02-28", "2023-03-31", "2023-04-28", "2023-06-30"))
  expect_message(periods_of(month_ends), "skips 1 period, taken as missing: 2023-05")
})

test_that("uneven times are consecutive periods, with a message", {
  expect_message(table <- periods_of(c(0, 2, 5, 9)), class = "gab_message_irregular")
  expect_identical(table$rows, 1:4)
})

test_that("a wild time is refused before its gaps are allocated", {
  expect_error(periods_of(c(1, 2, 3, 4e12)), "from 3 to 4000000000000", class = "gab_error_time")
})

test_that("rows are put in time order, with a message", {
  expect_message(table <- periods_of(c("11/2023", "10/2023", "9/2023")), "newest first")
  expect_identical(table$rows, 3:1)
  expect_message(table <- periods_of(c("10", "11", "9")), class = "gab_message_reordered")
  expect_identical(table$labels, c("9", "10", "11"))
})

test_that("a repeated period is an error", {
  expect_error(periods_of(c(1, 2, 2)), "rows 2 and 3", class = "gab_error_duplicate")
})

test_that("a hole stays a hole, however long, and across daylight saving", {
  hours <- as.POSIXct("2021-03-20", "Europe/Berlin") + 3600 * 0:399
  clock <- paste(rep(as.Date("2017-01-01") + 0:399, each = 4), sprintf("%02d:00", 6 * 0:3))
  days <- as.Date("2023-01-02") + 0:13
  holes <- list(
    list(hours, 100:299), list(as.POSIXct(clock, "Europe/London"), c(20:29, 330:345)),
    list(days, 2:4)
  )
  for (hole in holes) {
    expect_message(holed <- periods_of(hole[[1]][-hole[[2]]]), class = "gab_message_gaps")
    expect_equal(holed$time, hole[[1]])
  }
})

test_that("a long run of missing working days is mentioned", {
  days <- as.Date("2023-01-02") + which(0:99 %% 7 < 5) - 1
  expect_message(periods_of(days[-(20:30)]), "01-26 and 2023-02-13", class = "gab_message_closure")
})

test_that("a new row at midnight is the next hour, in the sample's zone", {
  time <- seq(as.POSIXct("2020-01-01", tz = "Europe/Berlin"), by = "hour", length.out = 49)
  d <- data.frame(time, y = draw_counts(49, 1)[, 1])
  fit <- poisar(y ~ own(1), d[1:48, ])
  expect_equal(expect_silent(predict(fit, d[49, ])), predict(fit, h = 1))
  expect_equal(predict(fit, d[49, ], type = "total")$time, time[49])
})
