# Messages about the time of each row.

counts <- draw_counts(40, 2)
days <- as.Date("2023-01-02") + 0:39
fit_wide <- function(y) poisar(y ~ 1, common = TRUE)
fit_dated <- function(time) fit_wide(data.frame(time, counts[seq_along(time), ]))
fit_long <- function(data, index) poisar(y ~ 1, data, index, common = TRUE)

test_that("times that cannot be read", {
  expect_snapshot({
    show_conditions(fit_dated(c("2023-01-30", "2023-01-31", "Total")))
    show_conditions(fit_dated(c(TRUE, FALSE)))
    show_conditions(fit_dated(c("01/01/2023", "01/02/2023")))
    show_conditions(fit_dated(c(1, 2, 2)))
  })
})

test_that("times that are sorted or decoded", {
  expect_snapshot({
    show_conditions(fit_dated(rev(days)))
    show_conditions(fit_dated(days[c(2, 1, 3:40)]))
    show_conditions(fit_dated(202011:202030))
    show_conditions(fit_dated(c(20101:20104, 20111:20114)))
  })
})

test_that("gaps and uneven times", {
  weekdays <- days[as.numeric(days) %% 7 %in% c(0, 1, 4:6)]
  expect_snapshot({
    show_conditions(fit_dated(days[-(4:5)]))
    show_conditions(fit_dated(c(0, 2, 5, 9, 11, 16)))
    show_conditions(fit_dated(weekdays[-(11:20)]))
    show_conditions(fit_dated(c(1, 2, 3, 4000)))
  })
})

test_that("weeks at the turn of a year", {
  fridays <- as.Date("2020-11-06") + 7 * 0:19
  mixed <- paste0(format(fridays, "%Y"), "-W", format(fridays, "%V"))
  expect_snapshot({
    show_conditions(fit_dated(c(paste0("2020-W", 45:52), paste0("2021-W0", 1:8))))
    show_conditions(fit_dated(mixed))
  })
})

test_that("finding the time among the columns of wide data", {
  monthly <- data.frame(year = rep(2021:2022, each = 12), month = 1:12, counts[1:24, ])
  expect_snapshot({
    show_conditions(fit_wide(monthly))
    show_conditions(fit_wide(data.frame(date = days, period = 1:40, counts)))
    show_conditions(fit_wide(data.frame(Jahr = 1981:2020, counts)))
    show_conditions(fit_wide(data.frame(Datum = 44927 + 0:39, counts)))
    show_conditions(fit_wide(data.frame(date = days, Jahr = 1981:2020, counts)))
    show_conditions(fit_wide(cbind(Jahr = 1981:2020, counts)))
  })
})

test_that("the time columns of long data", {
  long <- data.frame(id = rep(1:2, each = 40), yr = rep(2011:2020, each = 4), part = 1:4)
  long$y <- c(counts)
  dated <- function(first, second) data.frame(long[c("id", "y")], date = c(first, second))
  months <- seq(as.Date("2020-01-01"), by = "month", length.out = 40)
  mondays <- days[1] + 7 * 0:39
  expect_snapshot({
    show_conditions(fit_long(long, c("id", "yr", "part")))
    show_conditions(fit_long(transform(long, yr = yr - 2000), c("id", "yr", "part")))
    show_conditions(fit_long(dated(months, months + 14), c("id", "date")))
    show_conditions(fit_long(dated(mondays, mondays - 1), c("id", "date")))
  })
})

test_that("new data that do not follow the sample", {
  y <- sp100[1:500, 1:2]
  fit <- gab(y ~ own(1), common = TRUE)
  expect_snapshot({
    show_conditions(predict(fit, sp100[499:502, 1:2], h = 1))
    show_conditions(predict(fit, sp100[510:512, 1:2]))
  })
})

test_that("a gap before new data that is too long to store", {
  long <- data.frame(id = rep(1:2, each = 40), t = 1:40, y = c(counts))
  fit <- fit_long(long, c("id", "t"))
  starting_at <- function(t) data.frame(id = 1:2, t, y = 0)
  withr::local_options(gab.max_memory = 1e12)
  expect_snapshot({
    show_conditions(predict(fit, starting_at(1e9)))
    show_conditions(predict(fit, starting_at(1e10)))
  })
})
