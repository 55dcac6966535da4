x <- noise(62)
counts <- withr::with_seed(1, rpois(60, exp(1 + x[2:61])))
slopes <- unname(coef(glm(counts ~ x[2:61], poisson, epsilon = 1e-12)))

test_that("a tsibble's weeks may start on any day, and its quarters in any month", {
  for (package in c("tsibble", "zoo")) skip_if_not_installed(package)
  estimates <- function(time, dates) {
    z <- zoo::zoo(x, dates)
    unname(coef(poisar(counts ~ z, tsibble::tsibble(time, counts, index = time), link = "log")))
  }
  for (start in c(1, 3, 7)) {
    firsts <- as.Date("2017-12-31") + start + 7 * 0:61
    weeks <- tsibble::yearweek(firsts[2:61], week_start = start)
    for (day in c(0, 6)) expect_near(estimates(weeks, firsts + day), slopes, 1e-6)
  }
  for (start in 2:4) {
    firsts <- seq(as.Date(sprintf("1990-%02d-01", start)), by = "quarter", length.out = 63)
    quarters <- tsibble::yearquarter(firsts[2:61], fiscal_start = start)
    expect_near(estimates(quarters, firsts[-63]), slopes, 1e-6)
    expect_near(estimates(quarters, firsts[-1] - 1), slopes, 1e-6)
  }
})

test_that("an sts keeps a hole in its epochs", {
  skip_if_not_installed("surveillance")
  for (frequency in c(4, 12, 26)) {
    whole <- surveillance::sts(counts, start = c(2000, 1), frequency = frequency)
    fit <- quietly(poisar(suppressWarnings(whole[-(20:25), ]) ~ trend(), link = "log"))
    peer <- glm(counts ~ seq_len(60), poisson, subset = -(20:25), epsilon = 1e-12)
    expect_near(coef(fit), coef(peer), 1e-6)
  }
})

test_that("a pdata.frame whose rows were moved without its index is read by their names", {
  skip_if_not_installed("plm")
  d <- data.frame(id = rep(1:3, each = 20), t = 1:20, counts)
  expected <- loglik(poisar(counts ~ own(1), d, c("id", "t"), common = TRUE))
  # As dplyr's verbs do, this keeps the attribute `index` as it was.
  moved <- function(rows, ...) {
    p <- plm::pdata.frame(d, c("id", "t"), drop.index = TRUE, ...)
    structure(lapply(p, function(x) as.vector(x)[rows]),
      class = class(p), index = attr(p, "index"), row.names = attr(p, "row.names")[rows]
    )
  }
  fit <- function(data) poisar(counts ~ own(1), data, common = TRUE)
  expect_equal(loglik(expect_silent(fit(moved(60:1)))), expected)
  expect_message(fit(moved(1:60, row.names = FALSE)), class = "gab_message_index")
  expect_error(fit(moved(1:50, row.names = FALSE)), "index", class = "gab_error_index")
})

test_that("an sts object of 52 weeks a year is read without a word about week 53", {
  skip_if_not_installed("surveillance")
  series <- surveillance::sts(draw_counts(60, 2), start = c(2004, 20), frequency = 52)
  expect_silent(fit <- poisar(series ~ own(1)))
  expect_equal(rownames(fitted(fit))[33:34], c("2004-W52", "2005-W01"))
})
