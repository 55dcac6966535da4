# Messages of tail_events().

days <- format(as.Date("2023-01-01") + 0:99)
returns <- matrix(noise(100, 2) / 50, 100, dimnames = list(days, c("A", "B")))
factors <- matrix(noise(100, seed = 2) / 50, dimnames = list(days, "market"))

test_that("returns that cannot be used", {
  long <- data.frame(id = "A", day = days, r = returns[, 1], volume = 1)
  steady <- sign(returns) / 100
  expect_snapshot({
    show_conditions(tail_events(replace(returns, 103, Inf)))
    show_conditions(tail_events(long, index = c("id", "day")))
    show_conditions(tail_events(50 + returns))
    show_conditions(tail_events(cbind(returns, C = 50 + returns[, 1])))
    show_conditions(tail_events(steady, riskfree = 0.02))
  })
})

test_that("factors and rates that cannot be used", {
  expect_snapshot({
    show_conditions(tail_events(returns, factors, riskfree = "RF"))
    show_conditions(tail_events(returns, riskfree = returns))
    show_conditions(tail_events(returns, cbind(factors, one = 1)))
  })
})

test_that("factors and rates that do not match the returns", {
  expect_snapshot({
    show_conditions(tail_events(returns, riskfree = numeric(100)))
    show_conditions(tail_events(returns, riskfree = numeric(99)))
    show_conditions(tail_events(returns[100:1, ], riskfree = numeric(100)))
    show_conditions(tail_events(returns[1:50, ], factors[51:100, ]))
    show_conditions(tail_events(returns, factors[1:98, ]))
  })
})

test_that("an estimation sample that cannot be used", {
  expect_snapshot({
    show_conditions(tail_events(returns, until = 50))
    show_conditions(tail_events(returns, until = "2023-01-10"))
    show_conditions(tail_events(replace(returns, 101:190, NA)))
  })
})
