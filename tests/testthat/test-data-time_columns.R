mondays <- as.Date("2020-10-05") + 7 * 0:29 # 2020 has a week 53.
counts <- draw_counts(30, 1)[, 1]

periods_in <- function(..., rows = 1:30) {
  data <- data.frame(u = 1, ..., y = counts)[rows, ]
  rownames(fitted(suppressMessages(poisar(y ~ own(1), data, setdiff(names(data), "y")))))
}

test_that("a year and its week are read as columns or as a code, with week 53 and holes", {
  expected <- format(mondays, "%G-W%V")
  year <- as.integer(format(mondays, "%G"))
  week <- as.integer(format(mondays, "%V"))
  for (rows in list(1:30, 30:1, -(12:15), -(20:21))) {
    expect_equal(periods_in(t = expected, rows = rows), expected)
    expect_equal(periods_in(t = year * 100 + week, rows = rows), expected)
    expect_equal(periods_in(year, week, rows = rows), expected)
    expect_equal(periods_in(KW = week, Jahr = year, rows = rows), expected)
  }
})

test_that("years of 52 weeks, and the CDC's years of 53, have no phantom week", {
  expect_length(periods_in(year = rep(2020:2021, each = 15), week = c(38:52, 1:15)), 30)
  expect_length(periods_in(year = rep(2014:2015, each = 15), week = c(39:53, 1:15)), 30)
  expect_error(periods_in(year = 2020, week = 25:54), "W54", class = "gab_error_time")
})

test_that("so are a year and its quarter or month", {
  year <- rep(2010:2017, each = 4)[1:30]
  quarter <- rep_len(1:4, 30)
  expected <- paste0(year, "-Q", quarter)
  expect_equal(periods_in(t = year * 10 + quarter, rows = -5), expected)
  expect_equal(periods_in(year, quarter = paste0("Q", quarter)), expected)
  months <- periods_in(year = rep(2010:2012, each = 12)[1:30], month = rep_len(month.abb, 30))
  expect_equal(months[12:13], c("2010-12", "2011-01"))
})

test_that("without an index, year and week date the rows together, in a forecast too", {
  d <- data.frame(
    year = as.integer(format(mondays, "%G")), week = as.integer(format(mondays, "%V")), y = counts
  )
  expect_message(fit <- poisar(y ~ own(1), d[1:12, ]), "`year` and `week`")
  expected <- coef(fit)[[1]] + coef(fit)[[2]] * counts[12:29]
  expect_near(suppressMessages(predict(fit, d[30:13, ])), expected, 1e-12)
  expect_equal(rownames(predict(fit, h = 2)), c("2020-W53", "2021-W01"))
  wide <- suppressMessages(poisar(cbind(d, z = rev(counts)) ~ own(1)))
  expect_equal(dimnames(fitted(wide)), list(format(mondays, "%G-W%V"), c("y", "z")))

  coded <- data.frame(u = 1, t = d$year * 100 + d$week, y = counts)
  fit <- suppressMessages(poisar(y ~ own(1), coded[1:13, ], c("u", "t")))
  expect_equal(rownames(predict(fit, coded[14:15, ])), c("2021-W01", "2021-W02"))
})

test_that("a month, a year or a duration that is no time is a covariate", {
  d <- data.frame(
    month = rep_len(c(7:12, 1:6), 30), year = rep(2001:2003, each = 10), time = exp(noise(30)),
    y = counts
  )
  for (name in c("month", "year", "time")) {
    formula <- reformulate(c("own(1)", name), "y")
    fit <- expect_silent(poisar(formula, d[1:24, c(name, "y")], link = "log"))
    plain <- poisar(formula, as.list(d[1:24, ]), link = "log")
    expect_identical(coef(fit), coef(plain))
    expect_near(predict(fit, d[29:25, c(name, "y")]), predict(plain, as.list(d[29:25, ])), 1e-12)
  }
  expect_silent(poisar(y ~ own(1), d[1:12, c("month", "y")]))
})

test_that("stacked units without an index get a warning", {
  d <- data.frame(firm = rep(c("a", "b", "c"), each = 10), year = 2001:2010, y = counts)
  for (data in list(d, d[order(d$year), ], d[-1])) {
    expect_warning(poisar(y ~ own(1), data), "index = c.*year", class = "gab_warning_stacked")
  }
})

test_that("a column that rises evenly is never silently a unit", {
  serials <- 44200 + which(0:41 %% 7 < 5)
  for (time in list(1990:2019, 2019:1990, 1:30, 43831 + 7 * 0:29, serials)) {
    w <- data.frame(a = counts, Jahr = time, b = rev(counts))
    expect_match(capture_messages(fit <- poisar(w ~ own(1))), "`Jahr`", all = FALSE)
    expect_equal(dim(fitted(fit)), c(30, 2))
    expect_warning(poisar(as.matrix(w) ~ 1), "Jahr", class = "gab_warning_time")
  }
  w$date <- mondays
  expect_error(poisar(w ~ own(1)), "`Jahr`", class = "gab_error_time")
})

test_that("units dated on different days share a period, or the error says so", {
  fit_on <- function(a, b) {
    d <- data.frame(u = rep(1:2, each = 30), when = c(a, b), y = c(counts, rev(counts)))
    poisar(y ~ own(1) + cross(1), d, c("u", "when"), common = TRUE)
  }
  expected <- coef(fit_on(1:30, 1:30))
  months <- seq(as.Date("2001-01-01"), by = "month", length.out = 31)
  years <- seq(as.Date("2001-01-01"), by = "year", length.out = 30)
  pairs <- list(
    list(mondays + 5, mondays + 6), list(months[-31], months[-1] - 1), list(years, years + 200)
  )
  for (pair in pairs) {
    expect_message(fit <- fit_on(pair[[1]], pair[[2]]), "share a period")
    expect_identical(coef(fit), expected)
  }
  expect_error(fit_on(mondays, mondays - 1), "`when`", class = "gab_error_time")
})
