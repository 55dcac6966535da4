dates <- format(as.Date("2023-01-01") + 0:199)
factors <- withr::with_seed(1, cbind(market = rnorm(200), size = rnorm(200)) / 100)
rate <- withr::with_seed(2, runif(200, 0, 4e-4))
rownames(factors) <- names(rate) <- dates
loadings <- cbind(A = c(1, 0), B = c(0.5, 1), C = c(1.5, -1))
returns <- factors %*% loadings + withr::with_seed(3, rnorm(600, sd = 0.01))

events_by_lm <- function(returns, last = 200, prob = 0.05, beyond = `<`) {
  apply(returns - rate, 2, function(excess) {
    data <- data.frame(excess, factors)
    residual <- excess - stats::predict(stats::lm(excess ~ market + size, data[1:last, ]), data)
    beyond(residual, stats::quantile(residual[1:last], prob, na.rm = TRUE)) + 0L
  })
}

test_that("events agree with lm() and quantile(), in both tails", {
  expect_identical(tail_events(returns, factors, rate), events_by_lm(returns))
  expect_identical(
    tail_events(returns, factors, rate, prob = 0.1, tail = "upper", until = dates[150]),
    events_by_lm(returns, 150, 0.9, `>`)
  )
})

test_that("without factors the returns themselves are ranked", {
  expect_identical(tail_events(c(-5:15) / 100, prob = 0.1), matrix(rep(1:0, c(2, 19))))
  expect_identical(sum(tail_events(rep(-0.013, 50))), 0L)
})

test_that("nothing after `until` affects the events before it", {
  shocked <- returns
  shocked[121:200, ] <- shocked[121:200, ] - 0.05
  expected <- tail_events(returns[1:120, ], factors, rate)
  for (until in list("2023-04-30", as.Date("2023-04-30"), 20230430, "2023-04")) {
    expect_identical(tail_events(shocked, factors, rate, until = until)[1:120, ], expected)
  }
  undated <- tail_events(unname(shocked), unname(factors), unname(rate), until = 120)
  expect_identical(undated[1:120, ], unname(expected))
})

test_that("inputs are matched by date, whatever their form and order", {
  withr::local_seed(2)
  long <- data.frame(id = rep(colnames(returns), each = 200), day = dates, r = c(returns))
  market <- data.frame(X = as.integer(gsub("-", "", dates)), 100 * factors, RF = rate)
  market <- rbind(market, c(20221231, 1, 1, 0))[201:1, ]
  expect_message(
    events <- tail_events(long[sample(600), ], market, "RF", index = c("id", "day")),
    "factors"
  )
  expect_identical(events, events_by_lm(returns))
})

test_that("a late listing uses its own returns", {
  returns[1:80, "B"] <- NA
  expect_identical(tail_events(returns, factors, rate), events_by_lm(returns))
  expect_warning(
    events <- tail_events(returns, factors, until = dates[90]),
    "events of B",
    class = "gab_warning_too_short"
  )
  expect_identical(colSums(is.na(events)), c(A = 0, B = 200, C = 0))
})

test_that("periods that the factors lack are kept as NA, with a warning", {
  expect_warning(
    events <- tail_events(returns, factors[1:198, ], rate),
    dates[199],
    class = "gab_warning_unmatched"
  )
  expect_identical(events[1:198, ], events_by_lm(returns, 198)[1:198, ])
  expect_true(all(is.na(events[199:200, ])))
})

test_that("arguments that cannot work are refused", {
  expect_error(tail_events(returns, prob = 5), class = "gab_error_argument")
  expect_error(tail_events(returns, tail = "both"), class = "gab_error_argument")
  expect_error(tail_events(returns, until = 100), "2023-07-19", class = "gab_error_argument")
  expect_error(tail_events(returns, until = dates), class = "gab_error_argument")
  expect_error(tail_events(returns, until = "2020-01-01"), class = "gab_error_too_short")
  expect_error(tail_events(returns, cbind(factors, one = 1)), "one", class = "gab_error_collinear")
})
