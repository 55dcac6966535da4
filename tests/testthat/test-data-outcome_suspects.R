y <- draw_counts(60, 4)
fit_counts <- function(y) poisar(y ~ 1, common = TRUE)
warns <- function(code, pattern) expect_warning(code, pattern, class = "gab_warning_outcomes")

test_that("totals among the units or the rows are pointed out", {
  warns(fit_counts(cbind(y, All = rowSums(y))), "unit All is the total")
  warns(fit_counts(cbind(y, a = y[, 1] + y[, 2], b = y[, 3] + y[, 4], All = rowSums(y))), "All")
  warns(fit_counts(rbind(y, colSums(y))), "last row")
  gaps <- with_missing(y)
  gaps <- cbind(gaps, US = rowSums(gaps, na.rm = TRUE))
  d <- stats::na.omit(data.frame(id = colnames(gaps)[col(gaps)], t = c(row(gaps)), y = c(gaps)))
  warns(poisar(y ~ 1, d, c("id", "t"), common = TRUE), "US")
})

test_that("successes and failures, and running totals, are pointed out", {
  events <- draw_panel(100, 1)
  warns(gab(cbind(events, 1 - events, deparse.level = 0) |> unname() ~ 1), "failures")
  warns(fit_counts(cbind(dead = y[, 1], alive = 30 - y[, 1])), "sum to 30")
  running <- apply(y, 2, cumsum)
  warns(fit_counts(running), "cumulative")
  warns(fit_counts(replace(running, cbind(c(20, 40), 1:2), 0)), "cumulative")
})

test_that("ordinary counts are never suspected", {
  for (seed in 1:60) {
    omega <- c(0.02, 1, 100)[seed %% 3 + 1]
    y <- draw_counts(c(6, 20, 60, 200)[seed %% 4 + 1], seed %% 5 + 1, c(omega, 0.5, 0.45), seed)
    panel <- c(pack_outcomes(list(values = y), FALSE, "y"), periods = nrow(y), size = ncol(y))
    expect_silent(warn_of_suspect_outcomes(panel, FALSE, "y"))
  }
})

test_that("a list with one row for each case is counted", {
  d <- data.frame(id = c(col(y)), t = c(row(y)), size = c(col(y))^2)[rep(seq_along(y), y), ]
  size <- (1:4)^2
  cases <- function(fitter, formula, ...) {
    quietly(fitter(formula, d, c("id", "t"), common = TRUE, absent = 0, ...))
  }
  fit <- cases(poisar, 1 ~ own(1) + size)
  expect_equal(coef(fit), coef(poisar(y ~ own(1) + size, common = TRUE)))
  expect_equal(fitted(fit, shape = "long"), fitted(fit)[cbind(d$t, d$id)])
  expect_equal(coef(cases(gab, 1 ~ own(1))), coef(gab(y > 0 ~ own(1), common = TRUE)))
  d$age <- seq_len(nrow(d))
  expect_error(cases(poisar, 1 ~ age), "`age`", class = "gab_error_covariate")
})

test_that("one row for each loan is refused, and the remedy works", {
  loans <- data.frame(id = 1:40, first = 1:4, last = 4 + 1:40 %% 7, default = 1:40 %% 3 == 0)
  hazard <- function(data, index) gab(default ~ 1, data, index, common = TRUE, absorbing = TRUE)
  for (index in list(c("id", "last"), c("id", "first", "last"))) {
    expect_error(hazard(loans, index), "sequence\\(n, first\\)", class = "gab_error_index")
  }
  n <- loans$last - loans$first + 1
  spread <- data.frame(loans[rep(seq_along(n), n), ], t = sequence(n, loans$first))
  spread$default <- spread$default & spread$t == spread$last
  expect_equal(coef(hazard(spread, c("id", "t")))[[1]], 13 / sum(n))
})

test_that("data with no rows are said to be empty", {
  expect_error(fit_counts(utils::read.csv(text = "date,a,b")), "no data", class = "gab_error_table")
  d <- data.frame(date = Sys.Date(), id = 1, y = 1, x = 1)[0, ]
  expect_error(poisar(y ~ x, d), "no data", class = "gab_error_table")
  expect_error(poisar(y ~ x, d, c("id", "date")), "no rows", class = "gab_error_table")
})

test_that("a calendar year beside an ISO week is refused, and the ISO year is not", {
  for (first in c("2020-06-05", "2021-06-05", "2019-06-03")) {
    days <- as.Date(first) + 7 * 0:44
    weekly <- function(year) data.frame(year, week = as.numeric(format(days, "%V")), y[1:45, ])
    expect_error(quietly(fit_counts(weekly(format(days, "%Y")))), "%G", class = "gab_error_time")
    expect_equal(nobs(quietly(fit_counts(weekly(format(days, "%G"))))), 180)
  }
})

test_that("a long break before new trading days is mentioned, and a weekend is not", {
  fit <- gab(sp100[1:500, 1:2] ~ own(1), common = TRUE)
  expect_message(predict(fit, sp100[510:512, 1:2]), "consecutive", class = "gab_message_gaps")
  for (end in 495:505) {
    expect_silent(predict(update(fit, sp100[1:end, 1:2] ~ .), sp100[end + 1:2, 1:2]))
  }
})
