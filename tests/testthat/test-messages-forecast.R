# Long data on four units, with a covariate `x` and a `balance` for each unit.
forecast_book <- function() {
  data.frame(
    id = rep(c("a", "b", "c", "d"), each = 40), t = 1:40, y = c(draw_counts(40, 4)),
    x = c(noise(40, 4)), balance = rep(1:4, each = 40)
  )
}

test_that("predict() explains arguments that do not go together", {
  fit <- poisar(draw_counts(40, 3) ~ own(1), common = TRUE)
  model <- interactive(c(0.1, 0.1, 0.1, 0.1))
  expect_snapshot({
    show_conditions(predict(fit, h = 2, type = "terms"))
    show_conditions(predict(fit, cumulative = TRUE))
    show_conditions(predict(fit, h = 2, weights = 1:3))
    show_conditions(predict(fit, h = 2, by = 1:3))
    show_conditions(predict(fit, h = 2, probs = 0.5))
    show_conditions(predict(fit, h = 2, type = "total", probs = 0.5))
    show_conditions(predict(fit, h = 2, type = "quantile", by = 1:3))
    show_conditions(predict(fit, h = 2, type = "probability", at_least = 1:3))
    show_conditions(predict(fit, h = 2, type = "quantile", probs = c(0.5, 0.5)))
    show_conditions(predict(fit, h = 2, at_least = 5))
    show_conditions(predict(model))
  })
})

test_that("predict() reports a missing covariate", {
  fit <- poisar(y ~ x, forecast_book(), c("id", "t"), "log", common = TRUE)
  later <- data.frame(id = c("a", "b", "c", "d"), t = 41, y = 1, x = c(0, NA, 0, 0))
  expect_snapshot({
    show_conditions(predict(fit, later))
  })
})

test_that("predict() explains bad weights and groups", {
  book <- forecast_book()
  fit <- poisar(y ~ own(1), book, c("id", "t"), common = TRUE)
  total <- function(...) predict(fit, ..., type = "total")
  entrant <- data.frame(id = c("a", "b", "c", "d", "e"), t = 41, y = 1)
  expect_snapshot({
    show_conditions(total(h = 1, weights = list(1, 2)))
    show_conditions(total(h = 1, weights = c(1, -2, 3, 4)))
    show_conditions(total(h = 1, weights = c(a = 1, b = 2, b = 3, c = 4)))
    show_conditions(total(h = 1, weights = 1:3))
    show_conditions(total(h = 1, weights = "amount"))
    show_conditions(total(entrant, weights = "balance"))
    show_conditions(row_weights(c(5, 5), cbind(1:2, NA), "balance"))
    show_conditions(total(entrant, by = balance))
  })
})

test_that("predict() says when it rounds weights", {
  model <- gab_model(~1, cbind(omega = c(0.1, 0.2, 0.3)))
  expect_snapshot({
    show_conditions(predict(model, h = 1, type = "total", weights = 1000 * sqrt(c(2, 3, 5))))
  })
})

test_that("predict() refuses results that are too large", {
  huge <- poisar_model(~1, c(omega = 4e14))
  pair <- gab_model(~1, c(omega = 0.5), units = 2)
  many <- gab_model(~1, c(omega = 0.5), units = 1e5)
  weights <- c(1, 6e6)
  expect_snapshot({
    show_conditions(predict(huge, h = 1, type = "total"))
    show_conditions(predict(pair, h = 99, type = "distribution", weights = weights, seed = 1))
    show_conditions(predict(many, h = 1, type = "quantile", probs = 1:1999 / 2000))
  })
})

test_that("advance() explains what it did with the rows", {
  book <- forecast_book()
  fit <- poisar(y ~ own(1), book[book$t <= 35, ], c("id", "t"), common = TRUE)
  weeks <- data.frame(week = as.Date("2024-01-01") + 7 * 0:39, y = book$y[1:40])
  weekly <- poisar(y ~ own(1), weeks[1:35, ])
  shifted <- transform(weeks[34:38, ], week = week + 1)
  expect_snapshot({
    show_conditions(advance(fit))
    show_conditions(advance(fit, book[book$t == 35, ]))
    show_conditions(advance(fit, book[book$t == 36 & book$id != "c", ]))
    show_conditions(advance(weekly, shifted))
  })
})

test_that("advance() says what a refit does not repeat", {
  book <- forecast_book()
  early <- book[book$t <= 35, ]
  averaged <- poisar(y ~ x + unit_mean(x), early, c("id", "t"), "log", common = TRUE)
  fit <- poisar(y ~ own(1), early, c("id", "t"), common = TRUE)
  corrected <- quietly(bias_correct(fit, nsim = 20, seed = 1))
  expect_snapshot({
    show_conditions(advance(averaged, book, refit = TRUE))
    show_conditions(advance(corrected, book, refit = TRUE))
  })
})

test_that("backtest() reports windows that fail, and an undefined AUC", {
  y <- draw_panel(90, 2)
  x <- c(rep(0, 40), noise(50))
  fit <- quietly(gab(y ~ own(1) + lag(x, 1)))
  y[81:90, ] <- 0
  calm <- quietly(gab(y ~ own(1), common = TRUE))
  # The middle lines quote the window's own error, which the snapshots of fitting show.
  show_around_error <- function(code) {
    lines <- capture.output(show_conditions(code))
    lead <- regmatches(lines[3], regexpr("^The first error was: ", lines[3]))
    writeLines(c(lines[1:2], paste0(lead, "<the window's error>"), lines[length(lines)]))
  }
  expect_snapshot({
    show_around_error(backtest(calm, initial = 1, every = 100))
    show_around_error(backtest(fit, initial = 30, every = 30))
    show_conditions(backtest(calm, initial = 80, every = 10))
  })
})

test_that("backtest() names the covariates that were not known in time", {
  fit <- poisar(y ~ x, forecast_book(), c("id", "t"), "log", common = TRUE)
  loans <- fit_loans(default ~ x, draw_loans(300, 20, rate = 0.05), "logit")
  expect_snapshot({
    show_conditions(backtest(fit, initial = 35, every = 5))
    show_conditions(backtest(loans, initial = 16, every = 5, h = 2, nsim = 10, seed = 1))
  })
})

test_that("calibration(), compare_totals() and forecast_loss() explain bad input", {
  y <- draw_panel(100, 4)
  fit <- gab(y ~ own(1), common = TRUE)
  logit <- gab(y ~ own(1), link = "logit", common = TRUE)
  other <- poisar(draw_counts(100, 1) ~ own(1))
  expect_snapshot({
    show_conditions(calibration(fit, newdata = y[1:2, ] + NA))
    show_conditions(compare_totals(logit))
    show_conditions(compare_totals(fit, other))
    show_conditions(forecast_loss(c(0, 1, 1), 0, type = "log"))
  })
})
