dates <- format(as.Date("2023-01-01") + 0:99)
returns <- withr::with_seed(1, matrix(rnorm(300, sd = 0.02), 100))
dimnames(returns) <- list(dates, c("A", "B", "C"))

test_that("prices and gross returns are caught", {
  expect_error(tail_events(50 * apply(1 + returns, 2, cumprod)), class = "gab_error_prices")
  expect_error(tail_events(1 + returns), class = "gab_error_prices")
  expect_warning(tail_events(cbind(returns, D = 1:100)), "for D", class = "gab_warning_prices")
})

test_that("a rate in percent is caught beside returns in decimals only", {
  expect_error(tail_events(returns, riskfree = 0.01), class = "gab_error_scale")
  expect_error(tail_events(unname(returns), riskfree = rep(0.02, 100)), class = "gab_error_scale")
  expect_identical(
    tail_events(100 * returns, riskfree = 0.01),
    tail_events(returns, riskfree = 0.0001)
  )
})

test_that("an undated input is matched row by row, with a message", {
  expect_message(tail_events(returns, riskfree = numeric(100)), class = "gab_message_by_position")
  expect_error(tail_events(returns, riskfree = numeric(99)), class = "gab_error_mismatch")
})

test_that("inputs that cannot be used are named", {
  expect_error(tail_events(returns[1:50, ], returns[51:100, ]), class = "gab_error_mismatch")
  expect_error(tail_events(returns, riskfree = "RF"), "RF", class = "gab_error_argument")
  expect_error(tail_events(returns, riskfree = returns), class = "gab_error_argument")
  long <- data.frame(id = "A", day = dates, r = returns[, 1], volume = 1)
  expect_error(tail_events(long, index = c("id", "day")), "r, volume", class = "gab_error_table")
  returns[3, "B"] <- Inf
  expect_error(tail_events(returns), "for B on 2023-01-03", class = "gab_error_value")
})
