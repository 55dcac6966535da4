test_that("ISO dates agree with as.Date() over three centuries, in either direction", {
  days <- seq(as.Date("1899-12-01"), as.Date("2101-03-01"), by = 17)
  expect_identical(parse_iso_days(format(days)), days)
  expect_identical(parse_iso_days(rev(format(days))), rev(days))
})

test_that("anything else is left to the general reader", {
  expect_null(parse_iso_days(c("2023-02-28", "2023-02-29")))
  expect_null(parse_iso_days(c("2023-01-01", NA, "2023-01-03")))
  expect_null(parse_iso_days(character()))
  for (bad in c("1900-02-29", "2023-04-31", "2023-13-01", "2023-01-00", "2023-1-01")) {
    expect_null(parse_iso_days(bad))
  }
  shuffled <- c("2023-01-01", "1999-05-05", "2023-01-03")
  expect_equal(as_time(shuffled, "x")$time, as.Date(shuffled))
})

test_that("adding months keeps the day, or the month's end", {
  expect_equal(
    add_months(as.Date(c("2023-11-15", "2023-02-28", "2024-01-30")), c(2, 1, 1)),
    as.Date(c("2024-01-15", "2023-03-31", "2024-02-29"))
  )
})
