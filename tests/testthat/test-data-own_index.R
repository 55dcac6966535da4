indexed <- data.frame(id = rep(1:3, each = 20), t = 1:20, x = noise(60), y = c(draw_counts(20, 3)))
by_index <- poisar(y ~ own(1) + x, indexed[indexed$t <= 18, ], c("id", "t"), common = TRUE)

expect_same_panel <- function(data) {
  fit <- poisar(y ~ own(1) + x, data[indexed$t <= 18, ], common = TRUE)
  expect_equal(coef(fit), coef(by_index))
  later <- indexed$t > 18
  expect_near(predict(fit, data[later, ]), predict(by_index, indexed[later, ]), 1e-9)
}

test_that("a pdata.frame brings its index", {
  skip_if_not_installed("plm")
  expect_same_panel(plm::pdata.frame(indexed, c("id", "t")))
  expect_same_panel(plm::pdata.frame(indexed, c("id", "t"), drop.index = TRUE))
  column <- plm::pdata.frame(indexed, c("id", "t"))$y
  expect_warning(poisar(column ~ own(1)), "\"id\", \"t\"", class = "gab_warning_stacked")
})

test_that("so does a tsibble, in its own time classes and with several keys", {
  withr::local_timezone("UTC")
  skip_if_not_installed("tsibble")
  first <- as.Date("2020-10-05")
  for (kind in c(tsibble::yearweek, tsibble::yearmonth, tsibble::yearquarter, identity)) {
    data <- transform(indexed, region = "north", t = kind(first) + indexed$t)
    expect_same_panel(tsibble::as_tsibble(data, key = "id", index = "t"))
  }
  expect_same_panel(tsibble::as_tsibble(data, key = c("region", "id"), index = "t"))
  one <- tsibble::as_tsibble(data.frame(s = c(1:9, 11:21), y = indexed$y[1:20]), index = "s")
  expect_message(poisar(y ~ own(1), one), "skips 1 period")
})

test_that("an sts brings its counts and its dates", {
  skip_if_not_installed("surveillance")
  y <- draw_counts(30, 2)
  first <- function(...) rownames(fitted(poisar(surveillance::sts(y, ...) ~ own(1))))[1:2]
  expect_equal(first(start = c(2001, 52)), c("2001-W52", "2002-W01"))
  expect_equal(first(start = c(2001, 12), frequency = 12), c("2001-12", "2002-01"))
  expect_equal(first(epoch = as.Date("2020-01-06") + 7 * 0:29), c("2020-01-06", "2020-01-13"))
  counts <- surveillance::sts(y)
  fit <- poisar(counts[1:20, ] ~ own(1))
  expect_near(predict(fit, counts[21:30, ]), predict(poisar(y[1:20, ] ~ own(1)), y[21:30, ]), 1e-12)
})
