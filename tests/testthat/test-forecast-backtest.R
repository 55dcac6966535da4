test_that("each window's forecasts are those of a fit to that window alone", {
  y <- draw_panel(200, 3)
  fit <- gab(y ~ own(1) + cross(1) + feedback(1))
  for (window in c("expanding", "rolling")) {
    found <- backtest(fit, initial = 120, every = 50, window = window)
    rows <- (if (window == "rolling") 51 else 1):170
    expect_equal(found$windows$from[2], rows[1])
    expect_equal(found$forecasts[51:80, ], predict(update(fit, y[rows, ] ~ .), y[171:200, ]))
  }
  expect_equal(found$brier[, "model"], forecast_loss(y[121:200, ], found$forecasts))
  expect_equal(found$log[, "model"], forecast_loss(y[121:200, ], found$forecasts, "log"))
  expect_equal(found$brier[1:50, "constant"], forecast_loss(y[121:170, ], mean(y[1:120, ])))
  mass <- predict(update(fit, y[1:120, ] ~ .), h = 1, type = "distribution")
  expect_equal(found$ranked[[1, "model"]], sum((cumsum(mass) - (0:3 >= sum(y[121, ])))^2))
  expect_equal(found$ranked[, "persistence"], abs(diff(rowSums(y[120:200, ]))))
})

test_that("the paper's held-out table is one window", {
  fit <- gab(train ~ own(1) + cross(1) + feedback(1))
  found <- backtest(fit, newdata = held_out, every = 749, constant = 0.05)
  expect_near(found$losses$brier, c(0.079027, 0.080668, 0.154476), 2e-6)
  expect_equal(rownames(found$forecasts), rownames(held_out))
  expect_output(print(found), "749 periods and 94 units, from 1 fit.*persistence")
  by_date <- backtest(gab(sp100[, 1:2] ~ own(1)), initial = "2022-12-31", every = 400)
  expect_equal(rownames(by_date$forecasts), rownames(held_out))
})

test_that("changing the future moves no earlier forecast, under any search", {
  y <- draw_panel(120, 2)
  x <- noise(120)
  forecasts <- function(y, x, formula) {
    environment(formula) <- environment()
    found <- backtest(gab(formula, shocks = "common"), initial = 60, every = 20)
    cbind(found$forecasts, as.matrix(found$total[-1]))[1:31, ]
  }
  changed <- rbind(y[1:90, ], 1 - y[91:120, ])
  for (formula in c(y ~ own(1) + feedback(1) + x, y ~ own(1) + nonlinear(b * p, c(b = 0.5)))) {
    expect_identical(
      forecasts(changed, c(x[1:91], 9 * x[92:120]), formula), forecasts(y, x, formula)
    )
  }
})

test_that("a window that fails is reported, and the others are kept", {
  y <- draw_panel(90, 2)
  x <- c(rep(0, 40), noise(50))
  expect_warning(
    found <- backtest(gab(y ~ own(1) + x), 30, 30), "1 window failed.*`x`",
    class = "gab_warning_backtest"
  )
  expect_equal(found$windows$failed, c(TRUE, FALSE))
  expect_equal(is.na(found$forecasts[, 1]), rep(c(TRUE, FALSE), each = 30))
  expect_equal(found$losses$brier, unname(colMeans(found$brier[31:60, ])))
  expect_output(print(found), "Window to 30 failed")
  expect_error(backtest(gab(y ~ own(1)), 2, 100), "No window", class = "gab_error_backtest")
  expect_error(backtest(gab(y ~ own(1)), 90), "`initial`", class = "gab_error_argument")
})

test_that("a window with no events is noted, and its forecasts are finite", {
  y <- c(rep(0, 40), draw_counts(40, 1))
  found <- backtest(poisar(y ~ own(1) + feedback(1)), 30, 25)
  expect_match(found$windows$note[1], "no events")
  expect_true(all(is.finite(unlist(found$losses["model", ]))))
})
