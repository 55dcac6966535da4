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

test_that("each row is forecast from the data up to h periods before it", {
  full <- draw_panel(90, 4)
  fit <- gab(full ~ own(1) + cross(1) + feedback(1), common = TRUE)
  found <- backtest(fit, 70, 10, h = 3, nsim = 4000, seed = 1)
  expect_equal(nrow(found$forecasts), 18)
  expect_equal(found$windows$to, c(70, 80))
  for (origin in c(71, 79, 85)) {
    end <- origin %/% 10 * 10
    early <- update(fit, full[1:end, ] ~ .)
    seen <- full[(end + 1):origin, , drop = FALSE]
    expect_equal(found$forecasts[origin - 69, ], predict(early, seen, h = 3)[3, ])
    law <- predict(early, seen, h = 3, type = "distribution", nsim = 20000, seed = 2)[3, ]
    ranked <- sum((cumsum(law) - (seq_along(law) - 1 >= sum(full[origin + 3, ])))^2)
    expect_near(found$ranked[origin - 69, "model"], ranked, 0.05)
  }
  expect_equal(found$brier[, "persistence"], rowMeans(abs(full[73:90, ] - full[70:87, ])))
  expect_output(print(found), "3-step forecasts of 18 periods.*auc.*independence")
  expect_error(backtest(fit, 88, h = 3), "`initial`", class = "gab_error_argument")

  # A change in period 83 can reach no forecast before that of 86.
  logit <- function(y) {
    fit <- gab(y ~ own(1) + cross(1), link = "logit", common = TRUE, shocks = "dynamic")
    backtest(fit, 70, 1, "rolling", h = 3, nsim = 50, seed = 1)$forecasts
  }
  changed <- rowSums(logit(full) != logit(replace(full, cbind(83, 1:4), 1 - full[83, ]))) > 0
  expect_equal(min(which(changed)) + 72, 86)
})

test_that("absorbing events are forecast for the units that were there at the time", {
  y <- simulate(gab_model(~1, c(omega = 0.1), 2000, absorbing = TRUE), n = 12, seed = 1)[[1]]$y
  fit <- gab(y ~ 1, common = TRUE, absorbing = TRUE)
  found <- backtest(fit, 8, 10, h = 3, nsim = 400, seed = 1)
  p <- mean(y[1:8, ], na.rm = TRUE)
  waiting <- colSums(y[1:9, ], na.rm = TRUE) == 0
  expect_equal(!is.na(found$forecasts[2, ]), waiting, ignore_attr = TRUE)
  expect_near(mean(found$forecasts[2, waiting]), p * (1 - p)^2, 1e-3)
  expect_equal(attr(found$total, "observed"), rowSums(y[11:12, ], na.rm = TRUE))
})

test_that("the AUC is the share of pairs in the right order", {
  y <- with_missing(draw_panel(200, 3))
  found <- backtest(gab(y ~ own(1), common = TRUE), 120, 100)
  pairs <- outer(
    found$forecasts[which(y[121:200, ] == 1)], found$forecasts[which(y[121:200, ] == 0)], `-`
  )
  expect_equal(found$auc[1:2], c(model = mean((sign(pairs) + 1) / 2), constant = 0.5))
  expect_null(backtest(poisar(y ~ own(1)), 190, 10)$auc)
})

test_that("with a constant chance, the tests of breaches are Kupiec's and Christoffersen's", {
  y <- draw_counts(700, 1)[, 1]
  found <- backtest(poisar(y ~ 1), 200, 500, level = 0.8)
  breach <- y[201:700] > qpois(0.9, mean(y[1:200]))
  chance <- ppois(qpois(0.9, mean(y[1:200])), mean(y[1:200]), lower.tail = FALSE)
  expect_equal(unname(found$breaches), breach)
  loglik <- function(x, p = mean(x)) sum(dbinom(x, 1, p, log = TRUE))
  later <- split(breach[-1], breach[-500])
  expected <- 2 * c(
    loglik(breach) - loglik(breach, chance), sum(vapply(later, loglik, 0)) - loglik(breach[-1])
  )
  expect_near(found$breach_tests$statistic, expected, 1e-4)
  expect_equal(found$breach_tests$observed, c(sum(breach), sum(later[[2]])))
  expect_near(found$breach_tests$expected[1], 500 * chance, 1e-3)
  expect_lt(found$breach_tests["independence", "p.value"], 0.01)
})

test_that("a printed backtest says what its losses are of, and which horizon they cover", {
  fit <- poisar(draw_counts(60, 2) ~ own(1), common = TRUE)
  printed <- function(h) capture_output(print(backtest(fit, 50, 10, h = h, nsim = 50, seed = 1)))
  expect_match(printed(2:4), "for horizon 2 only.*`h = 4`.*`ranked` is of single units")
  single <- printed(2)
  expect_match(single, "mean squared error.*`ranked` is of the forecast of the total")
  expect_no_match(single, "only")
})
